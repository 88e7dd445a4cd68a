"""An FM-index: narrow the sorted suffixes by the pattern's letters, from last to first.

It keeps the Burrows-Wheeler transform, a count of each letter at regular rows, and a sample of the
suffixes' places. Row 0 is the empty suffix, and code 0 stands for the start of the text.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.native.jit import inline, kernel
from edalign.progress import Monitor
from edalign.searching.corpus import Indices
from edalign.searching.exact.scanning import Found, Matcher, bytes_of
from edalign.searching.exact.suffix_array import sort_suffixes
from edalign.searching.letters import Letters, as_letters, distinct
from edalign.searching.probe import MOST_ENDS, Probe, check_count

_ROWS_PER_COUNT = 64
_LETTERS_PER_SAMPLE = 32
_ROWS_PER_SLICE = 1 << 20
_HITS_PER_SLICE = 1 << 12


class _Index(NamedTuple):
    code_of: NDArray[np.uint8]
    transform: NDArray[np.uint8]
    """The code of the letter before each suffix."""
    counts: Indices
    """For each block of rows and each code: the smaller codes in all, and its own before it."""
    sampled_rows: Indices
    sampled_places: Indices


class FMIndex(Matcher):
    _index: _Index | None = None
    _peak_bytes = 0

    def find(self, probe: Probe, monitor: Monitor) -> Found:
        if self._index is None:
            suffixes = sort_suffixes(self.text, monitor)
            self._index = _build(self.text, suffixes, monitor)
            self._peak_bytes = bytes_of(suffixes, *self._index)
        first, stop, ranks = _narrow(self._index, as_letters(probe.letters))
        check_count(stop - first, MOST_ENDS)
        starts = np.arange(first, stop)
        for done in range(0, len(starts), _HITS_PER_SLICE):
            monitor.report("locating hits", done, len(starts))
            ranks += _locate(self._index, starts[done : done + _HITS_PER_SLICE])
        return Found(starts, ranks, self._peak_bytes)


def _build(text: Letters, suffixes: Indices, monitor: Monitor) -> _Index:
    symbols = list(distinct(text))
    code_of, size = np.zeros(256, np.uint8), len(text) + 1
    code_of[symbols] = range(1, len(symbols) + 1)
    transform = np.empty(size, np.uint8)
    counts = np.zeros((size // _ROWS_PER_COUNT + 2, len(symbols) + 1), np.int64)
    rows, places = [], []
    for first in range(0, size, _ROWS_PER_SLICE):
        monitor.report("indexing", first, size)
        starts = suffixes[max(first - 1, 0) : first + _ROWS_PER_SLICE - 1].astype(np.int64)
        starts = starts if first else np.insert(starts, 0, len(text))
        codes = np.where(starts > 0, code_of[text[starts - 1]], 0)
        transform[first : first + len(starts)] = codes
        np.add.at(counts, ((first + np.arange(len(starts))) // _ROWS_PER_COUNT + 1, codes), 1)
        sampled = np.flatnonzero(starts % _LETTERS_PER_SAMPLE == 0)
        rows.append(first + sampled)
        places.append(starts[sampled])
    np.cumsum(counts, axis=0, out=counts)
    counts += counts[-1].cumsum() - counts[-1]
    return _Index(code_of, transform, counts, np.concatenate(rows), np.concatenate(places))


@kernel
def _narrow(index: _Index, pattern: Letters) -> tuple[int, int, int]:
    """Return the rows that start with the pattern, and how many ranks it took."""
    first, stop, ranks = 0, len(index.transform), 0
    for place in range(len(pattern) - 1, -1, -1):
        code = index.code_of[pattern[place]]
        if code == 0 or first == stop:
            return 0, 0, ranks
        first, stop, ranks = _prepend(index, code, first), _prepend(index, code, stop), ranks + 2
    return first, stop, ranks


@kernel
def _locate(index: _Index, rows: Indices) -> int:
    """Turn rows into places, by stepping back through the text to a sample. Count the steps."""
    ranks = 0
    for hit in range(len(rows)):
        row, steps = rows[hit], 0
        while _sample_of(index.sampled_rows, row) < 0:
            row, steps = _prepend(index, index.transform[row], row), steps + 1
        rows[hit] = index.sampled_places[_sample_of(index.sampled_rows, row)] + steps
        ranks += steps
    return ranks


@inline
def _prepend(index: _Index, code: int, row: int) -> int:
    """Return the rank that the suffix of `row` would have with the letter before it."""
    rank = index.counts[row // _ROWS_PER_COUNT, code]
    for earlier in range(row - row % _ROWS_PER_COUNT, row):
        rank += index.transform[earlier] == code
    return rank


@inline
def _sample_of(sampled_rows: Indices, row: int) -> int:
    """Return -1 for a row that is not sampled."""
    low, high = 0, len(sampled_rows) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if sampled_rows[middle] < row else (low, middle)
    return low if sampled_rows[low] == row else -1


MATCHER = FMIndex
