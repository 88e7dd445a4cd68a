"""Cutting a window out of a record to align to, and lifting its coordinates back to the record.

A window is a record, so it is sliced from the arrays of the ED-string and not from its graph. With
29,000 groups that takes 0.1 ms, and building it segment by segment takes 40.
"""

from bisect import bisect_right
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from edalign.core.alignment import Span
from edalign.core.records.edstring import EDString
from edalign.core.records.record import Record


class Cut(NamedTuple):
    """A boundary `offset` letters into an alternative. At 0 it is before the whole segment."""

    segment: int
    alternative: int = 0
    offset: int = 0


class Cutter:
    """Finds cuts in a record. A solid record is treated as an ED-string of one segment.

    A circle is cut as its record `twice` in a row. The two copies keep their own segments, even
    where two solid ones meet, but share their letters: the bounds of `sequence` run on past them.
    """

    def __init__(self, record: Record, twice: bool = False) -> None:
        sequence = record.sequence
        if isinstance(sequence, str):
            firsts = np.arange(2 + twice)
            sequence = EDString(sequence, firsts * len(sequence), firsts)
        elif twice:
            own = sequence.bounds, sequence.firsts
            bounds, firsts = (np.concatenate((one, one[1:] + one[-1])) for one in own)
            sequence = EDString(sequence.letters, bounds, firsts)
        self.record, self.sequence = record, sequence
        self.start, self.end = Cut(0), Cut(len(sequence.firsts) - 1)

    @cached_property
    def offsets(self) -> list[int]:
        """Where each segment starts in the first spelling."""
        return (self.sequence.bounds if self.record.is_solid else self.sequence.offsets()).tolist()

    def around(self, span: Span) -> tuple[Cut, Cut]:
        """Return the cuts before the first and after the last letter of a span that has some."""
        offsets = self.sequence.offsets(span.choices)
        taken = self.sequence.taken(span.choices) - self.sequence.firsts[:-1]
        first, last = (np.searchsorted(offsets, (span.start, span.end - 1), "right") - 1).tolist()
        return (
            Cut(first, int(taken[first]), span.start - int(offsets[first])),
            Cut(last, int(taken[last]), span.end - int(offsets[last])),
        )

    @cached_property
    def shortest_offsets(self) -> list[int]:
        """Where each segment starts in the shortest spelling."""
        if self.record.is_solid:
            return self.sequence.bounds.tolist()
        shortest = np.minimum.reduceat(np.diff(self.sequence.bounds), self.sequence.firsts[:-1])
        return [0, *shortest.cumsum().tolist()]

    def is_group(self, segment: int) -> bool:
        return self.sequence.firsts.item(segment + 1) - self.sequence.firsts.item(segment) > 1

    def after(self, letter: int) -> Cut:
        """Return the cut after a letter, counting those of all alternatives."""
        bounds, firsts = self.sequence.bounds, self.sequence.firsts
        piece = int(bounds.searchsorted(letter, "right")) - 1
        segment = int(firsts.searchsorted(piece, "right")) - 1
        return Cut(segment, piece - firsts.item(segment), letter + 1 - bounds.item(piece))

    def reach_back(self, last: Cut, letters: int) -> Cut:
        """Return a cut from which every spelling has so many letters to `last`, or the start."""
        if last.offset > letters:
            return last._replace(offset=last.offset - letters)
        shortest = self.shortest_offsets
        goal = max(shortest[last.segment] + last.offset - letters, 0)
        segment = bisect_right(shortest, goal, hi=last.segment + 1) - 1 if goal else 0
        return Cut(segment, offset=0 if self.is_group(segment) else goal - shortest[segment])

    def reach_on(self, letters: int) -> Cut:
        """Return a cut before which every spelling has so many letters, or else the end."""
        segment = bisect_right(self.shortest_offsets, letters) - 1
        if segment == self.end.segment:
            return self.end
        offset = letters - self.shortest_offsets[segment]
        return Cut(segment + 1) if self.is_group(segment) else Cut(segment, offset=offset)

    def locate(self, letter: int) -> tuple[int, int | None]:
        """Return the segment of a letter of the first spelling and, if solid, its offset there."""
        segment = bisect_right(self.offsets, letter) - 1
        return segment, None if self.is_group(segment) else letter - self.offsets[segment]

    def piece(self, segment: int, alternative: int) -> range:
        """Return the places of an alternative's letters."""
        piece, bounds = self.sequence.firsts.item(segment) + alternative, self.sequence.bounds
        return range(bounds.item(piece), bounds.item(piece + 1))

    def letters(self, places: range) -> str:
        text, size = self.sequence.letters, len(self.sequence.letters)
        again = text[max(places.start - size, 0) : max(places.stop - size, 0)]
        return text[places.start : places.stop] + again

    def groups_before(self, segment: int) -> int:
        return int(self.sequence.group_segments.searchsorted(segment))

    def surplus(self, segment: int, alternative: int) -> int:
        """Return how many more letters an alternative has than the first of its group."""
        return len(self.piece(segment, alternative)) - len(self.piece(segment, 0))


class Window:
    """What lies between two cuts. Of a group that is cut, only that alternative is kept.

    So it is a solid head, some whole segments and a solid tail, any of which may be missing.
    """

    def __init__(self, cutter: Cutter, first: Cut, last: Cut) -> None:
        self._cutter, self.first, self.last = cutter, first, last
        head = tail = range(0)
        if first.offset:
            head = cutter.piece(first.segment, first.alternative)[first.offset :]
        if last.offset:
            tail = cutter.piece(last.segment, last.alternative)[: last.offset]
        if first.offset and first.segment == last.segment:
            head, tail = head[: last.offset - first.offset], range(0)
        self._head, self._tail = head, tail
        self._whole = range(min(first.segment + (first.offset > 0), last.segment), last.segment)
        self.record = Record(cutter.record.name, self._sequence())

    @property
    def offset(self) -> int:
        """Where it starts in the first spelling, unless it starts within another alternative."""
        return self._cutter.offsets[self.first.segment] + self.first.offset

    def _sequence(self) -> str | EDString:
        sequence, head, tail = self._cutter.sequence, self._head, self._tail
        firsts = sequence.firsts[self._whole.start : self._whole.stop + 1]
        bounds = sequence.bounds[firsts.item(0) : firsts.item(-1) + 1]
        parts = head, range(bounds.item(0), bounds.item(-1)), tail
        letters = "".join(map(self._cutter.letters, parts))
        if len(bounds) == len(firsts):
            return letters
        bounds, firsts = bounds - bounds[0] + len(head), firsts - firsts[0]
        # Head and tail join a solid neighbour, but beside a group they are segments of their own.
        if head and firsts[1] > 1:
            bounds, firsts = np.insert(bounds, 0, 0), np.insert(firsts + 1, 0, 0)
        if tail and firsts[-1] - firsts[-2] > 1:
            bounds, firsts = np.append(bounds, 0), np.append(firsts, firsts[-1] + 1)
        bounds[0], bounds[-1] = 0, len(letters)
        return EDString(letters, bounds, firsts)

    def lift(self, span: Span) -> Span:
        """Restate a span of the window, which has some letters, on the whole record."""
        cutter, first, last = self._cutter, self.first, self.last
        groups = cutter.sequence.group_segments[cutter.groups_before(self._whole.start) :]
        taken = [(int(groups[group]), alternative) for group, alternative in span.choices]
        start = self.offset + span.start
        if span.start < len(self._head):
            taken.insert(0, (first.segment, first.alternative))
        elif first.offset:
            start -= cutter.surplus(first.segment, first.alternative)
        if span.end > span.length - len(self._tail):
            taken.append((last.segment, last.alternative))
        taken = [(segment, alternative) for segment, alternative in taken if alternative]
        return replace(
            span,
            record=cutter.record,
            start=start,
            end=start + span.end - span.start,
            length=cutter.offsets[-1] + sum(cutter.surplus(*choice) for choice in taken),
            choices=tuple((cutter.groups_before(segment), one) for segment, one in taken),
        )
