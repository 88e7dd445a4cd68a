"""WFA on one pair after another, with no Python between them.

A nearly identical pair is done in less time than it would take to move its letters into lanes. A
pair is given up as soon as it seems to cost more than the limit at which lanes are the faster.
"""

import numpy as np

from edalign.core.columns.arrays import Codes, Integers
from edalign.dp.lanes.pairs import PairBlock, Work, moves_for, record_path
from edalign.dp.wfa import (
    UNREACHED,
    Wavefronts,
    WfaCosts,
    advance,
    cells_for,
    lay_out,
    trace_back,
)
from edalign.native.jit import kernel, typed_by
from edalign.native.simd import lanes, splat, store

LARGEST_COST = 4000
"""A front moves at most one letter past the end of a sequence for each unit of cost."""

_TRIAL_SHARE = 4
_LEAST_TRIAL = 24


def solve_by_wavefronts(
    block: PairBlock, chosen: Integers, limits: Integers, scaled: tuple[WfaCosts, int], work: Work
) -> None:
    """Solve those of the chosen pairs that cost less than their limits, in gap extensions."""
    costs, unit = scaled
    limits = np.minimum(limits * costs.extend, LARGEST_COST)
    most = int(limits.max()) + 1
    waves = lay_out(costs, min(most * (most // costs.extend + 256), work.budget // 8))
    if len(waves.centres) < _TRIAL_SHARE:
        return
    waves = waves._replace(fronts=np.empty(cells_for(waves, most), np.int32))
    waves.fronts[: waves.margin] = UNREACHED
    limits = np.minimum(limits, len(waves.centres))
    moves = moves_for(block, chosen)
    work.holds(waves.fronts, waves.gaps, waves.centres, moves)
    for call in work.calls(
        limits * limits // costs.extend + 4 * block.pairs["query_length"][chosen]
    ):
        _solve(block, waves, chosen[call], limits[call], unit, moves)


@kernel
def _solve_each(
    block: PairBlock, room: Wavefronts, chosen: Integers, limits: Integers, unit: int, moves: Codes
) -> None:
    costs, middle = room.costs, room.gaps.shape[2] // 2
    for k in range(len(chosen)):
        pair, limit = block.pairs[chosen[k]], limits[k]
        letters, difference = (
            pair.query_length + pair.target_length,
            pair.query_length - pair.target_length,
        )
        if abs(difference) * costs.extend >= limit:
            continue
        waves = Wavefronts(
            query=block.query[pair.query :],
            target=block.target[pair.target :],
            corner=(pair.target_length, pair.query_length),
            costs=costs,
            fronts=room.fronts,
            centres=room.centres,
            margin=room.margin,
            gaps=room.gaps,
        )
        first, stop, cost, used = 0, min(max(limit // _TRIAL_SHARE, _LEAST_TRIAL), limit), 0, -1
        while first < limit and used < letters and 3 * first * letters <= 4 * limit * max(used, 0):
            cost, used = advance(waves, first, stop)
            first, stop = stop, min(2 * stop, limit)
        pair.cells_computed += room.centres[cost]
        if used == letters:
            pair.score = pair.ceiling = (block.scores[0, 0] * letters - cost * unit) // 2
            pair.solved = True
            if block.traced:
                start = trace_back(waves, cost, block.order, moves)
                record_path(block, pair, moves[start:], waves.target)
        reach = 2 * (cost // costs.extend) + room.margin
        for move in range(2):
            for phase in range(costs.extend):
                gaps = room.gaps[move, phase]
                for place in range(middle - reach, middle + reach, lanes(gaps)):
                    store(gaps, place, splat(gaps, UNREACHED))


_solve = typed_by(_solve_each, lambda *_: ())
