"""The kinds of array that every layer passes on, and ranges that are laid end to end."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Codes = NDArray[np.uint8]
"""Letters or operations as small numbers, where `Bytes` are ASCII."""


def integer_fields(*names: str) -> np.dtype[Any]:
    """Return the type of a row of whole numbers, which kernels read and write by name."""
    return np.dtype([(name, np.int64) for name in names])


def running_total(sizes: NDArray[Any]) -> Integers:
    """Return where each of some ranges starts if they are laid end to end, and then their end."""
    totals = np.zeros(len(sizes) + 1, np.int64)
    sizes.cumsum(out=totals[1:])
    return totals


def spread(starts: Integers, sizes: Integers) -> Integers:
    """Return all the numbers of the ranges that have these starts and sizes."""
    ends = running_total(sizes)
    return np.arange(ends[-1]) + (starts - ends[:-1]).repeat(sizes)


def range_containing(starts: Integers, items: Integers) -> Integers:
    """Return the range that holds each item, given where the ranges start. Some may be empty."""
    return starts.searchsorted(items, "right") - 1


def bytes_of(*arrays: NDArray[Any]) -> int:
    return sum(array.nbytes for array in arrays)
