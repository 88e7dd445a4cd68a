"""The short cut for nearly identical sequences, end to end: time in the square of the cost alone.

Tiles pay for every row at least twice, however narrow the band. Wavefronts do not, but they need
solid sequences, fixed ends and one score for all mismatches, and they give up if the cost grows.
"""

from math import gcd, isqrt

import numpy as np

from edalign.alignment.methods.tiled.kernels.wavefronts import (
    UNREACHED,
    Costs,
    Waves,
    advance,
    walk_fronts,
)
from edalign.alignment.problem import NEVER, AlignmentPath, AllelePath, Problem, Solution
from edalign.alignment.result import Stats
from edalign.native.simd import VECTOR_BYTES
from edalign.native.words import WORD_CODES
from edalign.progress import Monitor

_LEAST_LETTERS = 4096
_MOST_LETTERS = 1 << 28
_MOST_CELLS = 1 << 24
_CELLS_PER_LETTER = 64
"""With more cells than this for each letter of the pair, tiles are the faster."""
_LARGEST_COST = 64


def try_wavefronts(
    problem: Problem, budget: int, score_only: bool, monitor: Monitor
) -> Solution | None:
    letters = len(problem.query.codes) + len(problem.target.codes)
    if not _LEAST_LETTERS <= letters <= _MOST_LETTERS:
        return None
    room = (budget - 3 * letters) // 10  # Four bytes a cell, twice over while the fronts move.
    return solve_by_wavefronts(
        problem,
        min(room, letters * _CELLS_PER_LETTER, _MOST_CELLS),
        letters // 2,
        score_only,
        monitor,
    )


def solve_by_wavefronts(
    problem: Problem, most_cells: int, trial_cells: int, score_only: bool, monitor: Monitor
) -> Solution | None:
    """Return None if the problem does not suit.

    The score is NEVER if, after `trial_cells`, the problem seems to need more than `most_cells`.
    """
    if (scaled := _as_costs(problem)) is None or most_cells < 1 << 12:
        return None
    costs, unit = scaled
    letters = len(problem.query.codes) + len(problem.target.codes)
    waves = _allocate(problem, costs, most_cells)
    first = likely = held = 0
    stop = max(isqrt(trial_cells * costs.extend), 1)
    while True:
        stop = min(stop, len(waves.centres))
        if len(waves.fronts) < _cells_for(waves, stop):
            fronts = np.empty(_cells_for(waves, max(stop, likely) * 5 // 4), np.int32)
            fronts[: len(waves.fronts)] = waves.fronts
            held, waves = fronts.nbytes + waves.fronts.nbytes, waves._replace(fronts=fronts)
        cost, used = advance(waves, first, stop)
        likely = stop * letters // max(used, 1)
        if used == letters or likely > 2 * len(waves.centres) or stop == len(waves.centres):
            break
        monitor.report("scoring", used, letters)
        first, stop = stop, stop + stop // 8 + 1

    allocated = held + waves.centres.nbytes + waves.gaps.nbytes + 3 * letters
    stats = Stats(problem.cells, int(waves.centres[cost]), peak_bytes=allocated)
    if used < letters:
        return Solution(NEVER, None, stats)
    path = None
    if not score_only:
        moves, whole = np.empty(letters, np.uint8), AllelePath(np.zeros(1, np.int64), 0, 0)
        path = AlignmentPath(moves[walk_fronts(waves, cost, problem.order, moves) :], whole, whole)
    return Solution((problem.weights.pairs.item(0) * letters - cost * unit) // 2, path, stats)


def _as_costs(problem: Problem) -> tuple[Costs, int] | None:
    """Restate the scores as costs in a unit: twice a score is match * letters less the cost."""
    query, target, weights = problem[:3]
    if any(query[3:]) or any(target[3:]) or not (query.is_solid and target.is_solid):
        return None
    if min(weights.pairs.shape) < 2:
        return None
    match, mismatch = weights.pairs[0, :2].tolist()
    plain = np.where(np.eye(*weights.pairs.shape, dtype=np.bool_), match, mismatch)
    costs = 2 * (match - mismatch), 2 * weights.opening, 2 * weights.extend + match
    if min(costs[0], costs[2]) <= 0 or not np.array_equal(weights.pairs, plain):
        return None
    unit = gcd(*costs)
    if max(costs) > unit * _LARGEST_COST:
        return None
    return Costs(*(cost // unit for cost in costs)), unit


def _allocate(problem: Problem, costs: Costs, most_cells: int) -> Waves:
    """Lay out as many fronts as `most_cells` allows, with room for none of them yet."""
    # A front is read by later and wider ones, a whole vector at a time.
    margin = (costs.mismatch + costs.opening) // costs.extend + 3 + VECTOR_BYTES // 4
    radii = np.maximum(
        (np.arange(isqrt(most_cells * costs.extend)) - costs.opening) // costs.extend, 0
    )
    ends = margin + np.cumsum(2 * radii + 1 + margin)
    count = int(np.searchsorted(ends, most_cells))
    fronts = np.full(margin, UNREACHED, np.int32)
    query, target = (
        np.concatenate((track.codes, np.full(count + WORD_CODES, stranger, np.uint8)))
        for track, stranger in ((problem.query, 126), (problem.target, 127))
    )
    gaps = np.full((2, costs.extend, 4 * (count // costs.extend + margin)), UNREACHED, np.int32)
    corner = len(problem.target.codes), len(problem.query.codes)
    centres = (ends - margin - 1 - radii)[:count]
    return Waves(query, target, corner, costs, fronts, centres, margin, gaps)


def _cells_for(waves: Waves, fronts: int) -> int:
    last = min(fronts, len(waves.centres)) - 1
    reach = max((last - waves.costs.opening) // waves.costs.extend, 0)
    return waves.centres.item(last) + reach + 1 + waves.margin
