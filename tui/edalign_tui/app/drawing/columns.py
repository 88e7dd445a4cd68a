"""An alignment is laid out in columns here, with the positions and groups of each row."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edalign import Alignment, EDString
from edalign.interface import Span, Variant, reverse_complement, similar_residues

FLANK = 12
"""This many overhanging letters are shown at each end."""

OVERHANG = " "
SIMILAR = "+"
"""This kind of column is a mismatch of residues that the matrix scores above 0."""

EMPTY = "ε"


class PlacedGroup(NamedTuple):
    """A group of an ED-string lies on the columns `start:end`, or on none if it is taken empty."""

    number: int
    start: int
    end: int
    alternatives: tuple[str, ...]
    taken: int
    variants: tuple[Variant, ...] = ()
    """These spell the alternative that is taken, if it is not the reference's."""


def _oriented(letters: str, reverse: bool) -> str:
    return reverse_complement(letters) if reverse else letters


def _flanks(span: Span, reverse: bool) -> tuple[str, str]:
    """Return the letters just before and after the span, as the alignment reads them."""
    before = span.spelling[max(span.start - FLANK, 0) : span.start]
    after = span.spelling[span.end : span.end + FLANK]
    if span.crosses_origin:
        rest = span.spelling[span.end - span.length : span.start]
        before, after = rest[FLANK:][-FLANK:], rest[:FLANK]
    if reverse:
        before, after = reverse_complement(after), reverse_complement(before)
    return before.lower(), after.lower()


class AlignedRow:
    """This is one sequence of the alignment. Its `text` has a character for each column."""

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
        return (self._first + (-index if self.reverse else index)) % self.span.length + 1

    def column(self, position: int) -> int | None:
        """Return the column of a position, from 1, or None if it is not shown."""
        index = (position - 1 - self._first) * (-1 if self.reverse else 1)
        if self.span.crosses_origin:
            index = index % self.span.length if 0 < position <= self.span.length else -1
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

    def groups(self, start: int, end: int) -> Iterator[PlacedGroup]:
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
            taken, origin = self._choices.get(number, 0), self.span.record.origin
            yield PlacedGroup(
                number,
                int(self._group_starts[index]),
                int(self._group_ends[index]),
                tuple(_oriented(alternative, self.reverse) for alternative in alternatives),
                taken,
                origin.variants[number][taken] if origin and origin.variants else (),
            )

    def _place_groups(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the numbers and the columns of the groups that are shown, from left to right."""
        sequence, columns = self.span.record.sequence, self._letter_columns
        if not isinstance(sequence, EDString) or not len(columns):
            return (np.empty(0, np.int64),) * 3
        offsets = sequence.offsets(self.span.choices) - self._first
        starts, ends = offsets[sequence.group_segments], offsets[sequence.group_segments + 1]
        numbers = np.arange(len(starts))
        if self.span.crosses_origin:
            numbers = np.tile(numbers, 2)
            starts, ends = (np.append(one, one + self.span.length) for one in (starts, ends))
        if self.reverse:
            numbers, starts, ends = numbers[::-1], 1 - ends[::-1], 1 - starts[::-1]
        empty = starts == ends
        shown = (ends + empty > 0) & (starts - empty < len(columns))
        first = columns[starts.clip(0, len(columns) - 1)]
        past = np.where(empty, first, columns[(ends - 1).clip(0, len(columns) - 1)] + 1)
        return numbers[shown], first[shown], past[shown]


class AlignmentColumns:
    """The columns of an alignment lie between a few overhanging letters in lower case."""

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
            rows.append(AlignedRow(span, reverse, text, is_letter, len(before)))
        self.query, self.target = rows

        differs = (codes != ord("=")) & (codes != ord(OVERHANG))
        self.differences = np.flatnonzero(differs & (np.diff(codes, prepend=0) != 0))
        """These are the first columns of the runs of mismatches, insertions or deletions."""
        self.group_columns = np.union1d(self.query.group_columns, self.target.group_columns)
        self._similar = (
            similar_residues(alignment.scoring) if alignment.alphabet == "protein" else frozenset()
        )
        self._edits_before = np.concatenate(([0], np.cumsum(differs)))

    def __len__(self) -> int:
        return len(self.kinds)

    def kind(self, column: int) -> str:
        """Return a column's CIGAR operation, or else `OVERHANG` or `SIMILAR`."""
        kind, pair = self.kinds[column], (self.query.text[column], self.target.text[column])
        return SIMILAR if kind == "X" and pair in self._similar else kind

    def of_variant(self, variant: Variant) -> range:
        """Return the columns of the group in which the alignment takes a variant."""
        groups = (one for row in (self.target, self.query) for one in row.groups(0, len(self)))
        found = next((group for group in groups if variant in group.variants), None)
        return range(found.start, found.end) if found else range(self.start, self.start)

    def of_query_letters(self, letters: range) -> range:
        """Return the columns of some letters of the query, from 0, with the gaps among them."""
        ends = [self.query.column(letter + 1) or 0 for letter in (letters[0], letters[-1])]
        start, end = min(ends), max(ends) + 1
        # A deletion at either end of the alignment has a letter on one side only.
        if set(self.kinds[self.start : start]) == {"D"}:
            start = self.start
        return range(start, self.end if set(self.kinds[end : self.end]) == {"D"} else end)

    def as_fasta(self, part: range) -> str:
        """Return some columns with their gaps. Each name has the range of its letters."""
        records = []
        for row in self.query, self.target:
            places = [place for place in map(row.position, part) if place]
            places = places[::-1] if row.reverse else places
            where = f":{places[0]}-{places[-1]}" if places else ""
            strand = " reverse complement" if row.reverse else ""
            letters = row.text[part.start : part.stop].replace(" ", "-")
            records.append(f">{row.span.name}{where}{strand}\n{letters}\n")
        return "".join(records)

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
