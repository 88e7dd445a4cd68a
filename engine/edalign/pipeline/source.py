"""The inputs of a batch: their records as they come, cut into blocks and held to one alphabet."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from math import inf
from os import PathLike
from typing import Any

import numpy as np

from edalign.core.columns.texts import joined_text
from edalign.core.records.alphabets import odd_letters
from edalign.core.records.coerce import as_record, as_records, is_one_sequence, listed_sequences
from edalign.core.records.record import Record
from edalign.core.records.run_alphabet import MOST_VOTERS, RunAlphabet
from edalign.core.sequences import Numbered, Records, Sequences, each_record
from edalign.errors import InputError

_HEAD = 4 << 20
"""An input of about this many bytes is read at once, so that its batch knows its size."""

_RECORD_OVERHEAD = 100
_RECORDS_AT_ONCE = 4096


@dataclass
class Source:
    """The records of one input. Those of a long one are read while its batch runs, from `rest`."""

    records: Sequence[Record]
    _: KW_ONLY
    rest: Iterator[Records] | None = None
    skipped: int = 0
    """How many bad records were left out so far."""

    @property
    def count(self) -> int | None:
        return len(self.records) if self.rest is None else None

    def start(
        self, parts: Iterator[Records], size: int | None = None, is_long: bool = False
    ) -> None:
        """Read the first `size` bytes or so as the records, and leave the others as the rest.

        Of an input that `is_long` in any case, it reads only as many as choose an alphabet.
        """
        head: list[Sequence[Record]] = []
        size, count = size or _HEAD, 0
        for part in parts:
            head.append(records := part if isinstance(part, Sequences) else [part])
            size -= len(records) * (len(records[0]) + _RECORD_OVERHEAD)
            count += len(records)
            if (size < 0 and len(head) + len(records) > 2) or (is_long and count >= MOST_VOTERS):
                self.rest = parts
                break
        joined = Sequences.join(head)
        self.records = joined.records or joined

    def __iter__(self) -> Iterator[Record]:
        """Yield every record. Those of `rest` are not kept, so this works once."""
        return each_record(self.parts())

    def parts(self) -> Iterator[Records]:
        """Yield every record, many at a time where they are held so. This too works once."""
        for start in range(0, len(self.records), _RECORDS_AT_ONCE):
            some = self.records[start : start + _RECORDS_AT_ONCE]
            yield from [some] if isinstance(some, Sequences) else some
        yield from self.rest or ()

    def all(self) -> list[Record]:
        """Read to the end, and keep every record."""
        if self.rest is not None or not isinstance(self.records, list):
            self.records, self.rest = list(self), None
        return self.records

    def sequences(self) -> Sequences:
        """Do as `all` does, with no object for each record."""
        if self.rest is not None or not isinstance(self.records, Sequences):
            self.records, self.rest = RecordQueue(self.parts()).take(sys.maxsize), None
        return self.records

    def queue(self, skip: int = 0) -> "RecordQueue":
        """Return the records after the first `skip`, to be cut into blocks."""
        is_held = self.rest is None and isinstance(self.records, Sequences)
        queue = RecordQueue([self.sequences()] if is_held else self.parts())
        while queue.taken < skip and queue.take(min(skip - queue.taken, _RECORDS_AT_ONCE)):
            pass
        return queue


class RecordQueue(Iterator[Records]):
    """A stream of records, from which any number can be taken at a time."""

    def __init__(self, parts: Iterable[Records]) -> None:
        self._parts = iter(parts)
        self._begun: tuple[Sequences, int] | None = None
        """A part, and how many of its records are taken."""
        self.taken = 0

    def __next__(self) -> Records:
        begun, self._begun = self._begun, None
        return begun[0][begun[1] :] if begun else next(self._parts)

    def take(self, count: int, letters: float = inf) -> Sequences:
        """Return the next `count` records, or fewer at the end or once they have `letters`.

        Those of the descriptions count too.
        """
        parts: list[Sequence[Record]] = []
        while count > 0 and letters > 0:
            part, start = self._begun or (next(self._parts, None), 0)
            if part is None:
                break
            if isinstance(part, Sequences):
                stop = start + int(min(count, letters / max(part.mean_size, 1) + 1))
                self._begun = (part, stop) if stop < len(part) else None
                parts.append(taken := part[start:stop])
                count, letters = count - len(taken), letters - len(taken) * part.mean_size
            else:
                parts.append([part])
                count, letters = count - 1, letters - len(part) - len(part.description)
        records = Sequences.join(parts)
        self.taken += len(records)
        return records


def as_source(value: Any, name: str, alphabet: str | None) -> Source:
    """Return a `Path`, a binary file, one sequence or many as a source that reads them lazily."""
    parts: Iterator[Records]
    if isinstance(value, PathLike) or hasattr(value, "read"):
        from edalign.io.read.options import InputOptions
        from edalign.io.read.reader import read_parts

        parts = read_parts(value, InputOptions(alphabet=alphabet), None, None)
    elif is_one_sequence(value):
        parts = iter(as_records(value, name, alphabet))
    else:
        parts = (as_record(one, f"{name}{k}", alphabet) for k, one in enumerate(value, 1))
    source = Source([])
    source.start(parts)
    return source


def as_sequences(
    value: Any, name: str, alphabet: str | None, strands: str | None = None
) -> Sequences:
    """Return what `as_records` does, as columns. Strings of letters alone take no Python each."""
    if not is_one_sequence(value) and set(map(type, value := listed_sequences(value))) == {str}:
        for letters in value, map(str.upper, value):
            records = Sequences(Numbered(name, range(1, len(value) + 1)), list(letters))
            encoded = records.as_queries(strands) if strands else records.as_targets()
            if encoded.has_line_ends or not encoded.symbols.isalpha():
                break
            if encoded.symbols.isupper():
                return records
    return Sequences.of(as_records(value, name, alphabet))


def find_faults(
    records: Sequences, alphabet: RunAlphabet, strands: str | None = None
) -> dict[int, InputError]:
    """Return the errors of the records that are not of the alphabet. `strands` is for queries.

    It takes the codes that aligning needs anyway, so that asking again costs nothing.
    """
    encoded = records.as_queries(strands) if strands else records.as_targets()
    if not odd_letters(encoded.symbols, alphabet.name):
        return {}
    starts = [0, *np.cumsum(records.lengths).tolist()]
    return alphabet.screen(joined_text(records.letters).encode(), starts, records.names.__getitem__)


def without_notices(alphabet: RunAlphabet) -> RunAlphabet:
    """Return the alphabet for workers. Notices must come in order, so the caller gives them."""
    silent = RunAlphabet(alphabet.name, alphabet.detected, notify=_ignore)
    silent.chosen_for, silent.refusal = alphabet.chosen_for, alphabet.refusal
    return silent


def _ignore(notice: str) -> None:
    pass
