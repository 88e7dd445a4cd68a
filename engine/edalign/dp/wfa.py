"""WFA, the wavefront algorithm (Marco-Sola et al., 2021), for nearly identical sequences.

For each cost, a front holds how far down each diagonal that cost reaches. Diagonal k holds the
cells whose column less their row is k. Matches are free and cost never falls along a diagonal, so
the fronts tell whether any cell can be reached at any cost. The traceback asks just that, and so
keeps the same tie rule as the other methods.

`auto` tries this first. Tiles pay for every row at least twice, however narrow the band, while WFA
takes time in the square of the cost alone. But it needs solid sequences, fixed ends and one score
for all mismatches, and it gives up if the cost grows.
"""

from math import gcd, isqrt
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros
from numpy.typing import NDArray

from edalign.core.alignment import Stats
from edalign.core.columns.arrays import Codes, Integers
from edalign.core.encoding import QUERY_SENTINEL, TARGET_SENTINEL
from edalign.dp.moves import prepend_moves
from edalign.dp.problem import (
    DELETE,
    DIAGONAL,
    INSERT,
    NEVER,
    ONE_SEGMENT,
    AlignmentPath,
    MoveOrder,
    Problem,
    Solution,
    Walk,
)
from edalign.native.intrinsics import WORD_CODES, word_at
from edalign.native.jit import helper, inline, int64, kernel
from edalign.native.simd import VECTOR_BYTES, lanes, load, splat, store, vmax
from edalign.progress import Monitor

_LEAST_LETTERS = 4096
_MOST_LETTERS = 1 << 28
_MOST_CELLS = 1 << 24
_CELLS_PER_LETTER = 64
"""With more cells than this for each letter of the pair, tiles are the faster."""
_LARGEST_EDIT_COST = 64

UNREACHED = -(1 << 30)


class WfaCosts(NamedTuple):
    mismatch: int
    opening: int
    extend: int


class Wavefronts(NamedTuple):
    query: Codes
    target: Codes
    """The codes, each followed by enough of a code that matches nothing for any front."""
    corner: tuple[int, int]
    costs: WfaCosts
    fronts: NDArray[np.int32]
    """The furthest row on each diagonal, front after front, with `margin` UNREACHED between."""
    centres: Integers
    """Where diagonal 0 of each front is."""
    margin: int
    gaps: NDArray[np.int32]
    """The latest fronts of open gaps, by move and by cost modulo `extend`, updated in place."""


def try_wfa(problem: Problem, monitor: Monitor, budget: int, score_only: bool) -> Solution | None:
    """Return what `solve_by_wfa` does, with limits that leave little lost if it gives up."""
    letters = len(problem.query.codes) + len(problem.target.codes)
    if not _LEAST_LETTERS <= letters <= _MOST_LETTERS:
        return None
    room = (budget - 3 * letters) // 10  # Four bytes a cell, twice over while the fronts move.
    most_cells = min(room, letters * _CELLS_PER_LETTER, _MOST_CELLS)
    return solve_by_wfa(
        problem, monitor, most_cells=most_cells, trial_cells=letters // 2, score_only=score_only
    )


def solve_by_wfa(
    problem: Problem, monitor: Monitor, most_cells: int, trial_cells: int, score_only: bool
) -> Solution | None:
    """Return None if the problem does not suit.

    The score is NEVER if, after `trial_cells`, the problem seems to need more than `most_cells`.
    """
    if (scaled := _costs_of(problem)) is None or most_cells < 1 << 12:
        return None
    costs, unit = scaled
    letters = len(problem.query.codes) + len(problem.target.codes)
    waves = lay_out(costs, most_cells)
    query, target = (
        np.concatenate((sequence.codes, np.full(len(waves.centres) + WORD_CODES, end, np.uint8)))
        for sequence, end in ((problem.query, QUERY_SENTINEL), (problem.target, TARGET_SENTINEL))
    )
    corner = len(problem.target.codes), len(problem.query.codes)
    waves = waves._replace(query=query, target=target, corner=corner)
    first = likely = held = 0
    stop = max(isqrt(trial_cells * costs.extend), 1)
    while True:
        stop = min(stop, len(waves.centres))
        if len(waves.fronts) < cells_for(waves, stop):
            fronts = np.empty(cells_for(waves, max(stop, likely) * 5 // 4), np.int32)
            fronts[: len(waves.fronts)] = waves.fronts
            held, waves = fronts.nbytes + waves.fronts.nbytes, waves._replace(fronts=fronts)
        cost, used = _advance(waves, first, stop)
        likely = stop * letters // max(used, 1)
        if used == letters or likely > 2 * len(waves.centres) or stop == len(waves.centres):
            break
        monitor.report("scoring", used, letters)
        first, stop = stop, stop + stop // 8 + 1

    allocated = held + waves.centres.nbytes + waves.gaps.nbytes + 3 * letters
    stats = Stats(problem.cells, int(waves.centres[cost]), peak_bytes=allocated)
    if used < letters:
        return Solution(NEVER, None, stats)
    path = None
    if not score_only:
        moves = np.empty(letters, np.uint8)
        whole = Walk(ONE_SEGMENT, start=0)
        path = AlignmentPath(moves[_trace_back(waves, cost, problem.order, moves) :], whole, whole)
    return Solution((problem.weights.pairs.item(0) * letters - cost * unit) // 2, path, stats)


def _costs_of(problem: Problem) -> tuple[WfaCosts, int] | None:
    weights = problem.weights
    for sequence in problem.query, problem.target:
        if sequence.free_start or sequence.free_end or not sequence.is_solid:
            return None
    if min(weights.pairs.shape) < 2:
        return None
    match, mismatch = weights.pairs[0, :2].tolist()
    plain = np.where(np.eye(*weights.pairs.shape, dtype=np.bool_), match, mismatch)
    if not np.array_equal(weights.pairs, plain):
        return None
    return as_costs(match, mismatch, opening=weights.opening, extend=weights.extend)


def as_costs(match: int, mismatch: int, opening: int, extend: int) -> tuple[WfaCosts, int] | None:
    """Restate the scores as costs in a unit: twice a score is match * letters less the cost."""
    costs = WfaCosts(
        mismatch=2 * (match - mismatch), opening=2 * opening, extend=2 * extend + match
    )
    unit = gcd(*costs)
    if min(costs.mismatch, costs.extend) <= 0 or max(costs) > unit * _LARGEST_EDIT_COST:
        return None
    return WfaCosts._make(cost // unit for cost in costs), unit


def lay_out(costs: WfaCosts, most_cells: int) -> Wavefronts:
    """Lay out as many fronts as `most_cells` allows, with no sequences and no room yet."""
    # A front is read by later and wider ones, a whole vector at a time.
    margin = (costs.mismatch + costs.opening) // costs.extend + 3 + VECTOR_BYTES // 4
    radii = np.maximum(
        (np.arange(isqrt(most_cells * costs.extend)) - costs.opening) // costs.extend, 0
    )
    ends = margin + np.cumsum(2 * radii + 1 + margin)
    count = int(np.searchsorted(ends, most_cells))
    gaps = np.full((2, costs.extend, 4 * (count // costs.extend + margin)), UNREACHED, np.int32)
    return Wavefronts(
        query=np.empty(0, np.uint8),
        target=np.empty(0, np.uint8),
        corner=(0, 0),
        costs=costs,
        fronts=np.full(margin, UNREACHED, np.int32),
        centres=(ends - margin - 1 - radii)[:count],
        margin=margin,
        gaps=gaps,
    )


def cells_for(waves: Wavefronts, fronts: int) -> int:
    last = min(fronts, len(waves.centres)) - 1
    reach = max((last - waves.costs.opening) // waves.costs.extend, 0)
    return waves.centres.item(last) + reach + 1 + waves.margin


@inline
def _radius(costs: WfaCosts, cost: int) -> int:
    """Return the furthest diagonal that `cost` can pay for."""
    return _divided(max(cost - costs.opening, 0), costs.extend)[0]


@inline
def _divided(cost: int, extend: int) -> tuple[int, int]:
    """A division takes as long as the rest of a narrow front, and most scores need none."""
    return (cost, 0) if extend == 1 else divmod(cost, extend)


@kernel
def _advance(waves: Wavefronts, first: int, stop: int) -> tuple[int, int]:
    return advance(waves, first, stop)


@kernel
def _trace_back(waves: Wavefronts, cost: int, order: MoveOrder, moves: Codes) -> int:
    return trace_back(waves, cost, order, moves)


@helper
def advance(waves: Wavefronts, first: int, stop: int) -> tuple[int, int]:
    """Make the fronts from cost `first` until one reaches the corner, or until `stop`.

    Return the cost of the last one, and the most letters that any path on it has used.
    """
    fronts = waves.fronts
    rows, columns = waves.corner
    cost = centre = reach = 0
    # Invariant: a cell can be reached for at most `cost` if and only if its row is no further
    # than that cost's front on its diagonal.
    for cost in range(first, stop):
        centre, reach = waves.centres[cost], _radius(waves.costs, cost)
        _next_front(waves, cost, reach)
        _extend_matches(fronts[centre - reach : centre + reach + 1], waves.query, waves.target)
        if _within(waves, rows, columns, cost):
            return cost, rows + columns
    used = 0
    for k in range(-reach, reach + 1):
        used = max(used, min(fronts[centre + k], rows) + min(fronts[centre + k] + k, columns))
    return cost, min(used, rows + columns - 1)


@inline
def _extend_matches(front: NDArray[np.int32], query: Codes, target: Codes) -> None:
    for k in range(len(front)):
        row, diagonal = np.int64(front[k]), k - len(front) // 2
        differ = word_at(target, row) ^ word_at(query, row + diagonal)
        while not differ:
            row += WORD_CODES
            differ = word_at(target, row) ^ word_at(query, row + diagonal)
        front[k] = row + (np.int64(trailing_zeros(differ)) >> 3)


@inline
def _next_front(waves: Wavefronts, cost: int, reach: int) -> None:
    """Start a front from the earlier ones: one edit further, or no further than the last."""
    fronts, (mismatch, opening, extend) = waves.fronts, waves.costs
    centre, one, step = waves.centres[cost], splat(waves.fronts, 1), lanes(waves.fronts)
    # The open gaps move a diagonal at each step, so their arrays slide to stay in place.
    slide, phase = _divided(cost, extend)
    inserts, deletes = waves.gaps[0, phase], waves.gaps[1, phase]
    middle = len(inserts) >> 1
    # The recurrence, for the furthest row on diagonal k at cost s:
    #
    #     insert[s][k] = max(insert[s - extend][k - 1], front[s - opening - extend][k - 1])
    #     delete[s][k] = max(delete[s - extend][k + 1], front[s - opening - extend][k + 1]) + 1
    #     front[s][k]  = max(front[s - 1][k], front[s - mismatch][k] + 1, insert, delete)
    for k in range(-reach, reach + 1, step):
        best = splat(fronts, 0) if cost == 0 else load(fronts, waves.centres[cost - 1] + k)
        if cost >= mismatch:
            best = vmax(best, load(fronts, waves.centres[cost - mismatch] + k) + one)
        if cost >= opening + extend:
            opened = waves.centres[cost - opening - extend] + k
            insert = vmax(load(inserts, middle + k - slide), load(fronts, opened - 1))
            delete = vmax(load(deletes, middle + k + slide), load(fronts, opened + 1)) + one
            store(inserts, middle + k - slide, insert)
            store(deletes, middle + k + slide, delete)
            best = vmax(best, vmax(insert, delete))
        store(fronts, centre + k, best)
    for k in range(0, waves.margin, step):
        store(fronts, centre + reach + 1 + min(k, waves.margin - step), splat(fronts, UNREACHED))


@inline
def _furthest(waves: Wavefronts, diagonal: int, cost: int) -> int:
    if cost < 0 or abs(diagonal) * waves.costs.extend > max(cost - waves.costs.opening, 0):
        return UNREACHED
    return waves.fronts[waves.centres[cost] + diagonal]


@inline
def _within(waves: Wavefronts, row: int, column: int, cost: int) -> bool:
    return _furthest(waves, column - row, cost) >= row


@helper
def trace_back(waves: Wavefronts, cost: int, order: MoveOrder, moves: Codes) -> int:
    """Write the path to the end of `moves`, and return where it starts."""
    mismatch, opening, extend = waves.costs
    row, column = waves.corner
    start, following = len(moves), DIAGONAL
    while row or column:
        move = count = before = 0
        for move in order:
            if move == DIAGONAL:
                matches = waves.target[row - 1] == waves.query[column - 1]
                before = cost - (0 if matches else mismatch)
                count = int(min(row, column) > 0 and _within(waves, row - 1, column - 1, before))
            else:
                before = cost - (0 if move == following else opening)
                count = _gap_length(waves, row, column, move=move, cost=before)
                before -= count * extend
            if count:
                break
        start = prepend_moves(moves, start, move, count)
        row -= 0 if move == INSERT else count
        column -= 0 if move == DELETE else count
        cost, following = before, move
        if move == DIAGONAL:
            # No gap can end below the cheaper fronts on either side, so matches need no test.
            cheaper, diagonal = cost - extend, column - row
            highest = max(
                _furthest(waves, diagonal - 1, cheaper), _furthest(waves, diagonal + 1, cheaper) + 1
            )
            count = _matches_before(waves, row, column, most=row - max(highest, -diagonal, 0))
            moves[start - count : start] = DIAGONAL
            start, row, column = start - count, row - count, column - count
    return start


@inline
def _matches_before(waves: Wavefronts, row: int, column: int, most: int) -> int:
    count = 0
    while count + WORD_CODES <= most:
        back = count + WORD_CODES
        differ = word_at(waves.target, row - back) ^ word_at(waves.query, column - back)
        if differ:
            return count + (int64(leading_zeros(differ)) >> 3)
        count = back
    while count < most and waves.target[row - count - 1] == waves.query[column - count - 1]:
        count += 1
    return count


@inline
def _gap_length(waves: Wavefronts, row: int, column: int, move: int, cost: int) -> int:
    """Return the shortest gap whose letters and start cost no more than `cost`; 0 if none does."""
    for length in range(1, (column if move == INSERT else row) + 1):
        i, j = (row, column - length) if move == INSERT else (row - length, column)
        cost -= waves.costs.extend
        if _within(waves, i, j, cost):
            return length
        # A longer gap would pass through this cell, and so reach it for one opening more.
        if not _within(waves, i, j, cost + waves.costs.opening):
            break
    return 0
