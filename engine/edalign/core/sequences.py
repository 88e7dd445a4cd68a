"""Many records held as columns, so that no step needs Python for each of them."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Integers
from edalign.core.columns.texts import Texts, take_rows
from edalign.core.graph import Graph, Layout, join_layouts
from edalign.core.records.record import Record

if TYPE_CHECKING:
    from edalign.core.encoding import Encoded
    from edalign.core.windows.circles import Unrolled

_SAMPLE = 256
_MOST_COPIED = 1 << 24
_MADE_AT_ONCE = 1024


class ContigPlaces(NamedTuple):
    """For each record its `Origin`, as columns."""

    contigs: Texts
    starts: Integers
    lengths: Integers
    have_variants: NDArray[np.bool_]


class Sequences(Sequence[Record]):
    """The names, letters, descriptions and qualities of some records, each as a list or `Texts`.

    A `Record` is made only for one that is asked for. Those that were made from records keep
    them, since only they can hold an ED-string or an origin.
    """

    def __init__(
        self,
        names: Sequence[str],
        letters: Sequence[str],
        descriptions: Sequence[str] | None = None,
        qualities: Sequence[str | None] | None = None,
        records: list[Record] | None = None,
    ) -> None:
        self.names, self.letters, self.records = names, letters, records
        self.descriptions, self.qualities = descriptions, qualities
        self._encoded: dict[tuple[str, int, bool], Encoded] = {}
        self._unrolled: tuple[Unrolled, Sequences] | None = None

    @classmethod
    def of(cls, records: Iterable[Record]) -> "Sequences":
        if isinstance(records, Sequences):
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
    def join(cls, parts: Sequence[Sequence[Record]]) -> "Sequences":
        """The records that the parts were made from are dropped where the columns say it all."""
        if len(parts) == 1:
            return cls.of(parts[0])
        if parts and all(map(_is_in_buffers, parts)):
            alike = zip(*[cls.of(part)._columns()[:4] for part in parts], strict=True)
            return cls(*[_chained(column, parts) for column in alike])
        whole = cls.of(chain(*(part for part in parts if not _has_no_records(part))))
        if not (any(map(_has_no_records, parts)) and whole.is_plain):
            return cls.of(chain(*parts))
        columns: tuple[list[Any], ...] = [], [], [], []
        for part in parts:
            for column, more in zip(columns, cls.of(part)._filled(), strict=True):
                column += more
        return cls(*columns)

    def take(self, rows: Integers) -> "Sequences":
        taken: list[Any] = [column and take_rows(column, rows) for column in self._columns()]
        return Sequences(*taken)

    def has_records_of(self, other: "Sequences") -> bool:
        if self.records or other.records:
            return list(self) == list(other)
        return self._filled() == other._filled()

    def _filled(self) -> tuple[list[Any], ...]:
        descriptions = self.descriptions or [""] * len(self)
        return (
            list(self.names),
            list(self.letters),
            list(descriptions),
            [*(self.qualities or [None] * len(self))],
        )

    def _columns(self) -> tuple[Any, ...]:
        return self.names, self.letters, self.descriptions, self.qualities, self.records

    def __reduce__(self) -> tuple[Any, ...]:
        return (Sequences.of, (self.records,)) if self.records else (Sequences, self._columns())

    def __len__(self) -> int:
        return len(self.letters)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            if index.indices(len(self)) == (0, len(self), 1):
                return self
            return Sequences(*[column and column[index] for column in self._columns()])
        if self.records:
            return self.records[index]
        return Record(
            self.names[index],
            self.letters[index],
            description=self.descriptions[index] if self.descriptions else "",
            quality=self.qualities[index] if self.qualities else None,
        )

    def __iter__(self) -> Iterator[Record]:
        if self.records:
            return iter(self.records)
        return (
            Record(name, letters, description=description, quality=quality)
            for start in range(0, len(self), _MADE_AT_ONCE)
            for name, letters, description, quality in zip(
                *self[start : start + _MADE_AT_ONCE]._filled(), strict=True
            )
        )

    @cached_property
    def lengths(self) -> NDArray[np.int64]:
        """The letters of each record, those of all alternatives included."""
        if isinstance(self.letters, Texts):
            return self.letters.sizes
        return np.fromiter(map(len, self.letters), np.int64, len(self))

    @cached_property
    def reference_lengths(self) -> NDArray[np.int64]:
        """The letters of each record's first spelling."""
        lengths = self.lengths.astype(np.int64)
        for index in np.flatnonzero(self.elastic).tolist():
            lengths[index] = len(self[index].reference)
        return lengths

    @cached_property
    def places(self) -> ContigPlaces:
        if not any(record.origin for record in self.records or ()):
            nothing = np.zeros(len(self), np.int64)
            return ContigPlaces(Texts.of(self.names), nothing, self.reference_lengths, nothing > 0)
        places = [record.place for record in self]
        return ContigPlaces(
            contigs=Texts.of([place.contig for place in places]),
            starts=np.array([place.start for place in places]),
            lengths=np.array([place.length for place in places]),
            have_variants=np.array([place.variants is not None for place in places]),
        )

    def stretches(self, rows: Integers, starts: Integers, ends: Integers) -> Texts:
        """Return parts of first spellings. One that passes the end goes on from the start."""
        whole = self._references
        if whole is not None and (ends <= whole.sizes[rows]).all():
            return Texts(whole.data, whole.starts[rows] + starts, ends - starts)
        parts = []
        for row, start, end in zip(rows.tolist(), starts.tolist(), ends.tolist(), strict=True):
            letters = self.records[row].reference if self.records else self.letters[row]
            parts.append(letters[start:end] + letters[: max(end - len(letters), 0)])
        return Texts.of(parts)

    @cached_property
    def _references(self) -> Texts | None:
        """All first spellings in one buffer, unless that would be a copy of a large genome."""
        if not isinstance(self.letters, Texts) and self.reference_lengths.sum() > _MOST_COPIED:
            return None
        return Texts.of([one.reference for one in self.records] if self.records else self.letters)

    @cached_property
    def mean_length(self) -> float:
        """An estimate from a sample."""
        return _mean_length(self.letters)

    @cached_property
    def mean_size(self) -> float:
        """The same, with the descriptions."""
        return self.mean_length + _mean_length(self.descriptions or [])

    @cached_property
    def elastic(self) -> NDArray[np.bool_]:
        """Whether each record is an ED-string."""
        if not self.records:
            return np.zeros(len(self), bool)
        return np.array([not record.is_solid for record in self.records])

    @cached_property
    def is_plain(self) -> bool:
        """Whether the columns are all that there is to each record."""
        return all(
            type(one) is Record
            and one.is_solid
            and not (one.origin or one.topology or one.features)
            for one in self.records or ()
        )

    def as_queries(self, strands: str) -> "Encoded":
        """Return the codes of `+`, `-` or `+-`. They are kept, for when they are used again."""
        from edalign.core.encoding import QUERY_SENTINEL

        return self._by_symbols(strands, QUERY_SENTINEL, fold=False)

    def as_targets(self, fold: bool = False) -> "Encoded":
        """Return the codes of the forward strand, with groups of single bases folded or not."""
        from edalign.core.encoding import TARGET_SENTINEL

        return self._by_symbols("+", TARGET_SENTINEL, fold and bool(self.elastic.any()))

    def _by_symbols(self, strands: str, sentinel: int, fold: bool) -> "Encoded":
        from edalign.core.encoding import Encoded

        if (key := (strands, sentinel, fold)) not in self._encoded:
            self._encoded[key] = Encoded(self.letters, strands, sentinel, self._graphs(fold))
        return self._encoded[key]

    def coded_by(self, table: bytes, strands: str = "+") -> "Encoded":
        """Return the codes that a table gives the 256 bytes. That of a line end is the sentinel."""
        from edalign.core.encoding import Encoded

        return Encoded(self.letters, strands, table, self._graphs(fold=False))

    def unrolled(self, reach: float, local: bool) -> tuple["Unrolled", "Sequences"]:
        """Take the records for circles. Return the way to roll results up, and straight targets.

        Both are kept for as long as they suit, since many blocks of queries meet the same targets.
        """
        from edalign.core.windows.circles import Unrolled

        if (kept := self._unrolled) is None or not kept[0].suits(reach, local):
            circles = Unrolled(self, reach, local)
            self._unrolled = kept = circles, Sequences.of(one.record for one in circles.windows)
        return kept

    @cached_property
    def layout(self) -> tuple[Layout, Integers]:
        """One graph over all letters, with nothing between records; and their first segments."""
        return join_layouts(self.lengths, self._graphs(fold=False), separated=False)

    def _graphs(self, fold: bool) -> dict[int, Graph]:
        from edalign.core.graphs.chain import graph_of

        rows = np.flatnonzero(self.elastic).tolist() if self.records else []
        return {row: graph_of(self[row].sequence, fold) for row in rows}


def _mean_length(texts: Sequence[str]) -> float:
    sample = texts[:: len(texts) // _SAMPLE + 1]
    total = int(sample.sizes.sum()) if isinstance(sample, Texts) else sum(map(len, sample))
    return total / max(len(sample), 1)


def _has_no_records(part: Sequence[Record]) -> bool:
    return isinstance(part, Sequences) and not part.records


def _is_in_buffers(part: Sequence[Record]) -> bool:
    return isinstance(part, Sequences) and isinstance(part.letters, Texts)


def _chained(columns: Sequence[Any], parts: Sequence[Sequence[Record]]) -> Any:
    """Join one column of all the parts, in some of which it may be missing."""
    if not any(columns):
        return None
    pairs = zip(columns, parts, strict=True)
    return Texts.chain([Texts.of(column or [""] * len(part)) for column, part in pairs])


Records = Record | Sequences
"""A part of a stream: a reader yields many at once where the file is regular enough."""


def each_record(parts: Iterable[Records]) -> Iterator[Record]:
    for part in parts:
        yield from part if isinstance(part, Sequences) else [part]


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
