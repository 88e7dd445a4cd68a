"""The covering of a circular target, as that of a line that begins at the right place.

The target is matched twice in a row, which finds the matches across its origin too. The greedy
choice of segments is the best only if its first match is in a best covering, so `best_start` finds
such a match. Either method then covers one turn from there.
"""

import numpy as np
from numpy.typing import NDArray

from edalign.native.jit import kernel
from edalign.tasks.cover.matches import END, REVERSE, SOURCE_START, START, MatchTable, match_lengths


def fold_matches(matches: MatchTable, size: int) -> MatchTable:
    """Return the maximal matches of a circle of `size` letters, given those of two turns of it."""
    whole = np.flatnonzero(match_lengths(matches) >= size)
    if len(whole):
        first = matches[whole[:1]]
        _shorten(first[0], first[0, START] + size)
        return first
    # A match at the very start may have been cut there, but one turn later it is whole.
    return rotated(matches[(matches[:, START] > 0) & (matches[:, START] <= size)], 0, size)


def rotated(rows: MatchTable, shift: int, size: int) -> MatchTable:
    """Move rows round the circle. They stay in order, and each starts in the first turn."""
    starts = (rows[:, START] + shift) % size
    moved = rows.copy()
    moved[:, START], moved[:, END] = starts, starts + match_lengths(rows)
    return np.roll(moved, -starts.argmin(), axis=0) if len(rows) else moved


def best_start(matches: MatchTable, size: int) -> int:
    """Return a position from which the greedy choice among `matches` needs the fewest segments."""
    if not len(matches) or matches[-1, END] <= size:
        return 0
    starts, own = matches[:, START], np.arange(len(matches))
    # After each match, greed takes the last that starts by its end, or the next after a gap.
    reached = np.searchsorted(np.append(starts, starts + size), matches[:, END], "right") - 1
    strides = np.maximum(reached - own, 1)
    # Every covering has one of the matches within any stride, so the shortest stride is tried.
    # It is no longer than the mean of a turn's, so all tries together take linear time.
    before = int(strides.argmin())
    tried = (before + 1 + np.arange(strides[before])) % len(matches)
    return int(starts[_quickest_round(strides, tried)])


@kernel
def _quickest_round(strides: NDArray[np.int64], tried: NDArray[np.int64]) -> int:
    """Return the match of `tried` from which the fewest strides go all the way round."""
    best, fewest = 0, len(strides) + 1
    for first in tried:
        match, count = first, 0
        while match < first + len(strides):
            match, count = match + strides[match % len(strides)], count + 1
        if count < fewest:
            best, fewest = first, count
    return best


def one_turn(segments: MatchTable, min_length: int, size: int) -> MatchTable:
    """End a covering where it meets its own start, or as soon after as `min_length` allows."""
    turn = segments[: np.searchsorted(segments[:, END], size) + 1]
    if len(turn) and turn[-1, END] > size:
        _shorten(turn[-1], max(size, turn[-1, START] + min_length))
    return turn


def _shorten(row: MatchTable, end: int) -> None:
    # On the reverse strand, the letters cut from a match's end leave the source's start.
    if row[REVERSE]:
        row[SOURCE_START] += row[END] - end
    row[END] = end
