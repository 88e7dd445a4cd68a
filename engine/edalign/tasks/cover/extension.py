"""Maximal matches by seed and extend, from an index of sampled k-mers of the source.

A k-mer is a substring of k letters, and the index holds the one at every `step`-th position. A
match of `k + step - 1` letters holds a whole sampled k-mer, so sampling loses nothing. The k-mers
of the target are looked up, and each hit is extended in both directions.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from edalign.core.columns.arrays import Codes
from edalign.index.kmers import (
    NO_DIGIT,
    KmerIndex,
    Places,
    Spellings,
    hashed_index,
    may_hold,
    rolled,
    slot_of,
)
from edalign.index.words import PADDING, common_prefix_length, common_suffix_length, letter_count
from edalign.native.intrinsics import prefetch
from edalign.native.jit import helper, inline, int64, kernel
from edalign.progress import Monitor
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
from edalign.tasks.cover.strands import SOURCE_SENTINEL

_LONGEST_KMER, _LONGEST_STEP = 16, 256
_DIGITS = np.where(np.arange(256) == SOURCE_SENTINEL, NO_DIGIT, np.arange(256))

_BUDGET = 2
_PREFETCH_LETTERS = 36
_HITS_PER_LETTER = 8
"""With more hits than this for each letter of the target, the BpGraph is faster."""
_LETTERS_PER_HIT = 32
"""Comparing this many letters costs as much as a hit."""


class Seeds(NamedTuple):
    text: Codes
    kmers: KmerIndex

    @property
    def min_length(self) -> int:
        """The shortest match that is sure to be found."""
        return self.kmers.k + self.kmers.step - 1

    @property
    def nbytes(self) -> int:
        return self.kmers.nbytes


def build_seeds(text: Codes, min_length: int, rare_k: int, monitor: Monitor) -> Seeds:
    """Return the sparsest index for `min_length`. A k-mer of `rare_k` seldom hits by chance."""
    k = min(min_length, _LONGEST_KMER, max(rare_k, min_length * 2 // 3))
    step, size = min(min_length - k + 1, _LONGEST_STEP), letter_count(text)
    spellings, slot_bits = Spellings.of_sequence(text[:size]), (size // step * 2 // 3).bit_length()
    index = hashed_index(spellings, monitor, k=k, slot_bits=slot_bits, step=step, digits=_DIGITS)
    return Seeds(text, index)


def kmer_matches(
    seeds: Seeds, target: Codes, min_length: int, budget: int, monitor: Monitor
) -> tuple[MatchTable, int]:
    """Return what `graph_matches` does, and the budget that is left.

    The budget guards against repeats: hits spend it, and letters of the target add to it. If it
    comes back negative, the scan was given up and the matches are incomplete.
    """
    state = new_state(budget)
    scan = partial(_scan, seeds, target, min_length)
    rows = run_in_slices(scan, state, letter_count(target), monitor)
    return rows, int(state[_BUDGET])


@kernel
def _scan(seeds: Seeds, target: Codes, min_length: int, saved: ScanState, rows: MatchTable) -> bool:
    index, size = seeds.kmers, target.size - PADDING
    kmers_end = size - index.k + 1
    window = saved[POSITION]
    stop, floor = min(window + SLICE, kmers_end), max(saved[_BUDGET] - SLICE, 0)
    key = _key_before_last(index, target, window)
    while window < stop and saved[_BUDGET] >= floor:
        # These look-ups find every match that holds the `min_length` letters from `window` on.
        for position in range(window, min(window + index.step, kmers_end)):
            key = rolled(key, target[np.uint64(position + index.k - 1)], index.shift)
            if may_hold(index, key):
                slot = int64(slot_of(index, key))
                hits = index.places[index.starts[slot] : index.starts[slot + 1]]
                _extend_hits(seeds.text, hits, target, position, min_length, saved, rows)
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
            window, key = needed, _key_before_last(index, target, needed)
            # The next match is likely to start just after this one, so its look-ups can overlap.
            _prefetch_slots(index, key, target[window + index.k - 1 : size][:_PREFETCH_LETTERS])
        else:
            window += index.step
    saved[POSITION] = window
    return window >= kmers_end or saved[_BUDGET] < 0


@inline
def _key_before_last(index: KmerIndex, target: Codes, position: int) -> int:
    """Return the key of the k-mer at `position`, with its last letter still to come."""
    key = 0
    for code in target[position : position + index.k - 1]:
        key = rolled(key, code, index.shift)
    return key


@inline
def _prefetch_slots(index: KmerIndex, key: int, codes: Codes) -> None:
    """Start to fetch the slots of the next k-mers. A genome's index outgrows the caches."""
    for code in codes:
        key = rolled(key, code, index.shift)
        prefetch(index.filters, slot_of(index, key))
        prefetch(index.starts, slot_of(index, key))


@helper
def _extend_hits(
    text: Codes,
    hits: Places,
    target: Codes,
    position: int,
    min_length: int,
    saved: ScanState,
    rows: MatchTable,
) -> None:
    """Extend a hit both ways at each place of a slot, and keep the matches that are long enough."""
    for place in hits:
        if saved[_BUDGET] < 0 or saved[COUNT] == len(rows):
            return
        hit = int64(place)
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
