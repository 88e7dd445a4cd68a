"""The survivor tree of Minolfi (2025), its four methods, and the comparison of methods."""

import numpy as np

from edalign.alignment.methods.tree.grid import Grid, should_swap, transpose
from edalign.alignment.methods.tree.halving import BOX, Boxes, solve_boxes
from edalign.alignment.methods.tree.ledger import Ledger
from edalign.alignment.methods.tree.paths import (
    Nodes,
    make_path,
    moves_to,
    nodes_to,
    spelling_of,
    subproblems_between,
    waypoints_of,
)
from edalign.alignment.methods.tree.tree import SurvivorTree
from edalign.alignment.options import AlignOptions
from edalign.alignment.problem import DIAGONAL, Problem, Solution
from edalign.alignment.result import Stats, Subproblem
from edalign.progress import Monitor

_MOST_SAMPLES = 200


def solve(
    problem: Problem, options: AlignOptions, monitor: Monitor, height: int | None = None
) -> Solution:
    """`height` is that of the stripes, which by default suits the pair and the budget."""
    swapped = should_swap(problem)
    problem = transpose(problem) if swapped else problem
    ledger = Ledger(options.method, options.budget)
    tree = SurvivorTree(problem, options, ledger, swapped, height)
    curve = _grow(tree, monitor)
    end, leaf = tree.find_end()

    path, recomputed = None, 0
    subproblems: tuple[Subproblem, ...] = ()
    if not options.score_only:
        nodes = nodes_to(tree.pool, leaf, ledger)
        spelling = spelling_of(problem.target, nodes, end.in_last_row)
        if options.method == "branching":
            points = waypoints_of(problem, nodes, spelling, tree.pool.rule.spacing)
            subproblems = subproblems_between(points, swapped)
            boxes = _boxes_between(tree.grid, nodes, ledger)
            work = solve_boxes(tree.grid, tree.frontier.scores, boxes, ledger, monitor)
            moves, recomputed = work.path, work.cells
        else:
            moves = moves_to(tree.pool, leaf, ledger)
        start = int(nodes[0]["column"]), spelling.start
        path = make_path(problem, swapped, moves, start, spelling.taken)

    stats = Stats(
        *(problem.cells, problem.cells + recomputed, recomputed),
        *(tree.nodes, tree.peak_nodes, ledger.peak),
        node_curve=curve,
    )
    return Solution(end.score, path, stats, subproblems)


def _grow(tree: SurvivorTree, monitor: Monitor) -> tuple[tuple[int, int], ...]:
    """Grow the whole tree, and return samples of its size by row."""
    rows = len(tree.grid.codes)
    curve: list[tuple[int, int]] = []
    for row in tree.grow():
        monitor.report("scoring", row, rows, tree.nodes)
        if row < rows and (not curve or (row - curve[-1][0]) * _MOST_SAMPLES >= rows):
            curve.append((row, tree.nodes))
    return (*curve, (rows, tree.nodes))


def _boxes_between(grid: Grid, nodes: Nodes, ledger: Ledger) -> Boxes:
    before, after = nodes[:-1], nodes[1:]
    boxes = ledger.zeros((len(after),), BOX)
    boxes["top"], boxes["bottom"] = after["top"], after["row"]
    boxes["left"], boxes["right"] = before["column"], after["column"]
    boxes["entry"] = np.where(before["depth"], before["move"], DIAGONAL)
    # The move that entered a node wins there all the more if the same move follows.
    boxes["exit"] = after["move"]
    boxes["free_top"] = (before["row"] == 0) & grid.free_top
    return boxes
