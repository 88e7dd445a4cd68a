"""The working memory of a run, counted as it is allocated."""

from math import prod
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from edalign.alignment.problem import require_memory
from edalign.native.simd import aligned_empty, lane_count

_LARGEST_BUDGET = 64 << 30
"""More nodes than fit in this could not be numbered in 32 bits."""


class Ledger:
    """Refuses before an allocation would pass the budget, and remembers the most that was held."""

    def __init__(self, method: str, budget: int) -> None:
        self.method, self.budget = method, min(budget, _LARGEST_BUDGET)
        self.held = self.peak = 0

    @property
    def left(self) -> int:
        return self.budget - self.held

    def expect(self, size: int) -> None:
        """Refuse now if `size` more bytes will not fit."""
        require_memory(self.method, self.held + size, self.budget)

    def charge(self, size: int) -> None:
        self.expect(size)
        self.held += size
        self.peak = max(self.peak, self.held)

    def refund(self, *arrays: NDArray[Any]) -> None:
        self.held -= sum(array.nbytes for array in arrays)

    def zeros(self, shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
        self.charge(prod(shape) * np.dtype(dtype).itemsize)
        return np.zeros(shape, dtype)

    def vector_rows(self, count: int, width: int, dtype: DTypeLike) -> NDArray[Any]:
        """Return rows of zeros in which a whole vector can be read from any of `width` columns."""
        lanes = lane_count(dtype)
        padded = (width + 2 * lanes - 2) // lanes * lanes
        self.charge(count * padded * np.dtype(dtype).itemsize)
        rows = aligned_empty(count * padded, dtype).reshape(count, padded)
        rows.fill(0)
        return rows
