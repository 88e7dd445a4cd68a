"""Aligning reads to their candidate windows, with the kernels of blocks wherever those fit."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.alignment import Alignment, Span
from edalign.core.columns.arrays import Integers
from edalign.core.columns.ragged import Ragged
from edalign.core.hits import Hits
from edalign.core.records.alphabets import strands_to_try
from edalign.core.records.record import Record
from edalign.core.sequences import Sequences
from edalign.core.weights import Weights
from edalign.dp.lanes.bands import Bands
from edalign.dp.lanes.gotoh import fits_lanes, solve_in_lanes, trusted_scores
from edalign.dp.lanes.pairs import PairBlock, Work, new_block, new_pairs
from edalign.dp.lanes.tables import copy_pairs, empty_table
from edalign.dp.lanes.windows import Windows, solve_windows
from edalign.dp.options import AlignOptions
from edalign.dp.pair import align_records
from edalign.dp.problem import MOVE_ORDERS
from edalign.progress import Monitor
from edalign.tasks.map.reference import Reference

_MOST_WINDOW_CELLS = 1 << 22
_LONGEST_IN_LANES = 1000
_EXTRA_COLUMNS = "units", "order", "low", "high", "repeats", "detours"


class Candidates(NamedTuple):
    """Stretches of the axis, each within one contig, and the query that may lie in each."""

    queries: Integers
    contigs: Integers
    low: Integers
    high: Integers
    repeats: NDArray[np.bool_]
    needed: Ragged
    """The parts of the fine axis that each needs, if the reference has long groups."""


class Verifier:
    """Its tables have some more columns than any `Hits`.

    `units` is the score as a whole number, and `order` sorts the windows of a contig by the tie
    rule. `low`, `high`, `repeats` and `needed` are the candidate's. `detours` counts the groups,
    other than folds, in which the path leaves the first alternative; only such a path has its
    choices yet.
    """

    def __init__(
        self, reference: Reference, reads: Sequences, weights: Weights, options: AlignOptions
    ) -> None:
        self._reference, self._reads, self._weights = reference, reads, weights
        self._options, self._strands = options, strands_to_try(options.strand, "dna")
        self._encoded = reads.as_queries(self._strands)
        self._places = np.hstack(list(self._encoded.places))
        others, (starts, lengths) = self._encoded.with_codes_from(4), self._places
        self._has_bases_only = np.equal(*np.searchsorted(others, [starts, starts + lengths]))
        match, mismatch = weights.pairs[0, :2].tolist()
        is_plain = (weights.pairs[:4, :4] == np.where(np.eye(4), match, mismatch)).all()
        self._has_bases_only &= is_plain and match > mismatch

    def no_places(self) -> Hits:
        return self._table(np.empty((2, 0), np.int64))

    def _table(self, pairs: Integers) -> Hits:
        table = empty_table(pairs, self._options)
        table.columns.update({name: np.zeros(table.size, np.int64) for name in _EXTRA_COLUMNS})
        return table.with_columns({"needed": Ragged.empty(table.size)})

    def windows(
        self, candidates: Candidates, floors: Integers, is_cut: bool = False
    ) -> tuple[Windows, Ragged | None, NDArray[np.bool_]]:
        """Return the windows, any holes in them, and which lie inside one long alternative."""
        reference, long_groups, weights = (
            self._reference,
            self._reference.long_groups,
            self._weights,
        )
        windows = reference.windows(candidates.contigs, candidates.low, candidates.high)
        inside = np.zeros(len(windows), bool)
        if not long_groups:
            return windows, None, inside
        letters = self._places[1, candidates.queries]
        loss = np.maximum(weights.best * letters - floors[candidates.queries % len(self._reads)], 0)
        deleted = loss // weights.extend if weights.extend else long_groups.length
        holes = long_groups.skip(windows, candidates.needed, reach=letters + deleted + 1)
        if not is_cut:
            inside = long_groups.narrow(windows, candidates.needed, holes)
        return windows, holes.where(~inside), inside

    def verify(
        self, candidates: Candidates, floors: Integers, monitor: Monitor, is_cut: bool = False
    ) -> tuple[Hits, Integers]:
        """Return the places that reach their reads' floors, and a score that each window reaches.

        Such a place keeps to the diagonals between its window's corners, unless that `is_cut`.
        """
        reference, options = self._reference, self._options
        reads = candidates.queries % len(self._reads)
        windows, holes, inside = self.windows(candidates, floors, is_cut)
        windows["pair"], floors = np.arange(len(windows)), floors[reads]
        windows["least"] = floors
        targets = np.array([windows["start"], windows["end"] - windows["start"]])
        block = new_block(
            new_pairs(self._places[:, candidates.queries], targets),
            codes=(self._encoded.codes, reference.codes),
            weights=self._weights,
            ends=options.ends,
            order=MOVE_ORDERS[options.ties],
            traced=True,
        )
        pairs, work = block.pairs, Work(options.budget, monitor)
        pairs["proof"] = floors
        cut_off = (candidates.high - candidates.low - pairs["target_length"]) * ~inside
        self._in_lanes(block, windows, candidates.queries, None if is_cut else cut_off, work)
        in_lanes = pairs["solved"] > 0
        if len(left := windows[~in_lanes & (pairs["ceiling"] >= floors)]):
            block = solve_windows(block, reference.graph, left, work, _MOST_WINDOW_CELLS, holes)
        starts, ends = reference.offsets_of(windows)
        for name in "target_start", "target_end":
            pairs[name] += starts * in_lanes

        unsettled = (pairs["solved"] == 0) & (pairs["ceiling"] >= floors)
        kept = np.flatnonzero(unsettled | (pairs["solved"] > 0) & (pairs["score"] >= floors))
        table = self._table(np.array([reads[kept], candidates.contigs[kept]]))
        columns = table.columns
        columns["reverse"][:] = candidates.queries[kept] // len(self._reads) + (
            self._strands == "-"
        )
        copy_pairs(pairs[kept], block, self._weights, table)
        columns["choices"] = columns["choices"].where(pairs["detours"][kept] > 0)
        columns["target_length"][:] = (
            reference.lengths[columns["target_index"]] + pairs["growth"][kept]
        )
        columns["order"][:] = windows["start"][kept] * (1 if options.ends.local else -1)
        for name in "low", "high", "repeats":
            columns[name][:] = getattr(candidates, name)[kept]
        columns["needed"] = candidates.needed[kept]
        columns["units"][:], columns["detours"][:] = pairs["score"][kept], pairs["detours"][kept]
        columns["cells_computed"][:], columns["peak_bytes"][:] = (
            pairs["cells_computed"][kept],
            work.peak_bytes,
        )
        alone = {
            row: self._align_alone(
                table, row, range(starts[kept[row]], ends[kept[row]]), inside[kept[row]], monitor
            )
            for row in np.flatnonzero(unsettled[kept]).tolist()
        }
        put_places(table, alone, self._weights)
        pairs["score"][kept] = columns["units"]
        reaching = columns["units"] >= floors[kept]
        return table if reaching.all() else table.take(np.flatnonzero(reaching)), pairs["score"]

    def _in_lanes(
        self,
        block: PairBlock,
        windows: Windows,
        queries: Integers,
        cut_off: Integers | None,
        work: Work,
    ) -> None:
        """`cut_off` is how much of each stretch lay beyond its contig, by which its band grows."""
        pairs, reference = block.pairs, self._reference
        solid = reference.is_solid(windows) & fits_lanes(block)
        plain = self._has_bases_only[queries] & reference.has_bases_only(windows)
        perfect = block.best * pairs["query_length"]
        lowest, highest = trusted_scores(block, perfect, np.int8)
        suits_bytes = (pairs["proof"] >= lowest) & (perfect <= highest)
        for dtype, suited in (np.int8, solid & suits_bytes), (np.int16, solid):
            for is_plain in True, False:
                waiting = (pairs["solved"] == 0) & (pairs["ceiling"] >= pairs["proof"])
                if len(chosen := np.flatnonzero(suited & waiting & (plain == is_plain))):
                    bands = Bands(block, chosen)
                    margins = bands.margins_for(pairs["proof"][chosen])
                    if cut_off is not None:
                        margins = np.minimum(margins, cut_off[chosen])
                    always = bool(pairs["query_length"][chosen].max() <= _LONGEST_IN_LANES)
                    always &= bool(pairs["target_length"][chosen].max() <= 20 * _LONGEST_IN_LANES)
                    solve_in_lanes(bands, margins, dtype, is_plain, work, always=always)

    def _align_alone(
        self, table: Hits, row: int, stretch: range, inside: bool, monitor: Monitor
    ) -> Alignment:
        """Align a row by `auto`, for a window that is too large for the others."""
        columns = table.columns
        read, contig = int(columns["query_index"][row]), int(columns["target_index"][row])
        options = replace(self._options, strand="reverse" if columns["reverse"][row] else "forward")
        if not inside:
            window = self._reference.cut(contig, stretch.start, stretch.stop)
            found = align_records(self._reads[read], window.record, options, monitor)
            return replace(found, target=window.lift(found.target))
        whole = self._reference.records[contig]
        part = Record(whole.name, whole.reference[stretch.start : stretch.stop])
        found = align_records(self._reads[read], part, options, monitor)
        start, end = stretch.start + found.target.start, stretch.start + found.target.end
        return replace(found, target=Span(whole, start, end, len(whole.reference)))


def put_places(table: Hits, by_row: dict[int, Alignment], weights: Weights) -> None:
    """Fill some rows of a verifier's table from alignments."""
    table.put(by_row)
    for row, found in by_row.items():
        table.columns["detours"][row] = len(found.target.choices)
        table.columns["units"][row] = round(found.score / weights.unit)
