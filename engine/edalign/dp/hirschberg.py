"""Hirschberg's method, which aligns in linear space, in the form given by Durbin et al.

One pass over the matrix finds the end of the alignment. The path to it is then found in boxes,
which are rectangles of the matrix. Below a box's middle row, each cell points to where its path
left that row. The corner's pointer splits the box into two, and so on until a box is one row high.
No score in a box exceeds the full matrix's, and on the path they are equal, so ties fall as they
do there.

The `linear` method starts from one box. The `branching` method starts from its sub-problems.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.alignment import Stats
from edalign.core.columns.arrays import Codes, Integers
from edalign.dp.gotoh import (
    ACROSS,
    DOWN,
    MOST_COLUMNS,
    START,
    WORD_SIZE,
    GotohGrid,
    GridEndSearch,
    MemoryBudget,
    RowScores,
    RowSteps,
    choose_end,
    fill_row,
    fill_top_row,
    make_grid,
    make_path,
    move_of,
    new_scores,
    orient,
    score_rows,
    start_end_search,
    step_bits,
    steps_shape,
)
from edalign.dp.options import AlignOptions
from edalign.dp.problem import DELETE, DIAGONAL, INSERT, Problem, Solution
from edalign.native.jit import helper, inline, int64, kernel
from edalign.native.simd import (
    Vector,
    lane_numbers,
    lanes,
    last_lane,
    load,
    running_max,
    shift_in,
    splat,
    store,
    vmax,
    where_equal,
)
from edalign.progress import Monitor

BOX = np.dtype(
    [
        ("top", np.int32),
        ("bottom", np.int32),
        ("left", np.int32),
        ("right", np.int32),
        ("entry", np.int8),  # The move into its first cell; a gap may go on from there.
        ("exit", np.int8),  # The move that follows its last cell.
        ("free_top", np.bool_),
        ("local", np.bool_),  # Whether the path may start anywhere in it.
    ],
    align=True,
)
Boxes = NDArray[Any]
Box = Any

MiddlePointers = NDArray[np.int32]
"""Where the path to each cell left the middle row, by state (as in `RowSteps`) and column.

A pointer is twice the number of the column from 1, plus 1 if a deletion left the middle row.
"""
_STARTS_BELOW = 0
"""The pointer of a local path that never touches the middle row."""
_POINTER_LIMIT = 2 * (MOST_COLUMNS + 1)
_LANE_BITS = 1 << np.arange(16, dtype=np.int32)

_PENDING, _ROWS_DONE, _UNWRITTEN, _CELLS = range(4)
_DEEPEST_SPLIT = 33
_SCORED_CELLS_PER_CALL = 1 << 24
_TRACED_CELLS_PER_CALL = 1 << 23


class BoxTraceback(NamedTuple):
    """The state of a traceback through boxes. It takes the last box and writes the last move."""

    boxes: Boxes
    scores: RowScores
    steps: RowSteps
    pointers: MiddlePointers
    moves: Codes
    counts: Integers
    """The boxes _PENDING, the _ROWS_DONE of the last, the moves _UNWRITTEN, the _CELLS scored."""

    @property
    def cells(self) -> int:
        return int(self.counts[_CELLS])

    @property
    def written_moves(self) -> Codes:
        return self.moves[self.counts[_UNWRITTEN] :]


def solve(problem: Problem, options: AlignOptions, monitor: Monitor) -> Solution:
    problem = orient(problem)
    budget = MemoryBudget("linear", options.budget)
    grid = make_grid(problem, budget)
    scores = new_scores(grid, budget)
    if not options.score_only:
        budget.require(scores.nbytes + grid.width + len(grid.codes))
    search = start_end_search(problem)
    _score_all_rows(grid, scores, search, budget, monitor)
    end = choose_end(problem, search, scores)

    # Its nodes are the values that it holds: a row of scores and one of steps, and for the
    # path a row of pointers and the moves.
    path, recomputed, values = None, 0, (len(scores) + steps_shape(grid)[0]) * grid.width
    if not options.score_only:
        whole = np.zeros(1, BOX)
        whole["bottom"], whole["right"] = end.row, end.column
        whole["entry"] = whole["exit"] = DIAGONAL
        whole["free_top"], whole["local"] = grid.free_top, grid.local
        traceback = trace_boxes(grid, scores, whole, budget, monitor)
        moves, recomputed = traceback.written_moves, traceback.cells
        values += len(traceback.pointers) * (end.column + 1) + traceback.moves.size
        start = end.column - int((moves != DELETE).sum()), end.row - int((moves != INSERT).sum())
        path = make_path(problem, moves, start)

    stats = Stats(
        cells=problem.cells,
        cells_computed=problem.cells + recomputed,
        cells_recomputed=recomputed,
        nodes=values,
        peak_nodes=values,
        peak_bytes=budget.peak,
    )
    return Solution(end.score, path, stats)


def _score_all_rows(
    grid: GotohGrid,
    scores: RowScores,
    search: GridEndSearch,
    budget: MemoryBudget,
    monitor: Monitor,
) -> None:
    rows = len(grid.codes) + 1
    steps = budget.zeros((1, *steps_shape(grid)), np.int64)
    batch = max(_SCORED_CELLS_PER_CALL // grid.profile.shape[1], 1)
    for first in range(0, rows, batch):
        monitor.report("scoring", first, rows)
        score_rows(grid, scores, steps, search, first=first, stop=min(first + batch, rows), rank=0)
    budget.release(steps)


def trace_boxes(
    grid: GotohGrid, scores: RowScores, boxes: Boxes, budget: MemoryBudget, monitor: Monitor
) -> BoxTraceback:
    """Find the path through boxes that follow one another. `scores` is overwritten."""
    heights, widths = boxes["bottom"] - boxes["top"], boxes["right"] - boxes["left"]
    most_moves, shape = int(heights.sum() + widths.sum()), steps_shape(grid)
    traceback = BoxTraceback(
        boxes=budget.zeros((len(boxes) + _DEEPEST_SPLIT,), BOX),
        scores=scores,
        steps=budget.zeros(shape, np.int64),
        pointers=budget.vector_rows(shape[0], int(widths.max(initial=0)) + 1, np.int32),
        moves=budget.zeros((most_moves,), np.uint8),
        counts=np.array([len(boxes), 0, most_moves, 0]),
    )
    traceback.boxes[: len(boxes)] = boxes
    expected_cells = 2 * int(heights.astype(np.int64) @ (widths + 1))
    while traceback.counts[_PENDING]:
        monitor.report("tracing", min(traceback.cells, expected_cells), expected_cells)
        _advance(grid, traceback, _TRACED_CELLS_PER_CALL)
    return traceback


@kernel
def _advance(grid: GotohGrid, traceback: BoxTraceback, quota: int) -> None:
    """Work on the last box, a row at a time, until about `quota` cells have been scored."""
    scores, steps, counts = traceback.scores, traceback.steps, traceback.counts
    while counts[_PENDING] and quota > 0:
        box = traceback.boxes[counts[_PENDING] - 1]
        height, width = box.bottom - box.top, box.right - box.left + 1
        quota -= width + WORD_SIZE
        if height == 0 or width == 1:
            _trace_gap(traceback, box)
            continue
        if counts[_ROWS_DONE] == 0:
            entry = DIAGONAL if grid.free_left and box.left == 0 else int64(box.entry)
            fill_top_row(grid, scores, width, entry, free=box.free_top or box.local)
        counts[_ROWS_DONE] += 1
        counts[_CELLS] += width
        done, columns = counts[_ROWS_DONE], range(int64(box.left), box.left + width)
        fill_row(grid, scores, steps, row=box.top + done, columns=columns, local=box.local)
        if done == height // 2:
            _start_pointers(traceback.pointers, width)
        elif done > height // 2 > 0:
            _pass_pointers_down(steps, traceback.pointers, width)
        if done == height:
            counts[_ROWS_DONE] = 0
            if height == 1:
                _trace_row(traceback, box)
            else:
                _split(traceback, box)


@inline
def _start_pointers(pointers: MiddlePointers, width: int) -> None:
    affine = len(pointers) > 1
    for column in range(width):
        pointers[DELETE * affine, column] = 2 * (column + 1) + 1
        pointers[DIAGONAL * affine, column] = 2 * (column + 1)


@helper
def _pass_pointers_down(steps: RowSteps, pointers: MiddlePointers, width: int) -> None:
    """Give each cell of the next row the pointer of its parent."""
    affine = len(pointers) > 1
    closed, deleting = pointers[DIAGONAL * affine], pointers[DELETE * affine]
    zero, low_bits = splat(closed, 0), splat(closed, _POINTER_LIMIT - 1)
    labels = lane_numbers(closed, _POINTER_LIMIT) + splat(closed, _POINTER_LIMIT)
    corner = carry = zero
    for column in range(0, width, lanes(closed)):
        above = load(closed, column)
        diagonal, delete = shift_in(above, corner), load(deleting, column)
        # A run of insertions copies the pointer before it: that of the highest label so far.
        by_move = zero, diagonal + labels, delete + labels, labels
        inserting = running_max(_select_by_move(steps, INSERT, column, by_move))
        inserting = vmax(inserting, carry) & low_bits
        store(pointers[INSERT], column, inserting)
        if affine:
            by_move = shift_in(inserting, carry), diagonal, delete, zero
            store(closed, column, _select_by_move(steps, DIAGONAL, column, by_move))
            store(deleting, column, _select_by_move(steps, DELETE, column, by_move))
        corner, carry = splat(closed, last_lane(above)), splat(closed, last_lane(inserting))


@inline
def _select_by_move(
    steps: RowSteps, state: int, column: int, by_move: tuple[Vector, ...]
) -> Vector:
    """Take each lane from `by_move[move]`, for the move into that lane's cell, or START."""
    word, bit, bits = column >> 6, column & WORD_SIZE - 1, load(_LANE_BITS, 0)
    across = splat(_LANE_BITS, steps[state, ACROSS, word] >> bit) & bits
    down = splat(_LANE_BITS, steps[state, DOWN, word] >> bit) & bits
    from_above = where_equal(across, bits, by_move[DIAGONAL], by_move[DELETE])
    from_this_row = where_equal(across, bits, by_move[INSERT], by_move[START])
    return where_equal(down, bits, from_above, from_this_row)


@inline
def _split(traceback: BoxTraceback, box: Box) -> None:
    """Replace the last box by the parts above and below its middle row."""
    middle, last = box.top + (box.bottom - box.top) // 2, box.right - box.left
    pointer = traceback.pointers[box.exit * (len(traceback.pointers) > 1), last]
    if pointer == _STARTS_BELOW:
        box.top = middle
        return
    lower = traceback.boxes[traceback.counts[_PENDING]]
    traceback.counts[_PENDING] += 1
    lower.top, lower.bottom = middle, box.bottom
    lower.left, lower.right = box.left + (pointer >> 1) - 1, box.right
    lower.entry, lower.exit = DELETE if pointer & 1 else DIAGONAL, box.exit
    lower.free_top = lower.local = False
    box.bottom, box.right, box.exit = middle, lower.left, lower.entry


@inline
def _trace_row(traceback: BoxTraceback, box: Box) -> None:
    """Trace back through a box of one row, and leave of it what lies in its top row."""
    move, affine = int64(box.exit), len(traceback.steps) > 1
    while box.bottom > box.top:
        across, down = step_bits(traceback.steps, move * affine, box.right - box.left)
        move = move_of(across, down)
        if move == START:
            box.top = box.bottom
        else:
            _write_move(traceback, move)
            box.right -= move != DELETE
            box.bottom -= move != INSERT


@inline
def _trace_gap(traceback: BoxTraceback, box: Box) -> None:
    """Finish a box that has no area. A local path gains nothing there, so it has started."""
    if not box.local:
        for _ in range(box.bottom - box.top):
            _write_move(traceback, DELETE)
        for _ in range(box.right - box.left):
            _write_move(traceback, INSERT)
    traceback.counts[_PENDING] -= 1


@inline
def _write_move(traceback: BoxTraceback, move: int) -> None:
    traceback.counts[_UNWRITTEN] -= 1
    traceback.moves[traceback.counts[_UNWRITTEN]] = move
