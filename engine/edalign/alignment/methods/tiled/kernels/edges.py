"""Edges of tiles: making those of the origin, moving them to a new base, and joining them."""

from typing import NamedTuple

from edalign.alignment.graph import GraphNode
from edalign.alignment.methods.tiled.kernels.layout import Cells, Rules
from edalign.alignment.problem import NEVER
from edalign.native.jit import helper, inline
from edalign.native.simd import lane_numbers, lanes, load, splat, store, vmax


class Edge(NamedTuple):
    """An edge at offset `at` of `cells`, with its mark. It spans `length` letters."""

    at: int
    base: int
    last: int
    length: int


@inline
def base_for(rules: Rules, first: Edge, second: Edge) -> int:
    """Return the base that puts the highest cell of two edges at the ceiling, or just below.

    A gap can run to an edge's far end, so no G along it is more than an opening above the last.
    """
    highest = max(
        first.last + first.length * rules.extend, second.last + second.length * rules.extend
    )
    return highest + rules.opening - rules.ceiling


@inline
def copy_edge(cells: Cells, edge: Edge, to: int, base: int, size: int) -> None:
    """Copy both planes of an edge, restated on `base`."""
    shift, floor = _shift(cells, edge, base), splat(cells, 0)
    for k in range(0, 2 * size, lanes(cells)):
        store(
            cells,
            to + k,
            vmax(load(cells, edge.at + k) + shift, floor) if edge.last > NEVER else floor,
        )


@inline
def _shift(cells: Cells, edge: Edge, base: int) -> int:
    lowest = -((1 << 8 * cells.itemsize - 1) - 1)
    return splat(cells, max(edge.base - base, lowest))


@helper
def join_edges(
    cells: Cells, rules: Rules, first: Edge, second: Edge, logged: int, to: int, size: int
) -> Edge:
    """Write the better of two edges, cell by cell, and leave a copy of the first at `logged`."""
    base = base_for(rules, first, second)
    copy_edge(cells, first, logged, base, size)
    copy_edge(cells, second, to, base, size)
    for k in range(0, 2 * size, lanes(cells)):
        store(cells, to + k, vmax(load(cells, to + k), load(cells, logged + k)))
    return Edge(to, base, max(first.last, second.last), first.length)


@inline
def origin_score(rules: Rules, letters: int, free: bool) -> int:
    """The score of passing so many letters of one track before the other has started."""
    return 0 if free or letters == 0 else -rules.opening - letters * rules.extend


@inline
def write_origin_row(cells: Cells, rules: Rules, panel: GraphNode, at: int, width: int) -> Edge:
    free, step = rules.columns_start_free, lanes(cells)
    last = origin_score(rules, panel.shortest, free)
    far = Edge(at, 0, last, panel.length)
    base = base_for(rules, far, far)
    level = last + panel.length * rules.extend - base
    slope = rules.extend if free else 0
    for k in range(0, width, step):
        # How far each column lies below the last one; padding is level with it.
        below = splat(cells, (panel.length - 1 - k // step) * slope)
        below = vmax(below - lane_numbers(cells, width // step * slope), splat(cells, 0))
        store(cells, at + k, splat(cells, level) - below)
        store(cells, at + width + k, splat(cells, 0))
    return Edge(at, base, last, panel.length)


@inline
def write_origin_column(
    cells: Cells, rules: Rules, stripe: GraphNode, at: int, height: int
) -> Edge:
    free, step = rules.rows_start_free, lanes(cells)
    last = origin_score(rules, stripe.shortest, free)
    far = Edge(at, 0, last, stripe.length)
    base = base_for(rules, far, far)
    slope = rules.extend if free else 0
    corner = last + stripe.length * (rules.extend - slope) - base
    for k in range(0, stripe.length + 1, step):
        scores = splat(cells, corner + k * slope) + lane_numbers(cells, slope)
        store(cells, at + k, scores)
        store(cells, at + height + k, scores - splat(cells, rules.opening))
    cells[at] = origin_score(rules, stripe.shortest - stripe.length, free) - base
    return Edge(at, base, last, stripe.length)
