"""A block of circular targets laid out straight, so that the kernels of blocks can align to it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edalign.core.alignment import Span
from edalign.core.paths import pack_choices, unpack_choices
from edalign.core.records.record import Record
from edalign.core.sequences import Sequences
from edalign.dp.circles.circle import Circle


class Unrolled:
    """Each circle with enough letters repeated to hold every span of up to `reach` letters."""

    def __init__(self, targets: Sequence[Record], reach: float, local: bool) -> None:
        # Rounded up, so that the next block of queries is likely to fit too.
        self.reach = reach if reach == np.inf else 1 << int(reach).bit_length()
        self.local = local
        self.circles = [Circle(target) for target in targets]
        self._windows = [circle.unrolled(self.reach, local) for circle in self.circles]
        self.records = Sequences.of(window.record for window in self._windows)
        self._offsets, self.lengths, self.shortest, self._safe_spans = np.array(
            [
                (window.offset, len(circle.record.reference), circle.shortest, circle.safe_span)
                for circle, window in zip(self.circles, self._windows, strict=True)
            ]
        ).T

    def suits(self, reach: float, local: bool) -> bool:
        return reach <= self.reach and local == self.local

    def is_safe(self, reach: float) -> bool:
        """Whether no span of up to `reach` letters can meet itself."""
        return bool(reach <= self._safe_spans.min())

    def may_meet_itself(self, columns: dict[str, Any]) -> NDArray[np.bool_]:
        spans = columns["target_end"] - columns["target_start"]
        return spans > self._safe_spans[columns["target_index"]]

    def roll_up(self, columns: dict[str, Any]) -> None:
        """Restate the rows of a table on the circles. One that may meet itself means nothing."""
        targets, choices = columns["target_index"], columns["choices"]
        places = [columns[f"target_{name}"] for name in ("start", "end", "length")]
        spans = {}
        for row in (rows := np.flatnonzero(choices.sizes)).tolist():
            circle, window = self.circles[targets[row]], self._windows[targets[row]]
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
