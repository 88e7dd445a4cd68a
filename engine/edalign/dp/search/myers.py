"""Myers's bit-parallel edit distance, with the bits along the text and a strip of it in each lane.

The matrix has a row for each letter of the pattern, and is computed a word of 64 columns at a time.
Two vectors hold the positions where a row's distance rises by one from left to right, and where it
falls. A word is computed down to the first row in which every cell is over the limit (Ukkonen's
cut-off), so the time depends on the limit and hardly on the pattern's length. The layout is that of
Sassy.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from edalign.core.columns.arrays import Integers
from edalign.core.corpus import WORD, Corpus, Letters, positions_of
from edalign.dp.myers import advance_word, carries_of
from edalign.dp.search.pattern import EncodedPattern
from edalign.dp.search.strips import FIRST_END, LANES, START, STOP, StripScan
from edalign.native.intrinsics import prefetch
from edalign.native.jit import helper, inline, kernel
from edalign.native.simd import (
    Vector,
    aligned_empty,
    lanes,
    lanes_above,
    load,
    shift_bits_left,
    shift_bits_right,
    splat,
    store,
    vmax,
)

ROWS_PER_SLICE = 1 << 22
ENDS_PER_SLICE = 8 * LANES * WORD

_ROWS_PER_CHECK = 4
_TOP_BITS = -0x7F7F7F7F7F7F7F80


class _MyersState(NamedTuple):
    codes: NDArray[np.uint8]
    pairs: Integers
    """Each code of the pattern with each letter of the text that it matches."""
    max_edits: int
    masks: Integers
    """For each code, a vector of the word's letters that it matches."""
    edge: Integers
    """For each row, two vectors: whether the distance rises, or falls, down the word's edge."""
    last_row: Integers
    """Three vectors: the distance at the left edge of the last row, its rises and its falls."""


class MyersScan(StripScan):
    """Finds the hits in `strips`. It takes a PAM for letters like any others."""

    def __init__(self, text: Corpus, pattern: EncodedPattern, strips: Integers) -> None:
        mask_cells, edge_cells = len(pattern.kinds) * LANES, 2 * len(pattern.codes) * LANES
        cells = aligned_empty(mask_cells + edge_cells + 3 * LANES, np.int64)
        masks, edge = cells[:mask_cells], cells[mask_cells : mask_cells + edge_cells]
        masks.fill(0)  # A code that matches no letter of the text keeps this mask.
        pairs = np.array(pattern.kinds.nonzero()).T.copy()
        self._state = _MyersState(
            codes=pattern.codes,
            pairs=pairs,
            max_edits=pattern.max_edits,
            masks=masks,
            edge=edge,
            last_row=cells[-3 * LANES :],
        )
        super().__init__(text, strips, ENDS_PER_SLICE, held=(pairs, cells))

    def _go_on(self, saved: NDArray[Any]) -> int:
        return _advance(self.letters, self.strips, self._state, saved, self.found, ROWS_PER_SLICE)


@kernel
def _advance(
    text: Letters,
    strips: Integers,
    state: _MyersState,
    saved: NDArray[Any],
    found: Integers,
    budget: int,
) -> int:
    """Go on for `budget` rows or until `found` may overflow; return how much of it is filled."""
    at, count, width = saved[0], 0, lanes(state.masks)
    while at.strip < len(strips) and budget > 0 and count + width * WORD <= len(found):
        if at.offset == 0:
            _reset_edge(state.edge, 0, len(state.codes))
            at.depth, at.last_active = 0, state.max_edits
            _prefetch_strips(text, strips[at.strip + width : at.strip + 2 * width])
        more = False
        for lane in range(width):
            start, stop = strips[at.strip + lane, START], strips[at.strip + lane, STOP]
            _read_word(text, start + at.offset, state, lane)
            more |= start + at.offset + WORD < stop
        may_hit = _compute_word(state, at)
        if may_hit:
            count = _report_ends(strips, at, state, may_hit, found, count)
        budget -= at.depth + width
        at.strip, at.offset = (at.strip, at.offset + WORD) if more else (at.strip + width, 0)
    return count


@inline
def _prefetch_strips(text: Letters, strips: Integers) -> None:
    """An index leaves strips of about a word, which are scattered over the text."""
    for strip in range(len(strips)):
        prefetch(text, np.uint64(strips[strip, START]))
        prefetch(text, np.uint64(strips[strip, START] + WORD - 1))


@inline
def _read_word(text: Letters, start: int, state: _MyersState, lane: int) -> None:
    matching, previous = 0, 0
    for pair in range(len(state.pairs)):
        code, letter = state.pairs[pair, 0], state.pairs[pair, 1]
        matching = matching if code == previous else 0
        if start + WORD <= len(text):
            matching |= positions_of(text, start, letter)
        else:
            for position in range(start, len(text)):
                matching |= (text[position] == letter) << (position - start)
        state.masks[code * lanes(state.masks) + lane], previous = matching, code


@inline
def _compute_word(state: _MyersState, at: Any) -> int:
    """Compute a word; return a bit for each lane whose last row may have a cell within the limit.

    `at.last_active` is the last row in which the left edge is within the limit, and `at.depth` the
    last that was computed; below that the edge is taken to rise, which keeps it over the limit.
    `left` and `right` are the distances at the two edges, less the first that is over the limit.
    """
    codes, masks, edge, width = state.codes, state.masks, state.edge, lanes(state.masks)
    zeros, ones = splat(edge, 0), splat(edge, -1)
    rises = falls = zeros
    left = right = splat(edge, -state.max_edits - 1)
    row, last_active, may_hit = 0, 0, -1
    goal = max(at.last_active + 1, at.depth - _ROWS_PER_CHECK)
    while may_hit and row < len(codes):
        while row < min(goal, len(codes)):
            rise_in, fall_in = load(edge, 2 * row * width), load(edge, (2 * row + 1) * width)
            equal = load(masks, codes[row] * width)
            cells, downwards, _ = advance_word((rises, falls), (rise_in, fall_in), equal, ones)
            (rises, falls), (rise_out, fall_out) = cells, carries_of(downwards)
            store(edge, 2 * row * width, rise_out)
            store(edge, (2 * row + 1) * width, fall_out)
            left, right = left + (rise_in - fall_in), right + (rise_out - fall_out)
            row += 1
            last_active = row if lanes_above(zeros, right) else last_active
        may_hit = _may_be_within_limit(edge, left, rises, falls)
        goal += _ROWS_PER_CHECK
    _reset_edge(edge, row, at.depth)
    at.depth, at.last_active = row, last_active
    store(state.last_row, 0, left)
    store(state.last_row, width, rises)
    store(state.last_row, 2 * width, falls)
    return may_hit


@inline
def _may_be_within_limit(like: Integers, left: Vector, rises: Vector, falls: Vector) -> int:
    """The lanes in which a row from `left` would go below 0 if each byte's falls came first."""
    zeros = splat(like, 0)
    # Each byte becomes 128 plus that lowest value. A start above 64 can never get to 0.
    start = splat(like, 128) - vmax(zeros - left, splat(like, -WORD))
    lows = start + shift_bits_left(_popcount_bytes(rises), 8) - _popcount_bytes(falls)
    for bits in (8, 16, 32):
        lows = lows + shift_bits_left(lows, bits)
    dips = shift_bits_right((lows ^ splat(like, -1)) & splat(like, _TOP_BITS), 1)
    return lanes_above(dips, zeros) | lanes_above(zeros, left)


@intrinsic
def _popcount_bytes(_: Any, vector: Any) -> Any:
    """Replace each byte of `vector` by the number of its bits that are set."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        size = vector.lanes * vector.element.bitwidth // 8
        as_bytes = ir.VectorType(ir.IntType(8), size)
        kind = ir.FunctionType(as_bytes, [as_bytes])
        count = cgutils.get_or_insert_function(builder.module, kind, f"llvm.ctpop.v{size}i8")
        counts = builder.call(count, [builder.bitcast(args[0], as_bytes)])
        return builder.bitcast(counts, args[0].type)

    return vector(vector), emit


@inline
def _reset_edge(edge: Integers, first: int, stop: int) -> None:
    for row in range(first, stop):
        store(edge, 2 * row * lanes(edge), splat(edge, 1))
        store(edge, (2 * row + 1) * lanes(edge), splat(edge, 0))


@helper
def _report_ends(
    strips: Integers, at: Any, state: _MyersState, may_hit: int, found: Integers, count: int
) -> int:
    last_row, width = state.last_row, lanes(state.masks)
    for lane in range(width):
        if not may_hit >> lane & 1:
            continue
        strip = at.strip + lane
        edits, start = last_row[lane] + state.max_edits + 1, strips[strip, START] + at.offset
        for bit in range(min(WORD, strips[strip, STOP] - start)):
            edits += (last_row[width + lane] >> bit & 1) - (last_row[2 * width + lane] >> bit & 1)
            if edits <= state.max_edits and start + bit >= strips[strip, FIRST_END]:
                found[count, 0], found[count, 1] = start + bit, edits
                count += 1
    return count
