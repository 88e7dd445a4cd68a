"""The source of a covering: its records, its alphabet and what chance alone can match in it."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from edalign.core.corpus import as_letters, distinct_letters
from edalign.core.records.alphabets import odd_letters
from edalign.core.records.notices import Notify
from edalign.core.records.record import Record
from edalign.core.records.run_alphabet import RunAlphabet, choose_alphabet
from edalign.errors import InputError
from edalign.tasks.cover.matches import END, REVERSE, SOURCE_START, START, MatchTable, match_lengths
from edalign.tasks.cover.result import SEGMENT_ROW, Segment
from edalign.text import plural

MOST_LETTERS = 2**31 - 64
"""Positions are held in 32 bits."""

_SIZES = {"dna": 4, "protein": 20}
_MOST_AMBIGUOUS_SHARE = 0.05
_WORTH_LISTING = 1 << 16


class CoverSource:
    def __init__(self, records: Sequence[Record], alphabet: str) -> None:
        if not records:
            raise InputError("there is no record; give at least one sequence", "source")
        check_coverable(records, "source")
        self.letters, self.alphabet = [record.letters for record in records], alphabet
        self.contents = tuple((record.name, len(record)) for record in records)
        self.origins = tuple(record.origin for record in records)
        self.length = sum(map(len, self.letters))
        self.alphabet_size = _SIZES.get(alphabet) or max(len(set().union(*self.letters)), 2)
        """For `text`, the distinct letters of the source, and at least two."""
        self._offsets = np.array([0, *accumulate(len(one) + 1 for one in self.letters)])

    def ceil_log(self, count: int) -> int:
        """Return ceil(log_d(count)), and at least 1, free of rounding errors."""
        length = 1
        while self.alphabet_size**length < count:
            length += 1
        return length

    @property
    def default_length(self) -> int:
        return self.ceil_log(self.length**2)

    @property
    def chance_length(self) -> float:
        """log_d(n), exact when it is whole."""
        whole = self.ceil_log(self.length)
        if self.alphabet_size**whole == self.length:
            return float(whole)
        return math.log(max(self.length, 1), self.alphabet_size)

    def to_table(self, rows: MatchTable) -> NDArray[np.void]:
        """Turn rows, whose positions are in the joined records, into `SEGMENT_ROW`s."""
        table, positions = np.empty(len(rows), SEGMENT_ROW), rows[:, SOURCE_START]
        records = self._offsets[1:].searchsorted(positions, "right")
        table["target_start"], table["target_end"] = rows[:, START], rows[:, END]
        table["source_record"], table["source_start"] = records, positions - self._offsets[records]
        table["reverse"] = rows[:, REVERSE]
        return table

    def longest(self, rows: MatchTable) -> Segment | None:
        """Return the first of the longest matches."""
        if not len(rows):
            return None
        start, end, position, reverse = rows[match_lengths(rows).argmax()].tolist()
        record = bisect_right(self._offsets, position) - 1
        row = start, end, record, position - self._offsets.item(record), reverse
        return Segment.from_row(row, self.contents)


def covering_alphabet(
    asked: str | None, records: Sequence[Record], notify: Notify | None = None
) -> RunAlphabet:
    """Return the alphabet of `records`: the source, and the target if there is only one."""
    alphabet = choose_alphabet(asked, records, notify=notify)
    alphabet.chosen_for = "the source"
    alphabet.require(record for record in records if _may_be_odd(record.letters, alphabet.name))
    return alphabet


def _may_be_odd(letters: str, alphabet: str) -> bool:
    """Listing the distinct letters of a genome takes a tenth of the time of screening them."""
    is_short = len(letters) < _WORTH_LISTING
    return is_short or bool(odd_letters(distinct_letters(as_letters(letters)), alphabet))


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
