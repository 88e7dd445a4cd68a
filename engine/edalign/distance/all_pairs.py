"""The taxa of one comparison, and the way from their measurements to the result."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from edalign.distance.measures import (
    AlignmentMeasure,
    Contigs,
    CoverageMeasure,
    Measure,
    Measurement,
    PairRange,
)
from edalign.distance.options import MOST_TAXA, DistanceOptions
from edalign.distance.result import Distances, DistanceStats
from edalign.distance.trees import build_tree
from edalign.distance.triangle import Matrix
from edalign.errors import InputError
from edalign.progress import Monitor
from edalign.sequences.notices import Notify
from edalign.sequences.record import Record
from edalign.text import escape_controls

Taxa = Sequence[tuple[str, Contigs]]
"""The name and the records of each row of a matrix: one sequence, or the contigs of a genome."""


def each_alone(records: Iterable[Record]) -> Taxa:
    return [(record.name, [record]) for record in records]


class AllPairs:
    """The caller runs `measure.compute` on each of `measure.blocks`, here or on a cluster, and
    gives the measurements to `finish`.
    """

    def __init__(self, taxa: Taxa, options: DistanceOptions, notify: Notify | None = None) -> None:
        check_count(len(taxa))
        names, contigs = unique_names([name for name, _ in taxa]), [own for _, own in taxa]
        if empty := [name for name, own in taxa if not own]:
            raise InputError("this genome has no record", escape_controls(empty[0]))
        self._records = [record for own in contigs for record in own]
        self._alphabet = options.alphabet_of(self._records, notify)
        self._options = options = replace(options, alphabet=self._alphabet)
        kind = CoverageMeasure if options.measure == "coverage" else AlignmentMeasure
        self.measure: Measure = kind(names, contigs, options)

    def hints(self) -> list[str]:
        """Return what may mislead in these distances."""
        if not isinstance(self.measure, AlignmentMeasure):
            return []
        named = zip(self._records, self.measure.names, strict=True)
        records = [one if one.name == name else replace(one, name=name) for one, name in named]
        return self._options.hints(records, self._alphabet)

    def finish(
        self, measurements: Iterable[tuple[PairRange, Measurement]], monitor: Monitor
    ) -> Distances:
        names, method = tuple(self.measure.names), self._options.tree
        matrix, stats = _gather(self.measure, measurements)
        return Distances(
            names=names,
            measure=self._options.measure,
            array=matrix,
            tree=method,
            newick=None if method == "none" else build_tree(matrix, method, monitor).newick(names),
            alphabet=self._alphabet,
            min_length=self.measure.min_length,
            stats=stats,
        )


def _gather(
    measure: Measure, measurements: Iterable[tuple[PairRange, Measurement]]
) -> tuple[Matrix, DistanceStats]:
    sums: Matrix = np.zeros((len(measure.names),) * 2, measure.dtype)
    peak_bytes, seconds, compile_seconds = 0, 0.0, 0.0
    for block, measurement in measurements:
        rows, columns = measure.pairs(block)
        sums[rows, columns] = sums[columns, rows] = sums[rows, columns] + measurement.values
        peak_bytes = max(peak_bytes, measurement.peak_bytes)
        seconds += measurement.seconds
        compile_seconds += measurement.compile_seconds
    return measure.finish(sums), DistanceStats(measure.count, peak_bytes, seconds, compile_seconds)


def check_count(count: int) -> None:
    if count < 2:
        raise InputError(f"distances need at least two records, and there is {count or 'none'}")
    if count > MOST_TAXA:
        raise InputError(
            f"a matrix holds at most {MOST_TAXA:,} sequences; give fewer or, if these are the "
            "contigs of genomes, a file for each genome"
        )


def unique_names(names: Sequence[str]) -> tuple[str, ...]:
    """Number the later uses of a name, since the leaves of a tree are known by their names."""
    taken, chosen, numbers = set(names), dict[str, None](), dict[str, int]()
    for name in names:
        unique, number = name, numbers.get(name, 1)
        while not unique or unique in chosen or (unique != name and unique in taken):
            number += 1
            unique = f"{name}_{number}"
        chosen[unique], numbers[name] = None, number
    return tuple(chosen)
