"""From the nodes on the best path, or the moves along it, to what a method returns."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.alignment.methods.tree.ledger import Ledger
from edalign.alignment.methods.tree.masks import read_move
from edalign.alignment.methods.tree.pool import NODE, NONE, Pool, is_straight
from edalign.alignment.problem import (
    DELETE,
    INSERT,
    AlignmentPath,
    AllelePath,
    EncodedSequence,
    Problem,
)
from edalign.alignment.result import Subproblem
from edalign.native.jit import kernel

Nodes = NDArray[Any]
Point = tuple[int, int]
"""A column, and a row of the spelling that the path takes."""


class Spelling(NamedTuple):
    taken: NDArray[np.int64]
    start: int
    """The letters of the spelling before the path's root."""
    length: int


def nodes_to(pool: Pool, end: int, ledger: Ledger) -> Nodes:
    """Return the nodes from the root to `end`."""
    nodes = ledger.zeros((_copy_path(pool, end, np.zeros(0, NODE)),), NODE)
    _copy_path(pool, end, nodes)
    return nodes


def moves_to(pool: Pool, end: int, ledger: Ledger) -> NDArray[np.uint8]:
    """Return the moves from the root to `end`, where each edge is straight or has masks."""
    moves = ledger.zeros((int(pool.nodes[end]["depth"]),), np.uint8)
    _unpack(pool, end, moves)
    return moves


@kernel
def _copy_path(pool: Pool, index: int, nodes: Nodes) -> int:
    """Fill `nodes` from the back, as far as they reach, and return how many the path has."""
    count = 0
    while index != NONE:
        count += 1
        if count <= len(nodes):
            nodes[-count] = pool.nodes[index]
        index = pool.nodes[index].parent
    return count


@kernel
def _unpack(pool: Pool, index: int, moves: NDArray[np.uint8]) -> None:
    while pool.nodes[index].parent != NONE:
        node = pool.nodes[index]
        parent = pool.nodes[node.parent]
        straight = is_straight(parent, node.top, node)
        for bit in range(node.depth - parent.depth):
            move = node.move if straight else read_move(pool.masks, index, bit)
            moves[node.depth - 1 - bit] = move
        index = node.parent


def spelling_of(target: EncodedSequence, nodes: Nodes, in_last_row: bool) -> Spelling:
    """Read the alternatives off the rows that a path uses.

    Where it crosses a group without a row, it took the first empty alternative.
    """
    bounds, firsts, root = target.bounds, target.firsts, int(nodes[0]["row"])
    lengths = np.diff(bounds)
    leaps = np.flatnonzero(nodes["top"][1:] != nodes["row"][:-1])
    # The path uses the letters `top:row` of each stretch between leaps, and starts in the first.
    tops = np.append(max(root - 1, 0), nodes["top"][leaps + 1])
    rows = nodes["row"][np.append(leaps, -1)]
    tops, rows = tops[tops < rows], rows[tops < rows]
    edges = np.zeros(len(bounds), np.int64)
    np.add.at(edges, np.searchsorted(bounds, tops, "right") - 1, 1)
    np.add.at(edges, np.searchsorted(bounds, rows, "left"), -1)
    used = np.flatnonzero((np.cumsum(edges)[:-1] > 0) & (lengths > 0))
    segments = np.searchsorted(firsts, used, "right") - 1

    pieces = firsts[:-1].copy()
    first = segments[0] if root else 0
    stop = len(pieces) if in_last_row else segments.max(initial=0)
    empty = np.append(np.flatnonzero(lengths == 0), NONE)
    pieces[first:stop] = empty[np.searchsorted(empty[:-1], pieces[first:stop])]
    pieces[segments] = used
    start = lengths[pieces[:first]].sum() + root - bounds[used[0]] if root else 0
    return Spelling(pieces - firsts[:-1], int(start), int(lengths[pieces].sum()))


def make_path(
    problem: Problem,
    swapped: bool,
    moves: NDArray[np.uint8],
    start: Point,
    taken: NDArray[np.int64],
) -> AlignmentPath:
    """Drop a free overhang from the moves, and undo a swap. `problem` is as it lies on the grid."""
    offsets = list(start)
    for side, (move, track) in enumerate([(INSERT, problem.query), (DELETE, problem.target)]):
        if len(moves) and moves[0] == move and track.free_start:
            overhang = int((moves != move).argmax()) or len(moves)
            offsets[side] += overhang
            moves = moves[overhang:]
            break
    across = AllelePath(np.zeros(len(problem.query.firsts) - 1, np.int64), 0, offsets[0])
    down = AllelePath(taken, 0, offsets[1])
    return (
        AlignmentPath(INSERT + DELETE - moves, down, across)
        if swapped
        else AlignmentPath(moves, across, down)
    )


def waypoints_of(problem: Problem, nodes: Nodes, spelling: Spelling, spacing: int) -> list[Point]:
    """Return the nodes of a path and, unless it is local, its way on to the corner."""
    rows = spelling.start + np.cumsum(np.append(0, (nodes["row"] - nodes["top"])[1:]))
    points = list(zip(nodes["column"].tolist(), rows.tolist(), strict=True))
    width, height = len(problem.query.codes), spelling.length
    stride = spacing or width + height
    while not problem.local and points[-1] != (width, height):
        column, row = points[-1]
        points.append((min(column + stride, width), min(row + stride, height)))
    return points


def subproblems_between(points: list[Point], swapped: bool) -> tuple[Subproblem, ...]:
    if swapped:
        points = [(row, column) for column, row in points]
    subproblems = []
    for (left, top), (right, bottom) in pairwise(points):
        cells = (right - left) * (bottom - top)
        subproblems.append(Subproblem(left, right, top, bottom, cells, trivial=cells == 0))
    return tuple(subproblems)
