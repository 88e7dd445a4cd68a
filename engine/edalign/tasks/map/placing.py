"""Finding the best places of a block of reads: seeding, aligning, and widening the search.

Most reads lose little, so the first round looks only for small losses, which takes few seeds and
narrow bands. A read is done once a round has covered its best loss and a margin for its rivals.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Integers
from edalign.core.columns.ragged import Ragged
from edalign.core.hits import Hits
from edalign.core.records.alphabets import strands_to_try
from edalign.core.sequences import Sequences
from edalign.core.weights import Weights, make_weights
from edalign.dp.lanes.windows import letters_of
from edalign.dp.problem import NEVER
from edalign.index.kmers import KmerIndex
from edalign.progress import Monitor
from edalign.tasks.map import seeds
from edalign.tasks.map.long_groups import Intervals
from edalign.tasks.map.options import MapOptions
from edalign.tasks.map.reference import Reference
from edalign.tasks.map.seeds import QUERY, STRETCH, Seeder, Stretches, find_stretches
from edalign.tasks.map.verifying import Candidates, Verifier

BEST_QUALITY = 60
MISMATCHES_FOR_BEST_QUALITY = 3
"""A place that is this many mismatches worse than the best no longer lowers its quality."""

_ROUNDS = Fraction(1, 10), Fraction(1, 5), Fraction(1)
"""The share of its perfect score that a read may lose in each round."""
_LEAST_HITS, _MOST_HITS = 1 << 14, 1 << 21
_LETTERS_PER_HIT = 32
_AXIS_BITS = 34


class Placed(NamedTuple):
    """The places of some reads, each read's together and in the order of the tie rule."""

    table: Hits
    qualities: Integers
    """By read."""


def weights_for(options: MapOptions, reads: bytes, reference: Reference) -> Weights:
    scoring = options.scoring
    scoring = scoring.self_contained()
    return make_weights(scoring, "dna", options.ambiguous, reads, reference.symbols)


class Placer:
    """Places one block of reads. A query is a read on one strand; the forward ones come first."""

    def __init__(
        self, reference: Reference, index: KmerIndex, reads: Sequences, options: MapOptions
    ) -> None:
        self._reference, self._index, self._count = reference, index, len(reads)
        self._strands = strands_to_try(options.strand, "dna")
        self._encoded = reads.as_queries(self._strands)
        self.weights = weights_for(options, self._encoded.symbols, reference)
        self._losses = seeds.losses_of(self.weights, options.mode == "local")
        self._verifier = Verifier(reference, reads, self.weights, options.align_options)
        self._starts, self._lengths = np.hstack(list(self._encoded.places))
        self._perfect = self._perfect_scores()
        share = Fraction(str(options.min_score_fraction)).limit_denominator(1 << 20)
        best = self._perfect.reshape(len(self._strands), -1).max(axis=0)
        self.floors = -(-best * share.numerator // share.denominator)
        """By read, the least score that maps it."""
        pairs = self.weights.pairs[:4, :4]
        self._mismatch = max(int((pairs.diagonal()[:, None] - pairs).max()), 1)
        self._margin = MISMATCHES_FOR_BEST_QUALITY * self._mismatch - 1

    def _perfect_scores(self) -> Integers:
        by_code = seeds.perfect_scores(self.weights)
        perfect = self._lengths * by_code[0]
        for code in np.flatnonzero(by_code != by_code[0]).tolist():
            places = np.flatnonzero(self._encoded.codes == code)
            counts = np.searchsorted(places, [self._starts, self._starts + self._lengths])
            perfect += (counts[1] - counts[0]) * (by_code[code] - by_code[0])
        return perfect

    def place(self, wanted: NDArray[np.bool_], monitor: Monitor) -> Placed:
        perfect = self._perfect.reshape(len(self._strands), -1).max(axis=0)
        known, tables = np.full(self._count, NEVER), [self._verifier.no_places()]
        waiting = np.flatnonzero(wanted)
        for share in _ROUNDS:
            loss = np.maximum(perfect * share.numerator // share.denominator, self._margin)
            floors = np.maximum.reduce([perfect - loss, known - self._margin, self.floors])
            found = [*self._search(waiting, floors, known, monitor)]
            done = (floors == self.floors) | (known - self._margin >= floors)
            tables += [self._near_best(table, known, done) for table in found]
            if not len(waiting := waiting[~done[waiting]]):
                break
        table = in_tie_order(Hits.join(tables))
        rivals = self._rivals_nearby(table, known, monitor)
        table = in_tie_order(Hits.join([table, *rivals])) if rivals else table
        return Placed(table, self.qualities(table))

    def every_place(self, reads: Integers, monitor: Monitor) -> Iterator[Hits]:
        """Yield the best place of each window in which one of the reads reaches its floor."""
        for candidates in self.candidates(reads, self.floors):
            yield self._verifier.verify(candidates, self.floors, monitor)[0]

    def cells_to_floors(self) -> Iterator[NDArray[np.float64]]:
        """Yield the cells of the windows that every read would get if it had no good place."""
        reads = np.flatnonzero(self._lengths[: self._count])
        for candidates in self.candidates(reads, self.floors):
            windows, holes, _ = self._verifier.windows(candidates, self.floors)
            yield letters_of(windows, holes) * self._lengths[candidates.queries].astype(float)

    def _search(
        self, reads: Integers, floors: Integers, known: Integers, monitor: Monitor
    ) -> Iterator[Hits]:
        """Yield the places that reach `floors`, and raise `known` to every score that is seen."""
        for candidates in self.candidates(reads, floors):
            monitor.check()
            table, scores = self._verifier.verify(candidates, floors, monitor)
            np.maximum.at(known, candidates.queries % self._count, scores)
            yield self._near_best(table, known, np.ones(self._count, bool))

    def _near_best(self, table: Hits, known: Integers, wanted: NDArray[np.bool_]) -> Hits:
        reads = table.columns["query_index"]
        kept = wanted[reads] & (table.columns["units"] >= known[reads] - self._margin)
        return table if kept.all() else table.take(np.flatnonzero(kept))

    def candidates(self, reads: Integers, floors: Integers) -> Iterator[Candidates]:
        """Yield, in bounded parts, every window in which one of the reads could reach its floor."""
        numbers = (reads[:, None] + self._count * np.arange(len(self._strands))).ravel()
        losses, index = self._losses, self._index
        loss = self._perfect[numbers] - floors[numbers % self._count]
        numbers, loss = numbers[loss >= 0], loss[loss >= 0]
        queries = np.empty(len(numbers), QUERY)
        queries["start"], queries["length"] = self._starts[numbers], self._lengths[numbers]
        queries["loss"], whole = loss, self._reference.long_groups.length
        drift = (loss - losses.opening) // losses.extend if losses.extend else whole
        queries["drift"] = np.where(loss < losses.opening, 0, np.minimum(drift, whole))
        longest = int(queries["length"].max(initial=0)) + 1
        room = min(max(whole // _LETTERS_PER_HIT, _LEAST_HITS), _MOST_HITS)
        seeder = Seeder(
            table=index,
            junctions=self._reference.long_groups.junctions,
            codes=self._encoded.codes,
            bases=seeds.read_bases(self.weights),
            per_two_kmers=seeds.losses_per_two_kmers(losses, index.k),
            clipping=losses.letter if losses.local else -1,
            kmers=np.empty((seeds.TURNS, 2, longest), np.int64),
            ranks=np.empty(longest, np.int64),
            hits=np.empty(room, np.int64),
            seen=np.empty(longest, np.int64),
            stretches=np.empty(2 * room, STRETCH),
        )
        first, at_once = 0, max(_LEAST_HITS * 4 // max(len(index.wild), 1), 1)
        while first < len(queries):
            stop, count = find_stretches(seeder, queries, first, min(first + at_once, len(queries)))
            stretches = seeder.stretches[:count]
            if len(index.wild):
                stretches = np.append(stretches, self._around_wild(queries, range(first, stop)))
            yield self._as_windows(stretches, numbers)
            first = stop

    def _around_wild(self, queries: NDArray[Any], numbers: range) -> Stretches:
        stretches = np.ones((len(numbers), len(self._index.wild)), STRETCH)
        stretches["query"] = np.array(numbers)[:, None]
        reach = (queries["length"] + queries["drift"] + 1)[stretches["query"]]
        stretches["first_hit"], stretches["last_hit"] = self._index.wild.T
        stretches["low"] = stretches["first_hit"] - reach
        stretches["high"] = stretches["last_hit"] + reach
        return stretches.ravel()

    def _as_windows(self, stretches: Stretches, numbers: Integers) -> Candidates:
        """Cut the stretches at the ends of contigs, and join those that then overlap."""
        reference, long_groups, fine = self._reference, self._reference.long_groups, stretches
        if long_groups:
            stretches = self._on_axis(fine)
        first, last = (reference.contigs_at(stretches[end]) for end in ("first_hit", "last_hit"))
        source = np.repeat(np.arange(len(first)), last - first + 1)
        contigs = first[source] + np.arange(len(source)) - np.searchsorted(source, source)
        queries, low, high = (stretches[name][source] for name in ("query", "low", "high"))
        windows = reference.windows(contigs, low, high)
        order = np.argsort(queries << _AXIS_BITS | windows["start"], kind="stable")
        ends = np.maximum.accumulate((queries << _AXIS_BITS | windows["end"])[order])
        opens = np.ones(len(order), bool)
        opens[1:] = (queries << _AXIS_BITS | windows["start"])[order[1:]] > ends[:-1]
        firsts = np.flatnonzero(opens)

        def joined(combine: np.ufunc, values: Integers) -> Integers:
            return combine.reduceat(values[order], firsts) if len(firsts) else values

        # A stretch near a junction is one of the others again, as a rule, and so no repeat.
        is_own = (stretches["may_jump"] == 0) | (stretches["repeats"] > 0)
        repeats = joined(np.add, is_own[source] + stretches["repeats"][source]) > 1
        needed = Ragged.empty(len(firsts))
        if long_groups:
            owners = np.empty_like(order)
            owners[order] = np.cumsum(opens) - 1
            needed = self._needed(fine[source], stretches[source], owners, len(firsts))
        return Candidates(
            queries=numbers[queries[order[firsts]]],
            contigs=contigs[order[firsts]],
            low=joined(np.minimum, low),
            high=joined(np.maximum, high),
            repeats=repeats,
            needed=needed,
        )

    def _on_axis(self, fine: Stretches) -> Stretches:
        """A stretch that may jump keeps its reach, since a jump takes no room on that axis."""
        stretches = fine.copy()
        for name in "low", "high", "first_hit", "last_hit":
            stretches[name] = self._reference.long_groups.on_axis(fine[name])
        for end, hit in ("low", "first_hit"), ("high", "last_hit"):
            reached = stretches[hit] + fine[end] - fine[hit]
            stretches[end] = np.where(fine["may_jump"], reached, stretches[end])
        return stretches

    def _needed(
        self, fine: Stretches, stretches: Stretches, owners: Integers, count: int
    ) -> Ragged:
        long_groups, jumping = self._reference.long_groups, np.flatnonzero(fine["may_jump"])
        low, high = stretches["low"][jumping], stretches["high"][jumping]
        near = long_groups.around_junctions(low, high, (fine["high"] - fine["last_hit"])[jumping])
        intervals = Intervals(
            windows=np.append(owners, owners[jumping[near.windows]]),
            low=np.append(fine["low"], near.low),
            high=np.append(fine["high"], near.high),
        )
        return long_groups.needed(intervals, count)

    def _rivals_nearby(self, table: Hits, known: Integers, monitor: Monitor) -> list[Hits]:
        """Seek a second place beside the best, where a window may hold one, as in a tandem repeat.

        It must end sooner or start later, by so many letters that the best alignment itself, cut
        short there, would lose more than the margin.
        """
        columns, losses = table.columns, self._losses
        rows = np.flatnonzero(table.opens_query() & (columns["repeats"] > 0))
        if not len(rows):
            return []
        contigs = columns["target_index"][rows]
        lengths = self._reference.lengths[contigs]
        growth = columns["target_length"][rows] - lengths
        start, end = (
            self._reference.axis_at(contigs, np.clip(offsets, 0, lengths))
            for offsets in (columns["target_start"][rows], columns["target_end"][rows] - growth)
        )
        per_letter = losses.letter + (0 if losses.local else losses.extend)
        shift = (self._margin - (0 if losses.local else losses.opening)) // max(per_letter, 1) + 1
        strands = columns["reverse"][rows] * (len(self._strands) - 1)
        candidates = Candidates(
            queries=np.tile(columns["query_index"][rows] + strands * self._count, 2),
            contigs=np.tile(contigs, 2),
            low=np.concatenate((columns["low"][rows], start + max(shift, 1))),
            high=np.concatenate((end - max(shift, 1), columns["high"][rows])),
            repeats=np.zeros(2 * len(rows), bool),
            needed=columns["needed"][np.tile(rows, 2)],
        )
        floors = np.maximum(known - self._margin, self.floors)
        rivals, _ = self._verifier.verify(candidates, floors, monitor, is_cut=True)
        rivals.columns["order"][:] = seeds.EVERYWHERE
        return [rivals] if rivals.size else []

    def qualities(self, table: Hits) -> Integers:
        reads, units = table.columns["query_index"], table.columns["units"]
        qualities = np.full(self._count, BEST_QUALITY)
        firsts = np.flatnonzero(table.opens_query()[:-1] & (reads[1:] == reads[:-1]))
        lead = units[firsts] - units[firsts + 1]
        qualities[reads[firsts]] = np.minimum(
            -(-lead * BEST_QUALITY // (self._margin + 1)), BEST_QUALITY
        )
        return qualities


def in_tie_order(table: Hits) -> Hits:
    """Sort as `align --best` chooses: by score, contig, strand and place. Keep no place twice."""
    columns = table.columns
    order = np.argsort(columns["query_index"], kind="stable")
    repeated = np.diff(columns["query_index"][order]) == 0
    several = np.flatnonzero(np.append(repeated, False) | np.append(False, repeated))
    if not len(several):
        return table.take(order)
    rows = order[several]
    keys = columns["order"], columns["reverse"], columns["target_index"], -columns["units"]
    order[several] = rows[np.lexsort([key[rows] for key in (*keys, columns["query_index"])])]
    same = np.zeros(len(order), bool)
    places = ("query_index", "target_index", "reverse", "target_start", "target_end")
    alike = [np.diff(columns[name][order[several]]) == 0 for name in places]
    same[several[1:]] = np.logical_and.reduce(alike)
    return table.take(order[~same])
