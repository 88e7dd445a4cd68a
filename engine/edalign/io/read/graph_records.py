"""What `--graph` reads: the ED-strings of a graph's components, or that of a path or a region."""

from collections.abc import Iterator
from dataclasses import replace

from edalign.core.records.notices import Notices, listed, quoted
from edalign.core.records.record import Origin, Record
from edalign.errors import InputError
from edalign.io.read.detect import read_raw_graph
from edalign.io.read.options import InputOptions, parse_range
from edalign.io.read.raw_record import default_name
from edalign.io.read.selection import region_bounds
from edalign.io.read.streams import InputSource
from edalign.io.variants.bubbles import Components
from edalign.io.variants.gfa_graph import GfaGraph
from edalign.io.variants.subgraph import path_offsets, subgraph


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
    length = path_offsets(graph, paths[part.name])[-1]
    start, end = region_bounds(part, length, notices)
    region = subgraph(graph, paths[part.name], start, end)
    record = Components(region, notices, limit).along(region.checked_paths()[0])
    name, origin = f"{part.name}:{start + 1}-{end}", Origin(part.name, start, length)
    return replace(record, name=name, origin=origin)
