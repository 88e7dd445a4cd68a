"""Many records held as columns, so that no step needs Python for each of them."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edalign.sequences.record import Record

_SAMPLE = 256


class RecordBlock(Sequence[Record]):
    """The names, letters, descriptions and qualities of some records, each as one list.

    A `Record` is made only for one that is asked for. A block that was made from records keeps
    them, since only they can hold an ED-string or an origin.
    """

    def __init__(
        self,
        names: Sequence[str],
        letters: list[str],
        descriptions: list[str] | None = None,
        qualities: Sequence[str | None] | None = None,
        records: list[Record] | None = None,
    ) -> None:
        self.names, self.letters, self.records = names, letters, records
        self.descriptions, self.qualities = descriptions, qualities

    @classmethod
    def of(cls, records: Iterable[Record]) -> "RecordBlock":
        if isinstance(records, RecordBlock):
            return records
        records = list(records)
        return cls(
            names=[record.name for record in records],
            letters=[record.letters for record in records],
            descriptions=[record.description for record in records],
            qualities=[record.quality for record in records],
            records=records,
        )

    @classmethod
    def join(cls, parts: Sequence[Sequence[Record]]) -> "RecordBlock":
        blocks = [part for part in parts if isinstance(part, RecordBlock) and not part.records]
        if len(parts) == 1 or len(blocks) < len(parts):
            return cls.of(parts[0] if len(parts) == 1 else (one for part in parts for one in part))
        names, letters, descriptions, qualities = [], [], [], []  # type: ignore[var-annotated]
        for block in blocks:
            names += block.names
            letters += block.letters
            descriptions += block.descriptions or [""] * len(block)
            qualities += block.qualities or [None] * len(block)
        return cls(names, letters, descriptions, qualities)

    def take(self, indices: Iterable[int]) -> "RecordBlock":
        chosen = list(indices)
        names, letters, *rest = (
            column and [column[index] for index in chosen] for column in self._columns()
        )
        return RecordBlock(names, letters, *rest)

    def _columns(self) -> tuple[Any, ...]:
        return self.names, self.letters, self.descriptions, self.qualities, self.records

    def __reduce__(self) -> tuple[Any, ...]:
        return (RecordBlock.of, (self.records,)) if self.records else (RecordBlock, self._columns())

    def __len__(self) -> int:
        return len(self.letters)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            if index.indices(len(self)) == (0, len(self), 1):
                return self
            return RecordBlock(*[column and column[index] for column in self._columns()])
        if self.records:
            return self.records[index]
        return Record(
            self.names[index],
            self.letters[index],
            description=self.descriptions[index] if self.descriptions else "",
            quality=self.qualities[index] if self.qualities else None,
        )

    def __iter__(self) -> Iterator[Record]:
        return iter(self.records or map(self.__getitem__, range(len(self))))

    @cached_property
    def lengths(self) -> NDArray[np.int64]:
        """The letters of each record, those of all alternatives included."""
        return np.fromiter(map(len, self.letters), np.int64, len(self))

    @cached_property
    def mean_length(self) -> float:
        """An estimate from a sample."""
        sample = self.letters[:: len(self) // _SAMPLE + 1]
        return sum(map(len, sample)) / max(len(sample), 1)

    @cached_property
    def elastic(self) -> NDArray[np.bool_]:
        """Whether each record is an ED-string."""
        if not self.records:
            return np.zeros(len(self), bool)
        return np.array([not record.is_solid for record in self.records])

    @cached_property
    def is_plain(self) -> bool:
        """Whether the columns are all that there is to each record."""
        return all(record.is_solid and not record.origin for record in self.records or ())


class Numbered(Sequence[str]):
    """The names of sequences that have none: a word and a number."""

    def __init__(self, word: str, numbers: range) -> None:
        self._word, self._numbers = word, numbers

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return Numbered(self._word, self._numbers[index])
        return f"{self._word}{self._numbers[index]}"
