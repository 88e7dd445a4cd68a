"""A track as a graph of blocks, which is how the methods see an ED-string.

Block 0 is the origin. A letter block continues its `source`. A join has no letters: it is the
better of its `source`, which stands for the earlier alternatives of a group, and of its `other`,
the end of the next alternative. Blocks come after their sources, and the last one ends the track.
A place on the track is a block and how many of its letters are used.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.alignment.problem import AllelePath, EncodedSequence
from edalign.native.jit import inline, kernel

ROW_BUFFERS = 3
"""The rows that are needed at once: before a group, in an alternative, and the best so far."""

NO_GRAPH_NODE = -1

GRAPH_NODE = np.dtype(
    [
        (name, np.int64)
        for name in (
            "start",  # Its first letter in the track's codes.
            "length",
            "source",
            "other",  # NO_GRAPH_NODE unless it is a join.
            "row_buffer",  # Where its last row can be kept until no later block needs it.
            "shortest",  # The fewest and the most letters from the origin to its end.
            "longest",
            "segment",
            "alternative",  # For a join, the one that `other` ends.
            "rank",  # Plus the letters used, this orders the places where a target may end.
            "solid",  # Whether every spelling goes through it.
        )
    ]
)
GraphNodes = NDArray[Any]
GraphNode = Any


class Place(NamedTuple):
    block: int
    used: int


def most_graph_nodes(track: EncodedSequence, size: int) -> int:
    return graph_node_limit(len(track.codes), len(track.bounds) - 1, size)


def graph_node_limit(letters: int, pieces: int, size: int) -> int:
    """A piece (an alternative, or a solid segment) adds at most a short block and a join."""
    return letters // size + 2 * pieces + 1


def build_graph(track: EncodedSequence, size: int, granule: int = 1) -> GraphNodes:
    """Cut `track` into even blocks of at most `size` letters, in multiples of `granule`."""
    blocks = np.zeros(most_graph_nodes(track, size), GRAPH_NODE)
    return blocks[: _cut(track.bounds, track.firsts, size, granule, blocks)]


def allele_path_from(
    track: EncodedSequence, blocks: GraphNodes, start: Place, taken: NDArray[np.int64]
) -> AllelePath:
    """Return the trail of a path that begins at `start`."""
    first, length, _, other, _, _, _, segment, alternative, *_ = blocks.item(start.block)
    if length == 0:
        return AllelePath(taken, 0 if other == NO_GRAPH_NODE else segment + 1, 0)
    piece = track.bounds.item(track.firsts.item(segment) + alternative)
    return AllelePath(taken, segment, first + start.used - piece)


@inline
def target_end_key(block: GraphNode, used: int) -> int:
    """Of equally good ends the largest key wins. Keys of target places are never negative."""
    return block.rank + used


@inline
def query_end_key(block: GraphNode, used: int) -> int:
    return -1 - block.start - used


@inline
def local_end_key(target: GraphNode, target_used: int, query: GraphNode, query_used: int) -> int:
    return -((target.start + target_used << 32) + query.start + query_used)


@kernel
def _cut(
    bounds: NDArray[np.int64],
    firsts: NDArray[np.int64],
    size: int,
    granule: int,
    blocks: GraphNodes,
) -> int:
    blocks[0].source = blocks[0].other = NO_GRAPH_NODE
    count, joined = 1, 0
    for segment in range(len(firsts) - 1):
        entry = joined
        first, stop = firsts[segment], firsts[segment + 1]
        for piece in range(first, stop):
            turn = 0 if stop - first == 1 else 1 if piece == first else 2
            letters = bounds[piece + 1] - bounds[piece]
            parts = max((letters + size - 1) // size, 1)
            even = max((letters + parts * granule - 1) // (parts * granule), 1) * granule
            last = entry
            for used in range(0, letters, even):
                block = blocks[count]
                block.start, block.length = bounds[piece] + used, min(even, letters - used)
                block.source, block.other = last, NO_GRAPH_NODE
                block.row_buffer = (blocks[entry].row_buffer + turn) % ROW_BUFFERS
                block.shortest = blocks[last].shortest + block.length
                block.longest = blocks[last].longest + block.length
                block.segment, block.alternative = segment, piece - first
                block.rank = bounds[first] + bounds[stop] - bounds[piece + 1] + used
                block.solid = turn == 0
                last, count = count, count + 1
            if piece > first:
                block = blocks[count]
                block.start, block.source, block.other = bounds[piece + 1], joined, last
                block.row_buffer = (blocks[entry].row_buffer + 1) % ROW_BUFFERS
                block.shortest = min(blocks[joined].shortest, blocks[last].shortest)
                block.longest = max(blocks[joined].longest, blocks[last].longest)
                block.segment, block.alternative = segment, piece - first
                last, count = count, count + 1
            joined = last
    return count
