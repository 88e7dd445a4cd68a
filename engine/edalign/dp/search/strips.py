"""The solid parts of a corpus, cut into strips that can each be scanned alone."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Integers, bytes_of, integer_fields, spread
from edalign.core.corpus import Corpus
from edalign.native.simd import lane_count
from edalign.progress import Monitor

LANES = lane_count(np.int64)
STRIP_LETTERS = 50_000
LONG_SPANS = 2
"""A graph's segment is long if it has more letters than so many hits can span.

A hit that ends well inside it lies wholly in it, so strips cover all but its first ends.
"""

START, FIRST_END, STOP = range(3)
_PROGRESS = integer_fields("strip", "offset", "depth", "last_active")
"""Where a kernel goes on. Only Myers's has a `depth` and a `last_active`."""


class Intervals(NamedTuple):
    """Parts of the text, in order and apart."""

    starts: Integers
    stops: Integers


class _Stretches(NamedTuple):
    """Solid parts of the text: where each starts, where its hits may first end, where it stops."""

    starts: Integers
    first_ends: Integers
    stops: Integers


class StripScan(ABC):
    """Finds the hits in `strips`, by a kernel that returns after each slice of its work."""

    def __init__(
        self, text: Corpus, strips: Integers, most_ends: int, held: Iterable[NDArray[Any]]
    ) -> None:
        self.letters, self.strips = text.letters, strips
        self.found = np.empty((most_ends, 2), np.int64)
        self.bytes = bytes_of(strips, self.found, *held)

    @abstractmethod
    def _go_on(self, saved: NDArray[Any]) -> int:
        """Do a slice, and return how much of `found` it has filled."""

    def run(self, monitor: Monitor) -> Iterator[Integers]:
        """Yield rows of position and edits, in no order."""
        saved = np.zeros(1, _PROGRESS)
        while True:
            yield self.found[: self._go_on(saved)]
            strip, offset, *_ = saved[0].item()
            if strip == len(self.strips):
                return
            monitor.report("searching", int(self.strips[strip, START]) + offset, len(self.letters))


def solid_strips(text: Corpus, max_span: int, ends: Intervals | None) -> Integers:
    """Return the solid parts of a text, or only those in which a hit can end in `ends`.

    Each row has a strip's start, the first letter at which its hits may end, and its stop.
    """
    stretches = _solid_stretches(text, max_span)
    return _cut_strips(stretches if ends is None else _ending_in(stretches, ends), max_span)


def _solid_stretches(text: Corpus, max_span: int) -> _Stretches:
    if not text.elastic:
        return _Stretches(text.starts[:-1], text.starts[:-1], text.starts[1:])
    starts, stops = text.graph.bounds[:-1], text.graph.bounds[1:]
    elastic = np.zeros(len(text.records), bool)
    elastic[text.elastic] = True
    elastic = np.repeat(elastic, np.diff(text.first_segments))
    kept = ~elastic | (stops - starts > LONG_SPANS * max_span)
    return _Stretches(starts[kept], (starts + max_span * elastic)[kept], stops[kept])


def _ending_in(stretches: _Stretches, ends: Intervals) -> _Stretches:
    """Return a stretch for each part of an interval that lies in one."""
    stretch = stretches.stops.searchsorted(ends.starts, "right")
    counts = stretches.first_ends.searchsorted(ends.stops) - stretch
    if (counts != 1).any():
        stretch, ends = spread(stretch, counts), Intervals._make(one.repeat(counts) for one in ends)
    return _Stretches(
        starts=stretches.starts[stretch],
        first_ends=np.maximum(stretches.first_ends[stretch], ends.starts),
        stops=np.minimum(stretches.stops[stretch], ends.stops),
    )


def _cut_strips(stretches: _Stretches, max_span: int) -> Integers:
    """Cut the stretches for the lanes. A strip starts `max_span` letters before its first end."""
    starts, first_ends, stops = stretches
    lengths = stops - first_ends
    size = max(min(-(-int(lengths.sum()) // LANES), STRIP_LETTERS), 4 * max_span)
    if (lengths > size).any():
        counts = -(-lengths // size)
        first_ends = first_ends.repeat(counts) + size * spread(np.zeros_like(counts), counts)
        starts, stops = starts.repeat(counts), np.minimum(first_ends + size, stops.repeat(counts))
    strips = np.zeros((-(-len(starts) // LANES) * LANES, 3), np.int64)
    strips[: len(starts), START] = np.maximum(first_ends - max_span, starts)
    strips[: len(starts), FIRST_END], strips[: len(starts), STOP] = first_ends, stops
    return strips
