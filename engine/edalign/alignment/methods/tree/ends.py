"""Scoring whole rows, and finding among them the cell where the alignment ends."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.alignment.methods.tree.grid import ACROSS, DOWN, Grid, Scores
from edalign.alignment.methods.tree.rows import fill_row, open_row
from edalign.alignment.problem import DIAGONAL, NEVER, Problem
from edalign.native.jit import inline, kernel
from edalign.native.simd import lanes, lanes_above, load, splat

SCORE, KEY, ROW, COLUMN = range(4)
_FAR = 1 << 32


class Ends(NamedTuple):
    """The best end above the last row: in the last column or, in local mode, anywhere."""

    best: NDArray[np.int64]
    """Its SCORE, KEY, ROW and COLUMN. Of equal scores the largest key wins."""
    free: bool
    row_weight: int
    column_weight: int
    """A cell's key is its row and column by these weights, plus the rank of its block."""


class End(NamedTuple):
    score: int
    row: int
    column: int
    in_last_row: bool
    """Whether it was taken from the last row, after any groups that close the target."""


def make_ends(problem: Problem, swapped: bool) -> Ends:
    """`problem` is as it lies on the grid. Ties go as they would have gone without a swap."""
    if problem.local:
        weights = (-1, -_FAR) if swapped else (-_FAR, -1)
    else:
        weights = (-1 if swapped else 1, 0)
    return Ends(np.full(4, NEVER), problem.target.free_end, *weights)


def choose_end(problem: Problem, swapped: bool, ends: Ends, last_row: Scores) -> End:
    score, _, row, column = ends.best.tolist()
    above = End(score, row, column, False)
    if problem.local:
        return above
    corner = len(problem.query.codes)
    scores = last_row[0, : corner + 1]

    def in_last_row(column: int) -> End:
        return End(int(scores[column]), len(problem.target.codes), column, True)

    free_row = problem.query.free_end
    if swapped:
        options = [in_last_row(corner - int(scores[::-1].argmax()) if free_row else corner), above]
    else:
        options = [above if ends.free else in_last_row(corner)]
        options.append(in_last_row(int(scores.argmax()) if free_row else corner))
    return max(options, key=lambda end: end.score)


@kernel
def score_rows(
    grid: Grid,
    scores: Scores,
    stripe: NDArray[np.int64],
    first: int,
    stop: int,
    rank: int,
    ends: Ends,
) -> None:
    """Advance `scores` over rows `first` to `stop`. Their steps fill `stripe`, round and round."""
    for row in range(first, stop):
        steps = stripe[(row - first) % len(stripe)]
        if row:
            fill_row(grid, scores, steps, row, 0, grid.width, grid.local)
        else:
            open_row(grid, scores, grid.width, DIAGONAL, grid.free_top or grid.local)
            _chain_insertions(steps, grid.local)
        if grid.local:
            _offer_row(ends, scores[0], row, grid.width)
        elif ends.free:
            _offer(ends, scores[0, grid.width - 1], row, grid.width - 1, rank)


@inline
def _chain_insertions(steps: NDArray[np.int64], local: bool) -> None:
    for state in range(len(steps)):
        for word in range(steps.shape[2]):
            steps[state, ACROSS, word] = 0 if local else -1 if word else ~1
            steps[state, DOWN, word] = 0


@inline
def _offer_row(ends: Ends, scores: Scores, row: int, width: int) -> None:
    if row == 0:
        _offer(ends, 0, 0, 0, 0)
    for first in range(0, width, lanes(scores)):
        if lanes_above(load(scores, first), splat(scores, max(ends.best[SCORE] - 1, 0))):
            for column in range(first, min(first + lanes(scores), width)):
                _offer(ends, scores[column], row, column, 0)


@inline
def _offer(ends: Ends, score: int, row: int, column: int, rank: int) -> None:
    best, key = ends.best, rank + row * ends.row_weight + column * ends.column_weight
    if score > best[SCORE] or (score == best[SCORE] and key > best[KEY]):
        best[SCORE], best[KEY], best[ROW], best[COLUMN] = score, key, row, column
