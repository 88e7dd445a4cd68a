"""Liftover: from positions in a spelling of a record back to its reference, the first spelling.

`boundary` and `shows` are plain Python for one span, and `projection.py` compiles them for many.
"""

from collections.abc import Iterator, Sequence
from itertools import takewhile
from operator import eq
from typing import Any, NamedTuple

from edalign.core.records.edstring import Choices
from edalign.core.records.record import Record, Variant


class Locus(NamedTuple):
    """A stretch of a contig, 0-based and half-open."""

    name: str
    start: int
    end: int

    def __str__(self) -> str:
        return f"{self.name}:{self.start + 1}-{self.end}"


class Edit(NamedTuple):
    """`start:end` of the spelling stands in the place of `ref_start:ref_end` of the reference.

    The two are paired from the left; what remains of the longer is inserted or deleted.
    """

    start: int
    end: int
    ref_start: int
    ref_end: int
    variant: Variant | None


def around_origin(start: int, end: int, length: int) -> list[tuple[int, int]]:
    """Return `start:end` or, if `end` passes the length of a circle, its one or two parts."""
    if end <= length:
        return [(start, end)]
    return [(start, length)] * (start < length) + [(max(start - length, 0), end - length)]


class Liftover:
    """The edits that turn a record's reference into the spelling that `choices` gives.

    On a circle an `end` may pass the spelling's length, and its place then passes the reference's.
    """

    def __init__(self, record: Record, choices: Choices = ()) -> None:
        self.record = record
        self.edits: list[Edit] = []
        shift = 0
        for start, ref, alt, variant in _replacements(record, choices):
            lead, trail = shared_ends(ref, alt)
            start += lead
            old, new = len(ref) - lead - trail, len(alt) - lead - trail
            self.edits.append(
                Edit(
                    start=start + shift,
                    end=start + shift + new,
                    ref_start=start,
                    ref_end=start + old,
                    variant=variant,
                )
            )
            shift += new - old
        self._length = len(record.reference) + shift

    def locus(self, start: int, end: int) -> Locus:
        """Return the part of the contig that `start:end` of the spelling stands for."""
        place = self.record.place
        first = boundary(self.edits, start, after_deletions=True)
        turn = end > self._length
        last = boundary(self.edits, end - turn * self._length, after_deletions=False)
        last = max(last + turn * len(self.record.reference), first)
        return Locus(place.contig, place.start + first, place.start + last)

    def variants(self, start: int, end: int) -> tuple[Variant, ...]:
        """Return the variants that `start:end` of the spelling shows, whole or in part."""
        parts = around_origin(start, end, self._length) if start < end else []
        touched = (edit for part in parts for edit in self.edits if shows(edit, *part))
        return tuple(dict.fromkeys(edit.variant for edit in touched if edit.variant))


def on_reference(record: Record, choices: Choices, start: int, end: int) -> tuple[int, int]:
    """Return the part of the record's first spelling that `start:end` of another stands for."""
    if not choices:
        return start, end
    _, first, last = Liftover(record, choices).locus(start, end)
    return first - record.place.start, last - record.place.start


def boundary(edits: Sequence[Edit] | Any, offset: int, after_deletions: bool) -> int:
    """Return the place in the reference of the boundary before letter `offset` of the spelling."""
    low, high = 0, len(edits)
    while low < high:
        middle = (low + high) >> 1
        is_before = edits[middle].start < offset + after_deletions
        low, high = (middle + 1, high) if is_before else (low, middle)
    if low == 0:
        return offset
    edit = edits[low - 1]
    if offset + after_deletions > edit.end:
        return edit.ref_end + offset - edit.end
    return min(edit.ref_start + offset - edit.start, edit.ref_end)


def shows(edit: Edit, start: int, end: int) -> bool:
    """Whether `start:end` of the spelling shows an edit, whole or in part."""
    # A deletion has no letter of its own, so it counts at the very ends too.
    if edit.start == edit.end:
        return start <= edit.start <= end
    return edit.start < end and start < edit.end


def _replacements(
    record: Record, choices: Choices
) -> Iterator[tuple[int, str, str, Variant | None]]:
    """Yield, from left to right, a place in the reference, what it has and what replaces it."""
    origin = record.origin
    if origin is None or origin.variants is None:
        yield from ((*replacement, None) for replacement in record.replacements(choices))
        return
    for group, taken in choices:
        for variant in origin.variants[group][taken]:
            yield variant.start - origin.start, variant.ref, variant.alt, variant


def shared_ends(ref: str, alt: str) -> tuple[int, int]:
    """Count the letters that both begin and end with. An indel stays next to its anchor."""
    if len(ref) == len(alt) == 1 and ref != alt:
        return 0, 0
    anchor = int(ref[:1] == alt[:1] != "")
    trail = shared_start(ref[anchor:][::-1], alt[anchor:][::-1])
    return shared_start(ref[: len(ref) - trail], alt[: len(alt) - trail]), trail


def shared_start(first: str, second: str) -> int:
    return sum(takewhile(bool, map(eq, first, second)))
