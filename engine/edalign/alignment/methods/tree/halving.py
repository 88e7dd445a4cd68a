"""Paths through boxes of the matrix in linear space (Durbin et al., after Hirschberg).

Below a box's middle row, each cell points to where its path left that row. The corner's pointer
splits the box into two, and so on until a box is one row high. No score in a box exceeds the full
matrix's, and on the path they are equal, so ties fall as they do there.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.alignment.methods.tree.grid import WORD, Grid, Scores, Steps, steps_shape, wide
from edalign.alignment.methods.tree.ledger import Ledger
from edalign.alignment.methods.tree.pointers import (
    STARTS_BELOW,
    Pointers,
    pass_pointers,
    read_pointer,
    start_pointers,
)
from edalign.alignment.methods.tree.rows import START, fill_row, open_row, step_into
from edalign.alignment.problem import DELETE, DIAGONAL, INSERT
from edalign.native.jit import inline, kernel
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

_PENDING, _ROWS_DONE, _UNWRITTEN, _CELLS = range(4)
_DEEPEST_SPLIT = 33
_CELLS_PER_CALL = 1 << 23


class Halving(NamedTuple):
    """The work in hand. Boxes are taken from the last, and moves are written from the last."""

    boxes: Boxes
    scores: Scores
    steps: Steps
    pointers: Pointers
    moves: NDArray[np.uint8]
    counts: NDArray[np.int64]

    @property
    def cells(self) -> int:
        return int(self.counts[_CELLS])

    @property
    def path(self) -> NDArray[np.uint8]:
        return self.moves[self.counts[_UNWRITTEN] :]


def solve_boxes(
    grid: Grid, scores: Scores, boxes: Boxes, ledger: Ledger, monitor: Monitor
) -> Halving:
    """Find the path through boxes that follow one another. `scores` is overwritten."""
    heights, widths = boxes["bottom"] - boxes["top"], boxes["right"] - boxes["left"]
    room = int(heights.sum() + widths.sum())
    work = Halving(
        ledger.zeros((len(boxes) + _DEEPEST_SPLIT,), BOX),
        scores,
        ledger.zeros(steps_shape(grid), np.int64),
        ledger.vector_rows(steps_shape(grid)[0], int(widths.max(initial=0)) + 1, np.int32),
        ledger.zeros((room,), np.uint8),
        np.array([len(boxes), 0, room, 0]),
    )
    work.boxes[: len(boxes)] = boxes
    foreseen = 2 * int(heights.astype(np.int64) @ (widths + 1))
    while work.counts[_PENDING]:
        monitor.report("tracing", min(work.cells, foreseen), foreseen)
        _advance(grid, work, _CELLS_PER_CALL)
    return work


@kernel
def _advance(grid: Grid, work: Halving, quota: int) -> None:
    counts = work.counts
    while counts[_PENDING] and quota > 0:
        box = work.boxes[counts[_PENDING] - 1]
        height, width = box.bottom - box.top, box.right - box.left + 1
        quota -= width + WORD
        if height == 0 or width == 1:
            _write_gap(work, box)
            continue
        if counts[_ROWS_DONE] == 0:
            entry = DIAGONAL if grid.free_left and box.left == 0 else wide(box.entry)
            open_row(grid, work.scores, width, entry, box.free_top or box.local)
        counts[_ROWS_DONE] += 1
        counts[_CELLS] += width
        done = counts[_ROWS_DONE]
        fill_row(grid, work.scores, work.steps, box.top + done, wide(box.left), width, box.local)
        if done == height // 2:
            start_pointers(work.pointers, width)
        elif done > height // 2 > 0:
            pass_pointers(work.steps, work.pointers, width)
        if done == height:
            counts[_ROWS_DONE] = 0
            if height == 1:
                _write_row(work, box)
            else:
                _split(work, box)


@inline
def _split(work: Halving, box: Box) -> None:
    """Replace the last box by the parts above and below its middle row."""
    middle, last = box.top + (box.bottom - box.top) // 2, box.right - box.left
    pointer = work.pointers[box.exit * (len(work.pointers) > 1), last]
    if pointer == STARTS_BELOW:
        box.top = middle
        return
    column, move = read_pointer(pointer)
    lower = work.boxes[work.counts[_PENDING]]
    work.counts[_PENDING] += 1
    lower.top, lower.bottom = middle, box.bottom
    lower.left, lower.right = box.left + column, box.right
    lower.entry, lower.exit = move, box.exit
    lower.free_top = lower.local = False
    box.bottom, box.right, box.exit = middle, lower.left, lower.entry


@inline
def _write_row(work: Halving, box: Box) -> None:
    """Walk back through a box of one row, and leave of it what lies in its top row."""
    move = wide(box.exit)
    while box.bottom > box.top:
        move = step_into(work.steps, move, box.right - box.left)
        if move == START:
            box.top = box.bottom
        else:
            _write(work, move)
            box.right -= move != DELETE
            box.bottom -= move != INSERT


@inline
def _write_gap(work: Halving, box: Box) -> None:
    """Finish a box that has no area. A local path gains nothing there, so it has started."""
    if not box.local:
        for _ in range(box.bottom - box.top):
            _write(work, DELETE)
        for _ in range(box.right - box.left):
            _write(work, INSERT)
    work.counts[_PENDING] -= 1


@inline
def _write(work: Halving, move: int) -> None:
    work.counts[_UNWRITTEN] -= 1
    work.moves[work.counts[_UNWRITTEN]] = move
