"""Agglomerative clustering, for UPGMA and guide trees, and the triangles that it works on.

A triangle holds a symmetric matrix as the cells left of the diagonal, row after row.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from edalign.core.arrays import Integers
from edalign.progress import Monitor

Matrix = NDArray[Any]
Linkage = Callable[[Matrix, Matrix, tuple[int, int]], Matrix]
"""Gives the distances of a merged cluster from those of its two parts, and their sizes."""

LINKAGES: dict[str, Linkage] = {
    "average": lambda one, other, sizes: (one * sizes[0] + other * sizes[1]) / sum(sizes),
    "single": lambda one, other, _: np.minimum(one, other),
    "complete": lambda one, other, _: np.maximum(one, other),
}


def row_starts(count: int) -> Integers:
    """Cell (i, j), with j < i, is at `row_starts(count)[i] + j`."""
    rows = np.arange(count)
    return rows * (rows - 1) // 2


def to_triangle(matrix: Matrix, dtype: DTypeLike | None = None) -> Matrix:
    return np.concatenate([row[:index] for index, row in enumerate(matrix)], dtype=dtype)


def to_square(triangle: Matrix, count: int) -> Matrix:
    matrix = np.zeros((count, count), float if triangle.dtype.kind == "f" else np.int32)
    for index, start in enumerate(row_starts(count).tolist()):
        matrix[index, :index] = matrix[:index, index] = triangle[start : start + index]
    return matrix


def merge_clusters(
    matrix: Matrix, linkage: Linkage, monitor: Monitor
) -> Iterator[tuple[int, int, float]]:
    """Yield the two closest clusters and their distance, until one is left. The first wins a tie.

    A cluster is known by its first member. A merge is no closer than its closer part, so a
    cluster's last known distance to the later ones is a lower bound, checked when it is the least.
    """
    count = len(matrix)
    cells = to_triangle(matrix, np.promote_types(matrix.dtype, np.float32))
    starts, slots, sizes = row_starts(count), np.arange(count), [1] * count
    bounds = np.array([*(row[at + 1 :].min() for at, row in enumerate(matrix[:-1])), np.inf])

    def places(slot: int, others: Integers) -> Integers:
        return starts[np.maximum(others, slot)] + np.minimum(others, slot)

    while len(slots) > 1:
        kept = int(bounds.argmin())
        later = slots[slots.searchsorted(kept) + 1 :]
        row = cells[starts[later] + kept]
        if (least := row.min(initial=np.inf)) > bounds[kept]:
            bounds[kept] = least
            continue
        gone = int(later[row.argmin()])
        monitor.report("joining", count - len(slots), count)
        yield kept, gone, float(least)
        slots, bounds[gone] = slots[slots != gone], np.inf
        others = slots[slots != kept]
        own = places(kept, others)
        cells[own] = linkage(cells[own], cells[places(gone, others)], (sizes[kept], sizes[gone]))
        sizes[kept] += sizes[gone]
