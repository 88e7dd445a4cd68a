"""From the gaps of an alignment to edits that are left-aligned, minimal and apart.

Each edit alone is normalized as Tan, Abecasis and Kang (2015) define it, and together they still
spell the sample. Moving each edit by itself would not do: one that passes another changes what the
two spell. So the gaps move within the alignment, and the substitutions are read off afterwards.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from edalign.core.columns.arrays import Integers
from edalign.core.liftover import shared_start

IN_GAP = -1


class Edit(NamedTuple):
    """`start:end` of the reference gives way to `sample_start:sample_end` of the sample."""

    start: int
    end: int
    sample_start: int
    sample_end: int

    @property
    def is_indel(self) -> bool:
        """Whether one side is empty, so that VCF needs an anchor beside it."""
        return self.start == self.end or self.sample_start == self.sample_end

    def widened(self, left: int, right: int) -> "Edit":
        return Edit(
            self.start - left, self.end + right, self.sample_start - left, self.sample_end + right
        )

    def through(self, later: "Edit") -> "Edit":
        return self._replace(end=later.end, sample_end=later.sample_end)


class Pair(NamedTuple):
    """Two sequences that are aligned from end to end. `unknown` stands for a missing letter."""

    reference: str
    sample: str
    unknown: str

    def edits(self, gaps: Iterable[Edit]) -> tuple[list[Edit], Integers]:
        """Return the edits, and the letter of the sample that faces each of the reference."""
        settled: list[Edit] = []
        for gap in gaps:
            self._settle(gap, settled)
        faced = self._faced(settled)
        reference, sample = (np.frombuffer(text.encode(), np.uint8) for text in self[:2])
        differs = (faced != IN_GAP) & (sample[faced] != reference)
        if self.unknown:
            differs &= sample[faced] != ord(self.unknown)
        places = np.flatnonzero(differs)
        pairs = zip(places.tolist(), faced[places].tolist(), strict=True)
        edits = sorted([*settled, *(Edit(at, at + 1, own, own + 1) for at, own in pairs)])
        return self._with_room_at_the_start(edits), faced

    def _settle(self, gap: Edit, settled: list[Edit]) -> None:
        """Move a gap to the left, joining it with each gap that it meets, and append it."""
        while any(self.alleles(gap := self._trimmed(gap))):
            limit = settled[-1].end if settled else 0
            while gap.is_indel and gap.start > limit and self._can_move_left(gap):
                gap = gap.widened(1, -1)
            if settled and gap.start == limit:
                gap = settled.pop().through(gap)
                continue
            letters = self.sample[gap.sample_start : gap.sample_end]
            if not (
                self.unknown and self.unknown in letters and len(letters) == gap.end - gap.start
            ):
                settled.append(gap)
            return

    def _can_move_left(self, gap: Edit) -> bool:
        """It can through a repeat, and past a mismatch, so its anchor is never a substitution."""
        anchor = self.reference[gap.start - 1]
        is_deletion = gap.start < gap.end
        last = self.reference[gap.end - 1] if is_deletion else self.sample[gap.sample_end - 1]
        return last == anchor or self.sample[gap.sample_start - 1] not in (anchor, self.unknown)

    def _trimmed(self, edit: Edit) -> Edit:
        if edit.is_indel:
            return edit
        old, new = self.alleles(edit)
        trail = shared_start(old[::-1], new[::-1])
        return edit.widened(-shared_start(old[: len(old) - trail], new[: len(new) - trail]), -trail)

    def _faced(self, gaps: list[Edit]) -> Integers:
        faced = np.arange(len(self.reference))
        stops = [*(gap.start for gap in gaps[1:]), len(faced)]
        for gap, stop in zip(gaps, stops, strict=False):
            faced[gap.start : gap.end] = IN_GAP
            faced[gap.end : stop] += gap.sample_end - gap.end
        return faced

    def _with_room_at_the_start(self, edits: list[Edit]) -> list[Edit]:
        """An indel at the very start is anchored on its right, where no other edit may lie."""
        while len(edits) > 1 and edits[0].start == 0 and edits[0].is_indel:
            if self.anchored(edits[1]).start > edits[0].end:
                break
            joined = self._trimmed(edits[0].through(edits[1]))
            edits[:2] = [joined] if any(self.alleles(joined)) else []
        return edits

    def anchored(self, edit: Edit) -> Edit:
        """Return the edit as VCF writes it, with neither side empty."""
        if not edit.is_indel:
            return edit
        return edit.widened(1, 0) if edit.start else edit.widened(0, 1)

    def alleles(self, edit: Edit) -> tuple[str, str]:
        return self.reference[edit.start : edit.end], self.sample[
            edit.sample_start : edit.sample_end
        ]

    def slack(self, edit: Edit) -> int:
        """Count the letters by which an indel in a repeat could just as well lie to the right."""
        if not edit.is_indel:
            return 0
        steps, most = 0, min(len(self.reference) - edit.end, len(self.sample) - edit.sample_end)
        while steps < most and (
            self.reference[edit.start + steps] == self.sample[edit.sample_start + steps]
            and self.reference[edit.end + steps] == self.sample[edit.sample_end + steps]
        ):
            steps += 1
        return steps
