"""The trees by their definitions, counted in a stored matrix."""

from collections import Counter
from itertools import pairwise

from edalign import Record
from edalign.core.records.coerce import as_record
from edalign.dp.nodes import NO_GRAPH_NODE, build_graph
from edalign.dp.pair import encode_records
from edalign.dp.problem import DELETE, DIAGONAL, INSERT

START = 3
MOVES = INSERT, DIAGONAL, DELETE


def records(query, target) -> tuple[Record, Record]:
    return as_record(query, "query"), as_record(target, "target")


def problem_of(query, target, options):
    return encode_records(*records(query, target), options).problems["+"]


class FullTree:
    """Every node, as (row, column, move into it), with its parent; and the final leaves."""

    def __init__(self, problem):
        self.problem, self.parents = problem, {}
        graph = build_graph(problem.target.graph, 1)
        rows, ends, above_corner = [self._row(0, None)], [], []
        self._offer(ends, rows[0], 0, 0)
        for node in graph[1:]:
            source = rows[node["source"]]
            if node["other"] != NO_GRAPH_NODE:
                rows.append(_join(source, rows[node["other"]]))
                continue
            row = int(node["start"]) + 1
            rows.append(self._row(row, source))
            self._offer(ends, rows[-1], row, node["rank"] + 1)
            above_corner = [source[-1][DIAGONAL][1]]
        self.leaves = {cell[move][1] for cell in rows[-1] for move in (DIAGONAL, DELETE)}
        self.leaves.update(above_corner, [max(ends)[-1]] if ends else [])

    def _row(self, row, above):
        """Return, for each column and following move, the best score and its node."""
        query, target, weights, local, order, _ = self.problem
        cells = []
        for column in range(len(query.codes) + 1):
            sources = {}
            if column:
                sources[INSERT] = cells[-1][INSERT], -weights.extend
            if row:
                sources[DELETE] = above[column][DELETE], -weights.extend
            if row and column:
                pair = weights.pairs[query.codes[column - 1], target.codes[row - 1]]
                sources[DIAGONAL] = above[column - 1][DIAGONAL], int(pair)
            free = (not row and query.free_start) or (not column and target.free_start)
            cell = []
            for following in MOVES:
                options = [(0, START, None)] if local or not sources else []
                for move in (move for move in order if move in sources):
                    (score, parent), gain = sources[move]
                    gain -= weights.opening * (move not in (DIAGONAL, following))
                    options.append((0 if free else score + gain, move, parent))
                score, move, parent = max(options, key=lambda option: option[0])
                self.parents[row, column, move] = parent
                cell.append((score, (row, column, move)))
            cells.append(cell)
        return cells

    def _offer(self, ends, cells, row, rank):
        closed = [cell[DIAGONAL] for cell in cells]
        if self.problem.local:
            ends += [(score, -row, -node[1], node) for score, node in closed]
        elif self.problem.target.free_end:
            ends.append((closed[-1][0], rank, closed[-1][1]))

    def path_to(self, node):
        path = []
        while node is not None:
            path.append(node)
            node = self.parents[node]
        return path[::-1]

    def kept(self, options):
        """Return the nodes of the final tree of `options.method`."""
        paths = [self.path_to(leaf) for leaf in self.leaves]
        alive = {node for path in paths for node in path}
        if options.method == "pruned":
            return alive
        children = Counter(self.parents[node] for node in alive)
        kept = self.leaves | {path[0] for path in paths}
        for node in alive:
            parent = self.parents[node]
            if parent and (children[parent] > 1 or node[0] - (node[2] != INSERT) != parent[0]):
                kept.add(parent)
        if options.method == "branching":
            spacing = options.max_subproblem
            return kept | {node for path in paths if spacing for node in path[::spacing]}
        longest_bend = options.word_bits if options.method == "bitpacked" else 0
        return kept | {cut for path in paths for cut in _cuts(path, kept, longest_bend)}


def _join(first, second):
    return [
        [max(options, key=lambda option: option[0]) for options in zip(*cells, strict=True)]
        for cells in zip(first, second, strict=True)
    ]


def _cuts(path, kept, longest_bend):
    """Make each edge as long as it may be, from the root down."""
    moves = []
    for before, node in pairwise(path):
        moves = [node[2]] if before in kept else [*moves, node[2]]
        if len(moves) > longest_bend and len(set(moves)) > 1:
            yield before
            moves = [node[2]]
