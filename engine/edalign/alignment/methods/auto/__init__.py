"""The vectorised method: a guess for a lower bound, an exact pass, then the walk back.

The exact pass logs its latest tiles and keeps a few checkpoints. When the walk runs out of log, the
stripes since the last checkpoint are swept again, towards the cell that the walk has come to. Its
score is known by then, so such a pass skips nearly everything.
"""

from edalign.alignment.methods.auto.board import Board
from edalign.alignment.methods.auto.checkpoints import Checkpoints
from edalign.alignment.methods.auto.corridor import Guess, guess_score
from edalign.alignment.methods.auto.plan import Plan, make_plan, orient
from edalign.alignment.methods.auto.traceback import trace_back
from edalign.alignment.options import AlignOptions
from edalign.alignment.problem import Problem, Solution
from edalign.alignment.result import Stats
from edalign.progress import Monitor


def solve(problem: Problem, options: AlignOptions, monitor: Monitor) -> Solution:
    layout = orient(problem, options.budget)
    guess = guess_score(layout, options.budget, monitor)
    plan = make_plan(layout, options.budget, guess.band, options.threads, options.score_only)
    return solve_with(plan, guess, monitor, options.score_only)


def solve_with(plan: Plan, guess: Guess, monitor: Monitor, score_only: bool) -> Solution:
    board = Board(plan, monitor)
    checkpoints = Checkpoints(board, 0 if score_only else plan.spare_bytes)
    end = board.find_end("scoring", guess.score, checkpoints.offer)
    first_pass = board.cells_computed
    path = None if score_only else trace_back(board, checkpoints, end)
    computed = guess.cells + board.cells_computed
    stats = Stats(
        cells=plan.layout.problem.cells,
        cells_computed=computed,
        cells_recomputed=computed - first_pass,
        peak_bytes=max(plan.bytes + checkpoints.peak_bytes, guess.peak_bytes),
    )
    return Solution(end.score, path, stats)
