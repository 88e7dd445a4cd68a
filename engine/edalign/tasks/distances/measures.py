"""The measures of the distance between two sequences, a block of pairs at a time.

Each measure is picklable, so that any worker can be given any block.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from edalign.core.columns.arrays import Integers
from edalign.core.columns.triangle import Matrix
from edalign.core.records.record import Record
from edalign.core.sequences import Sequences
from edalign.dp.block_size import pairs_per_block
from edalign.dp.lanes import short_edits
from edalign.dp.lanes.tables import align_pairs
from edalign.errors import InputError
from edalign.native.stopwatch import Stopwatch
from edalign.progress import Monitor
from edalign.tasks.cover.api import common_min_length, count_coverings
from edalign.tasks.distances.options import DistanceOptions
from edalign.text import escape_controls

Contigs = Sequence[Record]


class PairRange(NamedTuple):
    """A block of pairs, by their numbers in the order of their measure."""

    start: int
    size: int


class Measurement(NamedTuple):
    """What a block gave. The measure's `finish` turns the values into distances."""

    values: Matrix
    peak_bytes: int
    seconds: float
    compile_seconds: float


class Measure(ABC):
    """The pairs are each taxon with every later one in turn, unless `pairs` says otherwise."""

    min_length: int | None = None
    dtype: type = float
    block_size: int

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self.count = len(names) * (len(names) - 1) // 2

    def blocks(self, threads: int) -> Iterator[PairRange]:
        size = min(self.block_size, -(-self.count // threads))
        starts = range(0, self.count, size)
        return (PairRange(start, min(size, self.count - start)) for start in starts)

    def pairs(self, block: PairRange) -> Integers:
        """Return a row of first taxa and a row of second ones."""
        rows, numbers = np.arange(len(self.names)), block.start + np.arange(block.size)
        starts = rows * (2 * len(rows) - rows - 1) // 2
        firsts = starts.searchsorted(numbers, side="right") - 1
        return np.array([firsts, numbers - starts[firsts] + firsts + 1])

    def name_pair(self, first: int, second: int, word: str = "against") -> str:
        return escape_controls(f"{self.names[first]} {word} {self.names[second]}")

    def compute(self, block: PairRange, monitor: Monitor) -> Measurement:
        with Stopwatch(monitor) as watch:
            values, peak_bytes = self._values(self.pairs(block), monitor)
        values = values.astype(self.dtype, copy=False)
        return Measurement(values, peak_bytes, watch.seconds, watch.compile_seconds)

    @abstractmethod
    def _values(self, pairs: Integers, monitor: Monitor) -> tuple[Matrix, int]:
        """Return the value of each pair, and the most bytes that were held."""

    def finish(self, sums: Matrix) -> Matrix:
        """Turn the sum of each pair's values into its distance."""
        return sums


class AlignmentMeasure(Measure):
    """The Levenshtein distance, or the share of an alignment's columns that are not matches."""

    def __init__(
        self, names: Sequence[str], taxa: Sequence[Contigs], options: DistanceOptions
    ) -> None:
        super().__init__(names)
        for name, contigs in zip(names, taxa, strict=True):
            if len(contigs) > 1:
                raise InputError(
                    f"this genome has {len(contigs):,} contigs, whose order and strands are not "
                    f"known, and the measure {options.measure!r} aligns one sequence with one; "
                    "choose the measure 'coverage', or one record of each genome",
                    escape_controls(name),
                )
        self._records = records = Sequences.of(contigs[0] for contigs in taxa)
        # Blocks get a thread each; threads that are left over work within the pairs.
        self._options = replace(
            options.align_options,
            score_only=options.measure == "edit",
            threads=max(options.threads // self.count, 1),
        )
        self.dtype = np.int32 if self._options.score_only else float
        method = "matrix" if records.elastic.any() else "auto"
        length = records.mean_length
        self.block_size = pairs_per_block(length, length, len(records), method)
        is_plain = method == "auto" and self._options.strand == "forward"
        is_short = records.lengths.max() <= short_edits.LONGEST
        self._has_short_edits = self._options.score_only and is_plain and is_short

    @cached_property
    def _short(self) -> short_edits.ShortSequences:
        return short_edits.ShortSequences.of(self._records, self._options)

    def _values(self, pairs: Integers, monitor: Monitor) -> tuple[Matrix, int]:
        if self._has_short_edits:
            return self._short.distances(pairs), self._short.matches.nbytes
        table = align_pairs(self._records, self._records, pairs, self._options, monitor)
        # A matrix with a hole is of no use, so a pair that fails ends the run.
        for row, error in table.errors().items():
            error.add_note(f"in {self.name_pair(*pairs[:, row])}")
            raise error
        found = table.columns
        peak_bytes = int(found["peak_bytes"].max())
        if self._options.score_only:
            return -found["score"], peak_bytes
        columns = found["columns"]
        edits = columns - (table.paired_letters() - found["mismatches"])
        has_letters = self._records.lengths[pairs].any(axis=0)
        return np.where(columns, edits / np.maximum(columns, 1), has_letters), peak_bytes


class CoverageMeasure(Measure):
    """The share of the letters of both taxa that the other does not cover.

    A pair comes once in each order. A block has all pairs of one source, so one index serves it.
    """

    def __init__(
        self, names: Sequence[str], taxa: Sequence[Contigs], options: DistanceOptions
    ) -> None:
        super().__init__(names)
        self.min_length = common_min_length(taxa, options.cover_options)
        self._taxa, self._options = taxa, replace(options.cover_options, min_length=self.min_length)
        self._lengths: Integers = np.array([sum(map(len, one)) for one in taxa])
        self.count, self.block_size = 2 * self.count, len(taxa) - 1

    def blocks(self, threads: int) -> Iterator[PairRange]:
        return super().blocks(1)

    def pairs(self, block: PairRange) -> Integers:
        sources, others = np.divmod(block.start + np.arange(block.size), self.block_size)
        return np.array([sources, others + (others >= sources)])

    def _values(self, pairs: Integers, monitor: Monitor) -> tuple[Matrix, int]:
        source, targets = self._taxa[pairs[0, 0]], (self._taxa[one] for one in pairs[1].tolist())
        covered, held = zip(*count_coverings(source, targets, self._options, monitor), strict=True)
        return self._lengths[pairs[1]] - np.array(covered), max(held)

    def finish(self, sums: Matrix) -> Matrix:
        for row, length in zip(sums, self._lengths, strict=True):
            row /= np.maximum(self._lengths + length, 1)
        return sums
