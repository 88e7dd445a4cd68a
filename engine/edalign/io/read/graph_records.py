"""What `--graph` reads: the ED-strings of a graph's components, or that of a path or a region."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace

from edalign.core.graph import Graph, Overlap, Step
from edalign.core.records.notices import Notices, listed, quoted
from edalign.core.records.record import Origin, Record
from edalign.errors import InputError
from edalign.io.read.detect import read_raw_graph
from edalign.io.read.options import InputOptions, parse_range
from edalign.io.read.raw_record import default_name
from edalign.io.read.selection import region_bounds
from edalign.io.read.streams import InputSource
from edalign.io.variants.bubbles import Components
from edalign.io.variants.gfa_graph import GfaGraph, GraphPath


def graph_records(
    source: InputSource, options: InputOptions, notices: Notices
) -> Iterator[Record | InputError]:
    """Yield the record of each component, or else the reason why it has none."""
    graph = read_raw_graph(source, options, notices)
    if options.region is None:
        yield from Components(graph, notices, options.limit).records(default_name(notices.source))
    else:
        yield _selected(graph, options.region, notices, options.limit)


def _selected(graph: GfaGraph, wanted: str, notices: Notices, limit: int) -> Record:
    """A name that itself looks like a region is taken as a name."""
    paths = {path.name: path for path in reversed(graph.checked_paths())}
    if wanted in paths:
        return Components(graph, notices, limit).along(paths[wanted])
    part = parse_range(wanted)
    if part is None or part.name not in paths:
        name = part.name if part else wanted
        cause = f"no path is named {quoted(name)}; it has {listed([*paths][::-1], name) or 'none'}"
        raise InputError(cause, graph.source)
    length = graph.offsets(paths[part.name])[-1]
    start, end = region_bounds(part, length, notices)
    region = _subgraph(graph, paths[part.name], start, end)
    record = Components(region, notices, limit).along(region.checked_paths()[0])
    name, origin = f"{part.name}:{start + 1}-{end}", Origin(part.name, start, length)
    return replace(record, name=name, origin=origin)


def _subgraph(gfa: GfaGraph, path: GraphPath, start: int, end: int) -> GfaGraph:
    """Return the walks from letter `start` of a path to the one before `end`, with that path.

    A walk that passes either letter by is left out, like a variant that crosses a region's edge.
    """
    if gfa.has_overlaps:
        cause = "its segments overlap, so no region can be cut from it; name a whole path"
        raise InputError(cause, gfa.source)
    offsets = gfa.offsets(path)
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
