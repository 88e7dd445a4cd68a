"""The working memory of a run, counted as it is allocated."""

from math import prod
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from edalign.alignment.budget import require_memory


class Ledger:
    """Refuses before an allocation would pass the budget, and remembers the most that was held."""

    def __init__(self, method: str, budget: int) -> None:
        self.method, self.budget = method, budget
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
