"""The survivor tree of Minolfi (2025): `pruned`, `compact`, `branching` and `bitpacked`.

Every cell of the matrix has one parent, the neighbour that its best path comes from, so the cells
form a tree. Only the ancestors of the current row and of the best end so far can lie on the
alignment, and the rest are freed as the rows advance. The four methods differ only in which of
those ancestors they keep as nodes. docs/tree-methods.md draws an example.
"""

from edalign.core.alignment import Stats, Subproblem
from edalign.dp.gotoh import make_path, orient
from edalign.dp.hirschberg import trace_boxes
from edalign.dp.options import AlignOptions
from edalign.dp.problem import Problem, Solution
from edalign.dp.tree.survivor import SurvivorTree
from edalign.dp.tree.traceback import (
    boxes_between,
    moves_to,
    nodes_to,
    spelling_of,
    subproblems_between,
    waypoints_of,
)
from edalign.progress import Monitor

_MOST_SAMPLES = 200


def solve(problem: Problem, options: AlignOptions, monitor: Monitor) -> Solution:
    problem = orient(problem)
    tree = SurvivorTree(problem, options)
    curve, budget = _grow(tree, monitor), tree.budget
    end, leaf = tree.find_end()

    path, recomputed = None, 0
    subproblems: tuple[Subproblem, ...] = ()
    if not options.score_only:
        nodes = nodes_to(tree.pool, leaf, budget)
        spelling = spelling_of(problem.target.graph, nodes, end.in_last_row)
        if options.method == "branching":
            points = waypoints_of(problem, nodes, spelling, tree.pool.rule.spacing)
            subproblems = subproblems_between(points, problem.is_transposed)
            boxes = boxes_between(tree.grid, nodes, budget)
            traceback = trace_boxes(tree.grid, tree.frontier.scores, boxes, budget, monitor)
            moves, recomputed = traceback.written_moves, traceback.cells
        else:
            moves = moves_to(tree.pool, leaf, budget)
        start = int(nodes[0]["column"]), spelling.start
        path = make_path(problem, moves, start, spelling.segments)

    stats = Stats(
        cells=problem.cells,
        cells_computed=problem.cells + recomputed,
        cells_recomputed=recomputed,
        nodes=tree.nodes,
        peak_nodes=tree.peak_nodes,
        peak_bytes=budget.peak,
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
