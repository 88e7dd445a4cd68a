"""A column whose rows are lists of whole numbers, such as the operations of many CIGARs."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from edalign.core.columns.arrays import Integers, running_total, spread


class Ragged:
    """Rows as spans of `data`, which is never changed and may hold more than them."""

    def __init__(self, data: Integers, starts: Integers, sizes: Integers) -> None:
        self.data, self.starts, self.sizes = data, starts, sizes

    @classmethod
    def end_to_end(cls, data: Integers, sizes: Integers) -> "Ragged":
        return cls(data, running_total(sizes)[:-1], sizes)

    @classmethod
    def of(cls, rows: Iterable[Sequence[int]]) -> "Ragged":
        rows = list(rows)
        sizes = np.fromiter(map(len, rows), np.int64, len(rows))
        return cls.end_to_end(np.fromiter(chain.from_iterable(rows), np.int64), sizes)

    @classmethod
    def empty(cls, count: int) -> "Ragged":
        nothing = np.zeros(count, np.int64)
        return cls(nothing[:0], nothing, nothing)

    @classmethod
    def chain(cls, parts: Sequence["Ragged"]) -> "Ragged":
        data = np.concatenate([part.values() for part in parts])
        return cls.end_to_end(data, np.concatenate([part.sizes for part in parts]))

    @classmethod
    def side_by_side(cls, *columns: "Ragged") -> "Ragged":
        """Join the lists of each row."""
        order = np.arange(len(columns) * len(columns[0])).reshape(len(columns), -1).T.ravel()
        sizes = np.sum([column.sizes for column in columns], axis=0)
        return cls.end_to_end(cls.chain(columns)[order].values(), sizes)

    def values(self) -> Integers:
        """Return the numbers of all rows, one row after another."""
        return self.data[spread(self.starts, self.sizes)]

    def owners(self) -> Integers:
        """Return the row of each of the `values`."""
        return np.arange(len(self)).repeat(self.sizes)

    def where(self, kept: Any) -> "Ragged":
        """Return the same rows, with those that are not `kept` empty."""
        return Ragged(self.data, self.starts, self.sizes * kept)

    def replaced(self, rows: Integers, others: "Ragged") -> "Ragged":
        if not len(rows):
            return self
        starts, sizes = self.starts.copy(), self.sizes.copy()
        starts[rows], sizes[rows] = others.starts + len(self.data), others.sizes
        return Ragged(np.concatenate((self.data, others.data)), starts, sizes)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, index: Any) -> Any:
        """One row is a list, and a slice or an array of rows is `Ragged`."""
        start, size = self.starts[index], self.sizes[index]
        if isinstance(index, slice | np.ndarray):
            return Ragged(self.data, start, size)
        return self.data[start : start + size].tolist()

    def __iter__(self) -> Iterator[list[int]]:
        values, ends = self.values().tolist(), running_total(self.sizes).tolist()
        return map(values.__getitem__, map(slice, ends, ends[1:]))

    def __reduce__(self) -> tuple[Any, ...]:
        return Ragged.end_to_end, (self.values(), self.sizes)
