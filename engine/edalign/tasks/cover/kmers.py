"""Maximal matches by seed and extend, from a hash table of sampled k-mers of the source.

A k-mer is a substring of k letters, and the table holds the one at every `step`-th position. A
match of `k + step - 1` letters holds a whole sampled k-mer, so sampling loses nothing. The k-mers
of the target are looked up, and each hit is extended in both directions.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.native.intrinsics import prefetch, word_at
from edalign.native.jit import helper, inline, kernel
from edalign.progress import Monitor
from edalign.tasks.cover.encoding import (
    PADDING,
    Codes,
    common_prefix_length,
    common_suffix_length,
    hash_words,
    letter_count,
    slot_of,
)
from edalign.tasks.cover.matches import (
    COUNT,
    DIRECT,
    END,
    POSITION,
    SLICE,
    SOURCE_START,
    START,
    MatchTable,
    ScanState,
    new_state,
    run_in_slices,
    write_match,
)

NO_KMER = -1

_LONGEST_KMER, _LONGEST_STEP = 16, 256
_PREFETCH_KMERS = 16
_SENTINEL_BITS = np.uint64(0x8080808080808080)
_ONE, _BIT = np.uint64(1), np.uint64(31)

_BUDGET = 2
_PREFETCH_LETTERS = 36
_HITS_PER_LETTER = 8
"""With more hits than this for each letter of the target, the BpGraph is faster."""
_LETTERS_PER_HIT = 32
"""Comparing this many letters costs as much as a hit."""


class KmerIndex(NamedTuple):
    text: Codes
    k: int
    step: int
    masks: tuple[np.uint64, np.uint64]
    """These select the k bytes of a k-mer from two machine words."""
    filters: NDArray[np.uint32]
    """Each slot has a Bloom filter with four bits for each k-mer. Most look-ups end here."""
    heads: NDArray[np.int32]
    """For each slot, its first k-mer."""
    links: NDArray[np.int32]
    """For each k-mer, the next of its slot."""

    @property
    def min_length(self) -> int:
        """The shortest match that is sure to be found."""
        return self.k + self.step - 1

    @property
    def nbytes(self) -> int:
        return self.filters.nbytes + self.heads.nbytes + self.links.nbytes


def build_kmer_index(text: Codes, min_length: int, rare_k: int, monitor: Monitor) -> KmerIndex:
    """Return the sparsest table for `min_length`. A k-mer of `rare_k` seldom hits by chance."""
    k = min(min_length, _LONGEST_KMER, max(rare_k, min_length * 2 // 3))
    step = min(min_length - k + 1, _LONGEST_STEP)
    count = letter_count(text) // step + 1
    high, low = divmod((1 << 8 * k) - 1, 1 << 64)
    index = KmerIndex(
        text=text,
        k=k,
        step=step,
        masks=(np.uint64(low), np.uint64(high)),
        filters=np.zeros(count, np.uint32),
        heads=np.full(count, NO_KMER, np.int32),
        links=np.empty(count, np.int32),
    )
    # The last k-mer goes in first, so each slot lists its k-mers from left to right.
    for stop in range(count, 0, -SLICE):
        monitor.report("indexing", count - stop, count)
        _insert(index, max(stop - SLICE, 0), stop)
    return index


@kernel
def _insert(index: KmerIndex, first: int, stop: int) -> None:
    for kmer in range(stop - 1, first - 1, -1):
        _prefetch_slot(index, index.text, max(kmer - _PREFETCH_KMERS, 0) * index.step)
        low, high = _kmer_words(index, index.text, kmer * index.step)
        if not (low | high) & _SENTINEL_BITS:
            slot, bits = _slot_and_bits(index, index.text, kmer * index.step)
            index.filters[slot] |= bits
            index.links[kmer] = index.heads[slot]
            index.heads[slot] = kmer


@inline
def _kmer_words(index: KmerIndex, codes: Codes, at: int) -> tuple[np.uint64, np.uint64]:
    return word_at(codes, at) & index.masks[0], word_at(codes, at + 8) & index.masks[1]


@inline
def _slot_and_bits(index: KmerIndex, codes: Codes, at: int) -> tuple[np.uint64, np.uint64]:
    """Return the slot and the filter bits of the k-mer that starts at `codes[at]`."""
    low, high = _kmer_words(index, codes, at)
    digest = hash_words(low, high)
    bits = np.uint64(0)
    for shift in range(0, 20, 5):
        bits |= _ONE << (digest >> np.uint64(shift) & _BIT)
    return slot_of(digest, index.heads.size), bits


@inline
def _prefetch_slot(index: KmerIndex, codes: Codes, at: int) -> None:
    """Start to fetch the slot of the k-mer at `codes[at]`. A genome's table outgrows the caches."""
    slot = _slot_and_bits(index, codes, at)[0]
    prefetch(index.filters, slot)
    prefetch(index.heads, slot)


def kmer_matches(
    index: KmerIndex, target: Codes, min_length: int, budget: int, monitor: Monitor
) -> tuple[MatchTable, int]:
    """Return what `graph_matches` does, and the budget that is left.

    The budget guards against repeats: hits spend it, and letters of the target add to it. If it
    comes back negative, the scan was given up and the matches are incomplete.
    """
    state = new_state(budget)
    scan = partial(_scan, index, target, min_length)
    rows = run_in_slices(scan, state, letter_count(target), monitor)
    return rows, int(state[_BUDGET])


@kernel
def _scan(
    index: KmerIndex, target: Codes, min_length: int, saved: ScanState, rows: MatchTable
) -> bool:
    size = target.size - PADDING
    kmers_end = size - index.k + 1
    window = saved[POSITION]
    stop, floor = min(window + SLICE, kmers_end), max(saved[_BUDGET] - SLICE, 0)
    while window < stop and saved[_BUDGET] >= floor:
        # These look-ups find every match that holds the `min_length` letters from `window` on.
        for position in range(window, min(window + index.step, kmers_end)):
            slot, bits = _slot_and_bits(index, target, position)
            if index.filters[slot] & bits == bits:
                kmer = index.heads[slot]
                _extend_hits(index, target, position, kmer, min_length, saved, rows)
        if saved[COUNT] == len(rows) or saved[_BUDGET] < 0:
            break
        saved[_BUDGET] += _HITS_PER_LETTER * index.step
        # A match not yet found starts after `window`, so it is maximal only if it ends later
        # than those that start by then.
        known = _started_by(rows, saved[COUNT], window)
        needed = rows[known - 1, END] + 1 - min_length if known else 0
        if needed + min_length > size:
            window = size
        elif needed > window + index.step:
            window = needed
            # The next match is likely to start just after this one, so its look-ups can overlap.
            for position in range(window, min(window + _PREFETCH_LETTERS, size)):
                _prefetch_slot(index, target, position)
        else:
            window += index.step
    saved[POSITION] = window
    return window >= kmers_end or saved[_BUDGET] < 0


@helper
def _extend_hits(
    index: KmerIndex,
    target: Codes,
    position: int,
    kmer: int,
    min_length: int,
    saved: ScanState,
    rows: MatchTable,
) -> None:
    """Extend a hit both ways at each k-mer of a slot, and keep the matches that are long enough."""
    text = index.text
    while kmer != NO_KMER and saved[_BUDGET] >= 0 and saved[COUNT] < len(rows):
        hit = kmer * index.step
        kmer = index.links[kmer]
        saved[_BUDGET] -= 1
        if saved[COUNT] and _is_redundant(rows, saved[COUNT] - 1, target, position, text, hit):
            continue
        ahead = common_prefix_length(target, position, text, hit, target.size)
        behind = common_suffix_length(target, position, text, hit)
        saved[_BUDGET] -= (ahead + behind) // _LETTERS_PER_HIT
        if ahead + behind >= min_length:
            start, end = position - behind, position + ahead
            saved[COUNT] = _add_if_maximal(rows, saved[COUNT], start, end, hit - behind)


@inline
def _is_redundant(
    rows: MatchTable, known: int, target: Codes, position: int, text: Codes, hit: int
) -> bool:
    """Whether a hit can neither pass an end of match `known` nor find it earlier in the source."""
    start, end, shift = rows[known, START], rows[known, END], hit - position
    return (
        start <= position < end
        and start + shift >= rows[known, SOURCE_START]
        and (end + shift >= text.size or text[end + shift] != target[end])
        and (start == 0 or start + shift == 0 or text[start + shift - 1] != target[start - 1])
    )


@inline
def _started_by(rows: MatchTable, count: int, position: int) -> int:
    """Count the matches that start at or before `position`; nearly all of them do."""
    while count and rows[count - 1, START] > position:
        count -= 1
    return count


@helper
def _add_if_maximal(rows: MatchTable, count: int, start: int, end: int, source_start: int) -> int:
    """Add a match to `rows`, which stay in order with none inside another; return their count."""
    first = stop = _started_by(rows, count, start)
    if first and rows[first - 1, END] >= end:
        if rows[first - 1, START] == start and rows[first - 1, END] == end:
            rows[first - 1, SOURCE_START] = min(rows[first - 1, SOURCE_START], source_start)
        return count
    if first and rows[first - 1, START] == start:
        first -= 1
    while stop < count and rows[stop, END] <= end:
        stop += 1
    # The new match takes the place of rows `first:stop`, which lie inside it.
    move = first + 1 - stop
    for row in range(count - 1, stop - 1, -1) if move > 0 else range(stop, count, 1):
        for column in range(SOURCE_START + 1):
            rows[row + move, column] = rows[row, column]
    write_match(rows, first, start, end, source_start, DIRECT)
    return count + move
