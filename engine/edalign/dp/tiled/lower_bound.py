"""A lower bound on the score, from a narrow band along a chain of shared k-mers.

Some real path scores at least the bound, so a poor chain costs time and never changes the result.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Codes, Integers
from edalign.dp.nodes import GraphNodes
from edalign.dp.problem import NEVER, Problem
from edalign.dp.tiled.plan import ProblemSize, make_plan
from edalign.dp.tiled.sweep import find_end
from edalign.dp.tiled.tiles import BAND_ROW, TiledMatrix
from edalign.index import chains
from edalign.index.chains import LENGTH, QUERY, TARGET, Anchors, ChainRules, best_chain
from edalign.index.kmers import KmerIndex, Spellings, hashed_index, may_hold, rolled, slot_of
from edalign.native.jit import inline, int64, kernel
from edalign.progress import Monitor

_LEAST_LETTERS = 2048
_LEAST_CELLS = 1 << 24
"""Smaller problems take less time to do in full than to find a bound for."""
_MOST_SAMPLES = 1 << 14
_BUDGET_PER_SAMPLE = 1024
"""In bytes. A sample and its anchors take a third of that at most."""
_BAND_MARGIN = 48
_MOST_HITS = 4
"""A k-mer that occurs more often than this is a repeat, and says nothing."""
_MOST_LISTED = 8
"""A slot of the index that lists more samples than this holds a repeat too."""
_LOOK_BACK = 12
_GAIN_PER_ANCHOR = 256
"""What one more anchor is worth to a chain, in letters of drift from the diagonal."""


class LowerBound(NamedTuple):
    """A score that some path reaches, and the work that it took to find."""

    score: int = NEVER
    cells: int = 0
    peak_bytes: int = 0
    probes: Integers = np.empty((0, 3), np.int64)
    """For two solid sequences, cells along the band: a row, a column and a score reached there."""


def find_lower_bound(problem: Problem, budget: int, monitor: Monitor) -> LowerBound:
    chain, search_bytes = _find_anchors(problem, budget)
    if chain is None:
        return LowerBound(peak_bytes=search_bytes)
    plan = make_plan(ProblemSize.of(problem), budget, band_width=0, threads=1, score_only=True)
    matrix = TiledMatrix(problem, plan, monitor)
    band = _band_along(matrix, chain)
    score = find_end(matrix, "estimating", threshold=NEVER, band=band).score
    bound = LowerBound(score, matrix.cells_computed, max(plan.bytes + band.nbytes, search_bytes))
    if score == NEVER or not (problem.target.is_solid and problem.query.is_solid):
        return bound
    probes = np.column_stack((matrix.grid.row_nodes["longest"], band["probe"], band["score"]))
    return bound._replace(probes=probes[band["score"] > NEVER])


def count_anchors(problem: Problem, budget: int) -> int:
    chain, _ = _find_anchors(problem, budget)
    return 0 if chain is None else len(chain)


def expected_band_width(problem: Problem, threshold: int) -> int:
    """Return about how many columns of each row a sweep with this threshold will compute.

    A path may stray from the diagonal until that has cost it all that the best path loses.
    """
    weights = problem.weights
    rows, columns = len(problem.target.codes), len(problem.query.codes)
    loss = max(weights.best * min(rows, columns) - threshold, 0)
    # Where every row may start a path, each of them runs on until chance has cost it as much.
    restarts = problem.target.free_start and rows > 2 * columns
    return min(loss * (4 if restarts else 1) // max(weights.best + 2 * weights.extend, 1), columns)


def _find_anchors(problem: Problem, budget: int) -> tuple[Integers | None, int]:
    """Return pairs of row and column, if enough lie on one chain, and the bytes that it took."""
    rows, columns = problem.target.codes, problem.query.codes
    sampled, scanned = sorted([rows, columns], key=len)
    if len(sampled) < _LEAST_LETTERS or len(sampled) * len(scanned) < _LEAST_CELLS:
        return None, 0
    k = 15 if len(problem.target.symbols) < 20 else 7
    spacing = max(32, len(sampled) // min(_MOST_SAMPLES, budget // _BUDGET_PER_SAMPLE + 1))
    count = (len(sampled) - k) // spacing + 1
    text = Spellings.of_sequence(sampled)
    index = hashed_index(text, Monitor(), k=k, slot_bits=count.bit_length() + 1, step=spacing)
    hits, anchors = np.zeros(count, np.int64), np.empty((count * _MOST_HITS, 3), np.int64)
    used = sum(held.nbytes for held in (index, hits, anchors, rows, columns))
    anchors = anchors[: _find_hits(index, sampled, scanned, hits, anchors)]
    used += len(anchors) * chains.BYTES_PER_ANCHOR
    rules = ChainRules(k / _GAIN_PER_ANCHOR, logarithmic=0.0, look_back=_LOOK_BACK, rejoins=True)
    chain = best_chain(anchors, rules)
    if len(chain) < 4 + count // 200:
        return None, used
    return chain[:, (TARGET, QUERY) if sampled is rows else (QUERY, TARGET)] + k, used


@kernel
def _find_hits(
    index: KmerIndex, sampled: Codes, scanned: Codes, hits: Integers, anchors: Anchors
) -> int:
    """Write an anchor for each hit of a sample that is no repeat, and return how many there are."""
    count = key = 0
    for last, code in enumerate(scanned):
        key, start = rolled(key, code, index.shift), last + 1 - index.k
        if start < 0 or not may_hold(index, key):
            continue
        slot = int64(slot_of(index, key))
        places = index.places[index.starts[slot] : index.starts[slot + 1]]
        for place in places if len(places) <= _MOST_LISTED else places[:0]:
            if _are_equal(sampled[place:], scanned[start:], index.k):
                hits[place // index.step] += 1
                if hits[place // index.step] <= _MOST_HITS:
                    anchors[count, QUERY], anchors[count, TARGET] = start, place
                    count += 1

    kept = 0
    for anchor in range(count):
        start, place = anchors[anchor, QUERY], anchors[anchor, TARGET]
        if hits[place // index.step] <= _MOST_HITS:
            anchors[kept, QUERY], anchors[kept, TARGET] = start, place
            anchors[kept, LENGTH] = index.k
            kept += 1
    return kept


@inline
def _are_equal(first: Codes, second: Codes, length: int) -> bool:
    at = 0
    while at < length and first[at] == second[at]:
        at += 1
    return at == length


def _band_along(matrix: TiledMatrix, chain: Integers) -> NDArray[Any]:
    """Return, for each tile row, the tile columns near the line through `chain`."""
    down, across = matrix.grid.row_nodes, matrix.grid.column_nodes
    rows, columns = _depths(down, chain[:, 0]), _depths(across, chain[:, 1])
    height, width, rules = down["longest"][-1], across["longest"][-1], matrix.grid.rules
    head = _lead_out(rows[0], columns[0], rules.rows_start_free, rules.columns_start_free)
    tail = _lead_out(
        height - rows[-1], width - columns[-1], matrix.rows_end.free, matrix.columns_end.free
    )
    rows = np.concatenate((head[::-1, 0], rows, height - tail[:, 0]))
    columns = np.concatenate((head[::-1, 1], columns, width - tail[:, 1]))

    lowest = np.interp(down["longest"] - down["length"] - 1, rows, columns) - _BAND_MARGIN
    highest = np.interp(down["longest"] + 1, rows, columns) + _BAND_MARGIN
    starts = np.minimum.accumulate((across["longest"] - across["length"])[::-1])[::-1]
    band = np.empty(len(down), BAND_ROW)
    band["first"] = np.searchsorted(np.maximum.accumulate(across["longest"]), lowest)
    band["last"] = np.searchsorted(starts, highest, "right") - 1
    band["probe"], band["score"] = np.interp(down["longest"], rows, columns).round(), NEVER
    return band


def _depths(nodes: GraphNodes, places: Integers) -> Integers:
    """Turn places in the codes into distances from the origin, so alternatives lie side by side."""
    containing = np.searchsorted(nodes["start"], places) - 1
    shifts = nodes["longest"] - nodes["length"] - nodes["start"]
    return np.maximum.accumulate(places + shifts[containing])


def _lead_out(row: int, column: int, rows_free: bool, columns_free: bool) -> Integers:
    """Lead the line from an anchor out of the matrix: diagonally, then to the corner if it must."""
    steps = min(row, column)
    if rows_free if row > column else columns_free:
        steps += 2 * _BAND_MARGIN
        return np.array([(row - steps, column - steps)])
    return np.array([(row - steps, column - steps), (-1, -1)])
