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

from edalign.core.columns.arrays import Codes, Integers
from edalign.dp.lanes.bands import Bands, Group, Groups, beats_single_pairs, row_widths
from edalign.dp.lanes.pairs import Pair, PairBlock, Work, moves_for, record_path
from edalign.dp.moves import prepend_moves
from edalign.dp.problem import DELETE, DIAGONAL, INSERT, NEVER
from edalign.native.jit import helper, inline, kernel, typed_by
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
    where_equal,
)

LaneScores = NDArray[Any]
"""Vectors of 8 or 16 bits, one after another."""

PADDING_SCORE = -128
"""The score of a place beyond the end of a sequence. Real ones must fit in a byte too."""

_SCORE, _ROW, _COLUMN = range(3)
_QUERY, _TARGET = range(2)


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
    plain: tuple[int, int]
    """The scores of a match and a mismatch, if they differ. The profile then holds query codes."""


class _Lanes(NamedTuple):
    row: LaneRow
    highest: int
    by_target: NDArray[np.int8]
    by_query: NDArray[np.int8]
    """Both are the table of scores, with a last code for padding, in rows of equal `pitch`."""
    pitch: int
    query_profiles: NDArray[np.int8]
    """By lane, target code and column, if the lanes need a matrix and have different queries."""
    places: Integers
    """By _QUERY or _TARGET and lane, where the sequence starts, and then how long it is."""
    letters: LaneScores
    """The target codes of the next few rows."""
    starts: Integers
    ends: Integers
    """By _SCORE, _ROW or _COLUMN and lane, the best end so far."""
    moves: Codes


def fits_lanes(block: PairBlock) -> bool:
    return block.largest < -PADDING_SCORE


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


def solve_in_lanes(
    bands: Bands, margins: Integers, dtype: DTypeLike, plain: bool, work: Work, always: bool = False
) -> None:
    """Solve the pairs that reach their `proof` in these bands, and score the others.

    If the pairs are `plain`, their letters are compared, which is faster than the table of scores.
    A group that is too empty to pay is left alone, unless lanes are `always` wanted.
    """
    block, width = bands.block, lane_count(dtype)
    # Compared, padding is a mismatch, and a local alignment must not gain by running into it.
    plain = plain and not (block.ends.local and block.scores[0, 1] >= 0)
    order, groups = bands.group(margins, width)
    by_target, by_query, pitch = score_tables(block)
    columns = groups["columns"] + 2 * VECTOR_BYTES
    cells = columns + groups["rows"] * (row_widths(groups) + 2) * block.traced
    nanoseconds = groups["rows"] * (100 + 3.0 * row_widths(groups))
    needed = (cells + 2 * columns + pitch) * VECTOR_BYTES + (width * pitch + 8) * columns
    kept = needed <= work.budget // 2
    kept &= always or beats_single_pairs(block, order, groups, nanoseconds)
    if not kept.any():
        return
    most_columns, limits = int(columns[kept].max()), np.iinfo(dtype)
    row = LaneRow(
        cells=aligned_empty(cells[kept].max() * width, dtype),
        deletes=aligned_empty(most_columns * width, dtype),
        profile=aligned_empty((most_columns + pitch) * width, dtype),
        places=np.empty(most_columns, np.int64),
        gap_first=block.opening + block.extend,
        extend=block.extend,
        lowest=int(limits.min),
        plain=tuple(block.scores[0, :2].tolist()) if plain else (0, 0),
    )
    state = _Lanes(
        row=row,
        highest=int(limits.max),
        by_target=by_target,
        by_query=by_query,
        pitch=pitch,
        query_profiles=aligned_empty(0 if plain else width * pitch * most_columns, np.int8),
        places=np.zeros((2, 2, width), np.int64),
        letters=aligned_empty(TRANSPOSED * width, dtype),
        starts=np.zeros(VECTOR_BYTES, np.int64),
        ends=np.empty((3, width), np.int64),
        moves=moves_for(block, order),
    )
    work.holds(row.cells, row.deletes, row.profile, row.places, state.query_profiles)
    groups = groups[kept]
    for call in work.calls(nanoseconds[kept]):
        _solve(block, state, order, groups[call])


@kernel
def _solve_groups(block: PairBlock, state: _Lanes, order: Integers, groups: Groups) -> None:
    for group in groups:
        members, perfect = order[group.first : group.stop], 0
        for lane in range(lanes(state.letters)):
            pair = block.pairs[members[min(lane, len(members) - 1)]]
            perfect = max(perfect, block.best * min(pair.query_length, pair.target_length))
            query, target = state.places[_QUERY, :, lane], state.places[_TARGET, :, lane]
            query[0], query[1] = pair.query, pair.query_length
            target[0], target[1] = pair.target, pair.target_length
        # Cell (i, j) is vector `i * stride + j`. With a stride of 0 each row replaces the last.
        width = min(group.highest - group.lowest + 1, group.columns)
        stride = width + 2 if block.traced else 0
        zero = state.row.lowest if block.ends.local else state.highest - perfect
        trusted = state.row.lowest + (-1 if block.ends.local else perfect)
        if zero < state.row.lowest:
            continue
        _fill(block, state, group, stride=stride, zero=zero)
        for lane in range(len(members)):
            pair, best = block.pairs[members[lane]], state.ends[_SCORE, lane]
            pair.cells_computed += pair.target_length * min(width, pair.query_length)
            saturated = block.ends.local and best == state.highest
            if not saturated:
                pair.ceiling = min(pair.ceiling, max(best - zero, pair.proof - 1))
            if best > trusted:
                pair.score = max(pair.score, best - zero)
                pair.solved = best - zero >= pair.proof and not saturated
            if pair.solved and block.traced:
                _trace_back(block, state, pair, group, lane=lane, stride=stride)


_solve = typed_by(_solve_groups, lambda _, state, *__: state.letters.itemsize)


@inline
def _fill(block: PairBlock, state: _Lanes, group: Group, stride: int, zero: int) -> None:
    row, ends, width = state.row, block.ends, lanes(state.row.cells)
    spacing = _prepare_queries(block, state, group.columns)
    for j in range(group.columns + 1):
        border = _border(block, row, zero, j, free=ends.query_start)
        border = border if j <= group.highest else row.lowest
        store(row.cells, j * width, splat(row.cells, border))
        store(row.deletes, j * width, splat(row.cells, max(border - row.gap_first, row.lowest)))
    shortest, next_end = group.columns, 0
    for lane in range(width):
        state.ends[_SCORE, lane], state.ends[_ROW, lane], state.ends[_COLUMN, lane] = NEVER, 0, 0
        shortest = min(shortest, state.places[_QUERY, 1, lane])
    best = splat(row.cells, row.lowest)
    for i in range(group.rows + 1):
        first, last = max(i + group.lowest, 1), min(i + group.highest, group.columns)
        if i > 0:
            letters = _prepare_row(block, state, i, spacing=spacing, first=first, last=last)
            left = _border(block, row, zero, i, free=ends.target_start)
            left = left if i + group.lowest <= 0 else row.lowest
            row_best = fill_row(
                row,
                letters,
                above=(i - 1) * stride,
                here=i * stride,
                first=first,
                last=last,
                left=left,
            )
            improved = lanes_above(row_best, best) if ends.local and block.traced else 0
            best = vmax(best, row_best)
            while improved:
                state.ends[_ROW, trailing_zeros(improved)], improved = i, improved & improved - 1
        if not ends.local and (i == next_end or (ends.target_end and last >= shortest)):
            next_end = _consider_ends(block, state, group, i=i, stride=stride)
    store(state.letters, 0, best)
    for lane in range(width if ends.local else 0):
        state.ends[_SCORE, lane] = state.letters[lane]


@inline
def _border(block: PairBlock, row: LaneRow, zero: int, letters: int, free: bool) -> int:
    gap = 0 if free or letters == 0 else block.opening + letters * block.extend
    return max(zero - gap, row.lowest)


@inline
def fill_row(
    row: LaneRow, letters: Vector, above: int, here: int, first: int, last: int, left: int
) -> Vector:
    """Fill a row from column `first` to `last`, and return its best scores.

    `left` is the score of the cell before them. A deletion never opens straight after an insertion,
    since the two score the same in the other order; that shortens the chain from cell to cell.
    """
    cells, deletes, width = row.cells, row.deletes, lanes(row.cells)
    gap_first, extend = splat(cells, row.gap_first), splat(cells, row.extend)
    match, mismatch = splat(cells, row.plain[0]), splat(cells, row.plain[1])
    diagonal, best = load(cells, (above + first - 1) * width), splat(cells, row.lowest)
    store(cells, (here + first - 1) * width, splat(cells, left))
    insert = subtract_saturating(splat(cells, left), gap_first)
    for j in range(np.uint64(first), np.uint64(max(last + 1, 0))):
        at = np.int64(j) * width
        delete, paired = load(deletes, at), load(row.profile, row.places[j] * width)
        if row.plain[0] != row.plain[1]:
            paired = where_equal(paired, letters, match, mismatch)
        score = vmax(add_saturating(diagonal, paired), delete)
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


@helper
def codes_in_lanes(
    codes: Codes, places: Integers, first: int, padding: int, starts: Integers, out: LaneScores
) -> None:
    """Store the codes of each lane's sequence from `first` on, as TRANSPOSED vectors."""
    width = lanes(out)
    for lane in range(width):
        starts[lane] = places[0, lane] + min(first, places[1, lane])
    transposed(codes.view(np.int8), starts, 0, out, 0, width)
    for lane in range(width):
        for k in range(max(places[1, lane] - first, 0), TRANSPOSED):
            out[k * width + lane] = padding


@inline
def _prepare_queries(block: PairBlock, state: _Lanes, columns: int) -> int:
    """Say where each column finds its scores. Return the spacing of any query profiles, or 0.

    With a matrix and one query for all lanes, a row needs a vector for each query code. With many
    queries it needs one for each column, made from each query's scores against its target letter.
    """
    row, queries, width = state.row, state.places[_QUERY], lanes(state.letters)
    plain, shared = row.plain[0] != row.plain[1], row.plain[0] == row.plain[1]
    for lane in range(width):
        shared &= queries[0, lane] == queries[0, 0]
    for j in range(1, columns + 1):
        row.places[j] = np.int64(block.query[queries[0, 0] + j - 1]) if shared else j
    for j in range(0, columns if plain else 0, TRANSPOSED):
        codes_in_lanes(block.query, queries, j, -1, state.starts, row.profile[(j + 1) * width :])
    if plain or shared:
        return 0
    spacing = (columns + TRANSPOSED) // VECTOR_BYTES * VECTOR_BYTES + VECTOR_BYTES
    for lane in range(width):
        for start in range(0, columns, VECTOR_BYTES):
            query = block.query[queries[0, lane] + start : queries[0, lane] + queries[1, lane]]
            for k in range(VECTOR_BYTES):
                state.starts[k] = (query[k] if k < len(query) else state.pitch - 1) * state.pitch
            for code in range(0, state.pitch, TRANSPOSED):
                at = (lane * state.pitch + code) * spacing + start
                transposed(state.by_query, state.starts, code, state.query_profiles, at, spacing)
    return spacing


@inline
def _prepare_row(
    block: PairBlock, state: _Lanes, i: int, spacing: int, first: int, last: int
) -> Vector:
    """Make the profile of row i, and return its target codes."""
    row, width, pitch, starts = state.row, lanes(state.letters), state.pitch, state.starts
    if (i - 1) % TRANSPOSED == 0:
        codes_in_lanes(block.target, state.places[_TARGET], i - 1, pitch - 1, starts, state.letters)
    letters = state.letters[(i - 1) % TRANSPOSED * width :]
    if row.plain[0] == row.plain[1]:
        for lane in range(width):
            starts[lane] = (lane * spacing + letters[lane] * (spacing == 0)) * pitch
            starts[lane] += letters[lane] * spacing
        source = state.query_profiles if spacing else state.by_target
        for k in range(first - 1 if spacing else 0, last if spacing else pitch, TRANSPOSED):
            transposed(source, starts, k, row.profile, (k + (spacing > 0)) * width, width)
    return load(letters, 0)


@inline
def _consider_ends(block: PairBlock, state: _Lanes, group: Group, i: int, stride: int) -> int:
    """Note the ends in row i, and return the next row in which a target ends.

    The last column comes first, and its later rows win a tie; the last row must do better.
    """
    next_end, width, ends = group.rows, lanes(state.letters), state.ends
    cells = state.row.cells[i * stride * width :]
    for lane in range(width):
        columns, rows = state.places[_QUERY, 1, lane], state.places[_TARGET, 1, lane]
        next_end = min(next_end, rows) if i < rows else next_end
        if (i == rows or (i < rows and block.ends.target_end)) and columns - i <= group.highest:
            score = cells[np.uint64(columns * width + lane)]
            if score >= ends[_SCORE, lane]:
                ends[_SCORE, lane], ends[_ROW, lane], ends[_COLUMN, lane] = score, i, columns
        for j in range(
            max(i + group.lowest, 0), columns if i == rows and block.ends.query_end else 0
        ):
            score = cells[j * width + lane]
            if score > ends[_SCORE, lane]:
                ends[_SCORE, lane], ends[_ROW, lane], ends[_COLUMN, lane] = score, i, j
    return next_end


@inline
def _trace_back(
    block: PairBlock, state: _Lanes, pair: Pair, group: Group, lane: int, stride: int
) -> None:
    moves, ends, across = state.moves, block.ends, lanes(state.row.cells)
    cells, down = state.row.cells[lane:], stride * across
    query, target = block.query[pair.query :], block.target[pair.target :]
    score, i, j = state.ends[_SCORE, lane], state.ends[_ROW, lane], state.ends[_COLUMN, lane]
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
        start = prepend_moves(moves, start, move, count)
        i -= 0 if move == INSERT else count
        j -= 0 if move == DELETE else count
        score, following = cells[i * down + j * across], move
        if move == DIAGONAL and group.lowest < j - i < group.highest:
            # Go straight on while no gap can end beside the path.
            here, count = np.uint64(i * down + j * across), 0
            while count < min(i, j) and score > state.row.lowest:
                left, above = cells[here - np.uint64(across)], cells[here - np.uint64(down)]
                if max(left, above) >= score + block.extend:
                    break
                here -= np.uint64(down + across)
                codes = query[np.uint64(j - count - 1)], target[np.uint64(i - count - 1)]
                score, count = score - block.scores[codes], count + 1
            moves[start - count : start] = DIAGONAL
            start, i, j = start - count, i - count, j - count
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
