"""A sorted graph cut into nodes, which is how the methods go through it.

Node 0 is the origin. A node with letters continues its `source`. A join has no letters: it is the
better of its `source`, which stands for the earlier ways into a segment, and of its `other`, the
end of the next way in. Nodes come after their sources, and the last one ends the graph, joining
its sinks. A place on the graph is a node and how many of its letters are used.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Integers, integer_fields
from edalign.core.graph import SOLID, Graph, Layout
from edalign.core.graphs.links import letters_in, steps_after, steps_before
from edalign.dp.problem import ONE_SEGMENT, Walk
from edalign.native.jit import inline, kernel

CHAIN_ROW_BUFFERS = 3
"""The rows that a chain needs at once: before a group, in an alternative, and the best so far."""

NO_GRAPH_NODE = -1

GRAPH_NODE = integer_fields(
    "start",  # Its first letter in the graph's codes.
    "length",
    "source",
    "other",  # NO_GRAPH_NODE unless it is a join.
    "row_buffer",  # Where its last row can be kept until no later node needs it.
    "shortest",  # The fewest and the most letters from the origin to its end.
    "longest",
    "segment",  # A join lies before this segment, or after the last one.
    "via",  # For a join, the segment that `other` ends.
    "rank",  # Plus the letters used, this orders the places where a target may end.
    "solid",  # Whether it has letters through which every walk is known to go.
)
GraphNodes = NDArray[Any]
GraphNode = Any
Passed = NDArray[np.bool_]
"""For each segment and then for the end, whether a traceback has met it as a `segment` or `via`."""

_NO_BUFFER = -1


class Place(NamedTuple):
    node: int
    used: int


def most_graph_nodes(graph: Graph, size: int) -> int:
    return graph_node_limit(len(graph.letters), piece_count(graph), size)


def graph_node_limit(letters: int, pieces: int, size: int) -> int:
    return letters // size + 2 * pieces + 1


def piece_count(graph: Graph) -> int:
    """Count what may add a short node and a join. The empty solid segments of a chain add none."""
    if graph.segment_count == 1:
        return 1
    if graph.is_chain:
        return graph.segment_count - graph.empty_solids
    return graph.segment_count + len(graph.layout.links) // 2


def row_buffer_count(graph: Graph) -> int:
    """Return how many buffers the graph's nodes may name, whatever their size."""
    if graph.segment_count == 1 or graph.is_chain:
        return CHAIN_ROW_BUFFERS
    return int(build_graph(graph, len(graph.letters) + 1)["row_buffer"].max()) + 1


def build_graph(graph: Graph, size: int, granule: int = 1) -> GraphNodes:
    """Cut a graph into even nodes of at most `size` letters, in multiples of `granule`."""
    nodes = np.zeros(most_graph_nodes(graph, size), GRAPH_NODE)
    scratch = np.empty(graph.segment_count + 2, np.int64)
    return nodes[: _cut(graph.layout, 0, size, granule, nodes, scratch)]


def build_part(layout: Layout, first: int, stop: int, size: int) -> GraphNodes:
    """Do the same for one of several graphs in a layout, which has the segments `first:stop`."""
    letters = layout.bounds[stop] - layout.bounds[first]
    links = (layout.link_bounds[2 * stop] - layout.link_bounds[2 * first]) // 2
    nodes = np.zeros(letters // size + stop - first + links + 1, GRAPH_NODE)
    return nodes[: _cut(layout, first, size, 1, nodes, np.empty(stop - first + 2, np.int64))]


def none_passed(graph: Graph) -> Passed:
    return np.zeros(graph.segment_count + 1, np.bool_)


def walk_from(graph: Graph, nodes: GraphNodes, start: Place, passed: Passed) -> Walk:
    """Return the walk of an alignment that begins at `start`."""
    first = nodes["start"].item(start.node)
    if graph.segment_count == 1:
        return Walk(ONE_SEGMENT, first + start.used)
    length, segment = nodes["length"].item(start.node), nodes["segment"].item(start.node)
    segments, bounds = whole_walk(graph, passed), graph.layout.bounds
    before = segments[: segments.searchsorted(segment)]
    inside = first + start.used - bounds.item(segment) if length else 0
    return Walk(segments, int((bounds[before + 1] - bounds[before]).sum()) + inside)


def whole_walk(graph: Graph, passed: Passed) -> Integers:
    """Return the walk from a source to a sink through what is passed, by first links elsewhere."""
    _complete(graph.layout, passed)
    return passed[:-1].nonzero()[0]


@kernel
def _cut(
    graph: Layout, first: int, size: int, granule: int, nodes: GraphNodes, entries: Integers
) -> int:
    """Write the nodes, and return how many there are. `entries` has two more places than segments.

    It holds for each segment, and then for the end, the node that joins the ways in so far. A way
    is joined as soon as it is done, so a group of any size keeps only three rows.
    """
    stop = first + len(entries) - 2
    entries[:] = NO_GRAPH_NODE
    nodes[0].source = nodes[0].other = NO_GRAPH_NODE
    nodes[0].segment = first
    count = 1
    for segment in range(first, stop):
        last, letters = max(entries[segment - first], 0), letters_in(graph, segment)
        parts = max((letters + size - 1) // size, 1)
        even = max((letters + parts * granule - 1) // (parts * granule), 1) * granule
        for used in range(0, letters, even):
            node = nodes[count]
            node.start, node.length = graph.bounds[segment] + used, min(even, letters - used)
            node.source, node.other, node.segment = last, NO_GRAPH_NODE, segment
            node.shortest = nodes[last].shortest + node.length
            node.longest = nodes[last].longest + node.length
            node.rank, node.solid = _rank(graph, segment) + used, graph.groups[segment] == SOLID
            last, count = count, count + 1
        steps = steps_after(graph, segment)
        for link in range(max(len(steps), 1)):
            following = steps[link] >> 1 if len(steps) else stop
            joined, entries[following - first] = entries[following - first], last
            if joined != NO_GRAPH_NODE:
                node = nodes[count]
                node.start, node.source, node.other = graph.bounds[segment + 1], joined, last
                node.shortest = min(nodes[joined].shortest, nodes[last].shortest)
                node.longest = max(nodes[joined].longest, nodes[last].longest)
                node.segment, node.via = following, segment
                entries[following - first], count = count, count + 1
    _assign_buffers(nodes[:count], entries)
    return count


@inline
def _rank(graph: Layout, segment: int) -> int:
    """Later letters rank higher, but in a group the earlier alternatives do."""
    if graph.groups[segment] < 0:
        return graph.bounds[segment]
    start = graph.bounds[segment - graph.alternatives[segment]]
    return start + graph.bounds[steps_after(graph, segment)[0] >> 1] - graph.bounds[segment + 1]


@inline
def _assign_buffers(nodes: GraphNodes, free: Integers) -> None:
    """Going backwards, a row takes a buffer at its last reader and frees it where it is written.

    A node that is the last to read its source writes over it.
    """
    for node in nodes[:-1]:
        node.row_buffer = _NO_BUFFER
    buffers, freed = 1, 0
    for number in range(len(nodes) - 1, 0, -1):
        node = nodes[number]
        if node.other != NO_GRAPH_NODE and nodes[node.other].row_buffer == _NO_BUFFER:
            if freed == 0:
                free[0], freed, buffers = buffers, 1, buffers + 1
            nodes[node.other].row_buffer, freed = free[freed - 1], freed - 1
        if nodes[node.source].row_buffer == _NO_BUFFER:
            nodes[node.source].row_buffer = node.row_buffer
        else:
            free[freed], freed = node.row_buffer, freed + 1


@kernel
def _complete(graph: Layout, passed: Passed) -> None:
    """A traceback marks each way in that is not the first, so the latest marked one is its own."""
    end = last = len(passed) - 1
    while last > 0 and not passed[last]:
        last -= 1
    if last == end:
        for sink in range(end):
            if len(steps_after(graph, sink)) == 0 and (last == end or passed[sink]):
                last = sink
    steps = steps_after(graph, last)
    while len(steps):
        passed[steps[0] >> 1] = True
        steps = steps_after(graph, steps[0] >> 1)
    segment = last
    while segment >= 0:
        passed[segment], before = True, -1
        for step in steps_before(graph, segment):
            if before < 0 or passed[step >> 1]:
                before = step >> 1
        passed[before + 1 : segment] = False  # The origin marks segment 0, whatever follows it.
        segment = before
