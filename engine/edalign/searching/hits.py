"""From the last letter of an occurrence to a hit with its alignment."""

from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from edalign.alignment.options import AlignOptions
from edalign.alignment.windows import Cut, Cutter, Window
from edalign.progress import Monitor
from edalign.searching.band import Band
from edalign.searching.corpus import Corpus, Indices, holder_of
from edalign.searching.probe import EDIT_COSTS, Ends, Probe
from edalign.searching.result import Hit
from edalign.sequences.record import Record

_HITS_PER_REPORT = 64


class _Reacher(Cutter):
    """A record, with what finds the part of it that a hit can reach."""

    def __init__(self, record: Record) -> None:
        super().__init__(record)
        shortest = np.minimum.reduceat(np.diff(self.sequence.bounds), self.sequence.firsts[:-1])
        self._least = [0, *shortest.cumsum().tolist()]

    def window(self, last: Cut, reach: int) -> Window:
        """Return a window in which every spelling has its `reach` letters before `last`."""
        if last.offset > reach:
            return Window(self, last._replace(offset=last.offset - reach), last)
        goal = max(self._least[last.segment] + last.offset - reach, 0)
        segment = bisect_right(self._least, goal, hi=last.segment + 1) - 1 if goal else 0
        is_solid = self.sequence.firsts[segment + 1] - self.sequence.firsts[segment] == 1
        return Window(self, Cut(segment, 0, goal - self._least[segment] if is_solid else 0), last)


class Tracer:
    """Aligns hits with their gaps leftmost. The first spelling wins where it is as good as any."""

    def __init__(self, corpus: Corpus, ambiguous: str) -> None:
        self._corpus, self._ambiguous = corpus, ambiguous
        self._reachers: dict[int, _Reacher] = {}

    def hits(self, band: Band, ends: Ends, monitor: Monitor) -> Iterator[Hit]:
        pairs = zip(self._cuts(ends.places), ends.edits.tolist(), strict=True)
        for done, ((number, last), cost) in enumerate(pairs):
            if done % _HITS_PER_REPORT == 0:
                monitor.report("aligning hits", done, len(ends.places))
            yield (
                self._on_first_spelling(band, number, last, cost)
                or self._aligned(band.probe, number, last, cost, monitor)
            )

    def _cuts(self, places: Indices) -> Iterator[tuple[int, Cut]]:
        """Yield the record of each place, and the cut after its letter."""
        bounds, firsts, openers = self._corpus.layout
        pieces = holder_of(bounds, places)
        segments = holder_of(firsts, pieces)
        numbers = holder_of(openers, segments)
        fields = segments - openers[numbers], pieces - firsts[segments], places + 1 - bounds[pieces]
        cuts = map(Cut, *(field.tolist() for field in fields))
        return zip(numbers.tolist(), cuts, strict=True)

    def _reacher(self, number: int) -> _Reacher:
        if number not in self._reachers:
            self._reachers[number] = _Reacher(self._corpus.records[number])
        return self._reachers[number]

    def _on_first_spelling(self, band: Band, number: int, last: Cut, edits: int) -> Hit | None:
        record = self._corpus.records[number]
        end = last.offset + (self._reacher(number).offsets[last.segment] if last.segment else 0)
        if last.alternative or (trace := band.trace(record.reference, end, edits)) is None:
            return None
        return Hit(
            *(record.name, number, end - trace.length, end, edits, band.probe.strand),
            *(trace.cigar, trace.ambiguous_matches),
        )

    def _aligned(self, probe: Probe, number: int, last: Cut, edits: int, monitor: Monitor) -> Hit:
        from edalign.alignment.api import align_records

        window = self._reacher(number).window(last, len(probe.codes) + edits)
        options = AlignOptions(
            EDIT_COSTS,
            free_ends="target-start",
            ties="left",
            alphabet=probe.alphabet,
            ambiguous=self._ambiguous,
        )
        pattern, quiet = Record("pattern", probe.letters), Monitor(cancel=monitor.cancel)
        alignment = align_records(pattern, window.record, options, quiet)
        span = window.lift(alignment.target)
        return Hit(
            *(span.name, number, span.start, span.end, edits, probe.strand),
            *(alignment.cigar or "", alignment.ambiguous_matches, span.choices),
        )
