"""Wavefronts (Marco-Sola et al., 2021): for each cost, how far down each diagonal it reaches.

Matches are free and cost never falls along a diagonal, so the fronts tell whether any cell can be
reached at any cost. The walk back asks just that, and so keeps the same tie rule as the tiles.
Diagonal k holds the cells whose column less their row is k.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from edalign.alignment.problem import DELETE, DIAGONAL, INSERT
from edalign.native.jit import helper, inline, kernel
from edalign.native.simd import lanes, load, splat, store, vmax
from edalign.native.words import WORD_CODES, word_at

UNREACHED = -(1 << 30)


class Costs(NamedTuple):
    mismatch: int
    opening: int
    extend: int


class Waves(NamedTuple):
    query: NDArray[np.uint8]
    target: NDArray[np.uint8]
    """The codes, each followed by enough of a code that matches nothing for any front."""
    corner: tuple[int, int]
    costs: Costs
    fronts: NDArray[np.int32]
    """The furthest row on each diagonal, front after front, with `margin` UNREACHED between."""
    centres: NDArray[np.int64]
    """Where diagonal 0 of each front is."""
    margin: int
    gaps: NDArray[np.int32]
    """The latest fronts of open gaps, by move and by cost modulo `extend`, updated in place."""


@inline
def radius(costs: Costs, cost: int) -> int:
    """The furthest diagonal that `cost` can pay for."""
    return max((cost - costs.opening) // costs.extend, 0)


@kernel
def advance(waves: Waves, first: int, stop: int) -> tuple[int, int]:
    """Make the fronts from cost `first` until one reaches the corner, or until `stop`.

    Return the cost of the last one, and the most letters that any path on it has used.
    """
    fronts = waves.fronts
    rows, columns = waves.corner
    cost = centre = reach = 0
    for cost in range(first, stop):
        centre, reach = waves.centres[cost], radius(waves.costs, cost)
        _spread(waves, cost, reach)
        _follow_matches(fronts[centre - reach : centre + reach + 1], waves.query, waves.target)
        if _within(waves, rows, columns, cost):
            return cost, rows + columns
    used = 0
    for k in range(-reach, reach + 1):
        used = max(used, min(fronts[centre + k], rows) + min(fronts[centre + k] + k, columns))
    return cost, min(used, rows + columns - 1)


@helper
def _follow_matches(
    front: NDArray[np.int32], query: NDArray[np.uint8], target: NDArray[np.uint8]
) -> None:
    for k in range(len(front)):
        row, diagonal = np.int64(front[k]), k - len(front) // 2
        differ = word_at(target, row) ^ word_at(query, row + diagonal)
        while not differ:
            row += WORD_CODES
            differ = word_at(target, row) ^ word_at(query, row + diagonal)
        front[k] = row + (np.int64(trailing_zeros(differ)) >> 3)


@inline
def _spread(waves: Waves, cost: int, reach: int) -> None:
    """Start a front from the earlier ones: one edit further, or no further than the last."""
    fronts, (mismatch, opening, extend) = waves.fronts, waves.costs
    centre, one, step = waves.centres[cost], splat(waves.fronts, 1), lanes(waves.fronts)
    # The open gaps move a diagonal at each step, so their arrays slide to stay in place.
    inserts, deletes = waves.gaps[0, cost % extend], waves.gaps[1, cost % extend]
    middle, slide = len(inserts) // 2, cost // extend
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
    for k in range(waves.margin):
        fronts[centre + reach + 1 + k] = UNREACHED


@inline
def _furthest(waves: Waves, diagonal: int, cost: int) -> int:
    if cost < 0 or abs(diagonal) * waves.costs.extend > max(cost - waves.costs.opening, 0):
        return UNREACHED
    return waves.fronts[waves.centres[cost] + diagonal]


@inline
def _within(waves: Waves, row: int, column: int, cost: int) -> bool:
    return _furthest(waves, column - row, cost) >= row


@kernel
def walk_fronts(
    waves: Waves, cost: int, order: tuple[int, int, int], moves: NDArray[np.uint8]
) -> int:
    """Write the path to the end of `moves`, and return where it starts."""
    mismatch, opening, extend = waves.costs
    row, column = waves.corner
    start, following = len(moves), DIAGONAL
    while row or column:
        move = count = before = 0
        for move in order:
            if move == DIAGONAL:
                before = cost - (
                    0 if waves.target[row - 1] == waves.query[column - 1] else mismatch
                )
                count = int(min(row, column) > 0 and _within(waves, row - 1, column - 1, before))
            else:
                before = cost - (0 if move == following else opening)
                count = _gap_length(waves, row, column, move, before)
                before -= count * extend
            if count:
                break
        if count == 0:
            raise AssertionError("no move explains a cost on the optimal path")
        for _ in range(count):
            start -= 1
            moves[start] = move
        row -= 0 if move == INSERT else count
        column -= 0 if move == DELETE else count
        cost, following = before, move
        if move == DIAGONAL:
            # No gap can end below the cheaper fronts on either side, so matches need no test.
            cheaper, diagonal = cost - extend, column - row
            highest = max(
                _furthest(waves, diagonal - 1, cheaper), _furthest(waves, diagonal + 1, cheaper) + 1
            )
            while (
                row > max(highest, -diagonal, 0)
                and waves.target[row - 1] == waves.query[column - 1]
            ):
                start, row, column = start - 1, row - 1, column - 1
                moves[start] = DIAGONAL
    return start


@inline
def _gap_length(waves: Waves, row: int, column: int, move: int, cost: int) -> int:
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
