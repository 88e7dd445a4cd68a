"""Bands of diagonals that are proved to hold every optimal path, and groups of pairs for lanes.

Diagonal d holds the cells whose column less their row is d. The band of margin x has the diagonals
from that of the first corner to that of the last, and x more on each side. A path that leaves it
pairs at most `min(n, m) - x - 1` letters, and it pays for the gap that takes it out and for the one
that brings it back, unless those lie at free ends. That bounds its score. If the best path inside
the band scores more, then every optimal path is inside, and the band gives what the matrix gives.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Flags, Integers, integer_fields
from edalign.dp.lanes.pairs import PairBlock
from edalign.dp.problem import NEVER

GROUP = integer_fields(
    "first",  # Its pairs are `order[first:stop]`.
    "stop",
    "columns",  # The longest query and the longest target.
    "rows",
    "lowest",  # The diagonals of the band.
    "highest",
)
Groups = NDArray[Any]
Group = Any

_LEAST_VECTORS_TO_SHARE = 1.5
_CLASSES_PER_DOUBLING = 6


class Bands:
    """The bounds of some pairs of a block, as arrays in the order of `chosen`."""

    def __init__(self, block: PairBlock, chosen: Integers) -> None:
        self.block, self.chosen = block, chosen
        self.columns = block.pairs["query_length"][chosen]
        self.rows = block.pairs["target_length"][chosen]
        self.shorter = np.minimum(self.columns, self.rows)
        """As a margin, this makes the band the whole matrix."""

    def _sides(self) -> Iterator[tuple[Integers, int]]:
        """For a path that strays y diagonals to a side, yield a and b of the bound a - b * y."""
        block, ends = self.block, self.block.ends
        for free_inserts, free_deletes in (
            (ends.query_start, ends.target_end),
            (ends.query_end, ends.target_start),
        ):
            bound, slope = block.best * self.shorter, block.best
            for free, letters in (free_inserts, self.columns), (free_deletes, self.rows):
                if not free:
                    bound = bound - block.opening - block.extend * (letters - self.shorter)
                    slope += block.extend
            yield bound, slope

    def proof(self, margins: Integers) -> Integers:
        """Return the least score that no path outside each band reaches."""
        outside = np.maximum(*(bound - slope * (margins + 1) for bound, slope in self._sides()))
        return np.where(margins < self.shorter, outside + 1, NEVER + 1)

    def margins_for(self, scores: Integers) -> Integers:
        """Return the narrowest margins outside which no path reaches these scores."""
        margins = [
            (bound - scores) // slope if slope else (bound >= scores) * self.shorter
            for bound, slope in self._sides()
        ]
        return np.clip(np.maximum(*margins), 0, self.shorter)

    def widths(self, margins: Integers) -> Integers:
        """Return the most cells that each band has in a row."""
        return np.minimum(np.abs(self.columns - self.rows) + 2 * margins + 1, self.columns)

    def group(self, margins: Integers, lanes: int) -> tuple[Integers, Groups]:
        """Return the pairs in an order that puts alike ones together, cut into groups.

        Where queries have many targets, each group has just one query.
        """
        queries = self.block.pairs["query"][self.chosen]
        difference = self.columns - self.rows
        runs = 1 + np.count_nonzero(queries[1:] != queries[:-1])
        if len(queries) >= _LEAST_VECTORS_TO_SHARE * lanes * runs:
            order = np.lexsort((self.rows, size_class(self.widths(margins)), queries))
            firsts = group_firsts(queries[order], lanes)
        else:
            order = np.lexsort(
                (self.rows, size_class(self.widths(margins)), size_class(self.columns) // 2)
            )
            firsts = np.arange(0, len(order), lanes)
        groups = np.empty(len(firsts), GROUP)
        groups["first"], groups["stop"] = firsts, np.append(firsts[1:], len(order))
        for name, combine, values in (
            ("columns", np.maximum, self.columns),
            ("rows", np.maximum, self.rows),
            ("lowest", np.minimum, np.minimum(difference, 0) - margins),
            ("highest", np.maximum, np.maximum(difference, 0) + margins),
        ):
            groups[name] = combine.reduceat(values[order], firsts)
        return self.chosen[order], groups


def size_class(sizes: Integers) -> NDArray[np.int16]:
    return (np.log2(sizes + 1, dtype=np.float32) * _CLASSES_PER_DOUBLING).astype(np.int16)


def group_firsts(keys: Integers, lanes: int) -> Integers:
    """Return where the groups start, if each has at most `lanes` of the sorted keys, all equal."""
    places = np.arange(len(keys))
    return np.flatnonzero((places - np.searchsorted(keys, keys)) % lanes == 0)


def row_widths(groups: Groups) -> Integers:
    return np.minimum(groups["highest"] - groups["lowest"] + 1, groups["columns"])


def beats_single_pairs(
    block: PairBlock, order: Integers, groups: Groups, nanoseconds: NDArray[Any]
) -> Flags:
    """Say which groups, of these estimated times, are faster than `auto` pair by pair."""
    pairs = block.pairs
    columns, rows = pairs["query_length"][order], pairs["target_length"][order]
    widths = np.minimum(np.repeat(row_widths(groups), groups["stop"] - groups["first"]), columns)
    alone = 80_000 + 25.0 * (rows + columns) + 0.06 * rows * widths
    return nanoseconds < np.add.reduceat(alone, groups["first"])
