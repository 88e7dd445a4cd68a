"""Saitou and Nei's neighbour joining, which skips the rows that cannot hold the best pair.

Each step joins the nodes i and j with the least `d(i, j) - u(i) - u(j)`, where u is a node's sum of
distances over the number of nodes less two. A row keeps a lower bound on that criterion. A join
changes every u a little, and the bound falls by the most that this can gain, so a row is read again
only when its bound has come down to the best pair so far. The tree is that of the full search.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.clustering import cell_at
from edalign.core.columns.arrays import Integers
from edalign.core.columns.triangle import Matrix, row_starts, to_triangle
from edalign.native.jit import helper, kernel
from edalign.progress import Monitor

Floats = NDArray[np.float64]

_FEW = 32
"""Among this many nodes, all sums are made afresh and the first of the best pairs wins.

The last two joins are always ties, and this breaks them as Biopython does.
"""
_CELLS_PER_CALL = 50_000_000


class _Forest(NamedTuple):
    """A joined node takes the slot of the earlier of its two parts."""

    cells: Floats
    starts: Integers
    slots: Integers
    """Its first entries are the slots that are in use, in order."""
    sums: Floats
    shares: Floats
    """By slot, u."""
    bounds: Floats
    partners: Integers
    """By slot, the earlier slot that reached the bound when the row was last read."""
    joined: Integers
    lengths: Floats
    """By step, the two slots, and the lengths of their branches."""


def join_neighbours(matrix: Matrix, monitor: Monitor) -> tuple[Integers, Floats, float]:
    """Return the slots and the branches of each join, and the distance of the last two nodes."""
    count = len(matrix)
    sums = matrix.sum(axis=1, dtype=float)
    forest = _Forest(
        cells=to_triangle(matrix, float),
        starts=row_starts(count),
        slots=np.arange(count),
        sums=sums,
        shares=sums / max(count - 2, 1),
        bounds=np.full(count, -np.inf),
        partners=np.zeros(count, np.int64),
        joined=np.empty((count - 2, 2), np.int64),
        lengths=np.empty((count - 2, 2)),
    )
    left = count
    while left > 2:
        monitor.report("joining", count - left, count)
        left = _join_some(forest, left)
    return forest.joined, forest.lengths, float(forest.cells[forest.starts[forest.slots[1]]])


@kernel
def _join_some(forest: _Forest, left: int) -> int:
    slots, bounds, read = forest.slots, forest.bounds, 0
    while left > 2 and read < _CELLS_PER_CALL:
        if left <= _FEW:
            _sum_afresh(forest, left)
        best = 1
        for place in range(2, left):
            if bounds[slots[place]] < bounds[slots[best]]:
                best = place
        _read_row(forest, best)
        for place in range(1, left):
            if bounds[slots[place]] < bounds[slots[best]]:
                _read_row(forest, place)
                read += place
                if bounds[slots[place]] < bounds[slots[best]]:
                    best = place
        _join(forest, best, left)
        left, read = left - 1, read + 16 * left
    return left


@helper
def _sum_afresh(forest: _Forest, left: int) -> None:
    for slot in forest.slots[:left]:
        total = 0.0
        for other in forest.slots[:left]:
            if other != slot:
                total += forest.cells[cell_at(forest.starts, slot, other)]
        forest.sums[slot], forest.shares[slot] = total, total / (left - 2)
        forest.bounds[slot] = -np.inf


@helper
def _read_row(forest: _Forest, place: int) -> None:
    slot, least, partner = forest.slots[place], np.inf, 0
    row, own = forest.cells[forest.starts[slot] :], forest.shares[slot]
    for other in forest.slots[:place]:
        criterion = row[np.uint64(other)] - own - forest.shares[np.uint64(other)]
        if criterion < least:
            least, partner = criterion, other
    forest.bounds[slot], forest.partners[slot] = least, partner


@helper
def _join(forest: _Forest, place: int, left: int) -> None:
    cells, slots, sums = forest.cells, forest.slots, forest.sums
    shares, bounds, step = forest.shares, forest.bounds, len(slots) - left
    gone = slots[place]
    kept = forest.partners[gone]
    first, second = (kept, gone) if place == 1 else (gone, kept)
    between = cells[cell_at(forest.starts, gone, kept)]
    length = (between + shares[first] - shares[second]) / 2
    forest.joined[step, 0], forest.joined[step, 1] = first, second
    forest.lengths[step, 0], forest.lengths[step, 1] = length, between - length
    for later in range(place, left - 1):
        slots[later] = slots[later + 1]

    total, most_gained = 0.0, -np.inf
    for slot in slots[: left - 1]:
        if slot != kept:
            at = cell_at(forest.starts, slot, kept)
            both = cells[cell_at(forest.starts, slot, gone)] + cells[at]
            cells[at] = (both - between) / 2
            total += cells[at]
            sums[slot] += cells[at] - both
            share = sums[slot] / (left - 3)
            gained, shares[slot] = share - shares[slot], share
            bounds[slot] -= gained + (most_gained if most_gained > -np.inf else 0.0)
            if gained > most_gained:
                most_gained = gained
    sums[kept], shares[kept], bounds[kept] = total, total / (left - 3), -np.inf
    for slot in slots[: left - 1]:
        if slot > kept:
            criterion = cells[forest.starts[slot] + kept] - shares[slot] - shares[kept]
            if criterion < bounds[slot]:
                bounds[slot] = criterion
