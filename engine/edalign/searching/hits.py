"""From the last letters of occurrences to hits with their alignments.

`local_minima` keeps one end for each local minimum of the edit distance. `HitAligner` then aligns
each, in a band of the matrix where it lies on the first spelling, and otherwise with `align`.
"""

from bisect import bisect_right
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.alignment.options import AlignOptions
from edalign.alignment.windows import Cut, Cutter, Window
from edalign.native.jit import inline, kernel
from edalign.progress import Monitor
from edalign.searching.encoding import (
    EncodedPattern,
    EncodedText,
    HitEnds,
    Indices,
    Letters,
    as_letters,
    range_containing,
)
from edalign.searching.result import EDIT_COSTS, Hit
from edalign.sequences.record import Record

Flags = NDArray[np.bool_]

MOST_BAND_CELLS = 1 << 18
"""With more cells than this, the general aligner is faster."""

_OUTSIDE_BAND = 1 << 30
_MARKS = tuple(b"X=:")
"""These mark a mismatch, a match and an ambiguous match."""
_INSERT, _DELETE = b"ID"
_HITS_PER_REPORT = 64


def local_minima(text: EncodedText, positions: Indices, edits: Indices) -> Indices:
    """Return the indices of the ends at which the distance has stopped falling and next rises.

    That is the last letter of a level stretch, except that every exact end is one. Alternatives of
    a group that end equally good hits after as many letters give one, the first.
    """
    layout = text.layout
    pieces = range_containing(layout.bounds, positions)
    segments = range_containing(layout.firsts, pieces)
    offsets = positions - layout.bounds[pieces]
    ends_piece = positions + 1 == layout.bounds[pieces + 1]
    earliest = np.where(offsets == 0, text.earliest_neighbours[segments], -1)
    rising, beaten = np.zeros((2, len(positions)), bool)
    _compare_neighbours(positions, edits, segments, earliest, ends_piece, rising, beaten)
    kept = np.flatnonzero((edits == 0) | ~(rising | beaten))
    if len(layout.bounds) == len(layout.firsts):
        return kept
    keys = np.column_stack((segments[kept], offsets[kept], edits[kept]))
    return kept[np.sort(np.unique(keys, axis=0, return_index=True)[1])]


@kernel
def _compare_neighbours(
    positions: Indices,
    edits: Indices,
    segments: Indices,
    earliest: Indices,
    ends_piece: Flags,
    rising: Flags,
    beaten: Flags,
) -> None:
    """Mark the ends to which the distance rises, and those that a next letter equals or beats.

    `earliest` has the earliest neighbour for the first letter of a piece, and -1 for the rest.
    """
    first_in_segment = 0
    for end in range(1, len(positions)):
        first_in_segment = first_in_segment if segments[end] == segments[first_in_segment] else end
        if earliest[end] < 0:
            if positions[end - 1] == positions[end] - 1:
                _compare(edits, end - 1, end, rising, beaten)
            continue
        earlier = first_in_segment - 1
        while earlier >= 0 and segments[earlier] >= earliest[end]:
            if ends_piece[earlier]:
                _compare(edits, earlier, end, rising, beaten)
            earlier -= 1


@inline
def _compare(edits: Indices, earlier: int, later: int, rising: Flags, beaten: Flags) -> None:
    """A letter that is not listed is over the limit, so it never spoils a minimum."""
    beaten[earlier] |= edits[later] <= edits[earlier]
    if edits[earlier] < edits[later] or (edits[earlier] == edits[later] and rising[earlier]):
        rising[later] = True


class BandAlignment(NamedTuple):
    length: int
    """How many letters of the text it spans."""
    cigar: str
    ambiguous_matches: int


class HitBand:
    """Aligns a hit in solid text, in a band of the matrix around the diagonal of its last cell."""

    def __init__(self, pattern: EncodedPattern) -> None:
        self.pattern = pattern
        size = min((len(pattern.codes) + 1) * (2 * pattern.max_edits + 3), MOST_BAND_CELLS)
        self._cells, self._marks = np.empty(size, np.int32), np.empty(pattern.max_span, np.uint8)
        self.bytes = self._cells.nbytes + self._marks.nbytes
        # Short patterns meet the same few letters again and again.
        self._trace = lru_cache(maxsize=4096)(self._compute)

    def trace(self, text: str, end: int, edits: int) -> BandAlignment | None:
        """Return the alignment that ends before `end`, if a band finds one with so few edits."""
        length = len(self.pattern.codes)
        if (length + 1) * (2 * edits + 3) > len(self._cells):
            return None
        return self._trace(text[max(end - length - edits, 0) : end], edits)

    def _compute(self, text: str, edits: int) -> BandAlignment | None:
        codes, kinds = self.pattern.codes, self.pattern.kinds
        count = _align_in_band(codes, kinds, as_letters(text), edits, self._cells, self._marks)
        if not count:
            return None
        marks = self._marks[:count][::-1].tobytes().decode()
        runs = groupby(marks.replace(":", "="))
        cigar = "".join(f"{len(list(run))}{kind}" for kind, run in runs)
        return BandAlignment(count - marks.count("I"), cigar, marks.count(":"))


@kernel
def _align_in_band(
    codes: NDArray[np.uint8],
    kinds: NDArray[np.uint8],
    text: Letters,
    edits: int,
    cells: NDArray[np.int32],
    marks: NDArray[np.uint8],
) -> int:
    """Write a mark for each column, last first, and return their number, or 0 for no alignment.

    Cell `slot` of a row has used `row + slot + shift` letters of the text, so a diagonal step keeps
    the slot. The first and the last slot are outside the band.
    """
    width, shift = 2 * edits + 3, len(text) - len(codes) - edits - 1
    for row in range(len(codes) + 1):
        for slot in range(width):
            cell, used = row * width + slot, row + slot + shift
            if slot == 0 or slot == width - 1 or not 0 <= used <= len(text):
                cells[cell] = _OUTSIDE_BAND
            elif row == 0 or used == 0:
                cells[cell] = row
            else:
                differs = kinds[codes[row - 1], text[used - 1]] == 0
                gap = min(cells[cell - width + 1], cells[cell - 1]) + 1
                cells[cell] = min(cells[cell - width] + differs, gap)
    row, slot, count = len(codes), edits + 1, 0
    if cells[row * width + slot] > edits:
        return 0
    # The order is that of the tie rule `left`.
    while row:
        cell, used = row * width + slot, row + slot + shift
        kind = kinds[codes[row - 1], text[used - 1]] if used else 0
        if used and cells[cell] == cells[cell - width] + (kind == 0):
            marks[count], row = _MARKS[kind], row - 1
        elif cells[cell] == cells[cell - width + 1] + 1:
            marks[count], row, slot = _INSERT, row - 1, slot + 1
        else:
            marks[count], slot = _DELETE, slot - 1
        count += 1
    return count


class _HitWindows(Cutter):
    """Cuts from a record the part that a hit can span."""

    def __init__(self, record: Record) -> None:
        super().__init__(record)
        shortest = np.minimum.reduceat(np.diff(self.sequence.bounds), self.sequence.firsts[:-1])
        self._shortest_before = [0, *shortest.cumsum().tolist()]

    def window(self, last: Cut, max_span: int) -> Window:
        """Return a window in which every spelling has its `max_span` letters before `last`."""
        if last.offset > max_span:
            return Window(self, last._replace(offset=last.offset - max_span), last)
        goal = max(self._shortest_before[last.segment] + last.offset - max_span, 0)
        segment = bisect_right(self._shortest_before, goal, hi=last.segment + 1) - 1 if goal else 0
        is_solid = self.sequence.firsts[segment + 1] - self.sequence.firsts[segment] == 1
        offset = goal - self._shortest_before[segment] if is_solid else 0
        return Window(self, Cut(segment, offset=offset), last)


class HitAligner:
    """Aligns hits with their gaps leftmost. The first spelling wins where it is as good as any."""

    def __init__(self, text: EncodedText, ambiguous: str) -> None:
        self._text, self._ambiguous = text, ambiguous
        self._windows: dict[int, _HitWindows] = {}

    def hits(self, band: HitBand, ends: HitEnds, monitor: Monitor) -> Iterator[Hit]:
        pairs = zip(self._cuts(ends.positions), ends.edits.tolist(), strict=True)
        for done, ((number, last), cost) in enumerate(pairs):
            if done % _HITS_PER_REPORT == 0:
                monitor.report("aligning hits", done, len(ends.positions))
            yield (
                self._on_first_spelling(band, number, last, cost)
                or self._aligned(band.pattern, number, last, cost, monitor)
            )

    def _cuts(self, positions: Indices) -> Iterator[tuple[int, Cut]]:
        """Yield the record of each position, and the cut after its letter."""
        bounds, firsts, first_segments = self._text.layout
        pieces = range_containing(bounds, positions)
        segments = range_containing(firsts, pieces)
        numbers = range_containing(first_segments, segments)
        in_record = (segments - first_segments[numbers]).tolist()
        alternatives, offsets = pieces - firsts[segments], positions + 1 - bounds[pieces]
        cuts = map(Cut, in_record, alternatives.tolist(), offsets.tolist())
        return zip(numbers.tolist(), cuts, strict=True)

    def _windows_of(self, number: int) -> _HitWindows:
        if number not in self._windows:
            self._windows[number] = _HitWindows(self._text.records[number])
        return self._windows[number]

    def _on_first_spelling(self, band: HitBand, number: int, last: Cut, edits: int) -> Hit | None:
        record = self._text.records[number]
        end = last.offset + (self._windows_of(number).offsets[last.segment] if last.segment else 0)
        if last.alternative or (trace := band.trace(record.reference, end, edits)) is None:
            return None
        length, cigar, ambiguous_matches = trace
        start, strand = end - length, band.pattern.strand
        # Keyword arguments would take a tenth longer, for each of millions of hits.
        return Hit(record.name, number, start, end, edits, strand, cigar, ambiguous_matches)

    def _aligned(
        self, pattern: EncodedPattern, number: int, last: Cut, edits: int, monitor: Monitor
    ) -> Hit:
        from edalign.alignment.api import align_records

        window = self._windows_of(number).window(last, len(pattern.codes) + edits)
        options = AlignOptions(
            EDIT_COSTS,
            free_ends="target-start",
            ties="left",
            alphabet=pattern.alphabet,
            ambiguous=self._ambiguous,
        )
        query, quiet = Record("pattern", pattern.letters), Monitor(cancel=monitor.cancel)
        alignment = align_records(query, window.record, options, quiet)
        span = window.lift(alignment.target)
        return Hit(
            name=span.name,
            record=number,
            start=span.start,
            end=span.end,
            edits=edits,
            strand=pattern.strand,
            cigar=alignment.cigar or "",
            ambiguous_matches=alignment.ambiguous_matches,
            choices=span.choices,
        )
