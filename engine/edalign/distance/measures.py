"""The ways to measure a pair. Each is picklable, so that any worker can be given any pair."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.alignment.api import align_records
from edalign.coverage.coverer import Coverer
from edalign.coverage.source import Source, refuse_elastic
from edalign.distance.options import DistanceOptions
from edalign.native.stopwatch import Stopwatch
from edalign.progress import Monitor
from edalign.sequences.record import Record

Pair = tuple[int, int]


class Reading(NamedTuple):
    value: float
    peak_bytes: int
    seconds: float
    compile_seconds: float


class ByAlignment:
    """The edit distance, or the share of an alignment's columns that are not matches."""

    min_length = None

    def __init__(self, records: Sequence[Record], options: DistanceOptions) -> None:
        self._records = records
        self._options = replace(options.align_options, score_only=options.measure == "edit")
        self.count = len(records) * (len(records) - 1) // 2

    def pairs(self) -> Iterator[Pair]:
        return combinations(range(len(self._records)), 2)

    def read(self, pair: Pair, monitor: Monitor) -> Reading:
        first, second = (self._records[index] for index in pair)
        found = align_records(first, second, self._options, monitor)
        if self._options.score_only:
            value = -found.score
        else:
            value = found.edits / found.columns if found.columns else len(first) + len(second) > 0
        stats = found.stats
        return Reading(value, stats.peak_bytes, stats.seconds, stats.compile_seconds)

    def matrix(self, values: NDArray[np.float64]) -> NDArray[np.number]:
        return (values + values.T).astype(int if self._options.score_only else float)


class ByCoverage:
    """The share of the letters of both sequences that the other sequence does not cover."""

    def __init__(self, records: Sequence[Record], options: DistanceOptions) -> None:
        refuse_elastic(records, "sequences")
        self._records, self._options = records, options.cover_options
        self._latest: tuple[int, Coverer] | None = None
        self.count = len(records) * (len(records) - 1)
        longest = Source.of([max(records, key=len)], options.alphabet)
        self.min_length = self._options.min_length or longest.default_length

    def pairs(self) -> Iterator[Pair]:
        """Yield source and target. A source's pairs come together, so one index serves them."""
        return permutations(range(len(self._records)), 2)

    def read(self, pair: Pair, monitor: Monitor) -> Reading:
        source, target = (self._records[index] for index in pair)
        with Stopwatch(monitor) as watch:
            latest = self._latest
            if latest is None or latest[0] != pair[0]:
                checked = Source.of([source], self._options.alphabet)
                latest = self._latest = pair[0], Coverer(checked, "auto", self._options.strand)
            covered, peak_bytes = latest[1].count(target, self.min_length, monitor)
        return Reading(len(target) - covered, peak_bytes, watch.seconds, watch.compile_seconds)

    def matrix(self, values: NDArray[np.float64]) -> NDArray[np.number]:
        lengths = np.array([len(record) for record in self._records])
        return (values + values.T) / np.maximum(lengths[:, None] + lengths, 1)
