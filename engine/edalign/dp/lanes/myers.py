"""Edit distances by Myers's bit vectors, with one pair in each 64-bit lane.

A word holds the differences between 64 neighbouring cells of a row, and Hyyrö's carries join the
words. Only the words of the band are updated. Those that it has left keep their last differences,
and those that it has not reached are all +1; both stand for real paths. So the distance of any row
is its number plus the sum of all of its differences, with no running total to keep.

Where a letter of the query matches just one code of the target, the query is held as the bits of
those codes, and a word's matches are where all bits agree. Other scores need a table for each lane,
and gathering from those takes longer than all the rest.
"""

from typing import NamedTuple

import numpy as np

from edalign.core.columns.arrays import Codes, Integers
from edalign.core.corpus import WORD
from edalign.dp.lanes.bands import Bands, Group, Groups, beats_single_pairs, row_widths
from edalign.dp.lanes.pairs import Pair, PairBlock, Work, moves_for, record_path
from edalign.dp.myers import Signs, Words, advance_word, carries_of, row_rise
from edalign.dp.problem import DELETE, DIAGONAL, INSERT
from edalign.native.intrinsics import WORD_CODES, word_at
from edalign.native.jit import inline, kernel
from edalign.native.simd import (
    Vector,
    aligned_empty,
    gather,
    lane_count,
    lanes,
    load,
    shift_bits_left,
    shift_bits_right,
    splat,
    store,
    vmin,
)

_BITS = 5
_NO_CODE = 2**_BITS - 1


class _BitVectors(NamedTuple):
    matches: Words
    """By lane, target code and word, the letters of the query that match for free."""
    partners: Integers
    """By query code, the only target code that it matches. It is empty if some have several."""
    bits: Words
    """By word, bit and lane, that bit of the partners of the query's letters."""
    queries: Integers
    """The query of which each lane has the matches."""
    letters: Words
    """By query code and word, the places of that code in a query."""
    word_bits: int
    """The matches have 2 to this power words for each code."""
    starts: Integers
    targets: Integers
    """By lane, where its matches start, and its target."""
    ahead: Words
    """By lane, the codes of the target in the next rows, the first in the lowest byte."""
    plus: Words
    minus: Words
    """By word and lane, the cells that cost one more, and one less, than the cell to their left."""
    optimal: Words
    """By row, word and lane, the cells where an insertion is optimal, and where the other move is.

    That is whichever of the diagonal move and the deletion comes first in the order of ties.
    """
    moves: Codes


def has_edit_costs(block: PairBlock) -> bool:
    unit_gaps = (block.opening, block.extend) == (0, 1) and not any(block.ends)
    return unit_gaps and bool(((block.scores == 0) | (block.scores == -1)).all())


def solve_by_myers(bands: Bands, margins: Integers, work: Work) -> None:
    """Solve the pairs that reach their `proof` in these bands, and score the others."""
    block, width = bands.block, lane_count(np.int64)
    order, groups = bands.group(margins, width)
    query_codes, target_codes = block.scores.shape
    words, band = groups["columns"] // WORD + 1, row_widths(groups) // WORD + 2
    kept_words = 2 * width * ((groups["rows"] + 1) * band + words) * block.traced
    needed = 8 * (kept_words + words * (width * (2 * target_codes + 2 + _BITS) + query_codes))
    nanoseconds = groups["rows"] * (8 + 4.0 * band)
    kept = (needed <= work.budget // 2) & beats_single_pairs(block, order, groups, nanoseconds)
    if not kept.any():
        return
    most_words = int(words[kept].max())
    word_bits = (most_words - 1).bit_length()
    state = _BitVectors(
        matches=np.zeros((width, target_codes, 1 << word_bits), np.int64),
        partners=_partners(block.scores),
        bits=aligned_empty(most_words * _BITS * width, np.int64),
        queries=np.full(width, -1),
        letters=np.empty((query_codes, most_words), np.int64),
        word_bits=word_bits,
        starts=np.arange(width) * target_codes << word_bits,
        targets=np.zeros(width, np.int64),
        ahead=aligned_empty(width, np.int64),
        plus=aligned_empty(most_words * width, np.int64),
        minus=aligned_empty(most_words * width, np.int64),
        optimal=aligned_empty(kept_words[kept].max(), np.int64),
        moves=moves_for(block, order),
    )
    work.holds(state.matches, state.bits, state.letters, state.plus, state.minus, state.optimal)
    groups = groups[kept]
    for call in work.calls(nanoseconds[kept]):
        _solve_groups(block, state, order, groups[call])


def _partners(scores: Integers) -> Integers:
    free = scores == 0
    if free.shape[1] > _NO_CODE or free.sum(axis=1).max() > 1:
        return np.empty(0, np.int64)
    return np.where(free.any(axis=1), free.argmax(axis=1), _NO_CODE)


@kernel
def _solve_groups(block: PairBlock, state: _BitVectors, order: Integers, groups: Groups) -> None:
    for group in groups:
        members = order[group.first : group.stop]
        width = min(group.highest - group.lowest + 1, group.columns)
        stride = width // WORD + 2
        for lane in range(len(members)):
            _find_matches(block, state, block.pairs[members[lane]], lane)
            state.targets[lane] = block.pairs[members[lane]].target
        for k in range((group.columns // WORD + 1) * lanes(state.plus)):
            state.plus[k], state.minus[k] = -1, 0
        done = 0
        while done <= group.rows:
            # Go as far as the next row in which a target ends.
            stop = group.rows
            for index in members:
                if block.pairs[index].target_length >= done:
                    stop = min(stop, block.pairs[index].target_length)
            for i in range(max(done, 1), stop + 1, WORD_CODES):
                _read_ahead(block, state, i)
                for row in range(i, min(i + WORD_CODES, stop + 1), 2):
                    _fill_rows(block, state, group, i=row, both=row < stop, stride=stride)
            for lane in range(len(members)):
                pair = block.pairs[members[lane]]
                if pair.target_length == stop:
                    score = -stop - row_rise(state.plus, state.minus, lane, pair.query_length)
                    pair.score, pair.solved = max(pair.score, score), score >= pair.proof
                    pair.ceiling = min(pair.ceiling, max(score, pair.proof - 1))
                    pair.cells_computed += stop * min(width, pair.query_length)
                    if pair.solved and block.traced:
                        _trace_back(block, state, pair, lane=lane, stride=stride)
            done = stop + 1


@inline
def _find_matches(block: PairBlock, state: _BitVectors, pair: Pair, lane: int) -> None:
    if state.queries[lane] == pair.query:
        return
    state.queries[lane] = pair.query
    query_codes, target_codes = block.scores.shape
    for word in range(pair.query_length // WORD + 1):
        for code in range(query_codes):
            state.letters[code, word] = 0
        for bit in range(min(pair.query_length - word * WORD, WORD)):
            state.letters[block.query[pair.query + word * WORD + bit], word] |= 1 << bit
        for bit in range(_BITS if len(state.partners) else 0):
            having = 0
            for code in range(query_codes):
                having |= state.letters[code, word] & -(state.partners[code] >> bit & 1)
            state.bits[(word * _BITS + bit) * lanes(state.plus) + lane] = having
        for target_code in range(0 if len(state.partners) else target_codes):
            matching = 0
            for code in range(query_codes):
                matching |= state.letters[code, word] & ~block.scores[code, target_code]
            state.matches[lane, target_code, word] = matching


@inline
def _read_ahead(block: PairBlock, state: _BitVectors, i: int) -> None:
    """A lane past the end of its target reads on, or reads the last codes, to no effect."""
    for lane in range(lanes(state.plus)):
        place = min(state.targets[lane] + i - 1, len(block.target) - WORD_CODES)
        state.ahead[lane] = word_at(block.target, place)


@inline
def _fill_rows(
    block: PairBlock, state: _BitVectors, group: Group, i: int, both: bool, stride: int
) -> None:
    """Fill row i and, if `both`, the next. One alone would mostly wait for its carries."""
    plus, minus, width = state.plus, state.minus, lanes(state.plus)
    ahead, last_code = load(state.ahead, 0), splat(plus, state.matches.shape[1] - 1)
    store(state.ahead, 0, shift_bits_right(ahead, 16))
    upper_codes = vmin(ahead & splat(plus, 255), last_code)
    lower_codes = vmin(shift_bits_right(ahead, 8) & splat(plus, 255), last_code)
    upper = lower = splat(plus, 1), splat(plus, 0)
    first, last = max(i + group.lowest - 1, 0), min(i + both + group.highest, group.columns) - 1
    for word in range(first // WORD, last // WORD + 1):
        cells, at = (load(plus, word * width), load(minus, word * width)), i * stride + word
        matches = _matches(state, upper_codes, word)
        cells, upper = _advance(block, state, cells, upper, matches=matches, at=at)
        if both:
            matches = _matches(state, lower_codes, word)
            cells, lower = _advance(block, state, cells, lower, matches=matches, at=at + stride)
        store(plus, word * width, cells[0])
        store(minus, word * width, cells[1])


@inline
def _matches(state: _BitVectors, codes: Vector, word: int) -> Vector:
    bits, zero = state.bits, splat(state.bits, 0)
    if len(state.partners) == 0:
        starts = load(state.starts, 0) + shift_bits_left(codes, state.word_bits)
        return gather(state.matches, starts, word)
    differing = zero
    for bit in range(_BITS):
        spread = zero - (shift_bits_right(codes, bit) & splat(bits, 1))
        differing = differing | (load(bits, (word * _BITS + bit) * lanes(bits)) ^ spread)
    return differing ^ splat(bits, -1)


@inline
def _advance(
    block: PairBlock, state: _BitVectors, cells: Signs, carries: Signs, matches: Vector, at: int
) -> tuple[Signs, Signs]:
    ones, width = splat(state.plus, -1), lanes(state.plus)
    cells, downwards, same = advance_word(cells, carries, matches, ones)
    if block.traced:
        store(state.optimal, 2 * at * width, cells[0])
        other = downwards[0] if block.order[2] == DIAGONAL else matches | (same ^ ones)
        store(state.optimal, (2 * at + 1) * width, other)
    return cells, carries_of(downwards)


@inline
def _trace_back(block: PairBlock, state: _BitVectors, pair: Pair, lane: int, stride: int) -> None:
    moves, width = state.moves, lanes(state.plus)
    other, last = (DELETE, DIAGONAL) if block.order[2] == DIAGONAL else (DIAGONAL, DELETE)
    i, j, start = pair.target_length, pair.query_length, len(moves)
    while i or j:
        move = INSERT if j else DELETE
        if i and j:
            at, bit = np.uint64(2 * (i * stride + (j - 1 >> 6)) * width + lane), j - 1 & WORD - 1
            may_insert = state.optimal[at] >> bit & 1
            if not (may_insert and block.order[0] == INSERT):
                may_other = state.optimal[at + np.uint64(width)] >> bit & 1
                move = other if may_other else INSERT if may_insert else last
        start -= 1
        moves[start] = move
        i, j = i - (move != INSERT), j - (move != DELETE)
    record_path(block, pair, moves[start:], block.target[pair.target :])
