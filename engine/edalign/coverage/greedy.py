"""From the maximal matches of each strand to the best covering."""

from edalign.coverage.slices import END, PLACE, REVERSE, START, Rows, counted, put
from edalign.native.jit import kernel


def merge_strands(direct: Rows, reverse: Rows, size: int) -> Rows:
    """Return the matches that lie in no other, in order; of two equal ones, the direct.

    `reverse` holds the matches of the opposite of the target, which has `size` letters.
    """
    return counted(_merge, direct, reverse, size)


@kernel
def _merge(direct: Rows, reverse: Rows, size: int, merged: Rows) -> int:
    count = reached = ahead = 0
    back = len(reverse) - 1
    while ahead < len(direct) or back >= 0:
        start, end, place, strand = size, size, 0, 1
        if back >= 0:
            start, end = size - reverse[back, END], size - reverse[back, START]
            place = reverse[back, PLACE]
        if ahead < len(direct) and (direct[ahead, START], -direct[ahead, END]) <= (start, -end):
            start, end, place = direct[ahead, START], direct[ahead, END], direct[ahead, PLACE]
            ahead, strand = ahead + 1, 0
        else:
            back -= 1
        if end > reached:
            put(merged, count, start, end, place, strand)
            count, reached = count + 1, end
    return count


def choose_segments(matches: Rows, min_length: int) -> Rows:
    """Return BpMatch's segments from `matches`, which are in order.

    At the first uncovered letter it takes the match that reaches furthest, and of that only what is
    new or is needed to make up `min_length`. No covering can be ahead of it after as many segments.
    """
    return counted(_choose, matches, min_length)


@kernel
def _choose(matches: Rows, min_length: int, segments: Rows) -> int:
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
            place = matches[best, PLACE] + (0 if reverse else start - matches[best, START])
            put(segments, count, start, end, place, reverse)
            position, count = end, count + 1
    return count
