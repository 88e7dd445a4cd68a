"""From a block of reads to its table: one row for each read, with the place that it gets."""

from collections.abc import Sequence
from threading import Lock
from typing import Any

import numpy as np

from edalign.core.hits import Alignments, Hits
from edalign.core.records.alphabets import strands_to_try
from edalign.core.records.record import Record
from edalign.core.sequences import Sequences
from edalign.dp.circles.circle import Prices
from edalign.dp.circles.unrolled import Unrolled
from edalign.dp.lanes.pairs import Integers
from edalign.index.kmers import KmerIndex
from edalign.native.stopwatch import Stopwatch
from edalign.progress import Monitor
from edalign.tasks.map.circles import place_on_circles
from edalign.tasks.map.index import build_index
from edalign.tasks.map.options import MapOptions
from edalign.tasks.map.placing import Placed, Placer, is_first_of_read, weights_for
from edalign.tasks.map.projection import add_projection
from edalign.tasks.map.reference import Reference
from edalign.tasks.map.result import Mappings
from edalign.tasks.map.seeds import base_sets
from edalign.tasks.map.verifying import LISTS

_CELLS_PER_SECOND = 1.5e10
_SECONDS_PER_WINDOW = 2e-6
_SAMPLED_READS = 32
_WORKING_COLUMNS = "units", "rank", "low", "high", "repeats"


class Mapper:
    """A reference with its index, which is built when it is first needed. Threads may share it."""

    def __init__(self, records: Sequence[Record]) -> None:
        self.reference = Reference(records)
        self._index: tuple[bytes, KmerIndex] | None = None
        self._unrolled: tuple[Unrolled, Mapper] | None = None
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
        local = options.mode == "local"
        with self._building:
            if self._unrolled is None or not self._unrolled[0].suits(reach, local):
                self._unrolled = None
                unrolled = Unrolled(self.reference.records, reach, local)
                self._unrolled = unrolled, Mapper(unrolled.records)
            return self._unrolled

    def map(self, reads: Sequences, options: MapOptions, paired: bool, monitor: Monitor) -> Hits:
        """If the reads are `paired`, each first mate has its second after it."""
        unrolled, straight = self._straight(reads, options)
        index, turns = straight.index(options, monitor), unrolled.lengths if unrolled else None
        with Stopwatch(monitor) as watch:
            placer = Placer(straight.reference, index, reads, options)
            if unrolled:
                placed = place_on_circles(placer, unrolled, reads, options, monitor)
            else:
                placed = placer.place(reads.lengths > 0, monitor)
            rows = np.full(len(reads), -1)
            firsts = np.flatnonzero(is_first_of_read(placed.table))
            rows[placed.table.columns["query_index"][firsts]] = firsts
            if paired:
                _prefer_proper_pairs(placed, rows, options.max_insert, turns)
            table = _row_for_each_read(placed, rows, reads)
            encoded = reads.as_queries(strands_to_try(options.strand, "dna"))
            found = Alignments(reads, self.reference.records, table)
            weights = weights_for(options, encoded.symbols, self.reference)
            add_projection(found, self.reference, encoded, weights)
            if paired:
                _add_mates(found, options.max_insert, turns)
        table.columns["nanoseconds"][:] = watch.seconds * 1e9 / len(reads)
        table.columns["peak_bytes"][:] = table.columns["peak_bytes"].max() + index.nbytes
        return table

    def seconds_per_read(self, reads: Sequences, options: MapOptions, monitor: Monitor) -> float:
        """Estimate, from a few of the reads, the time for one that has no good place."""
        sample = reads[:: len(reads) // _SAMPLED_READS + 1]
        _, straight = self._straight(reads, options)
        placer = Placer(straight.reference, straight.index(options, monitor), sample, options)
        seconds = 0.0
        for found in placer.candidates(np.flatnonzero(sample.lengths), placer.floors):
            windows = straight.reference.windows(found.contigs, found.low, found.high)
            letters = sample.lengths[found.queries % len(sample)]
            cells = float((windows["end"] - windows["start"]) @ letters.astype(float))
            seconds += cells / _CELLS_PER_SECOND + len(windows) * _SECONDS_PER_WINDOW
        return seconds / len(sample)


def _row_for_each_read(placed: Placed, rows: Integers, reads: Sequences) -> Hits:
    """An alignment in which no two letters face each other places nothing."""
    columns = placed.table.columns
    spans = sum(columns[f"{side}_end"] - columns[f"{side}_start"] for side in ("query", "target"))
    rows = np.where(np.append(spans > columns["columns"], False)[rows], rows, -1)
    chosen = {
        name: np.append(column, LISTS.get(name, 0))[rows]
        for name, column in columns.items()
        if name not in _WORKING_COLUMNS
    }
    table = Hits(placed.table.shared, chosen | {one: chosen[one].tolist() for one in LISTS})
    table.columns["query_index"], table.columns["query_length"] = (
        np.arange(len(reads)),
        reads.lengths,
    )
    table.columns["mapped"] = (rows >= 0).astype(np.int64)
    table.columns["quality"] = placed.qualities * (rows >= 0)
    return table


def _insert_sizes(forward: Any, reverse: Any, turns: Integers | None) -> Any:
    """Return the letters that two mates span if they face each other on one contig, or else 0.

    Each is a tuple of contig, whether it is reversed, start and end. `turns` has the lengths of
    the contigs, if they are circles.
    """
    facing = (forward[0] == reverse[0]) & (forward[1] != reverse[1])
    size = np.where(forward[1], forward[3] - reverse[2], reverse[3] - forward[2])
    if turns is not None:
        size = (size - 1) % np.maximum(turns[forward[0]], 1) + 1
    return np.maximum(size, 0) * facing


def _prefer_proper_pairs(
    placed: Placed, rows: Integers, max_insert: int, turns: Integers | None
) -> None:
    """Among places that tie, give two mates the first that make a proper pair."""
    columns = placed.table.columns
    reads, units = columns["query_index"], columns["units"]
    ties = np.bincount(reads[units == units[rows[reads]]], minlength=len(rows))
    places = [columns[name] for name in ("target_index", "reverse", "target_start", "target_end")]
    for pair in np.flatnonzero(ties[::2] * ties[1::2] > 1).tolist():
        first, second = (rows[mate] + np.arange(ties[mate]) for mate in (2 * pair, 2 * pair + 1))
        others = [column[second] for column in places]
        for row in first:
            sizes = _insert_sizes([column[row] for column in places], others, turns)
            if len(proper := np.flatnonzero((sizes > 0) & (sizes <= max_insert))):
                rows[2 * pair : 2 * pair + 2] = row, second[proper[0]]
                break


def _add_mates(found: Alignments, max_insert: int, turns: Integers | None) -> None:
    """Give each row what SAM says of its mate, so that it can be written without it."""
    columns = found.table.columns
    mates = np.arange(len(found)) ^ 1
    names = "target_index", "reverse", "position", "reference_end"
    for name in (*names, "on_reference"):
        columns[f"mate_{name}"] = columns[name][mates]
    own, other = ([columns[prefix + name] for name in names] for prefix in ("", "mate_"))
    sizes = _insert_sizes(own, other, turns)
    if turns is not None:
        columns["insert_size"], positions = sizes, columns["position"].copy()
        for row, crossing in Mappings(found.queries, found.targets, found.table).crossings():
            positions[row] = crossing.parts()[0].start
        columns["mate_position"] = positions[mates]
    both = columns["on_reference"] * columns["mate_on_reference"]
    columns["proper"] = both * ((sizes > 0) & (sizes <= max_insert))
    columns["mate_number"] = np.arange(len(found)) % 2 + 1
