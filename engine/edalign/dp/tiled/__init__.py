"""The `auto` method: Gotoh's recurrence on vectorised tiles, of which the hopeless are skipped.

It finds a lower bound on the score, sweeps the tiles that could reach that bound, and traces the
path back. Nearly identical sequences go to WFA instead. docs/tiled-method.md gives the design.
"""

from math import ceil

from edalign.core.alignment import Stats
from edalign.dp.options import AlignOptions
from edalign.dp.problem import NEVER, Problem, Solution
from edalign.dp.tiled.lower_bound import (
    LowerBound,
    count_anchors,
    expected_band_width,
    find_lower_bound,
)
from edalign.dp.tiled.pieces import find_piece_bound
from edalign.dp.tiled.plan import ProblemSize, make_plan, orient
from edalign.dp.tiled.sweep import find_end
from edalign.dp.tiled.tiles import TiledMatrix
from edalign.dp.tiled.traceback import Checkpoints, trace_back
from edalign.dp.wfa import try_wfa
from edalign.progress import Monitor


def solve(
    problem: Problem, options: AlignOptions, monitor: Monitor, floor: int = NEVER
) -> Solution:
    """If no path scores `floor`, the solution may have no path and any score below that."""
    budget, score_only = options.budget, options.score_only
    attempt = try_wfa(problem, monitor, budget=budget, score_only=score_only)
    if attempt is not None and attempt.score > NEVER:
        return attempt
    problem = orient(problem, budget)
    bound = find_lower_bound(problem, budget, monitor)
    if attempt is not None:
        bound = bound._replace(
            cells=bound.cells + attempt.stats.cells_computed,
            peak_bytes=max(bound.peak_bytes, attempt.stats.peak_bytes),
        )
    width = expected_band_width(problem, max(bound.score, floor))
    if pieces := find_piece_bound(problem, bound, width, budget, monitor):
        width = pieces.band_width
        bound = bound._replace(peak_bytes=max(bound.peak_bytes, pieces.peak_bytes))
    plan = make_plan(
        ProblemSize.of(problem),
        budget,
        band_width=width,
        threads=options.threads,
        score_only=score_only,
    )
    matrix = TiledMatrix(problem, plan, monitor)
    if pieces:
        pieces.impose_on(matrix)
    return solve_on(matrix, bound, budget - plan.bytes, score_only=score_only, floor=floor)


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
    matrix: TiledMatrix, bound: LowerBound, spare_bytes: int, score_only: bool, floor: int = NEVER
) -> Solution:
    """Run the exact sweep and the traceback, with `spare_bytes` for checkpoints."""
    checkpoints = Checkpoints(matrix, 0 if score_only else spare_bytes)
    end = find_end(matrix, "scoring", threshold=max(bound.score, floor), pause=checkpoints.offer)
    if floor <= bound.score > end.score:
        raise AssertionError("no path reaches the lower bound")
    exact_sweep = matrix.cells_computed
    path = None if score_only or end.score < floor else trace_back(matrix, checkpoints, end)
    computed = bound.cells + matrix.cells_computed
    stats = Stats(
        cells=matrix.problem.cells,
        cells_computed=computed,
        cells_recomputed=computed - exact_sweep,
        peak_bytes=max(matrix.plan.bytes + checkpoints.peak_bytes, bound.peak_bytes),
    )
    return Solution(end.score, path, stats)
