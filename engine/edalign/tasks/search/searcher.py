"""A text that is prepared once and then searched for any number of patterns, by any method.

A method finds the last letters of the occurrences, and `hits` turns those into alignments.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from operator import attrgetter

import numpy as np

from edalign.core.alignment import Span, spelt_length
from edalign.core.columns.arrays import Integers, range_containing
from edalign.core.corpus import Corpus
from edalign.core.records.alphabets import reverse_complement
from edalign.core.records.record import Record
from edalign.core.windows.circles import Circle
from edalign.dp.search.band import HitBand
from edalign.dp.search.pattern import EncodedPattern
from edalign.dp.search.tracing import Tracer
from edalign.errors import OptionError
from edalign.native.stopwatch import Stopwatch
from edalign.progress import Monitor
from edalign.tasks.search.auto import AutoSearch
from edalign.tasks.search.exact.method import ExactSearch
from edalign.tasks.search.hits.aligner import MOST_HITS, HitAligner
from edalign.tasks.search.hits.effects import AlleleEffects
from edalign.tasks.search.hits.ends import Chosen, HitEnds, check_count, local_minima
from edalign.tasks.search.options import SearchOptions
from edalign.tasks.search.patterns import encode_pattern
from edalign.tasks.search.result import Hit, Search, SearchStats


class Searcher:
    """All searches must have the method and the rule for ambiguous letters of `options`.

    Each must name its alphabet, which `SearchText.choose_alphabet` gives. The number of
    `patterns`, if it is known, lets `auto` decide at once whether to index the text.
    """

    def __init__(self, text: Corpus, options: SearchOptions, patterns: int = 0) -> None:
        self.text, self.options = text, options
        self._method = _method_for(text, options, patterns)
        self._aligner = HitAligner(text, options.ambiguous)
        self._effects = AlleleEffects(text.records)
        self._junctions: dict[int, _Junctions] = {}

    def expect(self, patterns: Sequence[Record], options: SearchOptions) -> None:
        """Say what will be searched for, so that a method may find it all in one pass."""
        if isinstance(self._method, ExactSearch) and options.takes_all_patterns:
            self._method.expect(patterns, str(options.alphabet), options.strand)

    def search(self, record: Record, options: SearchOptions, monitor: Monitor) -> Search:
        with Stopwatch(monitor) as watch:
            hits, patterns, work = self._find(record, options, monitor)
            if hits and self.text.elastic:
                find = partial(_find_all, record, options, Monitor(cancel=monitor.cancel))
                max_span = max(pattern.max_span for pattern in patterns)
                self._effects.note(hits, find, max_span, options.circular, monitor)
            if options.pam:
                pams = {pattern.strand: pattern.pam for pattern in patterns}
                hits = [self._beside_pam(hit, *pams[hit.strand]) for hit in hits]
        return Search(
            pattern=record,
            texts=self.text.records,
            hits=tuple(hits),
            max_edits=options.max_edits,
            all_ends=options.all_ends,
            strand=options.strand,
            method=options.method,
            alphabet=patterns[0].alphabet,
            stats=replace(work, seconds=watch.seconds, compile_seconds=watch.compile_seconds),
            max_mismatches=options.max_mismatches,
            pam=options.pam and options.pam.upper(),
            pam_side=options.pam_side,
            circular=options.circular,
        )

    def crossed_origin(
        self, record: Record, options: SearchOptions, monitor: Monitor
    ) -> Record | None:
        """Return a record whose origin a hit would cross, without searching the rest of it."""
        max_span = len(record) + len(options.pam or "") + min(options.limit, len(record))
        junctions = self._junctions_for(max_span)
        hits = Searcher(junctions.text, options)._find(record, options, monitor)[0]
        return next((self.text.records[hit.record] for hit in hits if junctions.crosses(hit)), None)

    def _find(
        self, record: Record, options: SearchOptions, monitor: Monitor
    ) -> tuple[list[Hit], list[EncodedPattern], SearchStats]:
        """Return the hits, which include their PAM, in the order of their ends."""
        patterns = list(encode_pattern(record, self.text, options))
        positions: list[Integers] = []
        hits: list[Hit] = []
        counts, held, peak = [], self.text.letters.nbytes, 0
        for pattern in patterns:
            band = HitBand(pattern) if pattern.is_plain else Tracer(pattern)
            ends = self._aligner.confirmed(band, self._method.find(pattern, monitor), monitor)
            if options.circular:
                ends, found = self._on_circles(band, ends, options, monitor)
            else:
                kept = ends.take(self._reported(pattern, ends, options))
                check_count(len(hits) + len(kept.positions), MOST_HITS)
                found = [self._aligner.hits(band, kept, options.all_ends, monitor)]
            for places, more in found:
                positions.append(places)
                hits += more
            counts += [] if ends.comparisons is None else [ends.comparisons]
            held += band.bytes if isinstance(band, HitBand) else 0
            peak = max(peak, ends.peak_bytes)
        order = np.argsort(np.concatenate(positions), kind="stable").tolist()
        hits = [hits[index] for index in order]
        if len(patterns) > len({pattern.strand for pattern in patterns}):
            hits = _best_of_each_place(hits)
        return hits, patterns, SearchStats(sum(counts) if counts else None, held + peak)

    def _reported(self, pattern: EncodedPattern, ends: HitEnds, options: SearchOptions) -> Chosen:
        # Exact ends in solid text are all minima.
        may_thin = pattern.indels and (pattern.max_edits or self.text.elastic)
        if options.all_ends or not may_thin or not len(ends.positions):
            return slice(None)
        return local_minima(self.text, ends.positions, ends.edits, options.circular)

    def _on_circles(
        self,
        band: HitBand | Tracer,
        ends: HitEnds,
        options: SearchOptions,
        monitor: Monitor,
    ) -> tuple[HitEnds, list[tuple[Integers, list[Hit]]]]:
        """The ends just after an origin are taken from its junction, and not from `ends`."""
        pattern, span = band.pattern, band.pattern.max_span
        junctions = self._junctions_for(span)
        near = junctions.find(band, monitor)
        far = ends.take(self.text.margins(ends.positions)[0] >= span)
        both = ends._replace(
            positions=np.append(junctions.on_circles(near.positions), far.positions),
            edits=np.append(near.edits, far.edits),
            comparisons=ends.comparisons and ends.comparisons + (near.comparisons or 0),
        )
        order, split = both.positions.argsort(), len(near.positions)
        kept = np.sort(order[self._reported(pattern, both.take(order), options)])
        check_count(len(kept), MOST_HITS)
        near, far = near.take(kept[kept < split]), far.take(kept[kept >= split] - split)
        places, hits = junctions.aligner.hits(band, near, options.all_ends, monitor)
        around = junctions.on_circles(places), list(map(junctions.roll_up, hits))
        return both, [around, self._aligner.hits(band, far, options.all_ends, monitor)]

    def _junctions_for(self, max_span: int) -> "_Junctions":
        """Patterns of about one length share their junctions."""
        if (margin := 1 << max_span.bit_length()) not in self._junctions:
            self._junctions[margin] = _Junctions(self.text, margin, self.options)
        return self._junctions[margin]

    def _beside_pam(self, hit: Hit, left: int, right: int) -> Hit:
        """Take the PAM out of a hit's span, and note its letters on the pattern's strand."""
        record = self.text.records[hit.record]
        first = hit.start if left else hit.end - right
        start, end = hit.start + left, hit.end - right
        length = spelt_length(record, hit.choices)
        first %= length
        letters = Span(record, first, first + left + right, length, hit.choices).letters
        lap = length if start >= length and end > length else 0
        pam = letters if hit.strand == "+" else reverse_complement(letters)
        return replace(hit, start=start - lap, end=end - lap, pam=pam)


class _Junctions:
    """A short text of each circle's junction, in which the hits across its origin are found.

    The letters after an origin are the first of its record's, in the same order, so their positions
    in the two texts differ by a constant.
    """

    def __init__(self, whole: Corpus, margin: int, options: SearchOptions) -> None:
        for record in whole.records:
            if record.is_region:
                contig = record.place.contig
                raise OptionError(f"{record.name} is only a part of {contig}, so not a circle")
        self._whole, self._laps = whole, np.diff(whole.starts)
        self._circles = circles = list(map(Circle, whole.records))
        self._windows = windows = [circle.junction(margin) for circle in circles]
        self.text = Corpus([window.record for window in windows])
        skipped = [one.letter_at(part.first) for one, part in zip(circles, windows, strict=True)]
        self._origins = self.text.starts[:-1] + self._laps - np.array(skipped, np.int64)
        self._method = _method_for(self.text, options, patterns=0)
        self.aligner = HitAligner(self.text, options.ambiguous, self._laps)

    def find(self, band: HitBand | Tracer, monitor: Monitor) -> HitEnds:
        """Return the ends that lie after an origin, and whose hits may reach back over it."""
        ends = self._method.find(band.pattern, monitor)
        origins = self._origins[range_containing(self.text.starts, ends.positions)]
        ends = ends.take(ends.positions >= origins)
        before, _ = self._whole.margins(self.on_circles(ends.positions))
        return self.aligner.confirmed(band, ends.take(before < band.pattern.max_span), monitor)

    def on_circles(self, positions: Integers) -> Integers:
        numbers = range_containing(self.text.starts, positions)
        return positions - self._origins[numbers] + self._whole.starts[numbers]

    def roll_up(self, hit: Hit) -> Hit:
        span = self._on_circle(hit)
        return replace(hit, start=span.start, end=span.end, choices=span.choices)

    def crosses(self, hit: Hit) -> bool:
        return hit.end - hit.start <= self._laps[hit.record] and self._on_circle(hit).crosses_origin

    def _on_circle(self, hit: Hit) -> Span:
        window = self._windows[hit.record]
        span = Span.of(window.record, hit.start, hit.end, hit.choices)
        return self._circles[hit.record].roll_up(window.lift(span))


def _method_for(text: Corpus, options: SearchOptions, patterns: int) -> AutoSearch | ExactSearch:
    if options.method != "auto":
        return ExactSearch(options.method, text)
    return AutoSearch(text, patterns * (2 if options.strand == "both" else 1))


def _find_all(
    pattern: Record, options: SearchOptions, monitor: Monitor, texts: list[Record], circular: bool
) -> list[Hit]:
    options = replace(options, all_ends=True, circular=circular)
    return Searcher(Corpus(texts), options)._find(pattern, options, monitor)[0]


def _best_of_each_place(hits: list[Hit]) -> list[Hit]:
    """A pattern that ends as in `[G>]` has two forms, which may both find one hit."""
    best: dict[object, Hit] = {}
    for hit in hits:
        place = hit.record, hit.strand, hit.start, hit.end, hit.choices
        best[place] = min(best.get(place, hit), hit, key=attrgetter("edits"))
    return list(best.values())
