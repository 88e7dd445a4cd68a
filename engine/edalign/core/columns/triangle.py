"""A symmetric matrix as its lower triangle: the cells left of the diagonal, row after row."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from edalign.core.columns.arrays import Integers

Matrix = NDArray[Any]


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
