"""Search under the Hamming distance, with a place of the text in each byte of a vector.

For a chunk of the text, each code of the pattern gets a row of what it costs at each letter. The
cost of a place is then a sum of shifted rows. Only as many positions are summed as leave few places
within the limit, and those places are compared letter by letter.
"""

from math import sqrt
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from edalign.core.columns.arrays import Integers
from edalign.core.corpus import Corpus, Letters
from edalign.dp.search.pattern import EncodedPattern
from edalign.dp.search.strips import FIRST_END, START, STOP, StripScan
from edalign.native.intrinsics import prefetch
from edalign.native.jit import inline, kernel
from edalign.native.simd import (
    Vector,
    add_saturating,
    aligned_empty,
    lanes,
    lanes_above,
    load,
    splat,
    store,
    vmin,
    where_equal,
)

MOST_MISMATCHES = 126
"""A sum must fit a signed byte."""
CHUNK = 2048
PLACES_PER_SLICE = 1 << 24

_FEWEST_SUMMED = 24
"""Fewer places than this are compared one by one."""
_REACH = 512
"""Only so many of the pattern's first positions may be summed."""
_VECTORS = 4
_PADDING = 2 * _VECTORS * 64
_DEVIATIONS = 3.2
"""How far above the limit the sum at a random place should lie."""
_STRIPS_AHEAD = 8


class _MismatchState(NamedTuple):
    codes: NDArray[np.uint8]
    costs: NDArray[np.uint8]
    """For a code and a byte of the text: 0, 1 or, in the PAM, more than the limit."""
    limit: int
    pairs: Integers
    """Each code that is summed, with each letter of the text that it matches and its full cost."""
    rows: NDArray[np.uint8]
    row_size: int
    terms: Integers
    """For each position that is summed, where its costs for a chunk start in `rows`."""
    reach: int
    """One more than the last of those positions."""


class MismatchScan(StripScan):
    """Finds the hits in `strips`, for a pattern of one length."""

    def __init__(self, text: Corpus, pattern: EncodedPattern, strips: Integers) -> None:
        costs = (pattern.kinds == 0).view(np.uint8)
        if any(pattern.pam):
            costs[pattern.codes[pattern.core.start : pattern.core.stop].max() + 1 :] *= 127
        is_scattered = (strips[:, STOP] - strips[:, FIRST_END]).max(initial=0) < _FEWEST_SUMMED
        summed = [] if is_scattered else _telling_positions(text, pattern)
        codes, reach = pattern.codes[summed].tolist(), max(summed, default=0) + 1
        row_size = (CHUNK + reach + _PADDING) // 64 * 64
        pairs = [
            (code, letter, costs[code].max())
            for code in sorted(set(codes))
            for letter in np.flatnonzero(pattern.kinds[code]).tolist() or [0]
        ]
        terms = [code * row_size + position for code, position in zip(codes, summed, strict=True)]
        self._state = state = _MismatchState(
            codes=pattern.codes,
            costs=costs,
            limit=pattern.max_edits,
            pairs=np.array(pairs, np.int64).reshape(-1, 3),
            rows=aligned_empty((max(codes, default=-1) + 1) * row_size, np.uint8),
            row_size=row_size,
            terms=np.array(terms, np.int64),
            reach=reach,
        )
        super().__init__(text, strips, 2 * CHUNK, held=(costs, state.rows))

    def _go_on(self, saved: NDArray[Any]) -> int:
        return _advance(
            self.letters, self.strips, self._state, saved, self.found, CHUNK, PLACES_PER_SLICE
        )


def _telling_positions(text: Corpus, pattern: EncodedPattern) -> list[int]:
    """Return the positions that most often differ, until a random place is over the limit."""
    usual = list(b"ACGT" if pattern.alphabet == "dna" else text.symbols)
    if pattern.alphabet == "dna" and b"T" not in text.symbols:
        usual[-1] = ord("U")
    shares = (pattern.kinds[:, usual] == 0).mean(axis=1)[pattern.codes[:_REACH]].tolist()
    in_pam = [n for n, share in enumerate(shares) if share and n not in pattern.core]
    others = [n for n, share in enumerate(shares) if share and n in pattern.core]
    chosen, mean, variance = in_pam[:4], 0.0, 0.0
    # A position of the PAM leaves a quarter of the places, as about half a deviation does.
    deviations = _DEVIATIONS - len(chosen) / 2
    for position in sorted(others, key=shares.__getitem__, reverse=True):
        chosen.append(position)
        mean += (share := shares[position])
        variance += share * (1 - share)
        if mean - deviations * sqrt(variance) > pattern.max_edits + 0.5:
            break
    return chosen


@kernel
def _advance(
    text: Letters,
    strips: Integers,
    state: _MismatchState,
    saved: NDArray[Any],
    found: Integers,
    chunk: int,
    budget: int,
) -> int:
    """Go on for `budget` places or until `found` may overflow; return how much of it is filled."""
    at, count, length = saved[0], 0, len(state.codes)
    while at.strip < len(strips) and budget > 0 and count + chunk <= len(found):
        if at.strip + _STRIPS_AHEAD < len(strips):
            prefetch(text, np.uint64(strips[at.strip + _STRIPS_AHEAD, START]))
        first = max(strips[at.strip, START], strips[at.strip, FIRST_END] - length + 1) + at.offset
        left = strips[at.strip, STOP] - length + 1 - first
        places = min(left, chunk)
        if places >= _FEWEST_SUMMED and first + places + state.reach + _PADDING <= len(text):
            _fill_rows(text, first, places + state.reach, state)
            count = _sum_rows(text, first, places, state, found, count)
        else:
            for start in range(first, first + places):
                count = _compare(text, start, state, found, count)
        budget -= max(places, 1) * (1 + length // 64)
        at.strip, at.offset = (at.strip, at.offset + chunk) if left > chunk else (at.strip + 1, 0)
    return count


@inline
def _fill_rows(text: Letters, first: int, size: int, state: _MismatchState) -> None:
    rows, pairs, zeros = state.rows, state.pairs, splat(state.rows, 0)
    for pair in range(len(pairs)):
        row, letter = pairs[pair, 0] * state.row_size, splat(rows, pairs[pair, 1])
        if pair and pairs[pair - 1, 0] == pairs[pair, 0]:
            for at in range(0, size, lanes(rows)):
                before = load(rows, row + at)
                store(rows, row + at, where_equal(load(text, first + at), letter, zeros, before))
        else:
            cost = splat(rows, pairs[pair, 2])
            for at in range(0, size, lanes(rows)):
                store(rows, row + at, where_equal(load(text, first + at), letter, zeros, cost))


@inline
def _sum_rows(
    text: Letters, first: int, places: int, state: _MismatchState, found: Integers, count: int
) -> int:
    rows, width = state.rows, lanes(state.rows)
    over = splat(rows, state.limit + 1)
    for at in range(0, places, _VECTORS * width):
        one = two = three = four = splat(rows, 0)
        for term in range(len(state.terms)):
            row = state.terms[term] + at
            one = add_saturating(one, load(rows, row))
            two = add_saturating(two, load(rows, row + width))
            three = add_saturating(three, load(rows, row + 2 * width))
            four = add_saturating(four, load(rows, row + 3 * width))
        if not lanes_above(over, _least(one, two, three, four)):
            continue
        start = first + at
        for sums in (one, two, three, four):
            within = lanes_above(over, sums)
            while within and start + trailing_zeros(within) < first + places:
                count = _compare(text, start + trailing_zeros(within), state, found, count)
                within &= within - 1
            start += width
    return count


@inline
def _least(one: Vector, two: Vector, three: Vector, four: Vector) -> Vector:
    return vmin(vmin(one, two), vmin(three, four))


@inline
def _compare(text: Letters, start: int, state: _MismatchState, found: Integers, count: int) -> int:
    codes, mismatches = state.codes, 0
    for position in range(len(codes)):
        mismatches += state.costs[codes[position], text[np.uint64(start + position)]]
        # A test after every letter would be mispredicted, and cost more than it saves.
        if position % 16 == 15 and mismatches > state.limit:
            return count
    if mismatches > state.limit:
        return count
    found[count, 0], found[count, 1] = start + len(codes) - 1, mismatches
    return count + 1
