"""The alignment of a query to a circular target, which goes round it at most once.

A circle has no ends, so a mode leaves two kinds of alignment. If an end of the target is free, the
whole query (in local mode, any part) may lie on an *arc*. And it may make a whole *turn*, which
alone lets the query overhang. The arc wins a tie.

The query is first aligned to the unrolled circle. As a rule that gives the best arc at once.
Otherwise it goes round too far, and is only a guess from which `rotations.py` searches.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from edalign.core.alignment import Alignment, Span
from edalign.core.records.alphabets import strands_to_try
from edalign.core.records.record import Record
from edalign.core.scoring import matrix_text
from edalign.dp.circles.circle import Circle, Prices
from edalign.dp.encoding import reverse_complement_sequence
from edalign.dp.options import MODES, AlignOptions, Ends
from edalign.native.stopwatch import Stopwatch
from edalign.progress import Monitor

AlignStraight = Callable[[Record, Record, AlignOptions, Monitor], Alignment]

_ROUNDING = 1e-3


def arc_ends(ends: Ends) -> Ends:
    return MODES["local" if ends.local else "infix"].ends


def allows_arcs(ends: Ends) -> bool:
    return ends.target_start or ends.target_end


def turn_may_win(ends: Ends, prices: Prices, query: Any, circle: Any, score: Any) -> Any:
    """Whether a turn can beat the best arc's `score`. The lengths and it may be arrays."""
    if ends.local or not (ends.query_start or ends.query_end):
        return False  # Such a turn is an arc too.
    deleted = np.maximum(circle - query, 0)
    return float(prices.best) * query - float(prices.extend) * deleted > score - _ROUNDING


def align_circular(
    query: Record, target: Record, options: AlignOptions, monitor: Monitor, align: AlignStraight
) -> Alignment:
    """`align` is that for straight targets. The alphabet in `options` must be set."""
    with Stopwatch(monitor) as watch:
        pair = _CircularPair(query, Circle(target), options, monitor, align)
        found = pair.best()
    stats = replace(
        found.stats,
        cells=(len(query) + 1) * (len(target) + 1) * len(pair.strands),
        cells_computed=pair.cells_computed,
        cells_recomputed=pair.cells_computed
        - (found.stats.cells_computed - found.stats.cells_recomputed),
        peak_bytes=pair.peak_bytes,
        seconds=watch.seconds,
        compile_seconds=watch.compile_seconds,
    )
    found = replace(found, mode=options.ends.mode, stats=stats)
    if not options.score_only:
        return found
    spans = [Span(record, 0, 0, len(record.reference)) for record in (query, target)]
    return replace(
        found, query=spans[0], target=spans[1], cigar=None, ambiguous_matches=0, subproblems=()
    )


class _CircularPair:
    def __init__(
        self,
        query: Record,
        circle: Circle,
        options: AlignOptions,
        monitor: Monitor,
        align: AlignStraight,
    ) -> None:
        scoring, alphabet = options.scoring, str(options.alphabet)
        scoring = replace(scoring, matrix=scoring.matrix and matrix_text(scoring.matrix))
        self._query, self._circle, self._monitor, self._straight = query, circle, monitor, align
        self._options = replace(options, scoring=scoring, circular=False, score_only=False)
        self._prices = Prices.of(scoring, alphabet)
        self.strands = strands_to_try(options.strand, alphabet)
        self.cells_computed = self.peak_bytes = 0

    def best(self) -> Alignment:
        circle, ends = self._circle, self._options.ends
        if not len(circle.record):
            return self._align(circle.record, self._options)
        window = circle.unrolled(self._prices.reach(len(self._query)), ends.local)
        guess = self._align(window.record, self._options.with_ends(arc_ends(ends)))
        span, arc = window.lift(guess.target), None
        if allows_arcs(ends):
            if circle.meets_itself(span):
                arc = self._rotate(arc_ends(ends), guess, span, rival=None)
            else:
                arc = circle.restate(guess, span)
            if not turn_may_win(ends, self._prices, len(self._query), circle.shortest, arc.score):
                return arc
        return self._rotate(ends._replace(target_start=False, target_end=False), guess, span, arc)

    def _rotate(
        self, ends: Ends, guess: Alignment, span: Span, rival: Alignment | None
    ) -> Alignment:
        """Return the best alignment to any rotation, or `rival` if that is as good."""
        from edalign.dp.circles.rotations import RotationSearch, loosened

        circle, options = self._circle, self._options.with_ends(ends)
        guesses = circle.rotations_around(span)
        best: tuple[str, int | None, Fraction] | None = None  # Strand, rotation and score.
        if rival is not None:
            best = rival.strand, None, Fraction(str(rival.score))
        # The likelier strand goes first, since its score lets the other skip nearly everything.
        for strand in sorted(self.strands, key=lambda one: one != guess.strand):
            query = self._query.sequence
            query = query if strand == "+" else reverse_complement_sequence(query)
            search = RotationSearch(query, circle, options, self._monitor)
            is_known = strand == guess.strand and loosened(ends) == arc_ends(self._options.ends)
            found = search.run(
                guesses,
                ceiling=Fraction(str(guess.score)) if is_known else None,
                rival=best and best[2],
                wins_ties=best is not None and (strand, best[0]) == ("+", "-"),
            )
            self._count(search.cells_computed, search.peak_bytes)
            best = (strand, *found) if found else best
        assert best is not None
        strand, rotation, _ = best
        if rotation is None:
            assert rival is not None
            return rival
        window = circle.between(*[circle.cut_before(rotation)] * 2)
        options = replace(options, strand="forward" if strand == "+" else "reverse")
        found_there = self._align(window.record, options)
        return circle.restate(found_there, window.lift(found_there.target))

    def _align(self, target: Record, options: AlignOptions) -> Alignment:
        found = self._straight(self._query, target, options, self._monitor)
        self._count(found.stats.cells_computed, found.stats.peak_bytes)
        return found

    def _count(self, cells: int, peak_bytes: int) -> None:
        self.cells_computed += cells
        self.peak_bytes = max(self.peak_bytes, peak_bytes)
