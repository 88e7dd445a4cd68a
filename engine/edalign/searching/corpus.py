"""The records of a text, laid end to end."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.errors import InputError
from edalign.searching.letters import as_letters, distinct
from edalign.sequences.alphabets import resolve_alphabet
from edalign.sequences.record import Record

Indices = NDArray[np.int64]

_SAMPLE = 4096


class Layout(NamedTuple):
    """As in an `EDString`, where a solid record is one segment of one piece."""

    bounds: Indices
    """Where each piece starts in the letters, and then their number."""
    firsts: Indices
    """The first piece of each segment, and then their number."""
    openers: Indices
    """The first segment of each record, and then their number."""


class Corpus:
    """A place in the text is an index into `letters`, which has all alternatives of all records."""

    def __init__(self, records: Sequence[Record]) -> None:
        self.records = records
        self._joined = "".join(record.letters for record in records)
        self.letters = as_letters(self._joined)
        self.symbols = distinct(self.letters)
        self.starts = _offsets([len(record) for record in records])
        self.elastic = [number for number, record in enumerate(records) if not record.is_solid]

    def check_alphabet(self, chosen: str | None) -> None:
        """Refuse a text that does not fit, naming the record and the letter's true position."""
        try:
            resolve_alphabet(chosen, self._sample)
        except InputError:
            for record in self.records:
                try:
                    resolve_alphabet(chosen, record.letters)
                except InputError as error:
                    raise InputError(error.cause, record.name) from None

    def alphabet_with(self, pattern: str, chosen: str | None) -> str:
        """Return the alphabet of both, without reading a long text again for every pattern."""
        return resolve_alphabet(chosen, pattern, self._sample)

    @cached_property
    def _sample(self) -> str:
        """Every kind of letter, in about the text's proportions."""
        step = len(self._joined) // _SAMPLE
        return self._joined[::step] + self.symbols.decode() if step else self._joined

    @cached_property
    def layout(self) -> Layout:
        lengths: list[int] = []
        sizes: list[int] = []
        openers = [0]
        for record in self.records:
            sequence = record.sequence
            if isinstance(sequence, str):
                lengths.append(len(sequence))
                sizes.append(1)
            else:
                lengths += np.diff(sequence.bounds).tolist()
                sizes += np.diff(sequence.firsts).tolist()
            openers.append(len(sizes))
        return Layout(_offsets(lengths), _offsets(sizes), np.array(openers, np.int64))


def holder_of(starts: Indices, items: Indices) -> Indices:
    """Return the range that holds each item, given where the ranges start. Some may be empty."""
    return np.searchsorted(starts, items, side="right") - 1


def _offsets(sizes: list[int]) -> Indices:
    return np.cumsum([0, *sizes], dtype=np.int64)
