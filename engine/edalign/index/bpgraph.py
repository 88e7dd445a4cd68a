"""Felicioli's BpGraph, which accepts exactly the substrings of a text.

Node i is letter i, and its direct arc leads to node i + 1, so neither is stored. A cursor is
written (state, length): it has read `length` letters, whose first occurrence starts at `state`,
and so it stands on node `state + length - 1`. Each start q of the text had one cursor, and owns
the lateral arc which that cursor left when it failed. So q is the arc's id, and the state of
whoever takes it; an entry node owns no arc, and its number is the state of those who enter there.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Codes
from edalign.index.words import common_prefix_length, letter_count
from edalign.native.jit import inline, int64, kernel
from edalign.progress import Monitor

PARENT, DEPTH = range(2)
NONE = -1

GraphCursor = tuple[int, int]
NEW_CURSOR = 0, 0

_STEPS_PER_CALL = 1 << 18
_GOLDEN, _HALF = np.uint64(0x9E3779B97F4A7C15), np.uint64(32)
_CURVE_SAMPLES = 200


class BpGraph(NamedTuple):
    text: Codes
    entries: NDArray[np.int32]
    """The entry node of each letter."""
    ends: NDArray[np.int32]
    """For each start, the state (`PARENT`) and length (`DEPTH`) that its cursor ended with."""
    arcs: NDArray[np.uint32]
    """A hash table of the lateral arcs, by cursor and letter; 0 is an empty slot."""
    forks: NDArray[np.uint8]
    """A bit for each node that a lateral arc leaves. In repeats it spares most look-ups."""
    id_mask: int
    """The bits of a slot that hold the arc's id. The others hold a part of its hash."""

    @property
    def nbytes(self) -> int:
        return self.entries.nbytes + self.ends.nbytes + self.arcs.nbytes + self.forks.nbytes


class GraphCounts(NamedTuple):
    """The counts and curves that the thesis plots."""

    nodes: int = 0
    direct_arcs: int = 0
    lateral_arcs: int = 0
    cursors_left: int = 0
    peak_cursors: int = 0
    cursor_curve: tuple[tuple[int, int], ...] = ()
    arc_curve: tuple[tuple[int, float], ...] = ()


def build_graph(text: Codes, monitor: Monitor) -> BpGraph:
    size = letter_count(text)
    graph = BpGraph(
        text=text,
        entries=np.full(256, NONE, np.int32),
        ends=np.zeros((size, 2), np.int32),
        arcs=np.zeros(2 * size + 1, np.uint32),
        forks=np.zeros(size // 8 + 1, np.uint8),
        id_mask=(1 << size.bit_length()) - 1,
    )
    position = state = length = 0
    while position < size or length:
        monitor.report("indexing", position, size)
        position, state, length = _grow(graph, position, state, length)
    return graph


@kernel
def _grow(graph: BpGraph, position: int, state: int, length: int) -> tuple[int, int, int]:
    """Take some steps of the construction, from the letter at `position`.

    The thesis moves every cursor at every letter. Only the oldest, (state, length), is moved here:
    the others have read suffixes of what it has, so if it advances they all do.
    """
    size = len(graph.ends)
    for _ in range(_STEPS_PER_CALL):
        letter = graph.text[position]
        if length == 0:
            if position == size:
                break
            state = graph.entries[letter]
            if state == NONE:
                graph.entries[letter] = position
            else:
                length = 1
            position += 1
        elif position == size:
            # The cursors that are left make no arc, but `next_oldest` needs their ends too.
            state, length = _retire(graph, position - length, state, length)
        elif graph.text[state + length] == letter:
            position, length = position + 1, length + 1
        else:
            arc, slot, tag = _find_arc(graph, state, length, letter)
            if arc == NONE:
                graph.arcs[slot] = tag | (position - length)
                node = state + length - 1
                graph.forks[node >> 3] |= 1 << (node & 7)
                state, length = _retire(graph, position - length, state, length)
            else:
                position, state, length = position + 1, arc, length + 1
    return position, state, length


@inline
def _retire(graph: BpGraph, start: int, state: int, length: int) -> GraphCursor:
    graph.ends[start, PARENT], graph.ends[start, DEPTH] = state, length
    return next_oldest(graph, state, length)


@inline
def next_oldest(graph: BpGraph, state: int, length: int) -> GraphCursor:
    """Return the cursor that has read the same letters but for the first."""
    state, length = state + 1, length - 1
    while length and graph.ends[state, DEPTH] >= length:
        state = graph.ends[state, PARENT]
    return state, length


@inline
def _find_arc(graph: BpGraph, state: int, length: int, letter: int) -> tuple[int, int, int]:
    """Return the cursor's lateral arc with `letter`, its slot or a free one, and its tag."""
    digest = _mixed(_mixed(np.uint64(state)) ^ np.uint64(length << 8 | letter))
    slot = int64((digest >> _HALF) * np.uint64(graph.arcs.size) >> _HALF)
    tag = int64(np.uint32(digest)) & ~graph.id_mask
    while graph.arcs[slot]:
        arc = int64(graph.arcs[slot]) ^ tag
        if (
            arc <= graph.id_mask
            and graph.ends[arc, PARENT] == state
            and graph.ends[arc, DEPTH] == length
            and graph.text[arc + length] == letter
        ):
            return arc, slot, tag
        slot = slot + 1 if slot + 1 < graph.arcs.size else 0
    return NONE, slot, tag


@inline
def _mixed(word: np.uint64) -> np.uint64:
    product = word * _GOLDEN
    return product ^ product >> _HALF


@inline
def follow(
    graph: BpGraph, cursor: GraphCursor, codes: Codes, start: int, limit: int
) -> GraphCursor:
    """Move a cursor that has read `codes[start:start + length]` on, until it fails or has `limit`.

    A cursor of length 0 is not on the graph yet.
    """
    state, length = cursor
    if length == 0:
        state = int64(graph.entries[codes[start]])
        if state == NONE:
            return state, 0
        length = 1
    while length < limit:
        letter = codes[start + length]
        if graph.text[state + length] == letter:
            length += common_prefix_length(
                graph.text, state + length, codes, start + length, limit - length
            )
        else:
            node = state + length - 1
            forks = graph.forks[node >> 3] >> (node & 7) & 1
            arc = _find_arc(graph, state, length, letter)[0] if forks else NONE
            if arc == NONE:
                break
            state, length = arc, length + 1
    return state, length


def graph_counts(graph: BpGraph) -> GraphCounts:
    nodes = len(graph.ends)
    if nodes == 0:
        return GraphCounts()
    stride = -(-nodes // _CURVE_SAMPLES)
    firsts = np.arange(0, nodes, stride)
    lasts = np.minimum(firsts + stride, nodes)
    cursors, arcs = np.zeros((2, len(firsts)), np.int64)
    peak = _count_cursors_and_arcs(graph.ends, stride, cursors, arcs)
    return GraphCounts(
        nodes=nodes,
        direct_arcs=nodes - 1,
        lateral_arcs=int(arcs.sum()),
        cursors_left=int(cursors[-1]),
        peak_cursors=peak,
        cursor_curve=tuple(zip(lasts.tolist(), cursors.tolist(), strict=True)),
        arc_curve=tuple(zip(firsts.tolist(), (arcs / (lasts - firsts)).tolist(), strict=True)),
    )


@kernel
def _count_cursors_and_arcs(
    ends: NDArray[np.int32], stride: int, cursors: NDArray[np.int64], arcs: NDArray[np.int64]
) -> int:
    """For each run of `stride` nodes, count the cursors alive at its end and the arcs that leave.

    Return the most cursors ever alive. That of start q lives until q + depth letters are read.
    """
    nodes, peak, run, read = len(ends), 0, 0, stride
    for start in range(nodes):
        depth = ends[start, DEPTH]
        peak = max(peak, depth)
        if depth and start + depth < nodes:
            arcs[(ends[start, PARENT] + depth - 1) // stride] += 1
        # Cursors end in the order of their starts, so this is the oldest at the samples it reaches.
        while run < cursors.size and read <= start + depth:
            cursors[run] = read - start
            run, read = run + 1, min(read + stride, nodes)
    return peak
