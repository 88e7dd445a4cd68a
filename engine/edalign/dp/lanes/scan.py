"""Many queries against one long target or ED-string: a query in each lane, and one row kept.

This finds each query's score and the place where its best path ends. A path with that score spans
only so many letters, so the traceback needs only a short window before that place.
"""

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import DTypeLike, NDArray

from edalign.core.columns.arrays import Integers
from edalign.core.graph import Layout
from edalign.dp.lanes.bands import group_firsts
from edalign.dp.lanes.gotoh import LaneRow, LaneScores, fill_row, score_tables, transposed
from edalign.dp.lanes.pairs import PairBlock, Work
from edalign.dp.lanes.windows import Windows, narrow
from edalign.dp.nodes import CHAIN_ROW_BUFFERS, NO_GRAPH_NODE, GraphNodes, build_part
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
from edalign.native.views import view

_CELLS_PER_CALL = 1 << 24
_LETTERS_PER_NODE = 1 << 12


class _Scan(NamedTuple):
    scores: LaneScores
    """By row buffer, the cells of a row and then its deletions."""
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
    block: PairBlock, graph: Layout, windows: Windows, dtype: DTypeLike, work: Work
) -> None:
    """Score the pairs of whole `windows`, and narrow those of the pairs that get a true score."""
    width, limits = lane_count(dtype), np.iinfo(dtype)
    lengths = block.pairs["query_length"][windows["pair"]]
    order = np.lexsort((lengths, windows["first"]))
    _, by_query, pitch = score_tables(block)
    nodes_of = lru_cache(maxsize=1)(partial(build_part, graph, size=_LETTERS_PER_NODE))
    for members in np.split(order, group_firsts(windows["first"][order], width)[1:]):
        group, columns = windows[members], int(lengths[members[-1]])
        letters, perfect = int(group[0]["end"] - group[0]["start"]), block.best * columns
        alone = (200_000 + letters * (10 + 0.08 * lengths[members])).sum()
        needed = (pitch + 6) * (columns + 1) * VECTOR_BYTES
        if 2 * letters * columns > alone or needed > work.budget // 2 or perfect > limits.max:
            continue
        sizes = np.unique(lengths[members])
        masks = (lengths[members] == sizes[:, None]) @ (1 << np.arange(len(members)))
        nodes = nodes_of(int(group[0]["first"]), int(group[0]["stop"]))
        buffers = max(int(nodes["row_buffer"].max()) + 1, CHAIN_ROW_BUFFERS)
        state = _Scan(
            scores=aligned_empty(2 * buffers * (columns + 1) * width, dtype),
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
        done = 0
        while done < len(nodes):
            work.monitor.report("scoring", done, len(nodes))
            done = _scan(block, graph, state, group, nodes, done)
        windows[members] = group


@kernel
def _scan(
    block: PairBlock, graph: Layout, state: _Scan, group: Windows, nodes: GraphNodes, first: int
) -> int:
    """Go on from the node `first`, and return the one to go on from."""
    if first == 0:
        _begin(block, state, group, _row_in(state, nodes[0].row_buffer))
    rows_left = _CELLS_PER_CALL // len(state.places)
    for number in range(max(first, 1), len(nodes)):
        if rows_left < 0:
            return number
        node = nodes[number]
        row, source = _row_in(state, node.row_buffer), nodes[node.source].row_buffer
        other = source if node.other == NO_GRAPH_NODE else nodes[node.other].row_buffer
        if source != node.row_buffer or other != source:
            _keep_better(row, _row_in(state, source), _row_in(state, other))
        for place in range(node.start, node.start + node.length):
            _next_row(block, state, row, node.segment, place)
        rows_left -= node.length
    _finish(block, graph, state, group, _row_in(state, nodes[-1].row_buffer))
    return len(nodes)


@view
def _row_in(state: _Scan, buffer: int) -> LaneScores:
    size = 2 * len(state.places) * lanes(state.scores)
    return state.scores[buffer * size : (buffer + 1) * size]


@inline
def _begin(block: PairBlock, state: _Scan, group: Windows, row: LaneScores) -> None:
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
            store(row, (half * size + j) * width, score)
    store(state.best, 0, splat(state.best, state.lowest))
    for lane in range(width):
        state.ends[lane, 0], state.ends[lane, 1] = group[0].first, group[0].start
    _note_ends(block, state, row, group[0].first, group[0].start)


@helper
def _keep_better(row: LaneScores, first: LaneScores, second: LaneScores) -> None:
    for at in range(0, len(row), lanes(row)):
        store(row, at, vmax(load(first, at), load(second, at)))


@inline
def _next_row(block: PairBlock, state: _Scan, cells: LaneScores, segment: int, place: int) -> None:
    size = len(state.places) * lanes(state.scores)
    row = LaneRow(
        cells=cells,
        deletes=cells[size:],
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
        _note_ends(block, state, cells, segment, place + 1)
        return
    improved = lanes_above(row_best, load(state.best, 0))
    store(state.best, 0, vmax(row_best, load(state.best, 0)))
    while improved:
        lane, improved = trailing_zeros(improved), improved & improved - 1
        state.ends[lane, 0], state.ends[lane, 1] = segment, place + 1


@helper
def _note_ends(block: PairBlock, state: _Scan, row: LaneScores, segment: int, place: int) -> None:
    """Note the lanes whose last column is as good in this row as in any before."""
    for k in range(len(state.lengths) if block.ends.target_end and not block.ends.local else 0):
        at = state.lengths[k, 0] * lanes(state.scores)
        good = state.lengths[k, 1] & ~lanes_above(load(state.best, 0), load(row, at))
        while good:
            lane, good = trailing_zeros(good), good & good - 1
            state.best[lane] = row[at + lane]
            state.ends[lane, 0], state.ends[lane, 1] = segment, place


@inline
def _finish(block: PairBlock, graph: Layout, state: _Scan, group: Windows, row: LaneScores) -> None:
    ends, width = block.ends, lanes(state.scores)
    for lane in range(len(group)):
        window, pair = group[lane], block.pairs[group[lane].pair]
        best, segment, place = int64(state.best[lane]), state.ends[lane, 0], state.ends[lane, 1]
        if not ends.local:
            best = best if ends.target_end else NEVER
            for j in range(0 if ends.query_end else pair.query_length, pair.query_length + 1):
                if row[j * width + lane] > best:
                    best, segment, place = row[j * width + lane], window.stop - 1, window.end
        pair.cells_computed += pair.query_length * (window.end - window.start)
        perfect = block.best * (len(state.places) - 1)
        if not ends.local and best <= state.lowest + perfect:
            pair.ceiling = best - state.zero
            continue
        pair.score = pair.ceiling = best - state.zero
        pair.solved = not block.traced
        deleted = window.end - window.start
        if block.extend:
            deleted = (block.best * pair.query_length - pair.score) // block.extend
        narrow(graph, window, segment, place, letters=pair.query_length + deleted + 1)
