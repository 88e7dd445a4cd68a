"""Traceback in the survivor tree: the nodes, moves, spelling and sub-problems of the best path."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.alignment import Subproblem
from edalign.core.columns.arrays import Codes, Integers
from edalign.core.graph import Graph
from edalign.dp.gotoh import GotohGrid, MemoryBudget
from edalign.dp.hirschberg import BOX, Boxes
from edalign.dp.nodes import none_passed, whole_walk
from edalign.dp.problem import DIAGONAL, ONE_SEGMENT, Problem
from edalign.dp.tree.pool import NO_NODE, POOL_NODE, NodePool, is_straight, read_move
from edalign.native.jit import kernel

PathNodes = NDArray[Any]
Waypoint = tuple[int, int]
"""A column, and a row of the spelling that the path takes."""


class PathSpelling(NamedTuple):
    segments: Integers
    """The walk through the target."""
    start: int
    """The letters of the spelling before the path's root."""
    length: int


def nodes_to(pool: NodePool, end: int, budget: MemoryBudget) -> PathNodes:
    """Return the nodes from the root to `end`."""
    nodes = budget.zeros((_copy_path(pool, end, np.zeros(0, POOL_NODE)),), POOL_NODE)
    _copy_path(pool, end, nodes)
    return nodes


def moves_to(pool: NodePool, end: int, budget: MemoryBudget) -> Codes:
    """Return the moves from the root to `end`, where each edge is straight or has masks."""
    moves = budget.zeros((int(pool.nodes[end]["depth"]),), np.uint8)
    _unpack(pool, end, moves)
    return moves


@kernel
def _copy_path(pool: NodePool, index: int, nodes: PathNodes) -> int:
    """Fill `nodes` from the back, as far as they reach, and return how many the path has."""
    count = 0
    while index != NO_NODE:
        count += 1
        if count <= len(nodes):
            nodes[-count] = pool.nodes[index]
        index = pool.nodes[index].parent
    return count


@kernel
def _unpack(pool: NodePool, index: int, moves: Codes) -> None:
    while pool.nodes[index].parent != NO_NODE:
        node = pool.nodes[index]
        parent = pool.nodes[node.parent]
        straight = is_straight(parent, node.top, node)
        for bit in range(node.depth - parent.depth):
            move = node.move if straight else read_move(pool.masks, index, bit)
            moves[node.depth - 1 - bit] = move
        index = node.parent


def spelling_of(target: Graph, nodes: PathNodes, in_last_row: bool) -> PathSpelling:
    """Read the walk through a chain off the rows that a path uses.

    Where it crosses a group without a row, it took the first empty alternative.
    """
    bounds, groups, root = target.layout.bounds, target.layout.groups, int(nodes[0]["row"])
    if target.segment_count == 1:
        return PathSpelling(ONE_SEGMENT, root, len(target.letters))
    lengths = np.diff(bounds)
    skips = np.flatnonzero(nodes["top"][1:] != nodes["row"][:-1])
    # The path uses the letters `top:row` of each stretch between skips, and starts in the first.
    tops = np.append(max(root - 1, 0), nodes["top"][skips + 1])
    rows = nodes["row"][np.append(skips, -1)]
    tops, rows = tops[tops < rows], rows[tops < rows]
    edges = np.zeros(len(bounds), np.int64)
    np.add.at(edges, np.searchsorted(bounds, tops, "right") - 1, 1)
    np.add.at(edges, np.searchsorted(bounds, rows, "left"), -1)
    used = np.flatnonzero((np.cumsum(edges)[:-1] > 0) & (lengths > 0))

    first, stop = used[0] if root else 0, len(lengths) if in_last_row else used.max(initial=0)
    empty = first + np.flatnonzero(lengths[first:stop] == 0)
    has_rows = np.zeros(groups.max() + 2, bool)  # The last is for the solid segments.
    has_rows[groups[used]] = True
    empty = empty[~has_rows[groups[empty]]]
    passed = none_passed(target)
    passed[used] = passed[empty[np.unique(groups[empty], return_index=True)[1]]] = True
    segments = whole_walk(target, passed)
    start = lengths[segments[segments < first]].sum() + root - bounds[first] if root else 0
    return PathSpelling(segments, int(start), int(lengths[segments].sum()))


def boxes_between(grid: GotohGrid, nodes: PathNodes, budget: MemoryBudget) -> Boxes:
    """Return the rectangles between the nodes of a path, for Hirschberg's method to align."""
    before, after = nodes[:-1], nodes[1:]
    boxes = budget.zeros((len(after),), BOX)
    boxes["top"], boxes["bottom"] = after["top"], after["row"]
    boxes["left"], boxes["right"] = before["column"], after["column"]
    boxes["entry"] = np.where(before["depth"], before["move"], DIAGONAL)
    # The move that entered a node wins there all the more if the same move follows.
    boxes["exit"] = after["move"]
    boxes["free_top"] = (before["row"] == 0) & grid.free_top
    return boxes


def waypoints_of(
    problem: Problem, nodes: PathNodes, spelling: PathSpelling, spacing: int
) -> list[Waypoint]:
    """Return the nodes of a path and, unless it is local, its way on to the corner."""
    rows = spelling.start + np.cumsum(np.append(0, (nodes["row"] - nodes["top"])[1:]))
    points = list(zip(nodes["column"].tolist(), rows.tolist(), strict=True))
    width, height = len(problem.query.codes), spelling.length
    stride = spacing or width + height
    while not problem.local and points[-1] != (width, height):
        column, row = points[-1]
        points.append((min(column + stride, width), min(row + stride, height)))
    return points


def subproblems_between(points: list[Waypoint], is_transposed: bool) -> tuple[Subproblem, ...]:
    if is_transposed:
        points = [(row, column) for column, row in points]
    subproblems = []
    for (left, top), (right, bottom) in pairwise(points):
        cells = (right - left) * (bottom - top)
        subproblems.append(
            Subproblem(
                query_start=left,
                query_end=right,
                target_start=top,
                target_end=bottom,
                cells=cells,
                trivial=cells == 0,
            )
        )
    return tuple(subproblems)
