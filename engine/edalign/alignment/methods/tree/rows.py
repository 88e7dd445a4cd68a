"""One row of the matrix with SIMD, and the move into each of its cells.

As in the `matrix` method, a cell has a score for each move that may follow it, and a gap pays
its opening when it closes.
"""

import numpy as np

from edalign.alignment.methods.tree.grid import ACROSS, DOWN, WORD, Grid, Scores, Steps
from edalign.alignment.problem import DELETE, DIAGONAL, INSERT
from edalign.native.jit import helper, inline
from edalign.native.simd import (
    Vector,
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

START = 3
"""In place of a move: a path starts in this cell."""


@inline
def step_into(steps: Steps, following: int, column: int) -> int:
    """Return the move into a cell, on the best path that goes on with `following`."""
    return move_of(*step_bits(steps, following * (len(steps) > 1), column))


@inline
def step_bits(steps: Steps, state: int, column: int) -> tuple[int, int]:
    word, bit = np.uint64(column >> 6), column & WORD - 1
    return steps[state, ACROSS, word] >> bit & 1, steps[state, DOWN, word] >> bit & 1


@inline
def move_of(across: int, down: int) -> int:
    return (START | INSERT << 2 | DELETE << 4 | DIAGONAL << 6) >> 2 * across + 4 * down & 3


@helper
def open_row(grid: Grid, scores: Scores, width: int, entry: int, free: bool) -> None:
    """Score a top row, whose first cell is entered by the move `entry`."""
    scores[0, 0] = 0 if free or entry == DIAGONAL else -grid.opening
    scores[-1, 0] = -grid.opening if entry == INSERT and not free else 0
    openings = 2 if entry == DELETE else 1
    for column in range(1, width):
        score = 0 if free else -openings * grid.opening - column * grid.extend
        scores[0, column] = scores[-1, column] = score


@helper
def fill_row(
    grid: Grid, scores: Scores, steps: Steps, row: int, left: int, width: int, local: bool
) -> None:
    """Replace `scores` by those of `row`, for the `width` columns from `left`."""
    if grid.opening:
        _fill_row(grid, scores, steps, row, left, width, local, True)
    else:
        _fill_row(grid, scores, steps, row, left, width, local, False)
    if grid.free_left and left == 0:
        scores[-1, 0] = 0


@inline
def _fill_row(
    grid: Grid,
    scores: Scores,
    steps: Steps,
    row: int,
    left: int,
    width: int,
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
    border = shift_in(never, opening) if grid.free_left and left == 0 else never
    corner = carry = never
    for column in range(0, width, lanes(closed)):
        above = load(closed, column)
        diagonal = shift_in(above, corner) + load(pairs, left + column)
        delete = vmax((load(deleting, column) if affine else above) - extend, border)
        others = vmax(vmax(diagonal, delete - opening), floor)
        # With the ramp added, a run of insertions is a running maximum.
        onwards = running_max(others + ramp) - ramp - extend
        insert = vmax(shift_in(onwards, never), carry - ramp)
        corner, border = splat(closed, last_lane(above)), never
        carry = vmax(splat(closed, last_lane(onwards)), carry - stride)

        store(closed, column, vmax(others, insert - opening))
        place = steps, column
        _note(place, DIAGONAL * affine, insert - opening, diagonal, delete - opening, floor, ties)
        if affine:
            store(deleting, column, vmax(vmax(others, insert - opening), delete))
            _note(place, INSERT, insert, diagonal, delete - opening, floor, ties)
            _note(place, DELETE, insert - opening, diagonal, delete, floor, ties)


@inline
def _note(
    place: tuple[Steps, int],
    state: int,
    insert: Vector,
    diagonal: Vector,
    delete: Vector,
    floor: Vector,
    ties: tuple[Vector, Vector, Vector],
) -> None:
    """Write which of three moves wins in each lane. None does unless it beats the floor."""
    steps, column = place
    inserts = lanes_above(insert + ties[0], diagonal) & lanes_above(insert + ties[1], delete)
    deletes = lanes_above(delete + ties[2], diagonal) & ~inserts
    moved = lanes_above(vmax(vmax(insert, diagonal), delete), floor)
    word, bit = column >> 6, column & WORD - 1
    earlier = (1 << bit) - 1
    steps[state, ACROSS, word] = steps[state, ACROSS, word] & earlier | (moved & ~deletes) << bit
    steps[state, DOWN, word] = steps[state, DOWN, word] & earlier | (moved & ~inserts) << bit
