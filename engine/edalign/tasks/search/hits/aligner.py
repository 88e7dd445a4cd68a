"""The alignment of each hit, given its last letter.

A hit on the first spelling is aligned in a band of the matrix, and any other with `align`. A
pattern that is more than its letters goes to a `Tracer` instead.
"""

from collections.abc import Iterator
from functools import cache
from operator import attrgetter

import numpy as np

from edalign.core.alignment import Span, spelt_length
from edalign.core.columns.arrays import Integers, range_containing
from edalign.core.corpus import Corpus
from edalign.core.records.alphabets import reverse_complement
from edalign.core.records.edstring import Choices
from edalign.core.records.record import Record
from edalign.core.windows.cuts import Cut, Cutter, Window
from edalign.dp.options import AlignOptions
from edalign.dp.search.band import HitBand
from edalign.dp.search.pattern import EncodedPattern
from edalign.dp.search.tracing import Trace, Tracer
from edalign.progress import Monitor
from edalign.tasks.search.hits.ends import HitEnds, check_count
from edalign.tasks.search.result import EDIT_COSTS, Hit

MOST_HITS = 5_000_000

_HITS_PER_REPORT = 64
_RECORD_START = Cut(0)


class HitAligner:
    """Aligns hits with their gaps leftmost. The first spelling wins where it is as good as any.

    With `laps`, each record repeats after so many letters, and no hit may hold a letter twice.
    """

    def __init__(self, text: Corpus, ambiguous: str, laps: Integers | None = None) -> None:
        self._text, self._ambiguous, self._laps = text, ambiguous, laps
        self._cutters: dict[int, Cutter] = {}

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
    ) -> tuple[Integers, list[Hit]]:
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

    def _floors(self, positions: Integers) -> dict[int, Cut]:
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
    ) -> tuple[Integers, list[Hit]]:
        """Of the alternatives that end equally good hits after as many letters, the first wins."""
        pattern, positions, hits, seen = tracer.pattern, [], [], set()
        for position, (number, last, floor, cost) in zip(
            ends.positions.tolist(), self._each(ends, monitor), strict=True
        ):
            record = self._text.records[number]
            limit = cost if pattern.indels else pattern.max_edits
            for trace, end, choices in self._traces(tracer, number, last, floor, limit):
                if not (all_ends or record.is_solid):
                    if (
                        key := (number, last.segment, last.offset, trace.length, trace.edits)
                    ) in seen:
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
        window = self._window(number, last, pattern.max_span, floor)
        beyond = _empty_after(self._cutter(number), last) if pattern.anchors[1] else ()
        for trace in tracer.trace(window.record.sequence, limit, window.first == _RECORD_START):
            length = spelt_length(window.record, trace.choices)
            inside = Span(window.record, length - trace.length, length, length, trace.choices)
            span = window.lift(inside)
            yield trace, span.end, span.choices + beyond

    def _cuts(self, positions: Integers) -> Iterator[tuple[int, Cut]]:
        """Yield the record of each position, and the cut after its letter."""
        numbers = range_containing(self._text.starts, positions)
        letters, records = positions - self._text.starts[numbers], self._text.records
        for number, letter in zip(numbers.tolist(), letters.tolist(), strict=True):
            is_solid = records[number].is_solid
            yield number, Cut(0, 0, letter + 1) if is_solid else self._cutter(number).after(letter)

    def _window(self, number: int, last: Cut, max_span: int, floor: Cut) -> Window:
        """Return all that a hit can span, from `floor` on."""
        cutter = self._cutter(number)
        first = max(cutter.reach_back(last, max_span), floor, key=attrgetter("segment", "offset"))
        return Window(cutter, first, last)

    def _cutter(self, number: int) -> Cutter:
        if number not in self._cutters:
            self._cutters[number] = Cutter(self._text.records[number])
        return self._cutters[number]

    def _on_first_spelling(self, band: HitBand, number: int, last: Cut, edits: int) -> Hit | None:
        record = self._text.records[number]
        end = last.offset + (self._cutter(number).offsets[last.segment] if last.segment else 0)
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

        window = self._window(number, last, len(pattern.codes) + edits, floor)
        options = _hit_options(pattern.alphabet, self._ambiguous)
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


@cache
def _hit_options(alphabet: str, ambiguous: str) -> AlignOptions:
    return AlignOptions(
        EDIT_COSTS, free_ends="target-start", ties="left", alphabet=alphabet, ambiguous=ambiguous
    )


def _empty_after(cutter: Cutter, last: Cut) -> Choices:
    """Return the choices with which nothing follows the segment of `last`."""
    segments = range(last.segment + 1, cutter.end.segment)
    empties = (cutter.sequence.alternatives(segment).index("") for segment in segments)
    numbered = enumerate(empties, cutter.groups_before(last.segment + 1))
    return tuple((group, one) for group, one in numbered if one)
