"""The vectorised method: a guess for a lower bound, an exact pass, then the walk back.

The exact pass logs its latest tiles and keeps a few checkpoints. When the walk runs out of log, the
stripes since the last checkpoint are swept again, towards the cell that the walk has come to. Its
score is known by then, so such a pass skips nearly everything.
"""

from edalign.alignment.methods.auto.board import Board
from edalign.alignment.methods.auto.checkpoints import Checkpoints
from edalign.alignment.methods.auto.corridor import Guess, guess_score
from edalign.alignment.methods.auto.layout import orient
from edalign.alignment.methods.auto.plan import make_plan
from edalign.alignment.methods.auto.traceback import trace_back
from edalign.alignment.methods.auto.wavefront import try_wavefronts
from edalign.alignment.options import AlignOptions
from edalign.alignment.problem import Problem, Solution
from edalign.alignment.result import Stats
from edalign.progress import Monitor


def solve(problem: Problem, options: AlignOptions, monitor: Monitor) -> Solution:
    budget, score_only = options.budget, options.score_only
    if solution := try_wavefronts(problem, budget, score_only, monitor):
        return solution
    layout = orient(problem, budget)
    guess = guess_score(layout, budget, monitor)
    plan = make_plan(layout.extent, budget, guess.band, options.threads, score_only)
    return solve_on(Board(layout, plan, monitor), guess, budget - plan.bytes, score_only)


def solve_on(board: Board, guess: Guess, spare_bytes: int, score_only: bool) -> Solution:
    checkpoints = Checkpoints(board, 0 if score_only else spare_bytes)
    end = board.find_end("scoring", guess.score, checkpoints.offer)
    first_pass = board.cells_computed
    path = None if score_only else trace_back(board, checkpoints, end)
    computed = guess.cells + board.cells_computed
    stats = Stats(
        cells=board.layout.problem.cells,
        cells_computed=computed,
        cells_recomputed=computed - first_pass,
        peak_bytes=max(board.plan.bytes + checkpoints.peak_bytes, guess.peak_bytes),
    )
    return Solution(end.score, path, stats)
