"""From a block of reads to its `Hits`: the place that each read gets, or a row that says none."""

from collections.abc import Sequence
from dataclasses import replace
from threading import Lock
from typing import Any

import numpy as np

from edalign.core.columns.arrays import Integers
from edalign.core.hits import Alignments, Hits
from edalign.core.projection import project
from edalign.core.records.alphabets import strands_to_try
from edalign.core.records.record import Record
from edalign.core.sequences import Sequences
from edalign.core.windows.circles import Prices, Unrolled
from edalign.dp.pair import align_records
from edalign.index.kmers import KmerIndex
from edalign.native.stopwatch import Stopwatch
from edalign.progress import Monitor
from edalign.tasks.map.folds import unfold
from edalign.tasks.map.index import build_index
from edalign.tasks.map.mates import prefer_proper_pairs, with_mates
from edalign.tasks.map.options import MapOptions
from edalign.tasks.map.placing import Placed, Placer, in_tie_order, weights_for
from edalign.tasks.map.reference import Reference
from edalign.tasks.map.seeds import base_sets
from edalign.tasks.map.verifying import put_places

_CELLS_PER_SECOND = 1.5e10
_SECONDS_PER_WINDOW = 2e-6
_SAMPLED_READS = 32
_WORKING_COLUMNS = "units", "order", "low", "high", "repeats", "needed"


class Mapper:
    """A reference with its index, which is built when it is first needed. Threads may share it."""

    def __init__(self, records: Sequence[Record]) -> None:
        self.reference = Reference(records)
        self._index: tuple[bytes, KmerIndex] | None = None
        self._of_unrolled: Mapper | None = None
        self._building = Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Mapper, (self.reference.records,)

    def index(self, options: MapOptions, monitor: Monitor) -> KmerIndex:
        """The index depends on the scores only through which letters match which bases."""
        sets = base_sets(weights_for(options, b"ACGT", self.reference))
        with self._building:
            if self._index is None or self._index[0] != sets.tobytes():
                self._index = None
                self._index = sets.tobytes(), build_index(self.reference, sets, monitor)
            return self._index[1]

    def _straight(self, reads: Sequences, options: MapOptions) -> tuple[Unrolled | None, "Mapper"]:
        """Return the mapper that seeds the reads. Circles are unrolled as far as the reads need."""
        if not options.circular:
            return None, self
        reach = Prices.of(options.scoring, "dna").reach(int(reads.lengths.max()))
        with self._building:
            unrolled, windows = self.reference.records.unrolled(reach, options.mode == "local")
            if self._of_unrolled is None or self._of_unrolled.reference.records is not windows:
                self._of_unrolled = Mapper(windows)
            return unrolled, self._of_unrolled

    def map(self, reads: Sequences, options: MapOptions, paired: bool, monitor: Monitor) -> Hits:
        """If the reads are `paired`, each first mate has its second after it."""
        unrolled, straight = self._straight(reads, options)
        index, turns = straight.index(options, monitor), unrolled.lengths if unrolled else None
        with Stopwatch(monitor) as watch:
            placer = Placer(straight.reference, index, reads, options)
            if unrolled:
                placed = _place_on_circles(placer, unrolled, reads, options, monitor)
            else:
                placed = placer.place(reads.lengths > 0, monitor)
            rows = np.full(len(reads), -1)
            firsts = np.flatnonzero(placed.table.opens_query())
            rows[placed.table.columns["query_index"][firsts]] = firsts
            if paired:
                prefer_proper_pairs(placed.table, rows, options.max_insert, turns)
            table = _row_for_each_read(placed, rows, reads)
            encoded = reads.as_queries(strands_to_try(options.strand, "dna"))
            unfold(
                table,
                self.reference,
                encoded,
                weights_for(options, encoded.symbols, self.reference),
            )
            found = project(Alignments(reads, self.reference.records, table))
            table = with_mates(found, options.max_insert, turns) if paired else found.table
        table.columns["nanoseconds"][:] = watch.seconds * 1e9 / len(reads)
        table.columns["peak_bytes"][:] = table.columns["peak_bytes"].max() + index.nbytes
        return table

    def seconds_per_read(self, reads: Sequences, options: MapOptions, monitor: Monitor) -> float:
        """Estimate, from a few of the reads, the time for one that has no good place."""
        sample = reads[:: len(reads) // _SAMPLED_READS + 1]
        _, straight = self._straight(reads, options)
        placer = Placer(straight.reference, straight.index(options, monitor), sample, options)
        seconds = sum(
            float(cells.sum()) / _CELLS_PER_SECOND + len(cells) * _SECONDS_PER_WINDOW
            for cells in placer.cells_to_floors()
        )
        return seconds / len(sample)


def _place_on_circles(
    placer: Placer, unrolled: Unrolled, reads: Sequences, options: MapOptions, monitor: Monitor
) -> Placed:
    """A read that may go round a contig more than once is aligned to it as `align` would."""
    table = placer.place(reads.lengths > 0, monitor).table
    if len(too_long := table.columns["query_index"][unrolled.may_meet_itself(table.columns)]):
        # A score that does not count may have hidden the read's true place.
        others = placer.every_place(np.unique(too_long), monitor)
        table = in_tie_order(Hits.join([table, *others]))
    columns = table.columns
    pairs = columns["query_index"] * len(unrolled.circles) + columns["target_index"]
    _, firsts, own = np.unique(pairs, return_index=True, return_inverse=True)
    doubtful = np.isin(pairs, pairs[unrolled.may_meet_itself(columns)])
    is_first = firsts[own] == np.arange(table.size)
    kept = np.flatnonzero(is_first | ~(doubtful | unrolled.are_copies(columns, firsts[own])))
    table = table.take(kept)
    unrolled.roll_up(columns := table.columns)

    circular = replace(options.align_options, circular=True)
    aligned = {}
    for row in np.flatnonzero(doubtful[kept]).tolist():
        read, circle = columns["query_index"][row], unrolled.circles[columns["target_index"][row]]
        aligned[row] = align_records(reads[read], circle.record, circular, monitor)
    put_places(table, aligned, placer.weights)
    if len(too_long):
        reaching = columns["units"] >= placer.floors[columns["query_index"]]
        table = in_tie_order(table.take(np.flatnonzero(reaching)))
    return Placed(table, placer.qualities(table))


def _row_for_each_read(placed: Placed, rows: Integers, reads: Sequences) -> Hits:
    """An alignment in which no two letters face each other places nothing."""
    rows = np.where(np.append(placed.table.paired_letters(), 0)[rows] > 0, rows, -1)
    shared, columns = placed.table
    kept = {name: column for name, column in columns.items() if name not in _WORKING_COLUMNS}
    table = Hits(shared, kept).take_or_blank(rows)
    own = {"query_index": np.arange(len(reads)), "query_length": reads.lengths}
    mapped = (rows >= 0).astype(np.int64)
    return table.with_columns(own | {"mapped": mapped, "quality": placed.qualities * mapped})
