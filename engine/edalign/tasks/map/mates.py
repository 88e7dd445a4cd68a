"""Mates as a pair: the choice among their tied places, and what SAM says of each one's partner."""

from typing import Any

import numpy as np

from edalign.core.columns.arrays import Integers
from edalign.core.hits import FIRST_MATE, Alignments, Hits
from edalign.io.write.origin import split_at_origins


def _insert_sizes(forward: Any, reverse: Any, turns: Integers | None) -> Any:
    """Return the letters that two mates span if they face each other on one contig, or else 0.

    Each is a tuple of contig, whether it is reversed, start and end. `turns` has the lengths of
    the contigs, if they are circles.
    """
    facing = (forward[0] == reverse[0]) & (forward[1] != reverse[1])
    size = np.where(forward[1], forward[3] - reverse[2], reverse[3] - forward[2])
    if turns is not None:
        size = (size - 1) % np.maximum(turns[forward[0]], 1) + 1
    return np.maximum(size, 0) * facing


def prefer_proper_pairs(
    places: Hits, rows: Integers, max_insert: int, turns: Integers | None
) -> None:
    """Among places that tie, give two mates the first that make a proper pair."""
    columns = places.columns
    reads, units = columns["query_index"], columns["units"]
    ties = np.bincount(reads[units == units[rows[reads]]], minlength=len(rows))
    where = [columns[name] for name in ("target_index", "reverse", "target_start", "target_end")]
    for pair in np.flatnonzero(ties[::2] * ties[1::2] > 1).tolist():
        first, second = (rows[mate] + np.arange(ties[mate]) for mate in (2 * pair, 2 * pair + 1))
        others = [column[second] for column in where]
        for row in first:
            sizes = _insert_sizes([column[row] for column in where], others, turns)
            if len(proper := np.flatnonzero((sizes > 0) & (sizes <= max_insert))):
                rows[2 * pair : 2 * pair + 2] = row, second[proper[0]]
                break


def with_mates(found: Alignments, max_insert: int, turns: Integers | None) -> Hits:
    """Add the columns of pairs to projected rows, whose reads are mates, two by two."""
    numbers = FIRST_MATE + found.table.columns["query_index"] % 2
    table = found.table.with_columns({"mate_number": numbers}).with_mates()
    columns, names = table.columns, ("target_index", "reverse", "position", "reference_end")
    own, other = ([columns[prefix + name] for name in names] for prefix in ("", "mate_"))
    sizes = _insert_sizes(own, other, turns)
    if turns is not None:
        parts = split_at_origins(found.with_table(table)).table
        columns["mate_position"] = parts.columns["position"][parts.mate_rows()][
            parts.column("part") == 0
        ]
        columns["insert_size"] = sizes
    both = columns["on_reference"] * columns["mate_on_reference"]
    columns["proper"] = both * ((sizes > 0) & (sizes <= max_insert))
    return table
