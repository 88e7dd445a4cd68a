"""The counts and curves of a BpGraph that the thesis plots."""

import numpy as np
from numpy.typing import NDArray

from edalign.coverage.graph import DEPTH, PARENT, Graph
from edalign.coverage.stats import CoverageStats
from edalign.native.jit import kernel

SAMPLES = 200


def describe_graph(graph: Graph) -> CoverageStats:
    nodes = len(graph.ends)
    if nodes == 0:
        return CoverageStats(0, 0, 0, 0, 0)
    stride = -(-nodes // SAMPLES)
    firsts = np.arange(0, nodes, stride)
    lasts = np.minimum(firsts + stride, nodes)
    cursors, arcs = np.zeros((2, len(firsts)), np.int64)
    peak = _tally(graph.ends, stride, cursors, arcs)
    lateral, left = int(arcs.sum()), int(cursors[-1])
    return CoverageStats(
        *(nodes, nodes - 1, lateral, left, peak),
        cursor_curve=tuple(zip(lasts.tolist(), cursors.tolist(), strict=True)),
        arc_curve=tuple(zip(firsts.tolist(), (arcs / (lasts - firsts)).tolist(), strict=True)),
    )


@kernel
def _tally(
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
