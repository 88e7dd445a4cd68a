"""Gotoh's recurrence one row at a time, with SIMD, for the survivor tree and Hirschberg's method.

The recurrence is the one stated in `matrix.py`: a cell has a score for each move that may follow
it, and a gap pays for its opening when it closes. A solid sequence lies across the columns, and
the other sequence runs down the rows. This module lays a problem out so within a memory budget,
scores its rows, finds the cell where the alignment ends, and turns a list of moves into a path.
"""

from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from edalign.core.columns.arrays import Codes, Integers
from edalign.dp.ends import BestEnd, EndCell, offer_end
from edalign.dp.nodes import Place
from edalign.dp.problem import (
    DELETE,
    DIAGONAL,
    INSERT,
    NEVER,
    ONE_SEGMENT,
    AlignmentPath,
    Problem,
    Walk,
    require_memory,
)
from edalign.errors import OptionError
from edalign.native.jit import helper, inline, kernel
from edalign.native.simd import (
    Vector,
    aligned_empty,
    lane_count,
    lane_numbers,
    lanes,
    lanes_above,
    last_lane,
    load,
    running_max,
    shift_in,
    splat,
    store,
    vmax,
)

RowScores = NDArray[Any]
"""The scores of a row: first those before a diagonal move, and last those before a deletion.

With linear gaps the two are the same, and only one is kept.
"""

RowSteps = NDArray[np.int64]
"""The moves into the cells of a row, as bits, indexed by state, ACROSS or DOWN, and word.

A diagonal move has both bits and a START has neither. With affine gaps the state is the move that
follows the cell. With linear gaps that makes no difference, and the only state is 0.
"""
ACROSS, DOWN = range(2)
WORD_SIZE = 64

START = 3
"""This stands in place of a move where a path starts."""

MOST_STEPS = np.iinfo(np.int32).max // 2
MOST_COLUMNS = (1 << 25) - 1
_LARGEST_32_BIT_SCORE = 1 << 29
_LEAST_TRANSPOSED_WIDTH = 64
_LARGEST_BUDGET = 64 << 30
"""More nodes than fit in this could not be numbered in 32 bits."""


class MemoryBudget:
    """Counts working memory as it is allocated, and refuses before it would pass the limit."""

    def __init__(self, method: str, limit: int) -> None:
        self.method, self.limit = method, min(limit, _LARGEST_BUDGET)
        self.used = self.peak = 0

    def require(self, size: int) -> None:
        """Refuse now if `size` more bytes will not fit."""
        require_memory(self.method, self.used + size, self.limit)

    def reserve(self, size: int) -> None:
        self.require(size)
        self.used += size
        self.peak = max(self.peak, self.used)

    def release(self, *arrays: NDArray[Any]) -> None:
        self.used -= sum(array.nbytes for array in arrays)

    def zeros(self, shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
        self.reserve(prod(shape) * np.dtype(dtype).itemsize)
        return np.zeros(shape, dtype)

    def vector_rows(self, count: int, width: int, dtype: DTypeLike) -> NDArray[Any]:
        """Return rows of zeros in which a whole vector can be read from any of `width` columns."""
        lanes = lane_count(dtype)
        padded = (width + 2 * lanes - 2) // lanes * lanes
        self.reserve(count * padded * np.dtype(dtype).itemsize)
        rows = aligned_empty(count * padded, dtype).reshape(count, padded)
        rows.fill(0)
        return rows


class GotohGrid(NamedTuple):
    """A problem as the kernels see it."""

    codes: Codes
    """Row r has the letter `codes[r - 1]`."""
    profile: NDArray[Any]
    """The score of a diagonal move, by the row's letter and the column."""
    width: int
    """The number of columns, counting column 0."""
    opening: int
    extend: int
    never: int
    ties: tuple[int, int, int]
    """1 where the first wins a tie: insert and diagonal, insert and delete, delete and diagonal."""
    local: bool
    free_top: bool
    free_left: bool


def orient(problem: Problem) -> Problem:
    """Put a solid target across the columns if the query is much the longer."""
    is_wide = len(problem.query.codes) > max(2 * len(problem.target.codes), _LEAST_TRANSPOSED_WIDTH)
    return problem.transposed() if is_wide and problem.target.is_solid else problem


def make_grid(problem: Problem, budget: MemoryBudget) -> GotohGrid:
    query, target, weights, local, order, _ = problem
    width, longest = len(query.codes) + 1, len(query.codes) + len(target.codes)
    if longest > MOST_STEPS or width > MOST_COLUMNS:
        raise OptionError(
            f"the {budget.method} method takes at most {MOST_COLUMNS:,} columns, and "
            f"{MOST_STEPS:,} letters in all; use auto"
        )
    fits_32_bits = weights.largest * (longest + WORD_SIZE) < _LARGEST_32_BIT_SCORE
    dtype = np.int32 if fits_32_bits else np.int64
    profile = budget.vector_rows(weights.pairs.shape[1], width, dtype)
    for row, pairs in zip(profile, weights.pairs.T.astype(dtype), strict=True):
        row[1:width] = pairs[query.codes]
    insert, diagonal, delete = map(order.index, (INSERT, DIAGONAL, DELETE))
    return GotohGrid(
        codes=target.codes,
        profile=profile,
        width=width,
        opening=weights.opening,
        extend=weights.extend,
        never=-2 * _LARGEST_32_BIT_SCORE if fits_32_bits else NEVER,
        ties=(int(insert < diagonal), int(insert < delete), int(delete < diagonal)),
        local=local,
        free_top=query.free_start and not local,
        free_left=target.free_start and not local,
    )


def new_scores(grid: GotohGrid, budget: MemoryBudget) -> RowScores:
    return budget.vector_rows(2 if grid.opening else 1, grid.width, grid.profile.dtype)


def steps_shape(grid: GotohGrid) -> tuple[int, int, int]:
    return 3 if grid.opening else 1, 2, -(-grid.width // WORD_SIZE)


@inline
def step_bits(steps: RowSteps, state: int, column: int) -> tuple[int, int]:
    """Return the ACROSS and DOWN bits of the move into a cell."""
    word, bit = np.uint64(column >> 6), column & WORD_SIZE - 1
    return steps[state, ACROSS, word] >> bit & 1, steps[state, DOWN, word] >> bit & 1


@inline
def move_of(across: int, down: int) -> int:
    return (START | INSERT << 2 | DELETE << 4 | DIAGONAL << 6) >> 2 * across + 4 * down & 3


@helper
def fill_top_row(grid: GotohGrid, scores: RowScores, width: int, entry: int, free: bool) -> None:
    """Score a top row, whose first cell is entered by the move `entry`."""
    scores[0, 0] = 0 if free or entry == DIAGONAL else -grid.opening
    scores[-1, 0] = -grid.opening if entry == INSERT and not free else 0
    openings = 2 if entry == DELETE else 1
    for column in range(1, width):
        score = 0 if free else -openings * grid.opening - column * grid.extend
        scores[0, column] = scores[-1, column] = score


@helper
def fill_row(
    grid: GotohGrid, scores: RowScores, steps: RowSteps, row: int, columns: range, local: bool
) -> None:
    """Replace `scores` by those of `row` in `columns`, the first of which has the place 0."""
    if grid.opening:
        _fill_row(grid, scores, steps, row, columns, local=local, affine=True)
    else:
        _fill_row(grid, scores, steps, row, columns, local=local, affine=False)
    if grid.free_left and columns.start == 0:
        scores[-1, 0] = 0


@inline
def _fill_row(
    grid: GotohGrid,
    scores: RowScores,
    steps: RowSteps,
    row: int,
    columns: range,
    local: bool,
    affine: bool,
) -> None:
    closed, deleting, pairs = scores[0], scores[-1], grid.profile[grid.codes[row - 1]]
    opening = splat(closed, grid.opening if affine else 0)
    extend, ramp = splat(closed, grid.extend), lane_numbers(closed, grid.extend)
    stride, never = splat(closed, lanes(closed) * grid.extend), splat(closed, grid.never)
    floor = splat(closed, 0 if local else grid.never)
    ties = splat(closed, grid.ties[0]), splat(closed, grid.ties[1]), splat(closed, grid.ties[2])
    # A free left border is a deletion that always closes with the score 0.
    border = shift_in(never, opening) if grid.free_left and columns.start == 0 else never
    corner = carry = never
    for column in range(0, columns.stop - columns.start, lanes(closed)):
        above = load(closed, column)
        diagonal = shift_in(above, corner) + load(pairs, columns.start + column)
        delete = vmax((load(deleting, column) if affine else above) - extend, border)
        others = vmax(vmax(diagonal, delete - opening), floor)
        # With the ramp added, a run of insertions is a running maximum.
        onwards = running_max(others + ramp) - ramp - extend
        insert = vmax(shift_in(onwards, never), carry - ramp)
        corner, border = splat(closed, last_lane(above)), never
        carry = vmax(splat(closed, last_lane(onwards)), carry - stride)

        best = vmax(others, insert - opening)
        store(closed, column, best)
        winners = _best_moves(insert - opening, diagonal, delete - opening, floor, ties)
        _store_moves(steps, DIAGONAL * affine, column, winners)
        if affine:
            store(deleting, column, vmax(best, delete))
            winners = _best_moves(insert, diagonal, delete - opening, floor, ties)
            _store_moves(steps, INSERT, column, winners)
            winners = _best_moves(insert - opening, diagonal, delete, floor, ties)
            _store_moves(steps, DELETE, column, winners)


@inline
def _best_moves(
    insert: Vector,
    diagonal: Vector,
    delete: Vector,
    floor: Vector,
    ties: tuple[Vector, Vector, Vector],
) -> tuple[int, int]:
    """Return the ACROSS and DOWN bits of each lane's best move, which must beat the floor."""
    inserts = lanes_above(insert + ties[0], diagonal) & lanes_above(insert + ties[1], delete)
    deletes = lanes_above(delete + ties[2], diagonal) & ~inserts
    moved = lanes_above(vmax(vmax(insert, diagonal), delete), floor)
    return moved & ~deletes, moved & ~inserts


@inline
def _store_moves(steps: RowSteps, state: int, column: int, bits: tuple[int, int]) -> None:
    word, bit = column >> 6, column & WORD_SIZE - 1
    earlier = (1 << bit) - 1
    steps[state, ACROSS, word] = steps[state, ACROSS, word] & earlier | bits[ACROSS] << bit
    steps[state, DOWN, word] = steps[state, DOWN, word] & earlier | bits[DOWN] << bit


class GridEndSearch(NamedTuple):
    """The best end above the last row: in the last column or, in local mode, anywhere."""

    best: BestEnd
    """Its row and column count from the origin."""
    free: bool
    row_weight: int
    column_weight: int
    """A cell's key is its row and column by these weights, plus the rank of its graph node."""


class GridEnd(NamedTuple):
    score: int
    row: int
    column: int
    in_last_row: bool
    """Whether it was taken from the last row, after any groups that close the target."""


def start_end_search(problem: Problem) -> GridEndSearch:
    if problem.local:
        row_weight, column_weight = (-1, -1 << 32) if problem.is_transposed else (-1 << 32, -1)
    else:
        row_weight, column_weight = -1 if problem.is_transposed else 1, 0
    return GridEndSearch(EndCell().for_kernel(), problem.target.free_end, row_weight, column_weight)


def choose_end(problem: Problem, search: GridEndSearch, last_row: RowScores) -> GridEnd:
    """Return the better of the best end above the last row and the best end in it."""
    best = EndCell._make(search.best.item())
    above = GridEnd(best.score, best.row, best.column, in_last_row=False)
    if problem.local:
        return above
    corner = len(problem.query.codes)
    scores = last_row[0, : corner + 1]

    def in_last_row(column: int) -> GridEnd:
        return GridEnd(int(scores[column]), len(problem.target.codes), column, in_last_row=True)

    free_row = problem.query.free_end
    if problem.is_transposed:
        options = [in_last_row(corner - int(scores[::-1].argmax()) if free_row else corner), above]
    else:
        options = [above if search.free else in_last_row(corner)]
        options.append(in_last_row(int(scores.argmax()) if free_row else corner))
    return max(options, key=lambda end: end.score)


@kernel
def score_rows(
    grid: GotohGrid,
    scores: RowScores,
    steps: Integers,
    search: GridEndSearch,
    first: int,
    stop: int,
    rank: int,
) -> None:
    """Advance `scores` over rows `first` to `stop`. `steps` is a ring buffer of their RowSteps."""
    last_column = grid.width - 1
    for row in range(first, stop):
        row_steps = steps[(row - first) % len(steps)]
        if row:
            fill_row(grid, scores, row_steps, row, columns=range(grid.width), local=grid.local)
        else:
            fill_top_row(grid, scores, grid.width, entry=DIAGONAL, free=grid.free_top or grid.local)
            _set_top_row_steps(row_steps, grid.local)
        if grid.local:
            _consider_local_ends(search, scores[0], row, grid.width)
        elif search.free:
            _consider_end(search, scores[0, last_column], row, last_column, rank=rank)


@inline
def _set_top_row_steps(steps: RowSteps, local: bool) -> None:
    """Row 0 is a chain of insertions from its first cell or, in local mode, a row of starts."""
    for state in range(len(steps)):
        for word in range(steps.shape[2]):
            steps[state, ACROSS, word] = 0 if local else -1 if word else ~1
            steps[state, DOWN, word] = 0


@inline
def _consider_local_ends(search: GridEndSearch, scores: RowScores, row: int, width: int) -> None:
    if row == 0:
        _consider_end(search, score=0, row=0, column=0, rank=0)
    for first in range(0, width, lanes(scores)):
        if lanes_above(load(scores, first), splat(scores, max(search.best[0].score - 1, 0))):
            for column in range(first, min(first + lanes(scores), width)):
                _consider_end(search, scores[column], row, column, rank=0)


@inline
def _consider_end(search: GridEndSearch, score: int, row: int, column: int, rank: int) -> None:
    key = rank + row * search.row_weight + column * search.column_weight
    offer_end(search.best, score, key, down=Place(0, row), across=Place(0, column))


def make_path(
    problem: Problem, moves: Codes, start: tuple[int, int], segments: Integers = ONE_SEGMENT
) -> AlignmentPath:
    """Drop a free overhang from the moves.

    `start` is the column and row where they begin, and `segments` is the walk down the rows.
    """
    offsets = list(start)
    for side, (move, sequence) in enumerate([(INSERT, problem.query), (DELETE, problem.target)]):
        if len(moves) and moves[0] == move and sequence.free_start:
            overhang = int((moves != move).argmax()) or len(moves)
            offsets[side] += overhang
            moves = moves[overhang:]
            break
    return problem.path(moves, Walk(ONE_SEGMENT, offsets[0]), Walk(segments, offsets[1]))
