"""Ferragina and Manzini's FM-index.

It keeps the Burrows-Wheeler transform, a count of each letter at regular rows, and a sample of the
suffixes' positions. Row 0 is the empty suffix, and code 0 stands for the start of the text.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Codes, Integers
from edalign.core.graphs.links import first_at_least
from edalign.native.jit import inline, kernel
from edalign.progress import Monitor

_ROWS_PER_COUNT = 64
_LETTERS_PER_SAMPLE = 32
_ROWS_PER_SLICE = 1 << 20
_HITS_PER_SLICE = 1 << 12


class FMTables(NamedTuple):
    code_of: NDArray[np.uint8]
    transform: NDArray[np.uint8]
    """The code of the letter before each suffix."""
    counts: Integers
    """At regular rows, for each code: the smaller codes in all, and its own before the row."""
    sampled_rows: Integers
    sampled_positions: Integers


def build_fm_tables(text: Codes, symbols: bytes, suffixes: Integers, monitor: Monitor) -> FMTables:
    """`symbols` has each letter of the text once, in order."""
    code_of, size = np.zeros(256, np.uint8), len(text) + 1
    code_of[list(symbols)] = range(1, len(symbols) + 1)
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
    return FMTables(
        code_of=code_of,
        transform=transform,
        counts=counts,
        sampled_rows=np.concatenate(rows),
        sampled_positions=np.concatenate(positions),
    )


@kernel
def backward_search(index: FMTables, pattern: Codes) -> tuple[int, int, int]:
    """Return the rows that start with the pattern, and how many ranks it took."""
    first, stop, ranks = 0, len(index.transform), 0
    for position in range(len(pattern) - 1, -1, -1):
        code = index.code_of[pattern[position]]
        if code == 0 or first == stop:
            return 0, 0, ranks
        first, stop = _lf_mapping(index, code, first), _lf_mapping(index, code, stop)
        ranks += 2
    return first, stop, ranks


def locate(index: FMTables, first: int, stop: int, monitor: Monitor) -> tuple[Integers, int]:
    """Return where the suffixes of these rows start, and how many ranks it took."""
    starts, ranks = np.arange(first, stop), 0
    for done in range(0, len(starts), _HITS_PER_SLICE):
        monitor.report("locating hits", done, len(starts))
        ranks += _locate(index, starts[done : done + _HITS_PER_SLICE])
    return starts, ranks


@kernel
def _locate(index: FMTables, rows: Integers) -> int:
    """Turn rows into positions, by stepping back through the text to a sample. Count the steps."""
    ranks, sampled = 0, index.sampled_rows
    for hit in range(len(rows)):
        row, steps = rows[hit], 0
        sample = first_at_least(sampled, row)
        while sample == len(sampled) or sampled[sample] != row:
            row, steps = _lf_mapping(index, index.transform[row], row), steps + 1
            sample = first_at_least(sampled, row)
        rows[hit] = index.sampled_positions[sample] + steps
        ranks += steps
    return ranks


@inline
def _lf_mapping(index: FMTables, code: int, row: int) -> int:
    """Return the rank that the suffix of `row` would have with the letter before it."""
    rank = index.counts[row // _ROWS_PER_COUNT, code]
    for earlier in range(row - row % _ROWS_PER_COUNT, row):
        rank += index.transform[earlier] == code
    return rank
