"""Following the links of a sorted graph, in kernels."""

from edalign.core.columns.arrays import Integers
from edalign.core.graph import SOLID, Layout
from edalign.native.jit import helper, inline
from edalign.native.views import view


@view
def steps_after(graph: Layout, segment: int) -> Integers:
    """Return the steps that a segment leads to, earliest first. `step >> 1` is a step's segment."""
    return graph.links[graph.link_bounds[2 * segment] : graph.link_bounds[2 * segment + 1]]


@view
def steps_before(graph: Layout, segment: int) -> Integers:
    """Return the steps that lead to a segment, earliest first and each turned."""
    return graph.links[graph.link_bounds[2 * segment + 1] : graph.link_bounds[2 * segment + 2]]


@inline
def letters_in(graph: Layout, segment: int) -> int:
    return graph.bounds[segment + 1] - graph.bounds[segment]


@inline
def reference_end(graph: Layout, segment: int) -> int:
    """Return where the part of the reference ends that a segment stands for."""
    if graph.groups[segment] == SOLID:
        return graph.offsets[segment] + letters_in(graph, segment)
    return graph.offsets[steps_after(graph, segment)[0] >> 1]


@helper
def first_at_least(values: Integers, least: int) -> int:
    """Return where `least` belongs among rising values, such as `bounds` or `fold_places`."""
    low, high = 0, len(values)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if values[middle] < least else (low, middle)
    return low
