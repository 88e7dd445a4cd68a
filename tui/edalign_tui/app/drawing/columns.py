"""An alignment laid out in columns, with quick answers about any one of them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edalign.alignment.result import Alignment, Span
from edalign.sequences.alphabets import reverse_complement
from edalign.sequences.edstring import EDString

FLANK = 12
"""How many overhanging letters are shown at each end."""

OVERHANG = " "


class Group(NamedTuple):
    """A group of an ED-string, on the columns `start:end`; none if it is taken empty."""

    number: int
    start: int
    end: int
    alternatives: tuple[str, ...]
    taken: int


def _oriented(letters: str, reverse: bool) -> str:
    return reverse_complement(letters) if reverse else letters


def _flanks(span: Span, reverse: bool) -> tuple[str, str]:
    """Return the letters just before and after the span, as the alignment reads them."""
    before = span.spelling[max(span.start - FLANK, 0) : span.start]
    after = span.spelling[span.end : span.end + FLANK]
    if reverse:
        before, after = reverse_complement(after), reverse_complement(before)
    return before.lower(), after.lower()


class Row:
    """One sequence of the alignment: `text` has a character for each column."""

    def __init__(self, span: Span, reverse: bool, text: str, is_letter: np.ndarray, lead: int):
        self.span, self.reverse, self.text, self.is_letter = span, reverse, text, is_letter
        self._letter_columns = np.flatnonzero(is_letter)
        # The position, from 0 on the forward strand, of the first letter shown.
        self._first = span.end + lead - 1 if reverse else span.start - lead
        self._choices = dict(span.choices)
        self._group_numbers, self._group_starts, self._group_ends = self._place_groups()

    @property
    def has_groups(self) -> bool:
        return len(self._group_numbers) > 0

    def position(self, column: int) -> int | None:
        """Return the position, from 1, of the letter in a column, or None at a gap."""
        if not self.is_letter[column]:
            return None
        index = int(self._letter_columns.searchsorted(column))
        return self._first + (-index if self.reverse else index) + 1

    def column(self, position: int) -> int | None:
        """Return the column of a position, from 1, or None if it is not shown."""
        index = (position - 1 - self._first) * (-1 if self.reverse else 1)
        return int(self._letter_columns[index]) if 0 <= index < len(self._letter_columns) else None

    def find(self, letters: str) -> list[tuple[int, int]]:
        """Return the columns, first and past the last, of each occurrence, across gaps."""
        text = np.frombuffer(self.text.upper().encode(), np.uint8)[self.is_letter]
        solid, found = text.tobytes().decode(), []
        start = solid.find(letters)
        while start >= 0:
            found.append(start)
            start = solid.find(letters, start + 1)
        starts = np.array(found, np.int64)
        ends = self._letter_columns[starts + len(letters) - 1] + 1
        return list(zip(self._letter_columns[starts].tolist(), ends.tolist(), strict=True))

    @property
    def group_columns(self) -> np.ndarray:
        return self._group_starts

    def groups(self, start: int, end: int) -> Iterator[Group]:
        """Yield the groups that touch the columns `start:end`."""
        sequence = self.span.record.sequence
        if not isinstance(sequence, EDString):
            return
        first = min(
            self._group_ends.searchsorted(start, "right"), self._group_starts.searchsorted(start)
        )
        for index in range(first, self._group_starts.searchsorted(end)):
            number = int(self._group_numbers[index])
            alternatives = sequence.alternatives(sequence.group_segments[number])
            yield Group(
                number,
                int(self._group_starts[index]),
                int(self._group_ends[index]),
                tuple(_oriented(alternative, self.reverse) for alternative in alternatives),
                self._choices.get(number, 0),
            )

    def _place_groups(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the numbers and the columns of the groups that are shown, from left to right."""
        sequence, columns = self.span.record.sequence, self._letter_columns
        if not isinstance(sequence, EDString) or not len(columns):
            return (np.empty(0, np.int64),) * 3
        offsets = sequence.offsets(self.span.choices) - self._first
        starts, ends = offsets[sequence.group_segments], offsets[sequence.group_segments + 1]
        numbers = np.arange(len(starts))
        if self.reverse:
            numbers, starts, ends = numbers[::-1], 1 - ends[::-1], 1 - starts[::-1]
        empty = starts == ends
        shown = (ends + empty > 0) & (starts - empty < len(columns))
        first = columns[starts.clip(0, len(columns) - 1)]
        past = np.where(empty, first, columns[(ends - 1).clip(0, len(columns) - 1)] + 1)
        return numbers[shown], first[shown], past[shown]


class Columns:
    """The columns of an alignment, between a few overhanging letters in lower case."""

    def __init__(self, alignment: Alignment) -> None:
        self.alignment = alignment
        sides = (alignment.query, alignment.strand == "-", "D"), (alignment.target, False, "I")
        flanks = [_flanks(span, reverse) for span, reverse, _ in sides]
        self.start = max(len(before) for before, _ in flanks)
        self.end = self.start + alignment.columns
        total = self.end + max(len(after) for _, after in flanks)
        kinds = "".join(kind * size for size, kind in alignment.operations)
        self.kinds = (OVERHANG * self.start + kinds).ljust(total, OVERHANG)
        codes = np.frombuffer(self.kinds.encode(), np.uint8)

        rows = []
        for (span, reverse, gap), (before, after), aligned in zip(
            sides, flanks, alignment.rows(), strict=True
        ):
            is_letter = codes != ord(gap)
            is_letter[: self.start - len(before)] = is_letter[self.end + len(after) :] = False
            text = (before.rjust(self.start) + aligned + after).ljust(total)
            rows.append(Row(span, reverse, text, is_letter, len(before)))
        self.query, self.target = rows

        differs = (codes != ord("=")) & (codes != ord(OVERHANG))
        self.differences = np.flatnonzero(differs & (np.diff(codes, prepend=0) != 0))
        """The first column of each run of mismatches, insertions or deletions."""
        self.group_columns = np.union1d(self.query.group_columns, self.target.group_columns)
        self._edits_before = np.concatenate(([0], np.cumsum(differs)))

    def __len__(self) -> int:
        return len(self.kinds)

    def identity(self, start: int, end: int) -> float | None:
        """Return the share of matches in the columns `start:end`, or None in an overhang."""
        start, end = max(start, self.start), min(end, self.end)
        if end <= start:
            return None
        return 1 - int(self._edits_before[end] - self._edits_before[start]) / (end - start)

    def after_letters(self, query_letters: int, target_letters: int) -> int:
        """Return the column at which the path has passed so many letters of each sequence."""
        query, target = self.alignment.query, self.alignment.target
        query_start = query.length - query.end if self.query.reverse else query.start
        column = self.start
        for row, count in (
            (self.query, query_letters - query_start),
            (self.target, target_letters - target.start),
        ):
            aligned = np.flatnonzero(row.is_letter[self.start : self.end])[: max(count, 0)]
            if len(aligned):
                column = max(column, self.start + int(aligned[-1]) + 1)
        return column
