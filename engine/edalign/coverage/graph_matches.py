"""The maximal matches of a target, from one walk over a BpGraph.

The walk takes a few steps a letter whatever the repeats, and suits any minimum length.
"""

from edalign.coverage.codes import PADDING, Codes, letter_count
from edalign.coverage.graph import Graph, follow, next_oldest
from edalign.coverage.slices import (
    COUNT,
    POSITION,
    SLICE,
    Rows,
    State,
    collect,
    new_state,
    put,
)
from edalign.native.jit import kernel
from edalign.progress import Monitor

_STATE, _LENGTH = 2, 3


def graph_matches(graph: Graph, target: Codes, min_length: int, monitor: Monitor) -> Rows:
    """Return the matches of at least `min_length` that lie in no other, each at its first place."""
    arguments = graph, target, min_length
    return collect(_walk, arguments, new_state(0, 0), letter_count(target), monitor)


@kernel
def _walk(graph: Graph, target: Codes, min_length: int, saved: State, rows: Rows) -> bool:
    start, count, state, length = saved[POSITION], saved[COUNT], saved[_STATE], saved[_LENGTH]
    size = target.size - PADDING
    stop = start + SLICE
    while start < stop and start + min_length <= size and count < len(rows):
        # The cursor has read what is left of the last match. If it gets no further, this match
        # lies inside that one.
        inherited = length
        state, length = follow(graph, state, length, target, start, size - start)
        if length > inherited and length >= min_length:
            put(rows, count, start, start + length, state, 0)
            count += 1
        if start + length == size:
            start = size
        elif length:
            state, length = next_oldest(graph, state, length)
        start += 1
    saved[POSITION], saved[COUNT], saved[_STATE], saved[_LENGTH] = start, count, state, length
    return start + min_length > size
