"""The best covering, chosen from the maximal matches."""

import numpy as np

from edalign.coverage.slices import END, PLACE, REVERSE, START, Rows
from edalign.native.jit import kernel


def choose_segments(matches: Rows, min_length: int) -> Rows:
    """Return BpMatch's segments from `matches`, which are in the order of their starts.

    At the first uncovered letter it takes the match that reaches furthest, and of that only what is
    new or is needed to make up `min_length`. No covering can be ahead of it after as many segments.
    """
    segments = np.empty_like(matches)
    return segments[: _choose(matches, min_length, segments)]


@kernel
def _choose(matches: Rows, min_length: int, segments: Rows) -> int:
    position = seen = count = 0
    while seen < len(matches):
        position = max(position, matches[seen, START])
        best, end = -1, position
        while seen < len(matches) and matches[seen, START] <= position:
            if matches[seen, END] > end and matches[seen, END] - matches[seen, START] >= min_length:
                best, end = seen, matches[seen, END]
            seen += 1
        if best >= 0:
            start, reverse = min(position, end - min_length), matches[best, REVERSE]
            # On the reverse strand, the letters cut from the match's start leave the source's end.
            place = matches[best, PLACE] + (0 if reverse else start - matches[best, START])
            segments[count, START], segments[count, END] = start, end
            segments[count, PLACE], segments[count, REVERSE] = place, reverse
            position, count = end, count + 1
    return count
