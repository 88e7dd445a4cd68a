"""The vectorised method: a guess for a lower bound, an exact pass, then the walk back.

The exact pass logs its latest tiles and keeps a few checkpoints. When the walk runs out of log, the
stripes since the last checkpoint are swept again, towards the cell that the walk has come to. Its
score is known by then, so such a pass skips nearly everything.
"""

from math import ceil

from edalign.alignment.methods.tiled.board import Board
from edalign.alignment.methods.tiled.checkpoints import Checkpoints
from edalign.alignment.methods.tiled.corridor import (
    Guess,
    count_anchors,
    expected_band,
    guess_score,
)
from edalign.alignment.methods.tiled.layout import orient
from edalign.alignment.methods.tiled.plan import make_plan
from edalign.alignment.methods.tiled.traceback import trace_back
from edalign.alignment.methods.tiled.wavefront import try_wavefronts
from edalign.alignment.options import AlignOptions
from edalign.alignment.problem import NEVER, Problem, Solution
from edalign.alignment.result import Stats
from edalign.progress import Monitor


def solve(
    problem: Problem, options: AlignOptions, monitor: Monitor, floor: int = NEVER
) -> Solution:
    """If no path scores `floor`, the solution may have no path and any score below that."""
    budget, score_only = options.budget, options.score_only
    attempt = try_wavefronts(problem, budget, score_only, monitor)
    if attempt is not None and attempt.score > NEVER:
        return attempt
    layout = orient(problem, budget)
    guess = guess_score(layout, budget, monitor)
    if attempt is not None:
        spent = attempt.stats
        guess = Guess(
            guess.score, guess.cells + spent.cells_computed, max(guess.peak_bytes, spent.peak_bytes)
        )
    band = expected_band(layout, max(guess.score, floor))
    plan = make_plan(layout.extent, budget, band, options.threads, score_only)
    return solve_on(Board(layout, plan, monitor), guess, budget - plan.bytes, score_only, floor)


def solve_rivals(
    problems: list[Problem], options: AlignOptions, monitor: Monitor
) -> list[Solution]:
    """Solve two problems of which only the better matters, such as the strands of a query.

    The likelier goes first, and its score lets the other skip nearly everything.
    """
    anchors = [count_anchors(orient(one, options.budget), options.budget) for one in problems]
    step = -1 if anchors[1] > anchors[0] else 1
    likelier, other = problems[::step]
    first = solve(likelier, options, monitor)
    floor = ceil(first.score * likelier.weights.unit / other.weights.unit)
    return [first, solve(other, options, monitor, floor)][::step]


def solve_on(
    board: Board, guess: Guess, spare_bytes: int, score_only: bool, floor: int = NEVER
) -> Solution:
    checkpoints = Checkpoints(board, 0 if score_only else spare_bytes)
    end = board.find_end("scoring", max(guess.score, floor), checkpoints.offer)
    if floor <= guess.score > end.score:
        raise AssertionError("the guess was not the score of any path")
    first_pass = board.cells_computed
    path = None if score_only or end.score < floor else trace_back(board, checkpoints, end)
    computed = guess.cells + board.cells_computed
    stats = Stats(
        cells=board.layout.problem.cells,
        cells_computed=computed,
        cells_recomputed=computed - first_pass,
        peak_bytes=max(board.plan.bytes + checkpoints.peak_bytes, guess.peak_bytes),
    )
    return Solution(end.score, path, stats)
