"""The source of a covering: its records, its alphabet and what chance alone can match in it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from edalign.coverage.result import SEGMENT_ROW
from edalign.errors import InputError
from edalign.sequences.alphabets import IUPAC, resolve_alphabet
from edalign.sequences.record import Origin, Record
from edalign.text import plural

MOST_LETTERS = 2**31 - 64
"""Positions are held in 32 bits."""

_SIZES = {"dna": 4, "protein": 20}
_MOST_AMBIGUOUS_SHARE = 0.05
_LEAST_DNA_SHARE = 0.9


@dataclass(frozen=True)
class CoverSource:
    records: tuple[Record, ...]
    alphabet: str

    @classmethod
    def of(cls, records: Sequence[Record], alphabet: str | None, *targets: Record) -> "CoverSource":
        """Check `records`. Any `targets` have a say in the alphabet, and are seen to fit it."""
        if not records:
            raise InputError("there is no record; give at least one sequence", "source")
        check_coverable(records, "source")
        letters = (record.letters for record in (*records, *targets))
        return cls(tuple(records), resolve_alphabet(alphabet, *letters))

    def check_target(self, target: Record) -> Record:
        """Return `target` if its letters are in the source's alphabet."""
        try:
            resolve_alphabet(self.alphabet, target.letters)
        except InputError as error:
            fault = error.cause.partition(";")[0]
            cause = f"{fault} of the source; name an alphabet that holds both"
            raise InputError(cause, target.name) from None
        return target

    def doubt_alphabet(self, *targets: Record) -> str | None:
        """Return a warning if the detected alphabet may not be the one that was meant."""
        letters = [record.letters.encode() for record in (*self.records, *targets)]
        total = sum(map(len, letters))
        unusual = b"".join(some.translate(None, b"ACGTUN") for some in letters)
        if self.alphabet == "dna" and len(unusual) > _MOST_AMBIGUOUS_SHARE * total:
            return (
                f"these pass for DNA with {plural(len(unusual), 'ambiguity code')}, which no "
                "segment may hold; if they are not DNA, give --alphabet text or protein"
            )
        if self.alphabet != "dna" and total - len(unusual) >= _LEAST_DNA_SHARE * total:
            foreign = next(chr(code) for code in unusual if chr(code) not in IUPAC)
            return (
                f"these look like DNA but hold {foreign!r}, so they count as {self.alphabet} and "
                "no reverse complement is tried; if they are DNA, write N in its place"
            )
        return None

    @cached_property
    def contents(self) -> tuple[tuple[str, int], ...]:
        return tuple((record.name, len(record)) for record in self.records)

    @cached_property
    def origins(self) -> tuple[Origin | None, ...]:
        return tuple(record.origin for record in self.records)

    @cached_property
    def length(self) -> int:
        return sum(map(len, self.records))

    @cached_property
    def alphabet_size(self) -> int:
        """For `text`, the distinct letters of the source, and at least two."""
        letters = (set(record.letters) for record in self.records)
        return _SIZES.get(self.alphabet) or max(len(set().union(*letters)), 2)

    def ceil_log(self, count: int) -> int:
        """Return ceil(log_d(count)), and at least 1, free of rounding errors."""
        length = 1
        while self.alphabet_size**length < count:
            length += 1
        return length

    @property
    def default_length(self) -> int:
        return self.ceil_log(self.length**2)

    @cached_property
    def chance_length(self) -> float:
        """log_d(n), exact when it is whole."""
        whole = self.ceil_log(self.length)
        if self.alphabet_size**whole == self.length:
            return float(whole)
        return math.log(max(self.length, 1), self.alphabet_size)

    @cached_property
    def _offsets(self) -> NDArray[np.int64]:
        return np.cumsum([0, *(len(record) + 1 for record in self.records[:-1])])

    def to_table(self, rows: NDArray[np.int32]) -> NDArray[np.void]:
        """Turn a `MatchTable`, whose positions are in the joined records, into `SEGMENT_ROW`s."""
        starts, ends, positions, reverse = rows.T
        records = np.searchsorted(self._offsets, positions, side="right") - 1
        table = np.empty(len(rows), SEGMENT_ROW)
        table["target_start"], table["target_end"], table["reverse"] = starts, ends, reverse
        table["source_record"], table["source_start"] = records, positions - self._offsets[records]
        return table


def check_coverable(records: Sequence[Record], role: str) -> None:
    """Refuse ED-strings, and more letters than positions can count."""
    refuse_elastic(records, role)
    if (total := sum(len(record) + 1 for record in records)) > MOST_LETTERS:
        raise InputError(
            f"it has {total - len(records):,} letters, and a covering takes up to about "
            f"{MOST_LETTERS:,}; select a record or a region",
            role,
        )


def refuse_elastic(records: Iterable[Record], role: str) -> None:
    for record in records:
        if not record.is_solid:
            raise InputError(
                f"{record.name!r} is an ED-string, which has many spellings, and a segment is a "
                "substring of one solid sequence; give one spelling, or align the two instead",
                role,
            )
