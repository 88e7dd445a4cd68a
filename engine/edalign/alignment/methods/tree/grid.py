"""A problem laid out as a matrix: a solid sequence across the columns, the other down the rows."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.alignment.methods.tree.ledger import Ledger
from edalign.alignment.problem import DELETE, DIAGONAL, INSERT, NEVER, Problem
from edalign.errors import OptionError

Scores = NDArray[Any]
"""A row: first the scores before a diagonal move, last those before a deletion.

With linear gaps they are the same, and there is only one.
"""

Steps = NDArray[np.int64]
"""The moves into the cells of a row, as bits: by following move, ACROSS or DOWN, and word.

A diagonal move has both bits and a start has neither. Linear gaps need one following move only.
"""
ACROSS, DOWN = range(2)
WORD = 64

wide: Any = np.int64
"""In a kernel, makes any integer a signed one of 64 bits."""

MOST_STEPS = np.iinfo(np.int32).max // 2
MOST_COLUMNS = (1 << 25) - 1
_NARROW_LIMIT = 1 << 29
_LEAST_SWAPPED_WIDTH = 64


class Grid(NamedTuple):
    codes: NDArray[np.uint8]
    """Row r has the letter `codes[r - 1]`."""
    profile: NDArray[Any]
    """The score of a diagonal move, by the row's letter and the column."""
    width: int
    """The columns, with column 0."""
    opening: int
    extend: int
    never: int
    ties: tuple[int, int, int]
    """1 where the first wins a tie: insert and diagonal, insert and delete, delete and diagonal."""
    local: bool
    free_top: bool
    free_left: bool


def should_swap(problem: Problem) -> bool:
    """Whether the query is so much the longer that the target had better go across."""
    across, down = len(problem.query.codes), len(problem.target.codes)
    return problem.target.is_solid and across > max(2 * down, _LEAST_SWAPPED_WIDTH)


def transpose(problem: Problem) -> Problem:
    """Exchange the sequences. Moves keep their order on a tie; see `Ends` for the end cell."""
    first, second, third = (INSERT + DELETE - move for move in problem.order)
    weights = problem.weights._replace(pairs=problem.weights.pairs.T)
    return Problem(problem.target, problem.query, weights, problem.local, (first, second, third))


def make_grid(problem: Problem, ledger: Ledger) -> Grid:
    query, target, weights, local, order = problem
    width, longest = len(query.codes) + 1, len(query.codes) + len(target.codes)
    if longest > MOST_STEPS or width > MOST_COLUMNS:
        raise OptionError(
            f"the {ledger.method} method takes at most {MOST_COLUMNS:,} columns, and "
            f"{MOST_STEPS:,} letters in all; use auto"
        )
    narrow = weights.largest * (longest + WORD) < _NARROW_LIMIT
    dtype = np.int32 if narrow else np.int64
    profile = ledger.vector_rows(weights.pairs.shape[1], width, dtype)
    for row, pairs in zip(profile, weights.pairs.T.astype(dtype), strict=True):
        row[1:width] = pairs[query.codes]
    insert, diagonal, delete = map(order.index, (INSERT, DIAGONAL, DELETE))
    return Grid(
        *(target.codes, profile, width, weights.opening, weights.extend),
        never=-2 * _NARROW_LIMIT if narrow else NEVER,
        ties=(int(insert < diagonal), int(insert < delete), int(delete < diagonal)),
        local=local,
        free_top=query.free_start and not local,
        free_left=target.free_start and not local,
    )


def new_scores(grid: Grid, ledger: Ledger) -> Scores:
    return ledger.vector_rows(2 if grid.opening else 1, grid.width, grid.profile.dtype)


def steps_shape(grid: Grid) -> tuple[int, int, int]:
    return 3 if grid.opening else 1, 2, -(-grid.width // WORD)
