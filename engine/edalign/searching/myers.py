"""Myers's bit-parallel edit distance, with the bits along the text and a strip of it in each lane.

The matrix has a row for each letter of the pattern. Two words hold a row of a block of 64 letters:
the positions where the distance rises by one from left to right, and those where it falls. A block
is computed down to the first row in which every cell is over the limit (Ukkonen's cut-off), so the
time depends on the limit and hardly on the pattern's length. The layout is that of Sassy.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from edalign.native.jit import helper, inline, kernel
from edalign.native.simd import (
    Vector,
    aligned_empty,
    lane_count,
    lanes,
    lanes_above,
    load,
    shift_bits_left,
    shift_bits_right,
    splat,
    store,
    vmax,
)
from edalign.progress import Monitor
from edalign.searching.columns import is_long
from edalign.searching.encoding import (
    BLOCK,
    EncodedPattern,
    EncodedText,
    Indices,
    Letters,
    positions_of,
)

LANES = lane_count(np.int64)
STRIP_LETTERS = 50_000
ROWS_PER_SLICE = 1 << 22
ENDS_PER_SLICE = 8 * LANES * BLOCK

_START, _FIRST_END, _STOP = range(3)
_ROWS_PER_CHECK = 4
_TOP_BITS = -0x7F7F7F7F7F7F7F80
_PROGRESS = np.dtype([(name, np.int64) for name in ("strip", "offset", "depth", "last_active")])


class _MyersState(NamedTuple):
    codes: NDArray[np.uint8]
    pairs: Indices
    """Each code of the pattern with each letter of the text that it matches."""
    max_edits: int
    masks: Indices
    """For each code, a vector of the block's letters that it matches."""
    edge: Indices
    """For each row, two vectors: whether the distance rises, or falls, down the block's edge."""
    last_row: Indices
    """Three vectors: the distance at the left edge of the last row, its rises and its falls."""


class MyersScan:
    def __init__(self, text: EncodedText, pattern: EncodedPattern) -> None:
        self._letters, self._strips = text.letters, _cut_strips(text, pattern.max_span)
        masks = aligned_empty(len(pattern.kinds) * LANES, np.int64)
        masks.fill(0)  # A code that matches no letter of the text keeps this mask.
        edge = aligned_empty(2 * len(pattern.codes) * LANES, np.int64)
        last_row = aligned_empty(3 * LANES, np.int64)
        pairs = np.ascontiguousarray(np.argwhere(pattern.kinds))
        self._state = _MyersState(
            codes=pattern.codes,
            pairs=pairs,
            max_edits=pattern.max_edits,
            masks=masks,
            edge=edge,
            last_row=last_row,
        )
        self._found = np.empty((ENDS_PER_SLICE, 2), np.int64)
        arrays = self._strips, self._found, pairs, masks, edge, last_row
        self.bytes = sum(array.nbytes for array in arrays)

    def run(self, monitor: Monitor) -> Iterator[Indices]:
        """Yield rows of position and edits, in no order."""
        saved, strips, found = np.zeros(1, _PROGRESS), self._strips, self._found
        while True:
            count = _advance(self._letters, strips, self._state, saved, found, ROWS_PER_SLICE)
            yield found[:count]
            strip, offset, *_ = saved[0].item()
            if strip == len(strips):
                return
            monitor.report("searching", int(strips[strip, _START]) + offset, len(self._letters))


def _solid_stretches(text: EncodedText, max_span: int) -> tuple[Indices, Indices, Indices]:
    """Return where each solid stretch starts, where its hits may first end, and where it stops."""
    bounds, firsts, first_segments = text.layout
    starts, stops = bounds[:-1], bounds[1:]
    elastic = np.zeros(len(text.records), bool)
    elastic[text.elastic] = True
    elastic = np.repeat(elastic, np.diff(firsts[first_segments]))
    kept = ~elastic | is_long(stops - starts, max_span)
    return starts[kept], (starts + max_span * elastic)[kept], stops[kept]


def _cut_strips(text: EncodedText, max_span: int) -> Indices:
    """Cut the stretches for the lanes. A strip starts `max_span` letters before its first end."""
    starts, first_ends, stops = _solid_stretches(text, max_span)
    lengths = stops - first_ends
    size = max(min(-(-int(lengths.sum()) // LANES), STRIP_LETTERS), 4 * max_span)
    counts = -(-lengths // size)
    stretch_of = np.repeat(np.arange(len(counts)), counts)
    rank_in_stretch = np.arange(len(stretch_of)) - (counts.cumsum() - counts)[stretch_of]
    firsts = first_ends[stretch_of] + size * rank_in_stretch
    strips = np.zeros((-(-len(stretch_of) // LANES) * LANES, 3), np.int64)
    strips[: len(stretch_of), _START] = np.maximum(firsts - max_span, starts[stretch_of])
    strips[: len(stretch_of), _FIRST_END] = firsts
    strips[: len(stretch_of), _STOP] = np.minimum(firsts + size, stops[stretch_of])
    return strips


@kernel
def _advance(
    text: Letters,
    strips: Indices,
    state: _MyersState,
    saved: NDArray[Any],
    found: Indices,
    budget: int,
) -> int:
    """Go on for `budget` rows or until `found` may overflow; return how much of it is filled."""
    at, count, width = saved[0], 0, lanes(state.masks)
    while at.strip < len(strips) and budget > 0 and count + width * BLOCK <= len(found):
        if at.offset == 0:
            _reset_edge(state.edge, 0, len(state.codes))
            at.depth, at.last_active = 0, state.max_edits
        more = False
        for lane in range(width):
            start, stop = strips[at.strip + lane, _START], strips[at.strip + lane, _STOP]
            _read_block(text, start + at.offset, state, lane)
            more |= start + at.offset + BLOCK < stop
        if _compute_block(state, at):
            count = _report_ends(strips, at, state, found, count)
        budget -= at.depth + width
        at.strip, at.offset = (at.strip, at.offset + BLOCK) if more else (at.strip + width, 0)
    return count


@inline
def _read_block(text: Letters, start: int, state: _MyersState, lane: int) -> None:
    matching, previous = 0, 0
    for pair in range(len(state.pairs)):
        code, letter = state.pairs[pair, 0], state.pairs[pair, 1]
        matching = matching if code == previous else 0
        if start + BLOCK <= len(text):
            matching |= positions_of(text, start, letter)
        else:
            for position in range(start, len(text)):
                matching |= (text[position] == letter) << (position - start)
        state.masks[code * lanes(state.masks) + lane], previous = matching, code


@inline
def _compute_block(state: _MyersState, at: Any) -> bool:
    """Compute a block, and say whether its last row may have a cell within the limit.

    `at.last_active` is the last row in which the left edge is within the limit, and `at.depth` the
    last that was computed; below that the edge is taken to rise, which keeps it over the limit.
    `left` and `right` are the distances at the two edges, less the first that is over the limit.
    """
    codes, masks, edge, width = state.codes, state.masks, state.edge, lanes(state.masks)
    zeros, ones = splat(edge, 0), splat(edge, -1)
    rises = falls = zeros
    left = right = splat(edge, -state.max_edits - 1)
    row, last_active, may_hit = 0, 0, True
    goal = max(at.last_active + 1, at.depth - _ROWS_PER_CHECK)
    while may_hit and row < len(codes):
        while row < min(goal, len(codes)):
            rise_in, fall_in = load(edge, 2 * row * width), load(edge, (2 * row + 1) * width)
            equal = load(masks, codes[row] * width)
            level, equal = equal | falls, equal | fall_in
            diagonal = (((equal & rises) + rises) ^ rises) | equal
            up, down = falls | ((diagonal | rises) ^ ones), rises & diagonal
            rise_out, fall_out = shift_bits_right(up, 63), shift_bits_right(down, 63)
            up, down = shift_bits_left(up, 1) | rise_in, shift_bits_left(down, 1) | fall_in
            rises, falls = down | ((level | up) ^ ones), up & level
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
def _may_be_within_limit(like: Indices, left: Vector, rises: Vector, falls: Vector) -> bool:
    """Whether a row that starts at `left` would go below 0 if each byte's falls came first."""
    zeros = splat(like, 0)
    # Each byte becomes 128 plus that lowest value. A start above 64 can never get to 0.
    start = splat(like, 128) - vmax(zeros - left, splat(like, -BLOCK))
    lows = start + shift_bits_left(_popcount_bytes(rises), 8) - _popcount_bytes(falls)
    for bits in (8, 16, 32):
        lows = lows + shift_bits_left(lows, bits)
    dips = shift_bits_right((lows ^ splat(like, -1)) & splat(like, _TOP_BITS), 1)
    return (lanes_above(dips, zeros) | lanes_above(zeros, left)) != 0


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
def _reset_edge(edge: Indices, first: int, stop: int) -> None:
    for row in range(first, stop):
        store(edge, 2 * row * lanes(edge), splat(edge, 1))
        store(edge, (2 * row + 1) * lanes(edge), splat(edge, 0))


@helper
def _report_ends(strips: Indices, at: Any, state: _MyersState, found: Indices, count: int) -> int:
    last_row, width = state.last_row, lanes(state.masks)
    for lane in range(width):
        strip = at.strip + lane
        edits, start = last_row[lane] + state.max_edits + 1, strips[strip, _START] + at.offset
        for bit in range(min(BLOCK, strips[strip, _STOP] - start)):
            edits += (last_row[width + lane] >> bit & 1) - (last_row[2 * width + lane] >> bit & 1)
            if edits <= state.max_edits and start + bit >= strips[strip, _FIRST_END]:
                found[count, 0], found[count, 1] = start + bit, edits
                count += 1
    return count
