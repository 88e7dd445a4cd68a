"""From the last letters of occurrences to hits with their alignments.

`local_minima` keeps one end for each local minimum of the edit distance. `HitAligner` then aligns
each, in a band of the matrix where it lies on the first spelling, and otherwise with `align`. A
pattern that is more than its letters goes to a `Tracer` instead.
"""

from bisect import bisect_right
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.alignment import Span
from edalign.core.records.alphabets import reverse_complement
from edalign.core.records.edstring import Choices
from edalign.core.records.record import Record
from edalign.dp.cuts import Cut, Cutter, Window
from edalign.dp.options import AlignOptions
from edalign.native.jit import inline, kernel
from edalign.progress import Monitor
from edalign.tasks.search.encoding import (
    EncodedPattern,
    EncodedText,
    HitEnds,
    Indices,
    Letters,
    as_letters,
    check_count,
    range_containing,
)
from edalign.tasks.search.result import EDIT_COSTS, Hit, spelt_length
from edalign.tasks.search.tracing import Trace, Tracer

Flags = NDArray[np.bool_]

MOST_HITS = 5_000_000
MOST_BAND_CELLS = 1 << 18
"""With more cells than this, the general aligner is faster."""

_OUTSIDE_BAND = 1 << 30
_MARKS = tuple(b"X=:")
"""These mark a mismatch, a match and an ambiguous match."""
_INSERT, _DELETE = b"ID"
_HITS_PER_REPORT = 64
_RECORD_START = Cut(0)


def local_minima(text: EncodedText, positions: Indices, edits: Indices, circular: bool) -> Indices:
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
    while circular and _compare_across_origins(text, positions, edits, rising, beaten):
        _compare_neighbours(positions, edits, segments, earliest, ends_piece, rising, beaten)
    is_kept = (edits == 0) | ~(rising | beaten)
    if circular:
        # The distance may be level all the way round, and then the last letter stands for it.
        records = range_containing(text.starts, positions)
        for record in np.setdiff1d(records, records[is_kept]).tolist():
            own = np.flatnonzero(records == record)[::-1]
            is_kept[own[edits[own].argmin()]] = True
    kept = np.flatnonzero(is_kept)
    if len(layout.bounds) == len(layout.firsts):
        return kept
    keys = np.column_stack((segments[kept], offsets[kept], edits[kept]))
    return kept[np.sort(np.unique(keys, axis=0, return_index=True)[1])]


def _compare_across_origins(
    text: EncodedText, positions: Indices, edits: Indices, rising: Flags, beaten: Flags
) -> bool:
    """Compare the last letters of each record with its first; return whether more now rise."""
    (before, after), records = text.margins(positions), range_containing(text.starts, positions)
    lasts, count = np.flatnonzero(after == 0), np.count_nonzero(rising)
    for later in np.flatnonzero(before == 0):
        earlier = lasts[records[lasts] == records[later]]
        beaten[earlier] |= edits[later] <= edits[earlier]
        rising[later] |= (edits[earlier] - rising[earlier] < edits[later]).any()
    return bool(np.count_nonzero(rising) > count)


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


class HitWindows(Cutter):
    """Cuts from a record the part that a hit can span."""

    def __init__(self, record: Record) -> None:
        super().__init__(record)
        shortest = np.minimum.reduceat(np.diff(self.sequence.bounds), self.sequence.firsts[:-1])
        self._shortest_before = [0, *shortest.cumsum().tolist()]

    def window(self, last: Cut, max_span: int, floor: Cut = _RECORD_START) -> Window:
        """Return a window in which every spelling has its `max_span` letters before `last`.

        It is shorter if it would start before `floor`.
        """
        if last.offset > max_span:
            first = last._replace(offset=last.offset - max_span)
            return Window(self, max(first, floor, key=_order), last)
        goal = max(self._shortest_before[last.segment] + last.offset - max_span, 0)
        segment = bisect_right(self._shortest_before, goal, hi=last.segment + 1) - 1 if goal else 0
        offset = goal - self._shortest_before[segment] if self._is_solid(segment) else 0
        return Window(self, max(Cut(segment, offset=offset), floor, key=_order), last)

    def cut_after(self, letters: int) -> Cut:
        """Return a cut before which every spelling has so many letters, or else the end."""
        segment = bisect_right(self._shortest_before, letters) - 1
        if segment == self.end.segment:
            return self.end
        offset = letters - self._shortest_before[segment]
        return Cut(segment, offset=offset) if self._is_solid(segment) else Cut(segment + 1)

    def empty_after(self, last: Cut) -> Choices:
        """Return the choices with which nothing follows the segment of `last`."""
        segments, first = (
            range(last.segment + 1, self.end.segment),
            self.groups_before(last.segment + 1),
        )
        empties = (self.sequence.alternatives(segment).index("") for segment in segments)
        return tuple((group, one) for group, one in enumerate(empties, first) if one)

    def _is_solid(self, segment: int) -> bool:
        return bool(self.sequence.firsts[segment + 1] - self.sequence.firsts[segment] == 1)


def _order(cut: Cut) -> tuple[int, int]:
    return cut.segment, cut.offset


class HitAligner:
    """Aligns hits with their gaps leftmost. The first spelling wins where it is as good as any.

    With `laps`, each record repeats after so many letters, and no hit may hold a letter twice.
    """

    def __init__(self, text: EncodedText, ambiguous: str, laps: Indices | None = None) -> None:
        self._text, self._ambiguous, self._laps = text, ambiguous, laps
        self._windows: dict[int, HitWindows] = {}

    def confirmed(self, band: HitBand | Tracer, ends: HitEnds, monitor: Monitor) -> HitEnds:
        """Return the ends, and their edits, under what a scan ignores: anchors and laps."""
        pattern = band.pattern
        if any(pattern.anchors):
            before, after = self._text.margins(ends.positions)
            at_start, at_end = before < pattern.max_span, after == 0
            ends = ends.take((at_start >= pattern.anchors[0]) & (at_end >= pattern.anchors[1]))
        if not pattern.indels or not (pattern.anchors[0] or self._floors(ends.positions)):
            return ends
        loose = ends._replace(edits=np.full_like(ends.edits, pattern.max_edits))
        positions, hits = self.hits(band, loose, True, monitor, exactly=False)
        ends = ends._replace(positions=positions, edits=np.array([h.edits for h in hits], np.int64))
        return ends.take(ends.edits <= pattern.max_edits)

    def hits(
        self,
        band: HitBand | Tracer,
        ends: HitEnds,
        all_ends: bool,
        monitor: Monitor,
        exactly: bool = True,
    ) -> tuple[Indices, list[Hit]]:
        """Return the hits, with the position of each. Unless `exactly`, the edits are limits."""
        if isinstance(band, Tracer):
            return self._traced(band, ends, all_ends, monitor)
        return ends.positions, [
            (
                exactly
                and floor is _RECORD_START
                and self._on_first_spelling(band, number, last, cost)
            )
            or self._aligned(band.pattern, number, last, floor, cost, monitor)
            for number, last, floor, cost in self._each(ends, monitor)
        ]

    def _each(self, ends: HitEnds, monitor: Monitor) -> Iterator[tuple[int, Cut, Cut, int]]:
        """Yield the record of each end, the cut after it, the earliest start and the edits."""
        floors = self._floors(ends.positions)
        pairs = zip(self._cuts(ends.positions), ends.edits.tolist(), strict=True)
        for done, ((number, last), cost) in enumerate(pairs):
            if done % _HITS_PER_REPORT == 0:
                monitor.report("aligning hits", done, len(ends.positions))
            yield number, last, floors.get(done, _RECORD_START), cost

    def _floors(self, positions: Indices) -> dict[int, Cut]:
        """Return, by their index, the cut after the same letter a lap earlier, if there is one."""
        if self._laps is None:
            return {}
        numbers = range_containing(self._text.starts, positions)
        earlier = positions - self._laps[numbers]
        indices = np.flatnonzero(earlier >= self._text.starts[numbers])
        cuts = (cut for _, cut in self._cuts(earlier[indices]))
        return dict(zip(indices.tolist(), cuts, strict=True))

    def _traced(
        self, tracer: Tracer, ends: HitEnds, all_ends: bool, monitor: Monitor
    ) -> tuple[Indices, list[Hit]]:
        """Of the alternatives that end equally good hits after as many letters, the first wins."""
        pattern, positions, hits, seen = tracer.pattern, [], [], set()
        for position, (number, last, floor, cost) in zip(
            ends.positions.tolist(), self._each(ends, monitor), strict=True
        ):
            record = self._text.records[number]
            limit = cost if pattern.indels else pattern.max_edits
            for trace, end, choices in self._traces(tracer, number, last, floor, limit):
                if not (all_ends or record.is_solid):
                    if (key := (number, *_order(last), trace.length, trace.edits)) in seen:
                        continue
                    seen.add(key)
                used = trace.letters if pattern.has_notation else ""
                positions.append(position)
                hits.append(
                    Hit(
                        name=record.name,
                        record=number,
                        start=end - trace.length,
                        end=end,
                        edits=trace.edits,
                        strand=pattern.strand,
                        cigar=trace.cigar,
                        ambiguous_matches=trace.ambiguous_matches,
                        choices=choices,
                        pattern=used if pattern.strand == "+" else reverse_complement(used),
                    )
                )
            check_count(len(hits), MOST_HITS)
        return np.array(positions, np.int64), hits

    def _traces(
        self, tracer: Tracer, number: int, last: Cut, floor: Cut, limit: int
    ) -> Iterator[tuple[Trace, int, Choices]]:
        """Yield each trace with its end and its choices on the whole record."""
        record, pattern = self._text.records[number], tracer.pattern
        if isinstance(record.sequence, str):
            start = max(last.offset - pattern.max_span, floor.offset)
            for trace in tracer.trace(record.sequence[start : last.offset], limit, start == 0):
                yield trace, last.offset, ()
            return
        windows = self._windows_of(number)
        window = windows.window(last, pattern.max_span, floor)
        beyond = windows.empty_after(last) if pattern.anchors[1] else ()
        for trace in tracer.trace(window.record.sequence, limit, window.first == windows.start):
            length = spelt_length(window.record, trace.choices)
            inside = Span(window.record, length - trace.length, length, length, trace.choices)
            span = window.lift(inside)
            yield trace, span.end, span.choices + beyond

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

    def _windows_of(self, number: int) -> HitWindows:
        if number not in self._windows:
            self._windows[number] = HitWindows(self._text.records[number])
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
        self,
        pattern: EncodedPattern,
        number: int,
        last: Cut,
        floor: Cut,
        edits: int,
        monitor: Monitor,
    ) -> Hit:
        from edalign.dp.pair import align_records

        window = self._windows_of(number).window(last, len(pattern.codes) + edits, floor)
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
            edits=alignment.edits,
            strand=pattern.strand,
            cigar=alignment.cigar or "",
            ambiguous_matches=alignment.ambiguous_matches,
            choices=span.choices,
        )
