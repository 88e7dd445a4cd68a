"""The taxa of one comparison, and the way from their measurements to the result."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np

from edalign.core.advice.hints import Collector, Hint
from edalign.core.advice.symptoms import reversed_records
from edalign.core.columns.arrays import Bytes
from edalign.core.columns.triangle import Matrix
from edalign.core.records.notices import Notify
from edalign.core.records.record import Record
from edalign.core.scoring import Scoring
from edalign.errors import InputError, OptionError
from edalign.native.stopwatch import Stopwatch
from edalign.pipeline.meter import BATCH, Meter
from edalign.pipeline.run import Pipeline
from edalign.progress import Monitor
from edalign.tasks.distances.assessment import find_clusters, fit_of, support_of
from edalign.tasks.distances.columns import STATES, ColumnMeasure, letters_of
from edalign.tasks.distances.findings import Parsimony
from edalign.tasks.distances.given import matrix_of
from edalign.tasks.distances.measures import (
    AlignmentMeasure,
    Contigs,
    CoverageMeasure,
    Measure,
    Measurement,
    PairRange,
)
from edalign.tasks.distances.options import MOST_TAXA, DistanceOptions
from edalign.tasks.distances.parsimony import ParsimonySearch
from edalign.tasks.distances.result import GIVEN, Distances, DistanceStats
from edalign.tasks.distances.trees import Tree, build_tree
from edalign.text import UniqueNames, escape_controls, first_few

Taxa = Sequence[tuple[str, Contigs]]
"""The name and the records of each row of a matrix: one sequence, or the contigs of a genome."""

_MOST_NAMED = 3
_CLUSTER_SHARES = 64
"""For a cluster, whose size may change, the pairs are cut into at least this many blocks."""


def each_alone(records: Iterable[Record]) -> Taxa:
    return [(record.name, [record]) for record in records]


class AllPairs:
    """The taxa, checked and named, with the measure between them."""

    def __init__(self, taxa: Taxa, options: DistanceOptions, notify: Notify | None = None) -> None:
        check_count(len(taxa))
        names, contigs = unique_names([name for name, _ in taxa]), [own for _, own in taxa]
        if empty := [name for name, own in taxa if not own]:
            raise InputError("this genome has no record", escape_controls(empty[0]))
        self._records = records = [record for own in contigs for record in own]
        if options.msa:
            records = [Record(row.name, row.letters.replace("-", "")) for row in records]
        self._alphabet = options.alphabet_of(records, notify)
        self._options = options = replace(options, alphabet=self._alphabet)
        self.measure: Measure
        if options.msa:
            _check_alignment(options, len(taxa))
            self._letters = letters_of(self._records, self._alphabet)
            self.measure = ColumnMeasure(names, self._letters, options, lenient=False)
        else:
            kind = CoverageMeasure if options.measure == "coverage" else AlignmentMeasure
            self.measure = kind(names, contigs, options)

    def hints(self) -> list[str]:
        """Return what may mislead in these distances."""
        if not isinstance(self.measure, AlignmentMeasure):
            return []
        hints, options = Collector(), self._options.align_options
        if self._alphabet == "protein" and options.scoring == Scoring():
            hints.note(Hint.NO_MATRIX)
        if self._alphabet == "dna" and options.strand == "forward":
            named = zip(self._records, self.measure.names, strict=True)
            records = [one if one.name == name else replace(one, name=name) for one, name in named]
            if odd := reversed_records(records):
                names = first_few([record.name for record in odd], _MOST_NAMED)
                hints.note(Hint.OUTGROUP, names=names, s="s" * (len(odd) == 1))
        return hints.lines()

    def run(self, pipeline: Pipeline, monitor: Monitor, stage: str = BATCH) -> Distances:
        """Measure every pair, as progress of `stage`, and then build the tree."""
        meter = Meter(monitor, stage, self.measure.count)
        meter.report()
        blocks = self.measure.blocks(_CLUSTER_SHARES if pipeline.scheduler else pipeline.threads)
        measurements = pipeline.run(self.measure.compute, blocks, meter, attrgetter("size"))
        names, options, least = tuple(self.measure.names), self._options, self.measure.min_length
        matrix, stats = _gather(self.measure, measurements)
        found = Distances(
            names, options.measure, matrix, "none", None, self._alphabet, least, stats
        )
        if not options.msa or options.tree == "none":
            return _concluded(found, options, monitor)
        with Stopwatch(monitor) as watch:
            tree, parsimony = self._tree(matrix, self._letters, monitor)
        if parsimony:
            stats = replace(stats, seconds=stats.seconds + watch.seconds)
        found = replace(found, parsimony=parsimony, bootstrap=options.bootstrap, stats=stats)
        return _concluded(found, options, monitor, tree, self._support(tree, monitor))

    def _tree(
        self, matrix: Matrix, letters: Bytes, monitor: Monitor
    ) -> tuple[Tree, Parsimony | None]:
        if self._options.tree != "parsimony":
            return build_tree(matrix, self._options.tree, monitor), None
        search = ParsimonySearch(build_tree(matrix, "nj", monitor), letters, self._options)
        search.improve(monitor)
        return search.result(self.measure.names)

    def _support(self, tree: Tree, monitor: Monitor) -> dict[int, float]:
        options = self._options
        meter = Meter(monitor, "bootstrap", options.bootstrap)

        def replicates() -> Iterator[Tree]:
            numbers = range(options.bootstrap)
            for _, other in Pipeline(options.threads).run(self._replicate, numbers, meter):
                yield other

        return support_of(tree, replicates(), options.tree == "upgma") if options.bootstrap else {}

    def _replicate(self, number: int, monitor: Monitor) -> Tree:
        """Return the tree of as many columns, drawn with replacement.

        The rows are shuffled too, so that a tie does not always fall the same way.
        """
        random, (count, width) = (
            np.random.default_rng([self._options.seed, number]),
            self._letters.shape,
        )
        order = random.permutation(count)
        letters = self._letters[order][:, random.integers(width, size=width)]
        measure = ColumnMeasure(self.measure.names, letters, self._options, lenient=True)
        blocks = ((block, measure.compute(block, monitor)) for block in measure.blocks(1))
        tree, _ = self._tree(_gather(measure, blocks)[0], letters, monitor)
        return tree.with_leaves(order.tolist())


def from_given(rows: Sequence[Record], options: DistanceOptions, monitor: Monitor) -> Distances:
    """Return the tree and the clusters of the rows of `read_matrix`."""
    options.check_for_given_matrix()
    check_count(len(rows))
    names, stats = unique_names([row.name for row in rows]), DistanceStats(0)
    found = Distances(names, GIVEN, matrix_of(rows), "none", None, "", None, stats)
    return _concluded(found, options, monitor)


def _concluded(
    found: Distances,
    options: DistanceOptions,
    monitor: Monitor,
    tree: Tree | None = None,
    support: Mapping[int, float] | None = None,
) -> Distances:
    """Add to a matrix its clusters, its tree, which may be built already, and the tree's fit."""
    names, matrix, method = found.names, found.array, options.tree
    if options.clusters is not None:
        clusters = find_clusters(names, matrix, options.clusters, options.linkage, monitor)
        found = replace(found, clusters=clusters)
    if method == "none":
        return found
    tree = tree or build_tree(matrix, method, monitor)
    fit = None if method == "parsimony" else fit_of(tree, method, matrix, monitor)
    return replace(found, tree=method, newick=tree.newick(names, support), fit=fit)


def _check_alignment(options: DistanceOptions, count: int) -> None:
    if options.alphabet not in STATES:
        raise InputError("these rows are neither DNA nor protein; if they are, give --alphabet")
    if options.alphabet != "dna" and (options.costs or options.measure in ("jc69", "k2p")):
        model = "--costs" if options.costs else f"the measure {options.measure!r}"
        raise OptionError(f"{model} is for DNA, and these sequences are {options.alphabet}")
    if options.tree == "parsimony" and count < 3:
        raise InputError("parsimony needs at least three sequences")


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
    numbered, chosen = UniqueNames(names), dict[str, None]()
    for name in names:
        chosen[name if name and name not in chosen else numbered.new(name)] = None
    return tuple(chosen)
