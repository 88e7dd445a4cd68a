"""The alignment of a query to a circular target, which goes round it at most once.

A circle has no ends, so a mode leaves two kinds of alignment. If an end of the target is free, the
whole query (in local mode, any part) may lie on an *arc*. And it may make a whole *turn*, which
alone lets the query overhang. The arc wins a tie.

The query is first aligned to the unrolled circle. As a rule that gives the best arc at once.
Otherwise it goes round too far, and is only a guess from which a `RotationSearch` starts.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from heapq import heappop, heappush
from itertools import pairwise
from math import floor
from typing import Any

import numpy as np

from edalign.core.alignment import Alignment, Span
from edalign.core.graphs.chain import graph_of
from edalign.core.records.alphabets import strands_to_try
from edalign.core.records.edstring import EDString
from edalign.core.records.record import Record
from edalign.core.windows.circles import Circle, Prices
from edalign.core.windows.cuts import Window
from edalign.dp.encoding import encode, reverse_complement_sequence
from edalign.dp.options import MODES, AlignOptions, Ends
from edalign.dp.problem import NEVER, Problem
from edalign.native.stopwatch import Stopwatch
from edalign.progress import Monitor

AlignStraight = Callable[[Record, Record, AlignOptions, Monitor], Alignment]

_ROUNDING = 1e-3
_FEWEST_BOUNDED = 4
"""A smaller range takes less time to align, rotation by rotation, than to bound."""
_PEAK_MARGIN = 8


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
        scoring = scoring.self_contained()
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


def loosened(ends: Ends) -> Ends:
    """Return ends that allow, in a longer target, all that `ends` allow in a rotation."""
    return MODES["local" if ends.query_start or ends.query_end else "infix"].ends


class RotationSearch:
    """Finds the rotation to which `query` aligns best with `options`, whose alphabet is set.

    This is branch and bound. A rotation is named by the letter that it starts with. The rotations
    of a range all lie within one *outer* window, and all hold one *core*. What they do not share is
    the range's *flank*. An alignment to either window bounds the scores of them all, and a range
    that cannot beat the best score so far is dropped. Any other is halved. Similar sequences have
    one sharp peak, and need only a few ranges.

    All scores are exact, so the outcome depends on neither the budget nor the threads.
    """

    def __init__(
        self, query: str | EDString, circle: Circle, options: AlignOptions, monitor: Monitor
    ) -> None:
        self._query, self._circle, self._monitor = query, circle, monitor
        self._options = replace(options, score_only=True)
        self._prices = Prices.of(options.scoring, str(options.alphabet))
        self._best: Fraction | None = None
        self._wins_ties = False
        self._rotation: int | None = None
        self.cells_computed = self.peak_bytes = 0

    def run(
        self,
        guesses: Sequence[int],
        ceiling: Fraction | None,
        rival: Fraction | None,
        wins_ties: bool = False,
    ) -> tuple[int, Fraction] | None:
        """Return the best rotation and its score, unless that loses to `rival`.

        `ceiling` is the score against the double with `loosened` ends, if that is known.
        """
        self._best, self._wins_ties = rival, wins_ties
        count = len(self._circle.record)
        if ceiling is None and (ceiling := self._bound(range(count))) is None:
            return None
        for rotation in dict.fromkeys(guesses):
            if self._can_win(ceiling):
                self._try(rotation)
        waiting = sorted((-ceiling, len(one), one.start) for one in self._ranges(guesses, ceiling))
        while waiting and self._can_win(-waiting[0][0]):
            left = sum(size for _, size, _ in waiting)
            self._monitor.report("rotations", count - left, count)
            _, size, first = heappop(waiting)
            if size < _FEWEST_BOUNDED:
                for rotation in range(first, first + size):
                    self._try(rotation)
            elif (bound := self._bound(range(first, first + size))) is not None:
                heappush(waiting, (-bound, size // 2, first))
                heappush(waiting, (-bound, size - size // 2, first + size // 2))
        if self._rotation:
            self._wins_ties = True  # The target stays as it is, if no rotation is better.
            self._try(0)
        return (
            None if self._rotation is None or self._best is None else (self._rotation, self._best)
        )

    def _ranges(self, guesses: Sequence[int], ceiling: Fraction) -> Iterator[range]:
        """Set the peak around each guess apart, so that the rest can be dropped in large pieces."""
        count, (best, _, extend) = len(self._circle.record), self._prices
        slack = 0 if self._best is None else ceiling - self._best
        width = _PEAK_MARGIN + 2 * slack // (best + extend or 1)
        edges = {(guess + step) % count for guess in guesses for step in (-width, 0, 1, width)}
        for first, stop in pairwise(sorted({0, count} | edges)):
            if stop - first > 1 or first not in guesses:
                yield range(first, stop)

    def _can_win(self, score: Fraction) -> bool:
        return self._best is None or score > self._best or (score == self._best and self._wins_ties)

    def _try(self, rotation: int) -> None:
        cut = self._circle.cut_before(rotation)
        score = self._score(self._encode(self._circle.between(cut, cut), self._options.ends))
        if score is not None:
            self._best, self._rotation, self._wins_ties = score, rotation, False

    def _bound(self, rotations: range) -> Fraction | None:
        """Return the most that any of the rotations can score, or None if none can win."""
        bounds = []
        for bound in self._bounds(rotations):
            if bound is None:
                return None
            bounds.append(bound)
        return min(bounds)

    def _bounds(self, rotations: range) -> Iterator[Fraction | None]:
        circle, ends, (best, opening, extend) = self._circle, self._options.ends, self._prices
        first, last = circle.flank(rotations)
        outer, flank = circle.between(first, last), circle.letter_at(last) - circle.letter_at(first)
        yield self._score(self._encode(outer, loosened(ends)))

        # That is loose if the query is too short for a whole turn. Deleting the flank is not.
        if not (ends.target_start or ends.target_end):
            problem = self._encode(outer, ends)
            yield (bound := self._score(problem, flank * extend + 2 * opening))
            if bound is not None and not self._can_win(bound - 2 * opening):
                openings = opening * (ends.query_start + ends.query_end)
                yield self._score(self._padded(problem, flank), flank * extend + openings)

        # Both are loose if the query is longer, and would gain from the flank's second copy.
        is_free = ends.query_start and ends.query_end
        gain = flank * best + (0 if is_free else flank * extend + 2 * opening)
        yield self._score(self._encode(circle.between(last, first), ends), gain)

    def _encode(self, window: Window, ends: Ends) -> Problem:
        options = self._options.with_ends(ends)
        target, alphabet = window.record.sequence, str(options.alphabet)
        return encode(self._query, target, options.scoring, alphabet, options)

    def _score(self, problem: Problem, bonus: Fraction = Fraction(0)) -> Fraction | None:
        """Return the score plus `bonus`, if that can win. What cannot is hardly computed."""
        from edalign.dp.tiled import solve

        unit = problem.weights.unit
        least = NEVER if self._best is None else floor((self._best - bonus) / unit)
        solution = solve(problem, self._options, Monitor(cancel=self._monitor.cancel), least)
        self.cells_computed += solution.stats.cells_computed
        self.peak_bytes = max(self.peak_bytes, solution.stats.peak_bytes)
        score = solution.score * unit + bonus
        return score if solution.score >= least and self._can_win(score) else None

    def _padded(self, problem: Problem, letters: int) -> Problem:
        """Let each fixed end of the query pass up to `letters` of the target, with no gap to open.

        A pad is a letter that scores as a gap's extension does. Groups of 1, 2, 4... pads or none
        can spell any number of them.
        """
        query, weights = problem.query, problem.weights
        sizes = np.diff([*((1 << power) - 1 for power in range(letters.bit_length())), letters])
        pads = [("-" * size, "") for size in sizes.tolist()]
        own = [(self._query,)] if isinstance(self._query, str) else self._query.segments()
        before, after = not query.free_start, not query.free_end
        padded = EDString.from_segments([*pads * before, *own, *pads * after])
        pad = len(weights.pairs)
        return problem._replace(
            query=query._replace(
                graph=graph_of(padded, fold=self._options.alphabet == "dna"),
                codes=np.pad(query.codes, (letters * before, letters * after), constant_values=pad),
            ),
            weights=weights._replace(
                pairs=np.pad(weights.pairs, ((0, 1), (0, 0)), constant_values=-weights.extend),
                kinds=np.pad(weights.kinds, ((0, 1), (0, 0))),
            ),
        )
