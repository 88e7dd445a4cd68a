"""The part of a sequence graph that lies along a region of one of its paths."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from edalign.core.graph import Graph, Overlap, Step
from edalign.core.records.notices import quoted
from edalign.errors import InputError
from edalign.io.variants.gfa_graph import GfaGraph, GraphPath


def path_offsets(gfa: GfaGraph, path: GraphPath) -> list[int]:
    """Return where each step starts in the letters of a path, and then where the last ends."""
    return list(accumulate((len(gfa.letters(step)) for step in path.steps), initial=path.start))


def subgraph(gfa: GfaGraph, path: GraphPath, start: int, end: int) -> GfaGraph:
    """Return the walks from letter `start` of a path to the one before `end`, with that path.

    A walk that passes either letter by is left out, like a variant that crosses a region's edge.
    """
    if gfa.has_overlaps:
        cause = "its segments overlap, so no region can be cut from it; name a whole path"
        raise InputError(cause, gfa.source)
    offsets = path_offsets(gfa, path)
    first, past = bisect_right(offsets, start) - 1, bisect_left(offsets, end)
    steps = path.steps[first:past]
    _check_passed_once(gfa, path, steps)
    graph = gfa.graph
    onward = _reached(graph, steps[0], steps[-1])
    kept = onward & {step ^ 1 for step in _reached(graph, steps[-1] ^ 1, steps[0] ^ 1)}
    links = {
        (before, after): Overlap()
        for before in kept - {steps[-1]}
        for after in kept.intersection(graph.following(before)) - {steps[0]}
    }
    segments = list(map(graph.segment, range(graph.segment_count)))
    _cut_start(segments, steps[0], start - offsets[first])
    _cut_start(segments, steps[-1] ^ 1, offsets[past] - end)
    part = replace(gfa, graph=Graph.from_links(segments, links, names=graph.names))
    return part.with_paths([GraphPath(path.name, steps, path.line, start=start)])


def _check_passed_once(gfa: GfaGraph, path: GraphPath, steps: Sequence[Step]) -> None:
    passed: set[int] = set()
    for step in steps:
        if step >> 1 in passed:
            cause = f"is twice in this region of {quoted(path.name)}, as in a repeat"
            raise gfa.fault(step, f"{cause}; choose a region with only one copy")
        passed.add(step >> 1)


def _reached(graph: Graph, start: Step, stop: Step) -> set[Step]:
    """Return the steps to which walks lead from `start`, if they do not go on past `stop`."""
    reached, waiting = {start}, [start]
    for step in waiting:
        if step != stop:
            waiting += (new := set(graph.following(step)) - reached)
            reached |= new
    return reached


def _cut_start(segments: list[str], step: Step, count: int) -> None:
    letters = segments[step >> 1]
    segments[step >> 1] = letters[: len(letters) - count] if step & 1 else letters[count:]
