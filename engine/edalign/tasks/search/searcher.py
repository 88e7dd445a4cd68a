"""A text that is prepared once and then searched for any number of patterns, by any method.

A method finds the last letters of the occurrences, and `hits` turns those into alignments.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import chain
from operator import attrgetter
from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from edalign.core.alignment import Span
from edalign.core.records.alphabets import UNKNOWN, odd_letters, reverse_complement, strands_to_try
from edalign.core.records.record import Record
from edalign.core.weights import AMBIGUOUS_MATCH
from edalign.errors import OptionError
from edalign.native.stopwatch import Stopwatch
from edalign.progress import Monitor
from edalign.tasks.search.circles import Junctions
from edalign.tasks.search.columns import ColumnScan, StripScan
from edalign.tasks.search.effects import AlleleEffects
from edalign.tasks.search.encoding import (
    EncodedPattern,
    EncodedText,
    HitEnds,
    Indices,
    check_count,
    join_batches,
    range_containing,
)
from edalign.tasks.search.hits import MOST_HITS, HitAligner, HitBand, local_minima
from edalign.tasks.search.mismatches import MOST_MISMATCHES, MismatchScan
from edalign.tasks.search.myers import Intervals, MyersScan, solid_strips
from edalign.tasks.search.options import EXACT_METHODS, SearchOptions
from edalign.tasks.search.patterns import encode_pattern
from edalign.tasks.search.result import Hit, Search, SearchStats, spelt_length
from edalign.tasks.search.seeds import SeedFilter, union
from edalign.tasks.search.tracing import Tracer

if TYPE_CHECKING:
    from edalign.tasks.search.exact import ExactMatcher

_SolidScan = MyersScan | MismatchScan | StripScan
_WITH_SETS = [name for name, method in EXACT_METHODS.items() if method.matches_sets]


class _Origins(NamedTuple):
    junctions: Junctions
    method: "AutoSearch | ExactSearch"
    aligner: HitAligner


class Searcher:
    """All searches must have the method and the rule for ambiguous letters of `options`.

    Each must name its alphabet, which `EncodedText.choose_alphabet` gives. The number of
    `patterns`, if it is known, lets `auto` decide at once whether to index the text.
    """

    def __init__(self, text: EncodedText, options: SearchOptions, patterns: int = 0) -> None:
        self._text, self._options = text, options
        self._method = _method_for(text, options, patterns)
        self._aligner = HitAligner(text, options.ambiguous)
        self._effects = AlleleEffects(text.records)
        self._origins: dict[int, _Origins] = {}

    def expect(self, patterns: Sequence[Record], options: SearchOptions) -> None:
        """Say what will be searched for, so that a method may find it all in one pass."""
        if isinstance(self._method, ExactSearch) and options.takes_all_patterns:
            self._method.expect(patterns, str(options.alphabet), options.strand)

    def search(self, record: Record, options: SearchOptions, monitor: Monitor) -> Search:
        with Stopwatch(monitor) as watch:
            hits, patterns, work = self._find(record, options, monitor)
            if hits and self._text.elastic:
                find = partial(_find_all, record, options, Monitor(cancel=monitor.cancel))
                max_span = max(pattern.max_span for pattern in patterns)
                self._effects.note(hits, find, max_span, options.circular, monitor)
            if options.pam:
                pams = {pattern.strand: pattern.pam for pattern in patterns}
                hits = [self._beside_pam(hit, *pams[hit.strand]) for hit in hits]
        return Search(
            pattern=record,
            texts=self._text.records,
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
        junctions = self._origins_for(max_span).junctions
        hits = Searcher(junctions.text, options)._find(record, options, monitor)[0]
        return next(
            (self._text.records[hit.record] for hit in hits if junctions.crosses(hit)), None
        )

    def _find(
        self, record: Record, options: SearchOptions, monitor: Monitor
    ) -> tuple[list[Hit], list[EncodedPattern], SearchStats]:
        """Return the hits, which include their PAM, in the order of their ends."""
        patterns = list(encode_pattern(record, self._text, options))
        positions: list[Indices] = []
        hits: list[Hit] = []
        counts, held, peak = [], self._text.letters.nbytes, 0
        for pattern in patterns:
            band = HitBand(pattern) if pattern.is_plain else Tracer(pattern)
            ends = self._aligner.confirmed(band, self._method.find(pattern, monitor), monitor)
            if options.circular:
                ends, found = self._on_circles(band, ends, options, monitor)
            else:
                kept = self._reported(pattern, ends, options)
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

    def _reported(self, pattern: EncodedPattern, ends: HitEnds, options: SearchOptions) -> HitEnds:
        # Exact ends in solid text are all minima.
        may_thin = pattern.indels and (pattern.max_edits or self._text.elastic)
        if options.all_ends or not may_thin or not len(ends.positions):
            return ends
        return ends.take(local_minima(self._text, ends.positions, ends.edits, options.circular))

    def _on_circles(
        self,
        band: HitBand | Tracer,
        ends: HitEnds,
        options: SearchOptions,
        monitor: Monitor,
    ) -> tuple[HitEnds, list[tuple[Indices, list[Hit]]]]:
        """The ends just after an origin are taken from its junction, and not from `ends`."""
        pattern, span = band.pattern, band.pattern.max_span
        junctions, method, aligner = self._origins_for(span)
        near = junctions.in_heads(method.find(pattern, monitor), span)
        near = aligner.confirmed(band, near, monitor)
        far = ends.take(self._text.margins(ends.positions)[0] >= span)
        lifted = junctions.on_circles(near.positions)
        both = ends._replace(
            positions=np.append(lifted, far.positions),
            edits=np.append(near.edits, far.edits),
            comparisons=ends.comparisons and ends.comparisons + (near.comparisons or 0),
        )
        kept = self._reported(pattern, both.take(both.positions.argsort()), options).positions
        check_count(len(kept), MOST_HITS)
        near, far = near.take(np.isin(lifted, kept)), far.take(np.isin(far.positions, kept))
        places, hits = aligner.hits(band, near, options.all_ends, monitor)
        around = junctions.on_circles(places), list(map(junctions.lift, hits))
        return both, [around, self._aligner.hits(band, far, options.all_ends, monitor)]

    def _origins_for(self, max_span: int) -> _Origins:
        """Patterns of about one length share their junctions."""
        if (margin := 1 << max_span.bit_length()) not in self._origins:
            junctions = Junctions(self._text, margin)
            aligner = HitAligner(junctions.text, self._options.ambiguous, junctions.laps)
            method = _method_for(junctions.text, self._options, patterns=0)
            self._origins[margin] = _Origins(junctions, method, aligner)
        return self._origins[margin]

    def _beside_pam(self, hit: Hit, left: int, right: int) -> Hit:
        """Take the PAM out of a hit's span, and note its letters on the pattern's strand."""
        record = self._text.records[hit.record]
        first = hit.start if left else hit.end - right
        start, end = hit.start + left, hit.end - right
        length = spelt_length(record, hit.choices)
        first %= length
        letters = Span(record, first, first + left + right, length, hit.choices).letters
        lap = length if start >= length and end > length else 0
        pam = letters if hit.strand == "+" else reverse_complement(letters)
        return replace(hit, start=start - lap, end=end - lap, pam=pam)


def _method_for(
    text: EncodedText, options: SearchOptions, patterns: int
) -> "AutoSearch | ExactSearch":
    if options.method != "auto":
        return ExactSearch(options.method, text)
    return AutoSearch(text, patterns * (2 if options.strand == "both" else 1))


def _find_all(
    pattern: Record, options: SearchOptions, monitor: Monitor, texts: list[Record], circular: bool
) -> list[Hit]:
    options = replace(options, all_ends=True, circular=circular)
    return Searcher(EncodedText(texts), options)._find(pattern, options, monitor)[0]


def _best_of_each_place(hits: list[Hit]) -> list[Hit]:
    """A pattern that ends as in `[G>]` has two forms, which may both find one hit."""
    best: dict[object, Hit] = {}
    for hit in hits:
        place = hit.record, hit.strand, hit.start, hit.end, hit.choices
        best[place] = min(best.get(place, hit), hit, key=attrgetter("edits"))
    return list(best.values())


class AutoSearch:
    """Searches solid text with Myers's bit vectors, and the surroundings of groups by columns.

    A hit that ends well inside a long piece of an ED-string lies wholly in that piece. So such
    pieces are scanned like solid records, and only their first letters are left to the columns.
    With many patterns, an index narrows the scan to the places where a hit is possible.
    """

    def __init__(self, text: EncodedText, searches: int) -> None:
        self._text, self._searches = text, searches
        self._indexes: dict[str, SeedFilter] = {}

    def find(self, pattern: EncodedPattern, monitor: Monitor) -> HitEnds:
        text, alphabet = self._text, pattern.alphabet
        index = self._indexes.get(alphabet) or self._indexes.setdefault(
            alphabet, SeedFilter(text, alphabet, self._searches)
        )
        ends = None if pattern.optional else index.possible_ends(pattern, monitor)
        scans: list[_SolidScan | ColumnScan] = [self._solid_scan(pattern, ends, monitor)]
        if text.elastic:
            scans.append(ColumnScan(text, pattern))
        found = join_batches(chain.from_iterable(scan.run(monitor) for scan in scans))
        positions, edits = found[np.argsort(found[:, 0], kind="stable")].T.copy()
        held = index.bytes + sum(scan.bytes for scan in scans)
        return HitEnds(positions, edits, held + 2 * found.nbytes)

    def _solid_scan(
        self, pattern: EncodedPattern, ends: Intervals | None, monitor: Monitor
    ) -> _SolidScan:
        """Return the quickest scan that is exact for this pattern."""
        text, strips = self._text, solid_strips(self._text, pattern.max_span, ends)
        if not (pattern.optional or pattern.indels) and pattern.max_edits <= MOST_MISMATCHES:
            return MismatchScan(text, pattern, strips)
        if not pattern.optional:
            myers = MyersScan(text, pattern, strips)
            if pattern.indels and not any(pattern.pam):
                return myers
            # Every hit is one under the plain edit distance too.
            places = np.sort(join_batches(myers.run(monitor))[:, 0])
            strips = solid_strips(text, pattern.max_span, union(places, places + 1))
        return StripScan(text, pattern, strips)


class ExactSearch:
    """Runs an exact method on the records as one text, and drops the hits that span two."""

    def __init__(self, name: str, text: EncodedText) -> None:
        if text.elastic:
            raise OptionError(f"method {name} needs solid text; use auto for an ED-string")
        self._name, self._text = name, text
        self._matcher_class = resolve_name(f"{__package__}.{EXACT_METHODS[name].matcher}")
        self._matchers: dict[bytes, ExactMatcher] = {}

    def find(self, pattern: EncodedPattern, monitor: Monitor) -> HitEnds:
        if pattern.optional or (pattern.has_notation and self._name not in _WITH_SETS):
            what = "gaps of varying length" if pattern.optional else "classes or anchors"
            raise OptionError(f"method {self._name} cannot find a pattern with {what}; use auto")
        if self._name not in _WITH_SETS and (pattern.kinds == AMBIGUOUS_MATCH).any():
            raise OptionError(
                f"method {self._name} cannot match ambiguity codes as sets; use auto, "
                f"{' or '.join(_WITH_SETS)}, or set ambiguous to mismatch"
            )
        starts, length = self._text.starts, len(pattern.codes)
        if length > starts[-1]:
            none = np.empty(0, np.int64)
            return HitEnds(positions=none, edits=none, peak_bytes=0, comparisons=0)
        letters = _respelt(pattern.letters, pattern.alphabet)
        found = self._matcher(pattern.alphabet).find(pattern._replace(letters=letters), monitor)
        inside = found.starts + length <= starts[range_containing(starts, found.starts) + 1]
        positions = np.sort(found.starts[inside]) + length - 1
        peak_bytes = found.peak_bytes + 2 * positions.nbytes
        return HitEnds(positions, np.zeros_like(positions), peak_bytes, found.comparisons)

    def expect(self, patterns: Sequence[Record], alphabet: str, strand: str) -> None:
        solid = [one.letters for one in patterns if one.is_solid and one.letters]
        expected = [
            _respelt(letters if sign == "+" else reverse_complement(letters), alphabet)
            for sign in strands_to_try(strand, alphabet)
            for letters in solid
        ]
        self._matcher(alphabet).expect(expected)

    def _matcher(self, alphabet: str) -> "ExactMatcher":
        """A method that compares letters, not sets, gets the text in its usual spelling."""
        table = _usual_spelling("text" if self._name in _WITH_SETS else alphabet)
        if (symbols := self._text.symbols.translate(table)) not in self._matchers:
            letters = self._text.letters
            if symbols != self._text.symbols:
                letters = np.frombuffer(letters.tobytes().translate(table), np.uint8)
            self._matchers[symbols] = self._matcher_class(letters)
        return self._matchers[symbols]


def _respelt(letters: str, alphabet: str) -> str:
    return letters.encode().translate(_usual_spelling(alphabet)).decode()


@cache
def _usual_spelling(alphabet: str) -> bytes:
    """Return the table that turns odd letters into the unknown one and, in DNA, U into T."""
    odd = odd_letters(bytes(range(256)), alphabet)
    table = bytes.maketrans(odd, UNKNOWN.get(alphabet, "").encode() * len(odd))
    return table.replace(b"U", b"T") if alphabet == "dna" else table
