"""Agglomerative clustering, for UPGMA, clusters at a threshold and guide trees."""

from collections.abc import Iterator

import numpy as np

from edalign.core.columns.arrays import Integers
from edalign.core.columns.triangle import Matrix, row_starts, to_triangle
from edalign.native.jit import inline, kernel
from edalign.progress import Monitor

_LINKAGES = "average", "single", "complete", "blended"
_AVERAGE, _SINGLE, _COMPLETE, _BLENDED = range(4)
_MEAN_SHARE, _LEAST_SHARE, _HALF = np.float32(0.4), np.float32(0.6), np.float32(0.5)
"""MAFFT's blend, in the precision of the distances of guide trees."""


def merge_clusters(
    matrix: Matrix, linkage: str, monitor: Monitor
) -> Iterator[tuple[int, int, float]]:
    """Yield the two closest clusters and their distance, until one is left. The first wins a tie.

    A cluster is known by its first member. A merge is no closer than its closer part, so a
    cluster's last known distance to the later ones is a lower bound, checked when it is the least.
    """
    count = len(matrix)
    cells = to_triangle(matrix, np.promote_types(matrix.dtype, np.float32))
    starts, sizes = row_starts(count), np.ones(count, np.int64)
    bounds = np.array([*(row[at + 1 :].min() for at, row in enumerate(matrix[:-1])), np.inf])
    for done in range(count - 1):
        monitor.report("joining", done, count)
        yield _merge_closest(cells, starts, sizes, bounds, _LINKAGES.index(linkage))


@inline
def cell_at(starts: Integers, one: int, other: int) -> int:
    return starts[one] + other if one > other else starts[other] + one


@kernel
def _merge_closest(
    cells: Matrix, starts: Integers, sizes: Integers, bounds: Matrix, linkage: int
) -> tuple[int, int, float]:
    """A cluster that is gone has the size 0."""
    while True:
        kept, gone, least = 0, 0, np.inf
        for slot in range(len(bounds)):
            kept = slot if bounds[slot] < bounds[kept] else kept
        for later in range(kept + 1, len(sizes)):
            if sizes[later] and cells[starts[later] + kept] < least:
                gone, least = later, cells[starts[later] + kept]
        if least <= bounds[kept]:
            break
        bounds[kept] = least
    for slot in range(len(sizes)):
        if sizes[slot] and slot != kept and slot != gone:
            own, other = cell_at(starts, kept, slot), cell_at(starts, gone, slot)
            cells[own] = _linked(linkage, cells[own], cells[other], (sizes[kept], sizes[gone]))
    sizes[kept] += sizes[gone]
    sizes[gone], bounds[gone] = 0, np.inf
    return kept, gone, least


@inline
def _linked(linkage: int, one: float, other: float, sizes: tuple[int, int]) -> float:
    """Return the distance of a merged cluster from those of its two parts."""
    if linkage == _AVERAGE:
        return (one * sizes[0] + other * sizes[1]) / (sizes[0] + sizes[1])
    if linkage == _BLENDED:
        return float(_MEAN_SHARE * ((one + other) * _HALF) + _LEAST_SHARE * min(one, other))
    return min(one, other) if linkage == _SINGLE else max(one, other)
