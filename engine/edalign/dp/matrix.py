"""The full matrix, at one byte a cell: the plain reference that every other method must equal.

This is the method of Needleman and Wunsch, with Gotoh's affine gaps; in local mode it is that of
Smith and Waterman. The query lies across the columns j and the target down the rows i. A gap of k
letters costs `opening + k * extend`.

A cell has three scores, one for each move that may follow it, since a gap pays for its opening
only in the cell where it closes. With `opened(move)` being 0 if `move` is the following move and
`opening` otherwise, the recurrence is:

    score[i, j, following] = max(
        score[i, j - 1, INSERT] - extend - opened(INSERT),
        score[i - 1, j - 1, DIAGONAL] + pair(query[j], target[i]),
        score[i - 1, j, DELETE] - extend - opened(DELETE),
        0 in local mode,
    )

The first cell scores 0, and so does a border whose start is free. For each of its three scores, a
cell remembers the step that led there, and the traceback follows those steps.

A graph, such as an ED-string, has a node for each letter (see `nodes.py`), so "i - 1" and "j - 1"
stand for a node's source. Where two ways join, a row or column with no letter takes the better of
their scores.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.alignment import Stats
from edalign.core.graph import Graph
from edalign.dp.nodes import (
    GRAPH_NODE,
    NO_GRAPH_NODE,
    GraphNodes,
    Place,
    build_graph,
    local_end_key,
    most_graph_nodes,
    none_passed,
    query_end_key,
    row_buffer_count,
    target_end_key,
    walk_from,
)
from edalign.dp.options import AlignOptions
from edalign.dp.problem import (
    DELETE,
    DIAGONAL,
    INSERT,
    NEVER,
    AlignmentPath,
    Problem,
    Solution,
    Walk,
    require_memory,
)
from edalign.native.jit import inline, kernel
from edalign.progress import Monitor

STOP = 3
FIRST_SOURCE, OTHER_SOURCE = 0, 1
"""A step is a move or STOP; at a join it is the source to take."""

_SCORE, _KEY, _ROW, _COLUMN = range(4)
_BYTES_PER_COLUMN_OF_SCORES = 3 * 8
_CELLS_PER_CALL = 1 << 22


class _Letters(NamedTuple):
    codes: NDArray[np.uint8]
    free_start: bool
    free_end: bool


class _FullMatrix(NamedTuple):
    query: _Letters
    target: _Letters
    columns: GraphNodes
    rows: GraphNodes
    pairs: NDArray[np.int64]
    opening: int
    extend: int
    local: bool
    order: tuple[int, int, int]
    scores: NDArray[np.int64]
    """By row buffer, column and following move. One more buffer holds the row being filled."""
    steps: NDArray[np.uint8]
    """By row and column, two bits for each following move."""
    end: NDArray[np.int64]
    """The _SCORE, _KEY, _ROW and _COLUMN of the best end so far. The largest key wins a tie."""


def solve(problem: Problem, options: AlignOptions, monitor: Monitor) -> Solution:
    query, target, weights = problem.query, problem.target, problem.weights
    width, height = most_graph_nodes(query.graph, 1), most_graph_nodes(target.graph, 1)
    buffers = row_buffer_count(target.graph) + 1
    score_bytes = buffers * width * _BYTES_PER_COLUMN_OF_SCORES
    graph_and_path_bytes = (width + height) * (GRAPH_NODE.itemsize + 2)
    peak_bytes = width * height + score_bytes + graph_and_path_bytes
    require_memory("matrix", peak_bytes, options.budget)

    columns, rows = build_graph(query.graph, 1), build_graph(target.graph, 1)
    matrix = _FullMatrix(
        query=_Letters(query.codes, query.free_start, query.free_end),
        target=_Letters(target.codes, target.free_start, target.free_end),
        columns=columns,
        rows=rows,
        pairs=weights.pairs,
        opening=weights.opening,
        extend=weights.extend,
        local=problem.local,
        order=problem.order,
        scores=np.empty((buffers, len(columns), 3), np.int64),
        steps=np.empty((len(rows), len(columns)), np.uint8),
        end=np.full(4, NEVER),
    )
    batch = max(_CELLS_PER_CALL // len(columns), 1)
    for first in range(0, len(rows), batch):
        monitor.report("scoring", first, len(rows))
        _fill(matrix, first, min(first + batch, len(rows)))

    cells = problem.cells
    stats = Stats(cells, cells_computed=cells, nodes=cells, peak_nodes=cells, peak_bytes=peak_bytes)
    path = None if options.score_only else _traceback(problem, matrix)
    return Solution(int(matrix.end[_SCORE]), path, stats)


@kernel
def _fill(matrix: _FullMatrix, first: int, stop: int) -> None:
    scores, now = matrix.scores, len(matrix.scores) - 1
    for i in range(first, stop):
        for j in range(len(matrix.columns)):
            steps = 0
            for following in (INSERT, DIAGONAL, DELETE):
                scores[now, j, following], step = _best_step(matrix, i, j, following)
                steps |= step << 2 * following
            matrix.steps[i, j] = steps
            _consider_end(matrix, i, j, scores[now, j, DIAGONAL])
        for j in range(len(matrix.columns)):
            for following in (INSERT, DIAGONAL, DELETE):
                scores[matrix.rows[i].row_buffer, j, following] = scores[now, j, following]


@inline
def _best_step(matrix: _FullMatrix, i: int, j: int, following: int) -> tuple[int, int]:
    """Apply the recurrence to one cell, and return its score and the step that gave it."""
    rows, scores, now = matrix.rows, matrix.scores, len(matrix.scores) - 1
    row, column = rows[i], matrix.columns[j]
    if (i == 0 and (j == 0 or matrix.query.free_start)) or (j == 0 and matrix.target.free_start):
        return 0, STOP
    above = rows[row.source].row_buffer
    if row.other != NO_GRAPH_NODE:
        return _join(scores[above, j, following], scores[rows[row.other].row_buffer, j, following])
    if column.other != NO_GRAPH_NODE:
        source = scores[now, column.source, following]
        return _join(source, scores[now, column.other, following])

    insert = diagonal = delete = NEVER
    if j > 0:
        insert = scores[now, column.source, INSERT] - matrix.extend
        insert -= 0 if following == INSERT else matrix.opening
    if i > 0:
        delete = scores[above, j, DELETE] - matrix.extend
        delete -= 0 if following == DELETE else matrix.opening
    if i > 0 and j > 0:
        pair = matrix.pairs[matrix.query.codes[column.start], matrix.target.codes[row.start]]
        diagonal = scores[above, column.source, DIAGONAL] + pair

    best, step = (0 if matrix.local else NEVER), STOP
    for move in matrix.order:
        score = insert if move == INSERT else delete if move == DELETE else diagonal
        if score > best:
            best, step = score, move
    return best, step


@inline
def _join(source: int, other: int) -> tuple[int, int]:
    return (other, OTHER_SOURCE) if other > source else (source, FIRST_SOURCE)


@inline
def _consider_end(matrix: _FullMatrix, i: int, j: int, score: int) -> None:
    row, column = matrix.rows[i], matrix.columns[j]
    last_row, last_column = i == len(matrix.rows) - 1, j == len(matrix.columns) - 1
    if matrix.local:
        if row.other == NO_GRAPH_NODE and column.other == NO_GRAPH_NODE:
            key = local_end_key(row, row.length, column, column.length)
            _keep_if_better(matrix, score, key, i, j)
        return
    if last_column and matrix.target.free_end and row.other == NO_GRAPH_NODE:
        _keep_if_better(matrix, score, target_end_key(row, row.length), i, j)
    if last_row and last_column and not matrix.target.free_end:
        _keep_if_better(matrix, score, 0, i, j)
    if last_row and matrix.query.free_end and column.other == NO_GRAPH_NODE:
        _keep_if_better(matrix, score, query_end_key(column, column.length), i, j)


@inline
def _keep_if_better(matrix: _FullMatrix, score: int, key: int, i: int, j: int) -> None:
    end = matrix.end
    if score > end[_SCORE] or (score == end[_SCORE] and key > end[_KEY]):
        end[_SCORE], end[_KEY], end[_ROW], end[_COLUMN] = score, key, i, j


def _traceback(problem: Problem, matrix: _FullMatrix) -> AlignmentPath:
    across = _GraphPosition(problem.query.graph, matrix.columns, matrix.end[_COLUMN])
    down = _GraphPosition(problem.target.graph, matrix.rows, matrix.end[_ROW])
    moves, following = bytearray(), DIAGONAL
    while (step := int(matrix.steps[down.index, across.index]) >> 2 * following & 3) != STOP:
        if down.at_join or across.at_join:
            (down if down.at_join else across).step_back(step)
            continue
        moves.append(following := step)
        if step != INSERT:
            down.step_back(FIRST_SOURCE)
        if step != DELETE:
            across.step_back(FIRST_SOURCE)
    forwards = np.frombuffer(moves[::-1], np.uint8)
    return AlignmentPath(forwards, query=across.walk(), target=down.walk())


class _GraphPosition:
    """A position among one side's nodes, which notes the segments that it passes."""

    def __init__(self, graph: Graph, nodes: GraphNodes, index: int) -> None:
        self.graph, self.nodes, self.passed = graph, nodes, none_passed(graph)
        self._move_to(index)

    def _move_to(self, index: int) -> None:
        self.index, self.node = index, self.nodes[index]
        self.at_join = self.node["other"] != NO_GRAPH_NODE
        self.passed[self.node["segment"]] = True

    def step_back(self, source: int) -> None:
        if source == OTHER_SOURCE:
            self.passed[self.node["via"]] = True
        self._move_to(self.node["other" if source == OTHER_SOURCE else "source"])

    def walk(self) -> Walk:
        start = Place(self.index, int(self.node["length"]))
        return walk_from(self.graph, self.nodes, start, self.passed)
