"""An encoded sequence as a graph, which is how the methods see an ED-string.

Node 0 is the origin. A node with letters continues its `source`. A join has no letters: it is the
better of its `source`, which stands for the earlier alternatives of a group, and of its `other`,
the end of the next alternative. Nodes come after their sources, and the last one ends the
sequence. A place on the sequence is a node and how many of its letters are used.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.dp.problem import AllelePath, EncodedSequence
from edalign.native.jit import inline, kernel

ROW_BUFFERS = 3
"""The rows that are needed at once: before a group, in an alternative, and the best so far."""

NO_GRAPH_NODE = -1

GRAPH_NODE = np.dtype(
    [
        (name, np.int64)
        for name in (
            "start",  # Its first letter in the sequence's codes.
            "length",
            "source",
            "other",  # NO_GRAPH_NODE unless it is a join.
            "row_buffer",  # Where its last row can be kept until no later node needs it.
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
    node: int
    used: int


def most_graph_nodes(sequence: EncodedSequence, size: int) -> int:
    return graph_node_limit(len(sequence.codes), len(sequence.bounds) - 1, size)


def graph_node_limit(letters: int, pieces: int, size: int) -> int:
    """A piece (an alternative, or a solid segment) adds at most a short node and a join."""
    return letters // size + 2 * pieces + 1


def build_graph(sequence: EncodedSequence, size: int, granule: int = 1) -> GraphNodes:
    """Cut `sequence` into even nodes of at most `size` letters, in multiples of `granule`."""
    nodes = np.zeros(most_graph_nodes(sequence, size), GRAPH_NODE)
    count = _cut(sequence.bounds, sequence.firsts, size=size, granule=granule, nodes=nodes)
    return nodes[:count]


def allele_path_from(
    sequence: EncodedSequence, nodes: GraphNodes, start: Place, taken: NDArray[np.int64]
) -> AllelePath:
    """Return the allele path of an alignment that begins at `start`."""
    first, length, _, other, _, _, _, segment, alternative, *_ = nodes.item(start.node)
    if length == 0:
        return AllelePath(taken, segment=0 if other == NO_GRAPH_NODE else segment + 1, offset=0)
    piece = sequence.bounds.item(sequence.firsts.item(segment) + alternative)
    return AllelePath(taken, segment=segment, offset=first + start.used - piece)


@inline
def target_end_key(node: GraphNode, used: int) -> int:
    """Of equally good ends the largest key wins. Keys of target places are never negative."""
    return node.rank + used


@inline
def query_end_key(node: GraphNode, used: int) -> int:
    return -1 - node.start - used


@inline
def local_end_key(target: GraphNode, target_used: int, query: GraphNode, query_used: int) -> int:
    return -((target.start + target_used << 32) + query.start + query_used)


@kernel
def _cut(
    bounds: NDArray[np.int64],
    firsts: NDArray[np.int64],
    size: int,
    granule: int,
    nodes: GraphNodes,
) -> int:
    """Write the nodes, and return how many there are."""
    nodes[0].source = nodes[0].other = NO_GRAPH_NODE
    count, joined = 1, 0
    for segment in range(len(firsts) - 1):
        entry = joined
        first, stop = firsts[segment], firsts[segment + 1]
        for piece in range(first, stop):
            buffer_shift = 0 if stop - first == 1 else 1 if piece == first else 2
            letters = bounds[piece + 1] - bounds[piece]
            parts = max((letters + size - 1) // size, 1)
            even = max((letters + parts * granule - 1) // (parts * granule), 1) * granule
            last = entry
            for used in range(0, letters, even):
                node = nodes[count]
                node.start, node.length = bounds[piece] + used, min(even, letters - used)
                node.source, node.other = last, NO_GRAPH_NODE
                node.row_buffer = (nodes[entry].row_buffer + buffer_shift) % ROW_BUFFERS
                node.shortest = nodes[last].shortest + node.length
                node.longest = nodes[last].longest + node.length
                node.segment, node.alternative = segment, piece - first
                node.rank = bounds[first] + bounds[stop] - bounds[piece + 1] + used
                node.solid = buffer_shift == 0
                last, count = count, count + 1
            if piece > first:
                node = nodes[count]
                node.start, node.source, node.other = bounds[piece + 1], joined, last
                node.row_buffer = (nodes[entry].row_buffer + 1) % ROW_BUFFERS
                node.shortest = min(nodes[joined].shortest, nodes[last].shortest)
                node.longest = max(nodes[joined].longest, nodes[last].longest)
                node.segment, node.alternative = segment, piece - first
                last, count = count, count + 1
            joined = last
    return count
