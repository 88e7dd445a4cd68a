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

from edalign.native.intrinsics import prefetch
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
from edalign.tasks.search.columns import is_long
from edalign.tasks.search.encoding import (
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


class Intervals(NamedTuple):
    """Parts of the text, in order and apart."""

    starts: Indices
    stops: Indices


class _Stretches(NamedTuple):
    """Solid parts of the text: where each starts, where its hits may first end, where it stops."""

    starts: Indices
    first_ends: Indices
    stops: Indices


class MyersScan:
    """Finds the hits in `strips`. It takes a PAM for letters like any others."""

    def __init__(self, text: EncodedText, pattern: EncodedPattern, strips: Indices) -> None:
        self._letters, self._strips = text.letters, strips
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
        self._found = np.empty((ENDS_PER_SLICE, 2), np.int64)
        self.bytes = sum(array.nbytes for array in (self._strips, self._found, pairs, cells))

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


def solid_strips(text: EncodedText, max_span: int, ends: Intervals | None) -> Indices:
    """Return the solid parts of a text, or only those in which a hit can end in `ends`.

    Each row has a strip's start, the first letter at which its hits may end, and its stop.
    """
    stretches = _solid_stretches(text, max_span)
    return _cut_strips(stretches if ends is None else _ending_in(stretches, ends), max_span)


def _solid_stretches(text: EncodedText, max_span: int) -> _Stretches:
    bounds, firsts, first_segments = text.layout
    starts, stops = bounds[:-1], bounds[1:]
    if not text.elastic:
        return _Stretches(starts, starts, stops)
    elastic = np.zeros(len(text.records), bool)
    elastic[text.elastic] = True
    elastic = np.repeat(elastic, np.diff(firsts[first_segments]))
    kept = ~elastic | is_long(stops - starts, max_span)
    return _Stretches(starts[kept], (starts + max_span * elastic)[kept], stops[kept])


def _ending_in(stretches: _Stretches, ends: Intervals) -> _Stretches:
    """Return a stretch for each part of an interval that lies in one."""
    stretch = stretches.stops.searchsorted(ends.starts, "right")
    counts = stretches.first_ends.searchsorted(ends.stops) - stretch
    if (counts != 1).any():
        interval, rank = _enumerate_parts(counts)
        stretch, ends = stretch[interval] + rank, Intervals._make(one[interval] for one in ends)
    return _Stretches(
        starts=stretches.starts[stretch],
        first_ends=np.maximum(stretches.first_ends[stretch], ends.starts),
        stops=np.minimum(stretches.stops[stretch], ends.stops),
    )


def _enumerate_parts(counts: Indices) -> tuple[Indices, Indices]:
    """Given how many parts each whole has, return the whole of each part and its rank in that."""
    wholes = np.arange(len(counts)).repeat(counts)
    return wholes, np.arange(len(wholes)) - (counts.cumsum() - counts)[wholes]


def _cut_strips(stretches: _Stretches, max_span: int) -> Indices:
    """Cut the stretches for the lanes. A strip starts `max_span` letters before its first end."""
    starts, first_ends, stops = stretches
    lengths = stops - first_ends
    size = max(min(-(-int(lengths.sum()) // LANES), STRIP_LETTERS), 4 * max_span)
    if (lengths > size).any():
        stretch, rank = _enumerate_parts(-(-lengths // size))
        starts, first_ends = starts[stretch], first_ends[stretch] + size * rank
        stops = np.minimum(first_ends + size, stops[stretch])
    strips = np.zeros((-(-len(starts) // LANES) * LANES, 3), np.int64)
    strips[: len(starts), _START] = np.maximum(first_ends - max_span, starts)
    strips[: len(starts), _FIRST_END], strips[: len(starts), _STOP] = first_ends, stops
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
            _prefetch_strips(text, strips[at.strip + width : at.strip + 2 * width])
        more = False
        for lane in range(width):
            start, stop = strips[at.strip + lane, _START], strips[at.strip + lane, _STOP]
            _read_block(text, start + at.offset, state, lane)
            more |= start + at.offset + BLOCK < stop
        may_hit = _compute_block(state, at)
        if may_hit:
            count = _report_ends(strips, at, state, may_hit, found, count)
        budget -= at.depth + width
        at.strip, at.offset = (at.strip, at.offset + BLOCK) if more else (at.strip + width, 0)
    return count


@inline
def _prefetch_strips(text: Letters, strips: Indices) -> None:
    """An index leaves strips of about a block, which are scattered over the text."""
    for strip in range(len(strips)):
        prefetch(text, np.uint64(strips[strip, _START]))
        prefetch(text, np.uint64(strips[strip, _START] + BLOCK - 1))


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
def _compute_block(state: _MyersState, at: Any) -> int:
    """Compute a block; return a bit for each lane whose last row may have a cell within the limit.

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
def _may_be_within_limit(like: Indices, left: Vector, rises: Vector, falls: Vector) -> int:
    """The lanes in which a row from `left` would go below 0 if each byte's falls came first."""
    zeros = splat(like, 0)
    # Each byte becomes 128 plus that lowest value. A start above 64 can never get to 0.
    start = splat(like, 128) - vmax(zeros - left, splat(like, -BLOCK))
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
def _reset_edge(edge: Indices, first: int, stop: int) -> None:
    for row in range(first, stop):
        store(edge, 2 * row * lanes(edge), splat(edge, 1))
        store(edge, (2 * row + 1) * lanes(edge), splat(edge, 0))


@helper
def _report_ends(
    strips: Indices, at: Any, state: _MyersState, may_hit: int, found: Indices, count: int
) -> int:
    last_row, width = state.last_row, lanes(state.masks)
    for lane in range(width):
        if not may_hit >> lane & 1:
            continue
        strip = at.strip + lane
        edits, start = last_row[lane] + state.max_edits + 1, strips[strip, _START] + at.offset
        for bit in range(min(BLOCK, strips[strip, _STOP] - start)):
            edits += (last_row[width + lane] >> bit & 1) - (last_row[2 * width + lane] >> bit & 1)
            if edits <= state.max_edits and start + bit >= strips[strip, _FIRST_END]:
                found[count, 0], found[count, 1] = start + bit, edits
                count += 1
    return count
