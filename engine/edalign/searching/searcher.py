"""A text that is made ready once and then searched for any number of patterns."""

import numpy as np

from edalign.errors import InputError
from edalign.native.stopwatch import Stopwatch
from edalign.progress import Monitor
from edalign.searching.auto import Auto
from edalign.searching.band import Band
from edalign.searching.corpus import Corpus
from edalign.searching.exact import Exact
from edalign.searching.hits import Tracer
from edalign.searching.minima import local_minima
from edalign.searching.options import SearchOptions
from edalign.searching.probe import MOST_HITS, Ends, Probe, check_count, make_probes
from edalign.searching.result import Hit, Search, SearchStats
from edalign.sequences.record import Record


class Searcher:
    """All searches must have the method, alphabet and rule for ambiguous letters of `options`."""

    def __init__(self, corpus: Corpus, options: SearchOptions) -> None:
        self._corpus = corpus
        corpus.check_alphabet(options.alphabet)
        self._method = Auto(corpus) if options.method == "auto" else Exact(options.method, corpus)
        self._tracer = Tracer(corpus, options.ambiguous)

    def search(self, pattern: Record, options: SearchOptions, monitor: Monitor) -> Search:
        with Stopwatch(monitor) as watch:
            probes = list(make_probes(_checked(pattern), self._corpus, options))
            found = [self._ends(probe, options.all_ends, monitor) for probe in probes]
            bands = list(map(Band, probes))
            hits = self._hits(bands, found, monitor)
        counts = [ends.comparisons for ends in found if ends.comparisons is not None]
        held = self._corpus.letters.nbytes + sum(band.bytes for band in bands)
        peak_bytes = held + max(ends.peak_bytes for ends in found)
        stats = SearchStats(
            sum(counts) if counts else None, peak_bytes, watch.seconds, watch.compile_seconds
        )
        return Search(
            *(pattern, self._corpus.records, hits, options.max_edits, options.all_ends),
            *(options.strand, options.method, probes[0].alphabet, stats),
        )

    def _ends(self, probe: Probe, all_ends: bool, monitor: Monitor) -> Ends:
        ends = self._method.find(probe, monitor)
        # Exact ends in solid text are all minima.
        may_thin = probe.max_edits or self._corpus.elastic
        if all_ends or not may_thin or not len(ends.places):
            return ends
        kept = local_minima(self._corpus.layout, ends.places, ends.edits)
        return ends._replace(places=ends.places[kept], edits=ends.edits[kept])

    def _hits(self, bands: list[Band], found: list[Ends], monitor: Monitor) -> tuple[Hit, ...]:
        places = np.concatenate([ends.places for ends in found])
        check_count(len(places), MOST_HITS)
        hits: list[Hit] = []
        for band, ends in zip(bands, found, strict=True):
            hits += self._tracer.hits(band, ends, monitor)
        return tuple(hits[index] for index in np.argsort(places, kind="stable").tolist())


def _checked(pattern: Record) -> str:
    if not isinstance(pattern.sequence, str):
        raise InputError(
            "a pattern cannot have groups; write IUPAC codes for single letters, or align it in "
            "mode infix",
            pattern.name,
        )
    if not pattern.sequence:
        raise InputError("the pattern is empty; give at least one letter", pattern.name)
    return pattern.sequence
