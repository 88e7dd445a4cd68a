"""Myers's bit-parallel edit distance, with the bits along the text and a strip of it in each lane.

The matrix has a row for each letter of the pattern. Two words hold a row of a block of 64 letters:
the places where the distance rises by one from left to right, and those where it falls. A block is
computed down to the first row in which every cell is over the limit (Ukkonen's cut-off), so the
time depends on the limit and hardly on the pattern's length. The layout is that of Sassy.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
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
from edalign.searching.corpus import Corpus, Indices
from edalign.searching.letters import Letters
from edalign.searching.probe import Probe
from edalign.searching.vectors import BLOCK, count_by_byte, places_of

LANES = lane_count(np.int64)
STRIP_LETTERS = 50_000
ROWS_PER_SLICE = 1 << 22
ROOM = 8 * LANES * BLOCK
"""How many ends a slice can report."""

_START, _FIRST_END, _STOP = range(3)
_ROWS_PER_CHECK = 4
_TOP_BITS = -0x7F7F7F7F7F7F7F80
_CURSOR = np.dtype([(name, np.int64) for name in ("strip", "offset", "depth", "alive")])


class _Work(NamedTuple):
    codes: NDArray[np.uint8]
    pairs: Indices
    """Each code of the pattern with each letter of the text that it matches."""
    max_edits: int
    masks: Indices
    """For each code, a vector of the block's letters that it matches."""
    edge: Indices
    """For each row, two vectors: whether the distance rises, or falls, down the block's edge."""
    last_row: Indices


class BitScan:
    def __init__(
        self, corpus: Corpus, probe: Probe, stretches: tuple[Indices, Indices, Indices]
    ) -> None:
        self._letters, self._strips = corpus.letters, _cut_strips(*stretches, probe.reach)
        sizes = len(probe.kinds), 2 * len(probe.codes), 3
        vectors = [aligned_empty(size * LANES, np.int64) for size in sizes]
        vectors[0].fill(0)  # A code that matches no letter of the text keeps this mask.
        pairs = np.ascontiguousarray(np.argwhere(probe.kinds))
        self._work = _Work(probe.codes, pairs, probe.max_edits, *vectors)
        self._found = np.empty((ROOM, 2), np.int64)
        self.bytes = sum(array.nbytes for array in (self._strips, self._found, pairs, *vectors))

    def run(self, monitor: Monitor) -> Iterator[Indices]:
        """Yield rows of place and edits, in no order."""
        cursor, strips, found = np.zeros(1, _CURSOR), self._strips, self._found
        while True:
            yield found[
                : _advance(self._letters, strips, self._work, cursor, found, ROWS_PER_SLICE)
            ]
            strip, offset, *_ = cursor[0].item()
            if strip == len(strips):
                return
            monitor.report("searching", int(strips[strip, _START]) + offset, len(self._letters))


def _cut_strips(starts: Indices, first_ends: Indices, stops: Indices, reach: int) -> Indices:
    """Cut the stretches for the lanes. A strip starts `reach` letters before its first end."""
    lengths = stops - first_ends
    size = max(min(-(-int(lengths.sum()) // LANES), STRIP_LETTERS), 4 * reach)
    counts = -(-lengths // size)
    homes = np.repeat(np.arange(len(counts)), counts)
    firsts = first_ends[homes] + size * (np.arange(len(homes)) - (counts.cumsum() - counts)[homes])
    strips = np.zeros((-(-len(homes) // LANES) * LANES, 3), np.int64)
    strips[: len(homes), _START] = np.maximum(firsts - reach, starts[homes])
    strips[: len(homes), _FIRST_END] = firsts
    strips[: len(homes), _STOP] = np.minimum(firsts + size, stops[homes])
    return strips


@kernel
def _advance(
    text: Letters, strips: Indices, work: _Work, cursor: NDArray[Any], found: Indices, budget: int
) -> int:
    """Go on for `budget` rows or until `found` may overflow; return how much of it is filled."""
    at, count, width = cursor[0], 0, lanes(work.masks)
    while at.strip < len(strips) and budget > 0 and count + width * BLOCK <= len(found):
        if at.offset == 0:
            _reset_edge(work.edge, 0, len(work.codes))
            at.depth, at.alive = 0, work.max_edits
        more = False
        for lane in range(width):
            start, stop = strips[at.strip + lane, _START], strips[at.strip + lane, _STOP]
            _read_block(text, start + at.offset, work, lane)
            more |= start + at.offset + BLOCK < stop
        if _descend(work, at):
            count = _report(strips, at, work, found, count)
        budget -= at.depth + width
        at.strip, at.offset = (at.strip, at.offset + BLOCK) if more else (at.strip + width, 0)
    return count


@inline
def _read_block(text: Letters, start: int, work: _Work, lane: int) -> None:
    matching, previous = 0, 0
    for pair in range(len(work.pairs)):
        code, letter = work.pairs[pair, 0], work.pairs[pair, 1]
        matching = matching if code == previous else 0
        if start + BLOCK <= len(text):
            matching |= places_of(text, start, letter)
        else:
            for place in range(start, len(text)):
                matching |= (text[place] == letter) << (place - start)
        work.masks[code * lanes(work.masks) + lane], previous = matching, code


@inline
def _descend(work: _Work, at: Any) -> bool:
    """Compute a block, and say whether its last row may have a cell within the limit.

    `at.alive` is the last row in which the left edge is within the limit, and `at.depth` the last
    that was computed; below that the edge is taken to rise, which keeps it over the limit. `left`
    and `right` are the distances at the two edges, less the first that is over the limit.
    """
    codes, masks, edge, width = work.codes, work.masks, work.edge, lanes(work.masks)
    zeros, ones = splat(edge, 0), splat(edge, -1)
    rises = falls = zeros
    left = right = splat(edge, -work.max_edits - 1)
    row, alive, hopeful = 0, 0, True
    goal = max(at.alive + 1, at.depth - _ROWS_PER_CHECK)
    while hopeful and row < len(codes):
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
            alive = row if lanes_above(zeros, right) else alive
        hopeful = _may_dip(edge, left, rises, falls)
        goal += _ROWS_PER_CHECK
    _reset_edge(edge, row, at.depth)
    at.depth, at.alive = row, alive
    store(work.last_row, 0, left)
    store(work.last_row, width, rises)
    store(work.last_row, 2 * width, falls)
    return hopeful


@inline
def _may_dip(like: Indices, left: Vector, rises: Vector, falls: Vector) -> bool:
    """Whether a row that starts at `left` would go below 0 if each byte's falls came first."""
    zeros = splat(like, 0)
    # Each byte becomes 128 plus that lowest value. A start above 64 can never get to 0.
    start = splat(like, 128) - vmax(zeros - left, splat(like, -BLOCK))
    lows = start + shift_bits_left(count_by_byte(rises), 8) - count_by_byte(falls)
    for bits in (8, 16, 32):
        lows = lows + shift_bits_left(lows, bits)
    dips = shift_bits_right((lows ^ splat(like, -1)) & splat(like, _TOP_BITS), 1)
    return (lanes_above(dips, zeros) | lanes_above(zeros, left)) != 0


@inline
def _reset_edge(edge: Indices, first: int, stop: int) -> None:
    for row in range(first, stop):
        store(edge, 2 * row * lanes(edge), splat(edge, 1))
        store(edge, (2 * row + 1) * lanes(edge), splat(edge, 0))


@helper
def _report(strips: Indices, at: Any, work: _Work, found: Indices, count: int) -> int:
    last_row, width = work.last_row, lanes(work.masks)
    for lane in range(width):
        strip = at.strip + lane
        edits, start = last_row[lane] + work.max_edits + 1, strips[strip, _START] + at.offset
        for bit in range(min(BLOCK, strips[strip, _STOP] - start)):
            edits += (last_row[width + lane] >> bit & 1) - (last_row[2 * width + lane] >> bit & 1)
            if edits <= work.max_edits and start + bit >= strips[strip, _FIRST_END]:
                found[count, 0], found[count, 1] = start + bit, edits
                count += 1
    return count
