"""The classic method in linear space: one pass finds the end, and halving finds the path to it."""

import numpy as np

from edalign.alignment.methods.tree.ends import End, choose_end, make_ends, score_rows
from edalign.alignment.methods.tree.grid import (
    Grid,
    Scores,
    make_grid,
    new_scores,
    should_swap,
    steps_shape,
    transpose,
)
from edalign.alignment.methods.tree.halving import BOX, solve_boxes
from edalign.alignment.methods.tree.ledger import Ledger
from edalign.alignment.methods.tree.paths import make_path
from edalign.alignment.options import AlignOptions
from edalign.alignment.problem import DELETE, DIAGONAL, INSERT, Problem, Solution
from edalign.alignment.result import Stats
from edalign.progress import Monitor

_CELLS_PER_CALL = 1 << 24


def solve(problem: Problem, options: AlignOptions, monitor: Monitor) -> Solution:
    swapped = should_swap(problem)
    problem = transpose(problem) if swapped else problem
    ledger = Ledger("linear", options.budget)
    grid = make_grid(problem, ledger)
    scores = new_scores(grid, ledger)
    if not options.score_only:
        ledger.expect(scores.nbytes + grid.width + len(grid.codes))
    end = _find_end(problem, swapped, grid, scores, ledger, monitor)

    # Its nodes are the values that it holds: a row of scores and one of steps, and for the
    # path a row of pointers and the moves.
    path, recomputed, values = None, 0, (len(scores) + steps_shape(grid)[0]) * grid.width
    if not options.score_only:
        whole = 0, end.row, 0, end.column, DIAGONAL, DIAGONAL, grid.free_top, grid.local
        work = solve_boxes(grid, scores, np.array([whole], BOX), ledger, monitor)
        moves, recomputed = work.path, work.cells
        values += len(work.pointers) * (end.column + 1) + work.moves.size
        start = end.column - int((moves != DELETE).sum()), end.row - int((moves != INSERT).sum())
        path = make_path(
            problem, swapped, moves, start, np.zeros(len(problem.target.firsts) - 1, np.int64)
        )

    stats = Stats(
        problem.cells, problem.cells + recomputed, recomputed, values, values, ledger.peak
    )
    return Solution(end.score, path, stats)


def _find_end(
    problem: Problem, swapped: bool, grid: Grid, scores: Scores, ledger: Ledger, monitor: Monitor
) -> End:
    ends, rows = make_ends(problem, swapped), len(grid.codes) + 1
    steps = ledger.zeros((1, *steps_shape(grid)), np.int64)
    batch = max(_CELLS_PER_CALL // grid.profile.shape[1], 1)
    for first in range(0, rows, batch):
        monitor.report("scoring", first, rows)
        score_rows(grid, scores, steps, first, min(first + batch, rows), 0, ends)
    ledger.refund(steps)
    return choose_end(problem, swapped, ends, scores)
