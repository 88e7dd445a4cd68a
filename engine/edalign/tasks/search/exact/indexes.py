"""Exact search with an index of the text: the suffix array, the suffix tree and the FM-index.

The first search builds the index, and later patterns reuse it.
"""

from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydivsufsort import divsufsort, kasai

from edalign.core.corpus import (
    Letters,
    as_letters,
    distinct_letters,
)
from edalign.core.graph import Integers
from edalign.dp.search.pattern import EncodedPattern
from edalign.native.jit import inline, kernel
from edalign.progress import Monitor
from edalign.tasks.search.exact.scans import ExactMatcher, ExactMatches, bytes_of
from edalign.tasks.search.hits.ends import MOST_ENDS, check_count

_SECONDS_PER_REPORT = 0.05
_ROWS_PER_COUNT = 64
_LETTERS_PER_SAMPLE = 32
_ROWS_PER_SLICE = 1 << 20
_HITS_PER_SLICE = 1 << 12


class SuffixArray(ExactMatcher):
    """The sorted suffixes that start with the pattern are adjacent, so bisection finds them."""

    _suffixes: Integers | None = None

    def find(self, encoded: EncodedPattern, monitor: Monitor) -> ExactMatches:
        if self._suffixes is None:
            self._suffixes = _sort_suffixes(self.text, monitor)
        suffixes, pattern = self._suffixes, as_letters(encoded.letters)
        first, before = _bisect(self.text, suffixes, pattern, low=0, past_equal=False)
        stop, after = _bisect(self.text, suffixes, pattern, low=first, past_equal=True)
        check_count(stop - first, MOST_ENDS)
        return ExactMatches(suffixes[first:stop].astype(np.int64), before + after, suffixes.nbytes)


def _sort_suffixes(text: Letters, monitor: Monitor) -> Integers:
    return _wait_for(lambda: divsufsort(text.tobytes()), monitor)


def sort_with_lcp(text: bytes, monitor: Monitor) -> tuple[Integers, Integers]:
    """Return the suffix array, and the letters that each suffix shares with the one before it."""
    suffixes = _wait_for(lambda: divsufsort(text), monitor)
    return suffixes, np.roll(_wait_for(lambda: kasai(text, suffixes), monitor), 1)


def _wait_for(compute: Callable[[], Integers], monitor: Monitor) -> Integers:
    """libdivsufsort cannot be interrupted, so it gets a thread that a cancelled call abandons."""
    done: Future[Integers] = Future()

    def work() -> None:
        try:
            done.set_result(compute())
        except Exception as error:
            done.set_exception(error)

    Thread(target=work, daemon=True).start()
    while wait([done], _SECONDS_PER_REPORT).not_done:
        monitor.report("sorting suffixes", 0, 0)
    return done.result()


@kernel
def _bisect(
    text: Letters, suffixes: Integers, pattern: Letters, low: int, past_equal: bool
) -> tuple[int, int]:
    """Return the rank of the first suffix after those that are smaller, and the comparisons.

    With `past_equal`, those that start with the pattern count as smaller.
    """
    high, comparisons = len(suffixes), 0
    while low < high:
        middle = (low + high) // 2
        start = suffixes[middle]
        matched, limit = 0, min(len(pattern), len(text) - start)
        while matched < limit and text[start + matched] == pattern[matched]:
            matched += 1
        comparisons += min(matched + 1, limit)
        if matched == len(pattern):
            smaller = past_equal
        else:
            smaller = matched == limit or text[start + matched] < pattern[matched]
        low, high = (middle + 1, high) if smaller else (low, middle)
    return low, comparisons


class _SplitTree(NamedTuple):
    """Split k parts the sorted suffixes before rank k from the rest, after `lcp[k]` letters."""

    suffixes: Integers
    lcp: Integers
    left: Integers
    right: Integers
    """The first split of each part, if it has several suffixes. `right[0]` is the root's."""


class SuffixTree(ExactMatcher):
    """A suffix tree: follow the pattern down from the root, and take the leaves below.

    The tree is the LCP array split at its minima, recursively. A node is a range of the sorted
    suffixes, and one with several children is a chain of splits at the same depth.
    """

    _tree: _SplitTree | None = None

    def find(self, encoded: EncodedPattern, monitor: Monitor) -> ExactMatches:
        if self._tree is None:
            suffixes, lcp = sort_with_lcp(self.text.tobytes(), monitor)
            tree = _SplitTree(suffixes, lcp, left=np.zeros_like(lcp), right=np.zeros_like(lcp))
            _split_at_minima(tree, np.zeros_like(lcp))
            self._tree = tree
        first, stop, comparisons = _descend(self._tree, self.text, as_letters(encoded.letters))
        check_count(stop - first, MOST_ENDS)
        starts = self._tree.suffixes[first:stop].astype(np.int64)
        return ExactMatches(starts, comparisons, bytes_of(*self._tree))


@kernel
def _split_at_minima(tree: _SplitTree, path: Integers) -> None:
    """`path[: top + 1]` leads from 0, which is above the root, down to the latest split."""
    top = 0
    for split in range(1, len(tree.lcp)):
        while top and tree.lcp[path[top]] > tree.lcp[split]:
            tree.left[split] = path[top]
            top -= 1
        tree.right[path[top]] = split
        top += 1
        path[top] = split


@kernel
def _descend(tree: _SplitTree, text: Letters, pattern: Letters) -> tuple[int, int, int]:
    """Return the range of the suffixes that start with the pattern, and the comparisons."""
    first, stop, split = 0, len(tree.suffixes), tree.right[0]
    matched = comparisons = 0
    while True:
        start, is_leaf = tree.suffixes[first], stop - first == 1
        depth = len(text) - start if is_leaf else tree.lcp[split]
        while matched < min(depth, len(pattern)):
            comparisons += 1
            if text[start + matched] != pattern[matched]:
                return 0, 0, comparisons
            matched += 1
        if matched == len(pattern):
            return first, stop, comparisons
        if is_leaf:
            return 0, 0, comparisons
        comparisons += 1
        if pattern[depth] < text[tree.suffixes[split] + depth]:
            stop, split = split, tree.left[split]
        else:
            first, split = split, tree.right[split]


class _FMTables(NamedTuple):
    code_of: NDArray[np.uint8]
    transform: NDArray[np.uint8]
    """The code of the letter before each suffix."""
    counts: Integers
    """For each block of rows and each code: the smaller codes in all, and its own before it."""
    sampled_rows: Integers
    sampled_positions: Integers


class FMIndex(ExactMatcher):
    """An FM-index: narrow the sorted suffixes by the pattern's letters, from last to first.

    It keeps the Burrows-Wheeler transform, a count of each letter at regular rows, and a sample of
    the suffixes' positions. Row 0 is the empty suffix, and code 0 stands for the start of the text.
    """

    _index: _FMTables | None = None
    _peak_bytes = 0

    def find(self, encoded: EncodedPattern, monitor: Monitor) -> ExactMatches:
        if self._index is None:
            suffixes = _sort_suffixes(self.text, monitor)
            self._index = _build_fm_tables(self.text, suffixes, monitor)
            self._peak_bytes = bytes_of(suffixes, *self._index)
        first, stop, ranks = _backward_search(self._index, as_letters(encoded.letters))
        check_count(stop - first, MOST_ENDS)
        starts = np.arange(first, stop)
        for done in range(0, len(starts), _HITS_PER_SLICE):
            monitor.report("locating hits", done, len(starts))
            ranks += _locate(self._index, starts[done : done + _HITS_PER_SLICE])
        return ExactMatches(starts, ranks, self._peak_bytes)


def _build_fm_tables(text: Letters, suffixes: Integers, monitor: Monitor) -> _FMTables:
    symbols = list(distinct_letters(text))
    code_of, size = np.zeros(256, np.uint8), len(text) + 1
    code_of[symbols] = range(1, len(symbols) + 1)
    transform = np.empty(size, np.uint8)
    counts = np.zeros((size // _ROWS_PER_COUNT + 2, len(symbols) + 1), np.int64)
    rows, positions = [], []
    for first in range(0, size, _ROWS_PER_SLICE):
        monitor.report("indexing", first, size)
        starts = suffixes[max(first - 1, 0) : first + _ROWS_PER_SLICE - 1].astype(np.int64)
        starts = starts if first else np.insert(starts, 0, len(text))
        codes = np.where(starts > 0, code_of[text[starts - 1]], 0)
        transform[first : first + len(starts)] = codes
        np.add.at(counts, ((first + np.arange(len(starts))) // _ROWS_PER_COUNT + 1, codes), 1)
        sampled = np.flatnonzero(starts % _LETTERS_PER_SAMPLE == 0)
        rows.append(first + sampled)
        positions.append(starts[sampled])
    np.cumsum(counts, axis=0, out=counts)
    counts += counts[-1].cumsum() - counts[-1]
    return _FMTables(
        code_of=code_of,
        transform=transform,
        counts=counts,
        sampled_rows=np.concatenate(rows),
        sampled_positions=np.concatenate(positions),
    )


@kernel
def _backward_search(index: _FMTables, pattern: Letters) -> tuple[int, int, int]:
    """Return the rows that start with the pattern, and how many ranks it took."""
    first, stop, ranks = 0, len(index.transform), 0
    for position in range(len(pattern) - 1, -1, -1):
        code = index.code_of[pattern[position]]
        if code == 0 or first == stop:
            return 0, 0, ranks
        first, stop = _lf_mapping(index, code, first), _lf_mapping(index, code, stop)
        ranks += 2
    return first, stop, ranks


@kernel
def _locate(index: _FMTables, rows: Integers) -> int:
    """Turn rows into positions, by stepping back through the text to a sample. Count the steps."""
    ranks = 0
    for hit in range(len(rows)):
        row, steps = rows[hit], 0
        while _sample_of(index.sampled_rows, row) < 0:
            row, steps = _lf_mapping(index, index.transform[row], row), steps + 1
        rows[hit] = index.sampled_positions[_sample_of(index.sampled_rows, row)] + steps
        ranks += steps
    return ranks


@inline
def _lf_mapping(index: _FMTables, code: int, row: int) -> int:
    """Return the rank that the suffix of `row` would have with the letter before it."""
    rank = index.counts[row // _ROWS_PER_COUNT, code]
    for earlier in range(row - row % _ROWS_PER_COUNT, row):
        rank += index.transform[earlier] == code
    return rank


@inline
def _sample_of(sampled_rows: Integers, row: int) -> int:
    """Return -1 for a row that is not sampled."""
    low, high = 0, len(sampled_rows) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if sampled_rows[middle] < row else (low, middle)
    return low if sampled_rows[low] == row else -1
