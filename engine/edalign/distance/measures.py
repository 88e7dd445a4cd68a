"""The measures of the distance between two sequences, and the matrix of all pairs.

Each measure is picklable, so that any worker can be given any pair.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.alignment.api import align_records
from edalign.coverage.covering import IndexedSource
from edalign.coverage.source import CoverSource, refuse_elastic
from edalign.distance.options import DistanceOptions
from edalign.distance.result import Distances, DistanceStats
from edalign.distance.trees import MOST_LEAVES, build_newick
from edalign.errors import InputError, OptionError
from edalign.native.stopwatch import Stopwatch
from edalign.progress import Monitor
from edalign.sequences.notices import Notify
from edalign.sequences.record import Record

IndexPair = tuple[int, int]

MOST_SEQUENCES = 5000


class Measurement(NamedTuple):
    """What one pair gave. The measure's `matrix` turns the values into distances."""

    value: float
    peak_bytes: int
    seconds: float
    compile_seconds: float


class AlignmentMeasure:
    """The Levenshtein distance, or the share of an alignment's columns that are not matches."""

    min_length = None

    def __init__(self, records: Sequence[Record], options: DistanceOptions) -> None:
        self._records = records
        self._options = replace(options.align_options, score_only=options.measure == "edit")
        self.count = len(records) * (len(records) - 1) // 2

    def pairs(self) -> Iterator[IndexPair]:
        return combinations(range(len(self._records)), 2)

    def compute(self, pair: IndexPair, monitor: Monitor) -> Measurement:
        first, second = (self._records[index] for index in pair)
        found = align_records(first, second, self._options, monitor)
        if self._options.score_only:
            value = -found.score
        else:
            value = found.edits / found.columns if found.columns else len(first) + len(second) > 0
        stats = found.stats
        return Measurement(value, stats.peak_bytes, stats.seconds, stats.compile_seconds)

    def matrix(self, values: NDArray[np.float64]) -> NDArray[np.number]:
        return (values + values.T).astype(int if self._options.score_only else float)


class CoverageMeasure:
    """The share of the letters of both sequences that the other sequence does not cover."""

    def __init__(self, records: Sequence[Record], options: DistanceOptions) -> None:
        refuse_elastic(records, "sequences")
        self._records, self._options = records, options.cover_options
        self._latest: tuple[int, IndexedSource] | None = None
        self.count = len(records) * (len(records) - 1)
        longest = CoverSource.of([max(records, key=len)], str(options.alphabet))
        self.min_length = self._options.min_length or longest.default_length

    def pairs(self) -> Iterator[IndexPair]:
        """Yield source and target. A source's pairs come together, so one index serves them."""
        return permutations(range(len(self._records)), 2)

    def compute(self, pair: IndexPair, monitor: Monitor) -> Measurement:
        source, target = (self._records[index] for index in pair)
        with Stopwatch(monitor) as watch:
            latest = self._latest
            if latest is None or latest[0] != pair[0]:
                checked = CoverSource.of([source], str(self._options.alphabet))
                latest = self._latest = (
                    pair[0],
                    IndexedSource(checked, "auto", self._options.strand),
                )
            covered, peak_bytes = latest[1].count(target, self.min_length, monitor)
        return Measurement(len(target) - covered, peak_bytes, watch.seconds, watch.compile_seconds)

    def matrix(self, values: NDArray[np.float64]) -> NDArray[np.number]:
        lengths = np.array([len(record) for record in self._records])
        return (values + values.T) / np.maximum(lengths[:, None] + lengths, 1)


class AllPairs:
    """The sequences of one comparison.

    The caller runs `measure.compute` on each of `measure.pairs()`, here or on a cluster, and gives
    the measurements to `finish`.
    """

    def __init__(
        self, records: Sequence[Record], options: DistanceOptions, notify: Notify | None = None
    ) -> None:
        _check_count(len(records), options.tree)
        self.names = _unique_names([record.name for record in records])
        self._alphabet = options.alphabet_of(records, notify)
        self._options = options = replace(options, alphabet=self._alphabet)
        kind = CoverageMeasure if options.measure == "coverage" else AlignmentMeasure
        self.measure: AlignmentMeasure | CoverageMeasure = kind(records, options)

    def finish(
        self, measurements: Iterable[tuple[IndexPair, Measurement]], monitor: Monitor
    ) -> Distances:
        values = np.zeros((len(self.names), len(self.names)))
        peak_bytes, seconds, compile_seconds = 0, 0.0, 0.0
        for pair, measurement in measurements:
            values[pair] = measurement.value
            peak_bytes = max(peak_bytes, measurement.peak_bytes)
            seconds += measurement.seconds
            compile_seconds += measurement.compile_seconds
        matrix, tree = self.measure.matrix(values), self._options.tree
        return Distances(
            names=self.names,
            measure=self._options.measure,
            matrix=tuple(map(tuple, matrix.tolist())),
            tree=tree,
            newick=None if tree == "none" else build_newick(self.names, matrix, tree, monitor),
            alphabet=self._alphabet,
            min_length=self.measure.min_length,
            stats=DistanceStats(self.measure.count, peak_bytes, seconds, compile_seconds),
        )


def _check_count(count: int, tree: str) -> None:
    if count < 2:
        raise InputError(f"distances need at least two records, and there is {count or 'none'}")
    if count > MOST_SEQUENCES:
        raise InputError(f"a matrix holds at most {MOST_SEQUENCES:,} sequences; give fewer")
    if count > MOST_LEAVES and tree != "none":
        raise OptionError(
            f"a tree has at most {MOST_LEAVES} sequences, and there are {count:,}; choose the "
            "tree 'none', and give the matrix to a program for large trees"
        )


def _unique_names(names: list[str]) -> tuple[str, ...]:
    """Number the later uses of a name, since the leaves of a tree are known by their names."""
    taken, chosen = set(names), dict[str, None]()
    for name in names:
        unique, number = name, 1
        while not unique or unique in chosen or (number > 1 and unique in taken):
            number += 1
            unique = f"{name}_{number}"
        chosen[unique] = None
    return tuple(chosen)
