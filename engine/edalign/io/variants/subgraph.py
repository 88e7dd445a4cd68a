"""The part of a sequence graph that lies along a region of one of its paths."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate

from edalign.core.records.notices import quoted
from edalign.errors import InputError
from edalign.io.variants.gfa_graph import GraphPath, SequenceGraph, Step


def path_offsets(graph: SequenceGraph, path: GraphPath) -> list[int]:
    """Return where each step starts in the letters of a path, and then where the last ends."""
    return list(accumulate((len(graph.letters(step)) for step in path.steps), initial=path.start))


def subgraph(graph: SequenceGraph, path: GraphPath, start: int, end: int) -> SequenceGraph:
    """Return the walks from letter `start` of a path to the one before `end`, with that path.

    A walk that passes either letter by is left out, like a variant that crosses a region's edge.
    """
    if graph.has_overlaps:
        cause = "its segments overlap, so no region can be cut from it; name a whole path"
        raise InputError(cause, graph.source)
    offsets = path_offsets(graph, path)
    first, past = bisect_right(offsets, start) - 1, bisect_left(offsets, end)
    steps = path.steps[first:past]
    _check_passed_once(graph, path, steps)
    following = graph.following()
    onward = _reached(following, steps[0], steps[-1])
    kept = onward & {step ^ 1 for step in _reached(following, steps[-1] ^ 1, steps[0] ^ 1)}
    part = SequenceGraph(graph.source, list(graph.segments))
    part.paths.append(GraphPath(path.name, steps, path.line, start=start))
    for before in kept - {steps[-1]}:
        for after in kept.intersection(following[before]) - {steps[0]}:
            part.add_link(before, after, graph.links[before, after])
    _cut_start(part, steps[0], start - offsets[first])
    _cut_start(part, steps[-1] ^ 1, offsets[past] - end)
    return part


def _check_passed_once(graph: SequenceGraph, path: GraphPath, steps: Sequence[Step]) -> None:
    passed: set[int] = set()
    for step in steps:
        if step >> 1 in passed:
            cause = f"is twice in this region of {quoted(path.name)}, as in a repeat"
            raise graph.fault(step, f"{cause}; choose a region with only one copy")
        passed.add(step >> 1)


def _reached(following: list[list[Step]], start: Step, stop: Step) -> set[Step]:
    """Return the steps to which walks lead from `start`, if they do not go on past `stop`."""
    reached, waiting = {start}, [start]
    for step in waiting:
        if step != stop:
            waiting += (new := set(following[step]) - reached)
            reached |= new
    return reached


def _cut_start(graph: SequenceGraph, step: Step, count: int) -> None:
    segment = graph.segments[step >> 1]
    letters = segment.letters or ""
    kept = letters[: len(letters) - count] if step & 1 else letters[count:]
    graph.segments[step >> 1] = segment._replace(letters=kept)
