"""Gotoh's recurrence with one pair in each SIMD lane, as in Rognes's SWIPE.

No lane waits for another, so this is the plain recurrence, for any scores and any mode. A lane
whose sequences are shorter than the group's computes on past their ends, which harms no real cell.

The traceback needs only the best score of each cell: a move is optimal if it explains that score.
So a traced group differs from a scored one only in keeping its rows.

Lanes saturate. In local mode the lowest value stands for 0, and a score that reaches the highest
is not trusted. In the other modes no path can pass the highest, and one that falls to the lowest
starts again there, too high. Such a path gains no more than a perfect one does, so any score above
that is true. `trusted_scores` gives these limits; other pairs are done again in wider lanes.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import DTypeLike, NDArray

from edalign.alignment.blocks.bands import Bands, Group, Groups, beats_single_pairs, row_widths
from edalign.alignment.blocks.pairs import Integers, Pair, PairBlock, Work, moves_for, record_path
from edalign.alignment.cigar import Codes
from edalign.alignment.problem import DELETE, DIAGONAL, INSERT, NEVER
from edalign.native.jit import helper, inline, kernel
from edalign.native.simd import (
    TRANSPOSED,
    VECTOR_BYTES,
    Vector,
    add_saturating,
    aligned_empty,
    lane_count,
    lanes,
    lanes_above,
    load,
    splat,
    store,
    subtract_saturating,
    transpose,
    vmax,
)

LaneScores = NDArray[Any]
"""Vectors of 8 or 16 bits, one after another."""

PADDING_SCORE = -128
"""The score of a place beyond the end of a sequence. Real ones must fit in a byte too."""

_SCORE, _ROW, _COLUMN = range(3)


class LaneRow(NamedTuple):
    """What filling a row takes. All places count vectors, not lanes."""

    cells: LaneScores
    deletes: LaneScores
    """By column, the score with which a deletion reaches the next row."""
    profile: LaneScores
    """The scores of the row's letters; those against column j are at `places[j]`."""
    places: Integers
    gap_first: int
    extend: int
    lowest: int


class _Lanes(NamedTuple):
    row: LaneRow
    highest: int
    by_target: NDArray[np.int8]
    by_query: NDArray[np.int8]
    """Both are the table of scores, with a last code for padding, in rows of equal `pitch`."""
    pitch: int
    query_profiles: NDArray[np.int8]
    """By lane, target code and column, if the lanes have different queries."""
    starts: Integers
    ends: Integers
    """By lane, the _SCORE, _ROW and _COLUMN of the best end so far."""
    row_best: LaneScores
    moves: Codes


def fits_lanes(block: PairBlock) -> bool:
    largest = max(np.abs(block.scores).max(initial=0), block.opening + block.extend)
    return largest < -PADDING_SCORE


def trusted_scores(block: PairBlock, perfect: Any, dtype: DTypeLike) -> tuple[Any, Any]:
    """Return the lowest and the highest score that lanes of this type give truly."""
    span = (1 << 8 * np.dtype(dtype).itemsize) - 1
    return (0, span - 1) if block.ends.local else (2 * perfect - span + 1, perfect)


def score_tables(block: PairBlock) -> tuple[NDArray[np.int8], NDArray[np.int8], int]:
    """Return the scores by target code and by query code, padded, and the length of their rows."""
    pitch = (max(block.scores.shape) // TRANSPOSED + 1) * TRANSPOSED
    table = np.full((pitch, pitch), PADDING_SCORE, np.int8)
    table[: block.scores.shape[0], : block.scores.shape[1]] = block.scores
    return table.T.ravel(), table.ravel(), pitch


def solve_in_lanes(bands: Bands, margins: Integers, dtype: DTypeLike, work: Work) -> None:
    """Solve the pairs that reach their `proof` in these bands, and score the others."""
    block, width = bands.block, lane_count(dtype)
    order, groups = bands.group(margins, width)
    by_target, by_query, pitch = score_tables(block)
    columns = groups["columns"] + 2 * VECTOR_BYTES
    cells = columns + groups["rows"] * (row_widths(groups) + 2) * block.traced
    nanoseconds = groups["rows"] * (100 + 3.0 * row_widths(groups))
    needed = (cells + 2 * columns + pitch) * VECTOR_BYTES + (width * pitch + 8) * columns
    kept = (needed <= work.budget // 2) & beats_single_pairs(block, order, groups, nanoseconds)
    if not kept.any():
        return
    most_columns, limits = int(columns[kept].max()), np.iinfo(dtype)  # type: ignore[arg-type]
    row = LaneRow(
        cells=aligned_empty(cells[kept].max() * width, dtype),
        deletes=aligned_empty(most_columns * width, dtype),
        profile=aligned_empty((most_columns + pitch) * width, dtype),
        places=np.empty(most_columns, np.int64),
        gap_first=block.opening + block.extend,
        extend=block.extend,
        lowest=int(limits.min),
    )
    state = _Lanes(
        row=row,
        highest=int(limits.max),
        by_target=by_target,
        by_query=by_query,
        pitch=pitch,
        query_profiles=aligned_empty(width * pitch * most_columns, np.int8),
        starts=np.zeros(VECTOR_BYTES, np.int64),
        ends=np.empty((width, 3), np.int64),
        row_best=aligned_empty(width, dtype),
        moves=moves_for(block, order),
    )
    work.holds(row.cells, row.deletes, row.profile, row.places, state.query_profiles)
    groups = groups[kept]
    for call in work.calls(nanoseconds[kept]):
        _solve_groups(block, state, order, groups[call])


@kernel
def _solve_groups(block: PairBlock, state: _Lanes, order: Integers, groups: Groups) -> None:
    for group in groups:
        members = order[group.first : group.stop]
        perfect = 0
        for index in members:
            pair = block.pairs[index]
            perfect = max(perfect, block.best * min(pair.query_length, pair.target_length))
        # Cell (i, j) is vector `i * stride + j`. With a stride of 0 each row replaces the last.
        width = min(group.highest - group.lowest + 1, group.columns)
        stride = width + 2 if block.traced else 0
        zero = state.row.lowest if block.ends.local else state.highest - perfect
        trusted = state.row.lowest + (-1 if block.ends.local else perfect)
        if zero < state.row.lowest:
            continue
        _fill(block, state, members, group, stride=stride, zero=zero)
        for lane in range(len(members)):
            pair, best = block.pairs[members[lane]], state.ends[lane, _SCORE]
            pair.cells_computed += pair.target_length * min(width, pair.query_length)
            saturated = block.ends.local and best == state.highest
            if not saturated:
                pair.ceiling = min(pair.ceiling, max(best - zero, pair.proof - 1))
            if best > trusted:
                pair.score = max(pair.score, best - zero)
                pair.solved = best - zero >= pair.proof and not saturated
            if pair.solved and block.traced:
                _trace_back(block, state, pair, group, lane=lane, stride=stride)


@inline
def _fill(
    block: PairBlock, state: _Lanes, members: Integers, group: Group, stride: int, zero: int
) -> None:
    row, ends, width = state.row, block.ends, lanes(state.row.cells)
    shared = True
    for index in members:
        shared &= block.pairs[index].query == block.pairs[members[0]].query
    spacing = _prepare_queries(block, state, members, group.columns, shared)
    for j in range(group.columns + 1):
        border = _border(block, row, zero, j, free=ends.query_start)
        border = border if j <= group.highest else row.lowest
        store(row.cells, j * width, splat(row.cells, border))
        store(row.deletes, j * width, splat(row.cells, max(border - row.gap_first, row.lowest)))
    for lane in range(width):
        state.ends[lane, _SCORE] = row.lowest if ends.local else NEVER
        state.ends[lane, _ROW] = state.ends[lane, _COLUMN] = 0
    best, next_end = splat(row.cells, row.lowest), 0
    for i in range(group.rows + 1):
        first, last = max(i + group.lowest, 1), min(i + group.highest, group.columns)
        if i > 0:
            _prepare_row(block, state, members, i, spacing=spacing, first=first, last=last)
            left = _border(block, row, zero, i, free=ends.target_start)
            left = left if i + group.lowest <= 0 else row.lowest
            row_best = fill_row(
                row, above=(i - 1) * stride, here=i * stride, first=first, last=last, left=left
            )
            improved = lanes_above(row_best, best) if ends.local else 0
            best = vmax(best, row_best)
            while improved and block.traced:
                state.ends[trailing_zeros(improved), _ROW] = i
                improved &= improved - 1
        if not ends.local and (ends.target_end or i == next_end):
            next_end = _consider_ends(block, state, members, group, i=i, stride=stride)
    store(state.row_best, 0, best)
    for lane in range(width if ends.local else 0):
        state.ends[lane, _SCORE] = state.row_best[lane]


@inline
def _border(block: PairBlock, row: LaneRow, zero: int, letters: int, free: bool) -> int:
    gap = 0 if free or letters == 0 else block.opening + letters * block.extend
    return max(zero - gap, row.lowest)


@inline
def fill_row(row: LaneRow, above: int, here: int, first: int, last: int, left: int) -> Vector:
    """Fill a row from column `first` to `last`, and return its best scores.

    `left` is the score of the cell before them. A deletion never opens straight after an insertion,
    since the two score the same in the other order; that shortens the chain from cell to cell.
    """
    cells, deletes, width = row.cells, row.deletes, lanes(row.cells)
    gap_first, extend = splat(cells, row.gap_first), splat(cells, row.extend)
    diagonal, best = load(cells, (above + first - 1) * width), splat(cells, row.lowest)
    store(cells, (here + first - 1) * width, splat(cells, left))
    insert = subtract_saturating(splat(cells, left), gap_first)
    for j in range(np.uint64(first), np.uint64(max(last + 1, 0))):
        at = np.int64(j) * width
        delete = load(deletes, at)
        score = vmax(add_saturating(diagonal, load(row.profile, row.places[j] * width)), delete)
        diagonal, best = load(cells, above * width + at), vmax(best, score)
        store(cells, here * width + at, vmax(score, insert))
        opened = subtract_saturating(score, gap_first)
        store(deletes, at, vmax(subtract_saturating(delete, extend), opened))
        insert = vmax(subtract_saturating(insert, extend), opened)
    return best


@helper
def transposed(
    source: NDArray[np.int8], starts: Integers, shift: int, out: LaneScores, at: int, step: int
) -> None:
    """This is not inlined, so that its many instructions are compiled once."""
    transpose(source, starts, shift, out, at, step)


@inline
def _prepare_queries(
    block: PairBlock, state: _Lanes, members: Integers, columns: int, shared: bool
) -> int:
    """Say where each column finds its scores. Return the spacing of any query profiles, or 0.

    If the lanes share a query, a row needs a vector for each query code. If not, it needs one for
    each column, made from each query's scores against its lane's target letter.
    """
    for j in range(1, columns + 1):
        place = block.pairs[members[0]].query + j - 1
        state.row.places[j] = np.int64(block.query[place]) if shared else j
    if shared:
        return 0
    spacing = (columns + TRANSPOSED) // VECTOR_BYTES * VECTOR_BYTES + VECTOR_BYTES
    for lane in range(len(members)):
        pair = block.pairs[members[lane]]
        for start in range(0, columns, VECTOR_BYTES):
            for k in range(VECTOR_BYTES):
                inside = start + k < pair.query_length
                code = block.query[pair.query + start + k] if inside else state.pitch - 1
                state.starts[k] = code * state.pitch
            for code in range(0, state.pitch, TRANSPOSED):
                at = (lane * state.pitch + code) * spacing + start
                transposed(state.by_query, state.starts, code, state.query_profiles, at, spacing)
    return spacing


@inline
def _prepare_row(
    block: PairBlock, state: _Lanes, members: Integers, i: int, spacing: int, first: int, last: int
) -> None:
    profile, width, pitch = state.row.profile, lanes(state.row.cells), state.pitch
    for lane in range(width):
        member = min(lane, len(members) - 1)
        pair = block.pairs[members[np.uint64(member)]]
        code = (
            block.target[np.uint64(pair.target + i - 1)] if i <= pair.target_length else pitch - 1
        )
        state.starts[lane] = (member * pitch + code) * spacing if spacing else code * pitch
    if spacing:
        for j in range(first, last + 1, TRANSPOSED):
            transposed(state.query_profiles, state.starts, j - 1, profile, j * width, width)
    else:
        for code in range(0, pitch, TRANSPOSED):
            transposed(state.by_target, state.starts, code, profile, code * width, width)


@inline
def _consider_ends(
    block: PairBlock, state: _Lanes, members: Integers, group: Group, i: int, stride: int
) -> int:
    """Note the ends in row i, and return the next row in which a target ends.

    The last column comes first, and its later rows win a tie; the last row must do better.
    """
    next_end, width = group.rows, lanes(state.row.cells)
    for lane in range(len(members)):
        pair, end = block.pairs[members[lane]], state.ends[lane]
        if i < pair.target_length:
            next_end = min(next_end, pair.target_length)
        if i > pair.target_length or (i < pair.target_length and not block.ends.target_end):
            continue
        if pair.query_length - i <= group.highest:
            score = state.row.cells[(i * stride + pair.query_length) * width + lane]
            if score >= end[_SCORE]:
                end[_SCORE], end[_ROW], end[_COLUMN] = score, i, pair.query_length
        if i == pair.target_length and block.ends.query_end:
            for j in range(max(i + group.lowest, 0), pair.query_length):
                score = state.row.cells[(i * stride + j) * width + lane]
                if score > end[_SCORE]:
                    end[_SCORE], end[_ROW], end[_COLUMN] = score, i, j
    return next_end


@inline
def _trace_back(
    block: PairBlock, state: _Lanes, pair: Pair, group: Group, lane: int, stride: int
) -> None:
    moves, ends, across = state.moves, block.ends, lanes(state.row.cells)
    cells, down = state.row.cells[lane:], stride * across
    query, target = block.query[pair.query :], block.target[pair.target :]
    score, i, j = state.ends[lane, _SCORE], state.ends[lane, _ROW], state.ends[lane, _COLUMN]
    if ends.local:
        j = max(i + group.lowest, 0)
        while cells[i * down + j * across] != score:
            j += 1
    start, following = len(moves), DIAGONAL
    while not (
        (i == 0 and (j == 0 or ends.query_start))
        or (j == 0 and ends.target_start)
        or (ends.local and score == state.row.lowest)
    ):
        here, move, count = i * down + j * across, 0, 0
        for move in block.order:
            if move != DIAGONAL:
                room = (
                    min(j, j - i - group.lowest)
                    if move == INSERT
                    else min(i, group.highest + i - j)
                )
                before = score + (0 if move == following else block.opening)
                step = across if move == INSERT else down
                count = gap_length(block, cells, here=here, step=step, room=room, score=before)
            elif i > 0 and j > 0:
                pair_score = block.scores[query[j - 1], target[i - 1]]
                count = int(cells[here - down - across] + pair_score == score)
            if count:
                break
        if count == 0:
            raise AssertionError("no move explains a score on the optimal path")
        for _ in range(count):
            start -= 1
            moves[start] = move
        i -= 0 if move == INSERT else count
        j -= 0 if move == DELETE else count
        score, following = cells[i * down + j * across], move
    pair.query_start, pair.target_start = j, i
    record_path(block, pair, moves[start:], target[i:])


@inline
def gap_length(
    block: PairBlock, cells: LaneScores, here: int, step: int, room: int, score: int
) -> int:
    """Return the shortest gap that ends at `here` with `score` before it closes; 0 if none does."""
    for length in range(1, room + 1):
        score += block.extend
        start = cells[np.uint64(here - length * step)]
        if start == score:
            return length
        # A longer gap would pass through this cell, and so reach it with one opening less.
        if start < score - block.opening:
            break
    return 0
