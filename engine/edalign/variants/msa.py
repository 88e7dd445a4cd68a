"""The ED-string of a multiple sequence alignment (MSA)."""

import numpy as np

from edalign.sequences.edstring import EDString
from edalign.sequences.notation import simplest
from edalign.sequences.record import Record
from edalign.text import plural

_GAP = ord("-")


def msa_record(name: str, rows: list[str]) -> Record:
    """Return one record that spells all `rows`, which are equally long and have `-` for a gap."""
    description = f"{plural(len(rows), 'row')}, {plural(len(rows[0]), 'column')}"
    return Record(name, simplest(_edstring_of_rows(rows)), description)


def _edstring_of_rows(rows: list[str]) -> EDString:
    """Conserved columns become solid, and each run of other columns becomes a group.

    Alternatives come in the order of the rows, so the first spelling is the first row.
    """
    distinct = list(dict.fromkeys(rows))
    grid = np.frombuffer("".join(distinct).encode(), np.uint8).reshape(len(distinct), len(rows[0]))
    low, high = grid.min(axis=0), grid.max(axis=0)
    # A column of gaps alone belongs to no row, so it must not part two runs.
    used = np.flatnonzero((low != high) | (low != _GAP))
    varies = (low != high)[used]
    starts = np.flatnonzero(np.diff(varies, prepend=~varies[:1]))
    cuts = [*used[starts].tolist(), len(rows[0])]
    segments = []
    for start, end, is_group in zip(cuts, cuts[1:], varies[starts].tolist(), strict=False):
        pieces = (row[start:end].replace("-", "") for row in (distinct if is_group else rows[:1]))
        segments.append(list(dict.fromkeys(pieces)))
    return EDString.from_segments(segments)
