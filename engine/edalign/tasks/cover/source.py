"""The source of a covering: its records, its alphabet and what chance alone can match in it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from edalign.core.arrays import running_total
from edalign.core.records.notices import Notify
from edalign.core.records.record import Origin, Record
from edalign.core.records.run_alphabet import RunAlphabet, choose_alphabet
from edalign.core.sequences import Sequences
from edalign.errors import InputError
from edalign.tasks.cover.result import SEGMENT_ROW
from edalign.text import plural

MOST_LETTERS = 2**31 - 64
"""Positions are held in 32 bits."""

_SIZES = {"dna": 4, "protein": 20}
_MOST_AMBIGUOUS_SHARE = 0.05


@dataclass(frozen=True)
class CoverSource:
    records: Sequences
    alphabet: str

    @classmethod
    def of(cls, records: Sequence[Record], alphabet: str) -> "CoverSource":
        if not records:
            raise InputError("there is no record; give at least one sequence", "source")
        check_coverable(records, "source")
        return cls(Sequences.of(records), alphabet)

    @cached_property
    def contents(self) -> tuple[tuple[str, int], ...]:
        return tuple(zip(self.records.names, self.records.lengths.tolist(), strict=True))

    @cached_property
    def origins(self) -> tuple[Origin | None, ...]:
        return tuple(record.origin for record in self.records)

    @cached_property
    def length(self) -> int:
        return int(self.records.lengths.sum())

    @cached_property
    def alphabet_size(self) -> int:
        """For `text`, the distinct letters of the source, and at least two."""
        letters = map(set, self.records.letters)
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
        return running_total(self.records.lengths[:-1] + 1)

    def to_table(self, rows: NDArray[np.int32]) -> NDArray[np.void]:
        """Turn a `MatchTable`, whose positions are in the joined records, into `SEGMENT_ROW`s."""
        starts, ends, positions, reverse = rows.T
        records = np.searchsorted(self._offsets, positions, side="right") - 1
        table = np.empty(len(rows), SEGMENT_ROW)
        table["target_start"], table["target_end"], table["reverse"] = starts, ends, reverse
        table["source_record"], table["source_start"] = records, positions - self._offsets[records]
        return table


def covering_alphabet(
    asked: str | None, records: Sequence[Record], notify: Notify | None = None
) -> RunAlphabet:
    """Return the alphabet of `records`: the source, and the target if there is only one."""
    alphabet = choose_alphabet(asked, records, notify=notify)
    alphabet.chosen_for = "the source"
    alphabet.require(records)
    return alphabet


def doubt_dna(records: Sequence[Record]) -> str | None:
    """Return a warning if what was detected as DNA has many letters that cannot be covered."""
    codes = sum(len(record.letters.encode().translate(None, b"ACGTUNX?")) for record in records)
    if codes <= _MOST_AMBIGUOUS_SHARE * sum(map(len, records)):
        return None
    return (
        f"these pass for DNA with {plural(codes, 'ambiguity code')}, which no segment may hold; "
        "if they are not DNA, give --alphabet text or protein"
    )


def check_coverable(records: Sequence[Record], role: str) -> None:
    """Refuse ED-strings, and more letters than positions can count."""
    refuse_elastic(records, role)
    if (total := sum(len(record) + 1 for record in records)) > MOST_LETTERS:
        raise InputError(
            f"it has {total - len(records):,} letters, and a covering takes up to about "
            f"{MOST_LETTERS:,}; select a record or a region",
            role,
        )


def check_circle(record: Record) -> None:
    """A circle is matched twice in a row, so it may have only half as many letters."""
    if 2 * len(record) > MOST_LETTERS:
        cause = f"it has {len(record):,} letters, and a circle up to {MOST_LETTERS // 2:,}"
        raise InputError(f"{cause}; leave out --circular", "target")


def refuse_elastic(records: Iterable[Record], role: str) -> None:
    for record in records:
        if not record.is_solid:
            raise InputError(
                f"{record.name!r} is an ED-string, which has many spellings, and a segment is a "
                "substring of one solid sequence; give one spelling, or align the two instead",
                role,
            )
