"""Tables of matches, and the greedy choice of the best covering from them.

A match is an interval of the target that occurs in the source. It is maximal if it lies in no other
match. An index lists the maximal matches of each strand, `merge_strands` makes one list of them,
and `choose_segments` cuts the segments of the covering from that list.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Codes
from edalign.index.bpgraph import BpGraph, follow, next_oldest
from edalign.index.words import PADDING, letter_count
from edalign.native.jit import inline, kernel
from edalign.progress import Monitor

MatchTable = NDArray[np.int32]
"""Each row is a match or a segment. `START` and `END` are positions in the target."""
START, END, SOURCE_START, REVERSE = range(4)
DIRECT = 0
"""This is in column `REVERSE` for a match with the source as it is written."""

ScanState = NDArray[np.int64]
"""A kernel keeps these two fields between slices, followed by any of its own."""
POSITION, COUNT = range(2)
_STATE, _LENGTH = 2, 3
"""`_scan_target` keeps its cursor in these."""

SLICE = 1 << 18
"""How many look-ups a kernel makes before it returns: some hundredths of a second at worst."""


def new_state(*own: int) -> ScanState:
    return np.array([0, 0, *own], np.int64)


def no_matches() -> MatchTable:
    return np.empty((0, 4), np.int32)


def match_lengths(rows: MatchTable) -> NDArray[np.int32]:
    return rows[:, END] - rows[:, START]


def run_in_slices(
    advance: Callable[[ScanState, MatchTable], bool], state: ScanState, total: int, monitor: Monitor
) -> MatchTable:
    """Call a kernel until it says that it is done, and return the rows that it wrote.

    Between two calls, progress is reported, the run can be cancelled and a full table grows.
    """
    rows = np.zeros((64, 4), np.int32)
    while not advance(state, rows):
        monitor.report("covering", int(state[POSITION]), total)
        if state[COUNT] == len(rows):
            rows.resize((len(rows) + len(rows) // 4 + 1024, 4), refcheck=False)
    rows.resize((state[COUNT], 4), refcheck=False)
    return rows


def _count_then_fill(fill: Callable[[MatchTable], int]) -> MatchTable:
    """Call a kernel once to count its rows, and again with room for just those."""
    rows = np.empty((fill(no_matches()), 4), np.int32)
    fill(rows)
    return rows


@inline
def write_match(
    rows: MatchTable, row: int, start: int, end: int, source_start: int, reverse: int
) -> None:
    """Write a row, if there is room for it."""
    if row < len(rows):
        rows[row, START], rows[row, END] = start, end
        rows[row, SOURCE_START], rows[row, REVERSE] = source_start, reverse


def graph_matches(graph: BpGraph, target: Codes, min_length: int, monitor: Monitor) -> MatchTable:
    """Return the maximal matches of at least `min_length`, each at its first source position.

    One pass over the target takes a few steps for each letter, whatever the repeats and the length.
    """
    return run_in_slices(
        partial(_scan_target, graph, target, min_length),
        new_state(0, 0),
        letter_count(target),
        monitor,
    )


@kernel
def _scan_target(
    graph: BpGraph, target: Codes, min_length: int, saved: ScanState, rows: MatchTable
) -> bool:
    start, count, state, length = saved[POSITION], saved[COUNT], saved[_STATE], saved[_LENGTH]
    size = target.size - PADDING
    stop = start + SLICE
    while start < stop and start + min_length <= size and count < len(rows):
        # The cursor has read what is left of the last match. If it gets no further, this match
        # lies inside that one.
        inherited = length
        state, length = follow(graph, (state, length), target, start, size - start)
        if length > inherited and length >= min_length:
            write_match(rows, count, start, start + length, state, DIRECT)
            count += 1
        if start + length == size:
            start = size
        elif length:
            state, length = next_oldest(graph, state, length)
        start += 1
    saved[POSITION], saved[COUNT], saved[_STATE], saved[_LENGTH] = start, count, state, length
    return start + min_length > size


def merge_strands(direct: MatchTable, reverse: MatchTable, size: int) -> MatchTable:
    """Return the matches that lie in no other, in order; of two equal ones, keep the direct.

    `reverse` holds the matches of the reverse complement of the target, which has `size` letters.
    """
    return _count_then_fill(partial(_merge, direct, reverse, size))


@kernel
def _merge(direct: MatchTable, reverse: MatchTable, size: int, merged: MatchTable) -> int:
    count = reached = ahead = 0
    back = len(reverse) - 1
    while ahead < len(direct) or back >= 0:
        start, end, source_start, strand = size, size, 0, 1
        if back >= 0:
            start, end = size - reverse[back, END], size - reverse[back, START]
            source_start = reverse[back, SOURCE_START]
        if ahead < len(direct) and (direct[ahead, START], -direct[ahead, END]) <= (start, -end):
            start, end = direct[ahead, START], direct[ahead, END]
            source_start = direct[ahead, SOURCE_START]
            ahead, strand = ahead + 1, 0
        else:
            back -= 1
        if end > reached:
            write_match(merged, count, start, end, source_start, strand)
            count, reached = count + 1, end
    return count


def choose_segments(matches: MatchTable, min_length: int) -> MatchTable:
    """Return BpMatch's segments from `matches`, which are in order.

    At the first uncovered letter it takes the match that reaches furthest, and of that only what is
    new or is needed to make up `min_length`. No covering can be ahead of it after as many segments.
    """
    return _count_then_fill(partial(_choose, matches, min_length))


@kernel
def _choose(matches: MatchTable, min_length: int, segments: MatchTable) -> int:
    position = seen = count = 0
    while seen < len(matches):
        position = max(position, matches[seen, START])
        best = -1
        while seen < len(matches) and matches[seen, START] <= position:
            if matches[seen, END] - matches[seen, START] >= min_length:
                best = seen
            seen += 1
        if best >= 0:
            end, reverse = matches[best, END], matches[best, REVERSE]
            start = min(position, end - min_length)
            # On the reverse strand, the letters cut from the match's start leave the source's end.
            cut = 0 if reverse else start - matches[best, START]
            write_match(segments, count, start, end, matches[best, SOURCE_START] + cut, reverse)
            position, count = end, count + 1
    return count
