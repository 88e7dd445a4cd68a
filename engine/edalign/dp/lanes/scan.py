"""Many queries against one long target or ED-string: a query in each lane, and one row kept.

This finds each query's score and the place where its best path ends. A path with that score spans
only so many letters, so the traceback needs only a short window before that place.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import DTypeLike, NDArray

from edalign.dp.lanes.bands import group_firsts
from edalign.dp.lanes.encoding import TargetGraph
from edalign.dp.lanes.gotoh import LaneRow, LaneScores, fill_row, score_tables, transposed
from edalign.dp.lanes.pairs import Integers, PairBlock, Work
from edalign.dp.lanes.windows import Windows, reach_back
from edalign.dp.problem import NEVER
from edalign.native.jit import helper, inline, int64, kernel
from edalign.native.simd import (
    TRANSPOSED,
    VECTOR_BYTES,
    aligned_empty,
    lane_count,
    lanes,
    lanes_above,
    load,
    splat,
    store,
    vmax,
)

_CELLS_PER_CALL = 1 << 24
_NOW, _ENTRY, _JOINED = range(3)


class _Scan(NamedTuple):
    scores: LaneScores
    """By _NOW, _ENTRY and _JOINED, the cells of a row and then its deletions."""
    profile: LaneScores
    """By target code and column."""
    places: Integers
    by_query: NDArray[np.int8]
    pitch: int
    starts: Integers
    lengths: Integers
    """For each length that a query has, that length and a mask of its lanes."""
    best: LaneScores
    ends: Integers
    """By lane, the segment and the place after the row in which its best score ends."""
    lowest: int
    zero: int


def scan_targets(
    block: PairBlock, graph: TargetGraph, windows: Windows, dtype: DTypeLike, work: Work
) -> None:
    """Score the pairs of whole `windows`, and narrow those of the pairs that get a true score."""
    width, limits = lane_count(dtype), np.iinfo(dtype)
    lengths = block.pairs["query_length"][windows["pair"]]
    order = np.lexsort((lengths, windows["first"]))
    _, by_query, pitch = score_tables(block)
    for members in np.split(order, group_firsts(windows["first"][order], width)[1:]):
        group, columns = windows[members], int(lengths[members[-1]])
        letters, perfect = int(group[0]["end"] - group[0]["start"]), block.best * columns
        alone = (200_000 + letters * (10 + 0.08 * lengths[members])).sum()
        needed = (pitch + 6) * (columns + 1) * VECTOR_BYTES
        if 2 * letters * columns > alone or needed > work.budget // 2 or perfect > limits.max:
            continue
        sizes = np.unique(lengths[members])
        masks = (lengths[members] == sizes[:, None]) @ (1 << np.arange(len(members)))
        state = _Scan(
            scores=aligned_empty(6 * (columns + 1) * width, dtype),
            profile=aligned_empty(pitch * (columns + 1) * width, dtype),
            places=np.arange(columns + 1),
            by_query=by_query,
            pitch=pitch,
            starts=np.zeros(width, np.int64),
            lengths=np.column_stack((sizes, masks)),
            best=aligned_empty(width, dtype),
            ends=np.empty((width, 2), np.int64),
            lowest=int(limits.min),
            zero=int(limits.min if block.ends.local else limits.max - perfect),
        )
        work.holds(state.scores, state.profile)
        start, end = int(group[0]["start"]), int(group[0]["end"])
        segment, place = int(group[0]["first"]), -1
        while segment < group[0]["stop"] or place < 0:
            work.monitor.report("scoring", max(place - start, 0), end - start)
            segment, place = _scan(block, graph, state, group, segment, place)
        windows[members] = group


@kernel
def _scan(
    block: PairBlock, graph: TargetGraph, state: _Scan, group: Windows, segment: int, place: int
) -> tuple[int, int]:
    """Go on from `place`, or from the start if that is -1. Return where to go on from."""
    columns = len(state.places) - 1
    if place < 0:
        place = group[0].start
        _begin(block, state, group)
        _note_ends(block, state, segment, place)
    pause, stop = place + _CELLS_PER_CALL // (columns + 1) + 1, group[0].stop
    while segment < stop:
        first, last = graph.firsts[segment], graph.firsts[segment + 1] - 1
        if first < last:
            _merge(state, _ENTRY, _NOW, keep=False)
        for piece in range(first, last + 1):
            if piece > first:
                _merge(state, _JOINED, _NOW, keep=piece > first + 1)
                _merge(state, _NOW, _ENTRY, keep=False)
            while place < graph.bounds[piece + 1]:
                if place >= pause and first == last:
                    return segment, place
                _next_row(block, state, segment, place)
                place += 1
        if first < last:
            _merge(state, _NOW, _JOINED, keep=True)
        segment += 1
    _finish(block, graph, state, group)
    return segment, place


@inline
def _begin(block: PairBlock, state: _Scan, group: Windows) -> None:
    width, size = lanes(state.scores), len(state.places)
    for j in range(size):
        for lane in range(len(group) if j else 0):
            pair = block.pairs[group[lane].pair]
            code = block.query[pair.query + j - 1] if j <= pair.query_length else state.pitch - 1
            state.starts[lane] = code * state.pitch
        for code in range(0, state.pitch, TRANSPOSED):
            at = (code * size + j) * width
            transposed(state.by_query, state.starts, code, state.profile, at, size * width)
        gap = 0 if block.ends.query_start or j == 0 else block.opening + j * block.extend
        for half, cost in enumerate((gap, gap + block.opening + block.extend)):
            score = splat(state.scores, max(state.zero - cost, state.lowest))
            store(state.scores, (half * size + j) * width, score)
    store(state.best, 0, splat(state.best, state.lowest))
    for lane in range(width):
        state.ends[lane, 0], state.ends[lane, 1] = group[0].first, group[0].start


@helper
def _merge(state: _Scan, into: int, source: int, keep: bool) -> None:
    """Copy one kept row over another or, with `keep`, take the better of the two."""
    size = len(state.scores) // 3
    for at in range(0, size, lanes(state.scores)):
        scores = load(state.scores, source * size + at)
        if keep:
            scores = vmax(scores, load(state.scores, into * size + at))
        store(state.scores, into * size + at, scores)


@inline
def _next_row(block: PairBlock, state: _Scan, segment: int, place: int) -> None:
    size = len(state.places) * lanes(state.scores)
    row = LaneRow(
        cells=state.scores,
        deletes=state.scores[size:],
        profile=state.profile[block.target[place] * size :],
        places=state.places,
        gap_first=block.opening + block.extend,
        extend=block.extend,
        lowest=state.lowest,
        plain=(0, 0),
    )
    row_best = fill_row(
        row,
        load(state.best, 0),
        above=0,
        here=0,
        first=1,
        last=len(state.places) - 1,
        left=state.zero,
    )
    if not block.ends.local:
        _note_ends(block, state, segment, place + 1)
        return
    improved = lanes_above(row_best, load(state.best, 0))
    store(state.best, 0, vmax(row_best, load(state.best, 0)))
    while improved:
        lane, improved = trailing_zeros(improved), improved & improved - 1
        state.ends[lane, 0], state.ends[lane, 1] = segment, place + 1


@helper
def _note_ends(block: PairBlock, state: _Scan, segment: int, place: int) -> None:
    """Note the lanes whose last column is as good in this row as in any before."""
    for k in range(len(state.lengths) if block.ends.target_end and not block.ends.local else 0):
        at = state.lengths[k, 0] * lanes(state.scores)
        good = state.lengths[k, 1] & ~lanes_above(load(state.best, 0), load(state.scores, at))
        while good:
            lane, good = trailing_zeros(good), good & good - 1
            state.best[lane] = state.scores[at + lane]
            state.ends[lane, 0], state.ends[lane, 1] = segment, place


@inline
def _finish(block: PairBlock, graph: TargetGraph, state: _Scan, group: Windows) -> None:
    ends, width = block.ends, lanes(state.scores)
    for lane in range(len(group)):
        window, pair = group[lane], block.pairs[group[lane].pair]
        best, segment, place = int64(state.best[lane]), state.ends[lane, 0], state.ends[lane, 1]
        if not ends.local:
            best = best if ends.target_end else NEVER
            for j in range(0 if ends.query_end else pair.query_length, pair.query_length + 1):
                if state.scores[j * width + lane] > best:
                    best, segment, place = (
                        state.scores[j * width + lane],
                        window.stop - 1,
                        window.end,
                    )
        pair.cells_computed += pair.query_length * (window.end - window.start)
        perfect = block.best * (len(state.places) - 1)
        if not ends.local and best <= state.lowest + perfect:
            pair.ceiling = best - state.zero
            continue
        pair.score = pair.ceiling = best - state.zero
        pair.solved = not block.traced
        is_group = graph.firsts[segment + 1] - graph.firsts[segment] > 1
        end = graph.bounds[graph.firsts[segment + 1]] if is_group else place
        window.closes = segment == window.stop - 1 and end == window.end
        window.stop, window.end = segment + 1, end
        if block.extend:
            deleted = (block.best * pair.query_length - pair.score) // block.extend
            # A group counts for nothing, since the path may end at its first letter.
            place = graph.bounds[graph.firsts[segment]] if is_group else place
            reach_back(graph, window, segment, place, pair.query_length + deleted + 1)
