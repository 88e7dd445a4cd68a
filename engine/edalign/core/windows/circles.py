"""A circular target, and the straight windows of it to which the methods can align.

All windows are cut from the *double*, which is the target twice in a row. A span that crosses the
origin starts in the first copy and ends in the second, so its `end` passes the target's length.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from edalign.core.alignment import Alignment, Span
from edalign.core.columns.arrays import Flags, Integers
from edalign.core.paths import pack_choices, unpack_choices
from edalign.core.records.record import Record
from edalign.core.scoring import Scoring, load_matrix, matrix_text
from edalign.core.windows.cuts import Cut, Cutter, Window
from edalign.errors import InputError


class Prices(NamedTuple):
    """A gap of k letters costs `opening + k * extend`, and no pair scores more than `best`."""

    best: Fraction
    opening: Fraction
    extend: Fraction

    @classmethod
    def of(cls, scoring: Scoring, alphabet: str) -> "Prices":
        first, extend, *pairs = (
            Fraction(str(score))
            for score in (scoring.gap_open, scoring.gap_extend, scoring.match, scoring.mismatch)
        )
        if (matrix := scoring.matrix_for(alphabet)) is not None:
            pairs = list(load_matrix(matrix_text(matrix)).values())
        return cls(max(Fraction(0), *pairs), opening=extend - first, extend=-extend)

    def reach(self, letters: int) -> float:
        """Return the most target letters under a query that does as well as being all inserted."""
        return letters * (2 + self.best / self.extend) // 1 + 1 if self.extend else np.inf


class Circle:
    def __init__(self, record: Record) -> None:
        if record.is_region:
            raise InputError(
                "a region is not a circle; give the whole record, or leave out --circular",
                record.name,
            )
        self.record, self._single = record, Cutter(record)
        self._segments = self._single.end.segment
        self.shortest = self._single.shortest_offsets[-1]
        """The letters of the shortest spelling."""

    @cached_property
    def safe_span(self) -> int:
        """No span of so many letters can meet itself, not even in a group."""
        shortest, sequence = np.diff(self._single.shortest_offsets), self._single.sequence
        return self.shortest - int(shortest[sequence.group_segments].max(initial=0))

    @cached_property
    def double(self) -> Cutter:
        return Cutter(self.record, twice=True)

    def a_turn_after(self, cut: Cut) -> Cut:
        return Cut(cut.segment + self._segments, cut.alternative, cut.offset)

    def cut_before(self, letter: int) -> Cut:
        """`letter` counts those of all alternatives, so each rotation has a letter of its own."""
        segment, alternative, after = self._single.after(letter)
        return Cut(segment, alternative if after > 1 else 0, after - 1)

    def letter_at(self, cut: Cut) -> int:
        if cut.segment == self._segments:
            return len(self.record)
        return self._single.piece(cut.segment, cut.alternative).start + cut.offset

    def flank(self, rotations: range) -> tuple[Cut, Cut]:
        """Return the cuts around the rotations, which take in any group that is entered or left."""
        first, last = map(self.cut_before, (rotations[0], rotations[-1]))
        if first.offset and last == first._replace(offset=first.offset + len(rotations) - 1):
            return first, last  # They are within one alternative.
        return (
            Cut(first.segment) if self._single.is_group(first.segment) else first,
            Cut(last.segment + 1) if self._single.is_group(last.segment) else last,
        )

    def between(self, first: Cut, last: Cut) -> Window:
        """Return the window from `first`, across the origin, to `last`."""
        return Window(self.double, first, self.a_turn_after(last))

    def unrolled(self, reach: float, local: bool) -> Window:
        """Return a window with all spans of up to `reach` letters, as the double would rank them.

        Of equal alignments a local one ends first, and any other last. So the whole copy lies on
        that side, and only the extra letters on the other.
        """
        start, end = self._single.start, self._single.end
        if reach >= self.shortest:
            return self.between(start, end)
        if local:
            return self.between(start, self._single.reach_on(int(reach)))
        return self.between(self._single.reach_back(end, int(reach)), end)

    def junction(self, margin: int) -> Window:
        """Return the origin with `margin` letters of every spelling on each side, or a turn."""
        single = self._single
        return self.between(single.reach_back(single.end, margin), single.reach_on(margin))

    def rotations_around(self, span: Span) -> list[int]:
        """Return the rotations that start and end where a span of the double does."""
        if span.start == span.end:
            return [0]
        cuts = (
            one._replace(segment=one.segment % self._segments) for one in self.double.around(span)
        )
        return [self.letter_at(cut) % len(self.record) for cut in cuts]

    def rest(self, span: Span) -> tuple[Cut, Cut]:
        """Return the cuts of the double around all that a span of the circle leaves."""
        before, after = self._single.around(replace(span, end=span.parts[-1][1]))
        return after, before if span.crosses_origin else self.a_turn_after(before)

    def meets_itself(self, span: Span) -> bool:
        """Whether a span of the double goes round more than once, or takes a group in two ways."""
        if span.end - span.start <= self.safe_span:
            return False
        first, last = self.double.around(span)
        first = self.a_turn_after(first)
        if first.segment != last.segment:
            return last.segment > first.segment
        return first.alternative != last.alternative or last.offset > first.offset

    def roll_up(self, span: Span) -> Span:
        """Restate a span of the double that does not meet itself on the circle."""
        groups, reference = self._single.sequence.group_count, len(self.record.reference)
        early = {choice for choice in span.choices if choice[0] < groups}
        late = {(group - groups, taken) for group, taken in span.choices if group >= groups}
        start, first_length = span.start, reference + self._surplus(early)
        start += -first_length if start >= first_length else self._surplus(late - early)
        return Span(
            self.record,
            start=start,
            end=start + span.end - span.start,
            length=reference + self._surplus(early | late),
            choices=tuple(sorted(early | late)),
        )

    def _surplus(self, choices: set[tuple[int, int]]) -> int:
        segments = self._single.sequence.group_segments
        return sum(self._single.surplus(segments[group], taken) for group, taken in choices)

    def restate(self, alignment: Alignment, span: Span) -> Alignment:
        """Put an alignment on the circle, given its target's span on the double."""
        target = self.roll_up(span)

        def moved(place: int) -> int:
            return min(max(place - alignment.target.start + target.start, target.start), target.end)

        subproblems = tuple(
            replace(part, target_start=moved(part.target_start), target_end=moved(part.target_end))
            for part in alignment.subproblems
        )
        return replace(alignment, target=target, subproblems=subproblems)


class Unrolled:
    """Circles laid out straight, so that whatever takes straight targets can take them.

    Each has enough letters repeated to hold every span of up to `reach` letters. They are made and
    kept by `Sequences.unrolled`.
    """

    def __init__(self, targets: Sequence[Record], reach: float, local: bool) -> None:
        # Rounded up, so that the next block of queries is likely to fit too.
        self.reach = reach if reach == np.inf else 1 << int(reach).bit_length()
        self.local = local
        self.circles = [Circle(target) for target in targets]
        self.windows = [circle.unrolled(self.reach, local) for circle in self.circles]
        self._offsets, self.lengths, self.shortest, self._safe_spans = np.array(
            [
                (window.offset, len(circle.record.reference), circle.shortest, circle.safe_span)
                for circle, window in zip(self.circles, self.windows, strict=True)
            ]
        ).T

    def suits(self, reach: float, local: bool) -> bool:
        return reach <= self.reach and local == self.local

    def is_safe(self, reach: float) -> bool:
        """Whether no span of up to `reach` letters can meet itself."""
        return bool(reach <= self._safe_spans.min())

    def may_meet_itself(self, columns: dict[str, Any]) -> Flags:
        spans = columns["target_end"] - columns["target_start"]
        return spans > self._safe_spans[columns["target_index"]]

    def are_copies(self, columns: dict[str, Any], others: Integers) -> Flags:
        """Say which rows are the row of `others` again a turn away, whole or cut short."""
        lengths = np.maximum(self.lengths[columns["target_index"]], 1)
        same = np.zeros(len(others), bool)
        for places in columns["target_start"], columns["target_end"] - columns["target_length"]:
            same |= np.abs(places - places[others]) == lengths
        return same & (columns["reverse"] == columns["reverse"][others])

    def roll_up(self, columns: dict[str, Any]) -> None:
        """Restate the rows of a table on the circles. One that may meet itself means nothing."""
        targets, choices = columns["target_index"], columns["choices"]
        places = [columns[f"target_{name}"] for name in ("start", "end", "length")]
        spans = {}
        for row in (rows := np.flatnonzero(choices.sizes)).tolist():
            circle, window = self.circles[targets[row]], self.windows[targets[row]]
            start, end, length = (int(column[row]) for column in places)
            span = Span(window.record, start, end, length, unpack_choices(choices[row]))
            spans[row] = circle.roll_up(window.lift(span))
        lengths, shifts = self.lengths[targets], self._offsets[targets]
        shifts -= lengths * (places[0] + shifts >= lengths)
        places[0] += shifts
        places[1] += shifts
        places[2][:] = lengths
        for row, span in spans.items():
            places[0][row], places[1][row], places[2][row] = span.start, span.end, span.length
        columns["choices"] = choices.replaced(
            rows, pack_choices(one.choices for one in spans.values())
        )
