"""The full matrix, at one byte a cell: the plain reference that every other method must equal.

This is the method of Needleman and Wunsch, with Gotoh's affine gaps; in local mode it is that of
Smith and Waterman. The query lies across the columns j and the target down the rows i. A gap of k
letters costs `opening + k * extend`.

A cell has three scores, one for each move that may follow it, since a gap pays for its opening
only in the cell where it closes:

    insert   = score[i, j - 1, INSERT] - extend - opening
    diagonal = score[i - 1, j - 1, DIAGONAL] + pair(query[j], target[i])
    delete   = score[i - 1, j, DELETE] - extend - opening

    score[i, j, DIAGONAL] = max(insert, diagonal, delete, 0 in local mode)
    score[i, j, INSERT]   = max(score[i, j, DIAGONAL], insert + opening)
    score[i, j, DELETE]   = max(score[i, j, DIAGONAL], delete + opening)

The first cell scores 0, and so does a border whose start is free. A cell remembers every move that
gives each of its scores. The traceback here follows the first, and `arrows.py` follows them all.

In a graph (see `nodes.py`), "i - 1" and "j - 1" stand for the end of a node's source at the node's
first letter. Where two ways join, a row or column with no letter takes the better of their scores.
"""

from typing import NamedTuple

import numpy as np

from edalign.core.alignment import Stats
from edalign.core.columns.arrays import Bytes, Codes, Integers
from edalign.core.graph import Graph
from edalign.dp.ends import BestEnd, EndCell, border_end_key, local_end_key, offer_end
from edalign.dp.nodes import (
    GRAPH_NODE,
    NO_GRAPH_NODE,
    GraphNodes,
    Place,
    build_graph,
    most_graph_nodes,
    none_passed,
    row_buffer_count,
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
    Side,
    Solution,
    Walk,
    require_memory,
)
from edalign.native.jit import inline, kernel
from edalign.progress import Monitor

# A cell is one byte. Bit `move` says that this move gives its best score; with none, paths start
# there. At a join, bit `following` says that the other way is the better before that move.
MOVES = 0b111
# Two bits for each kind of gap, shifted this far, say how the score before that gap comes about.
_BEFORE_INSERT, _BEFORE_DELETE = 3, 5
_EXTENDS, _OPENS = 1, 2
END = 128
"""Marks each cell where a best path may end."""

_BYTES_PER_COLUMN_OF_SCORES = 3 * 8
_CELLS_PER_CALL = 1 << 22


class _Axis(NamedTuple):
    nodes: GraphNodes
    ends: Integers
    """The last row or column of each node. The origin and each join have one."""
    codes: Codes
    free_start: bool
    free_end: bool


class FullMatrix(NamedTuple):
    query: _Axis
    target: _Axis
    pairs: Integers
    opening: int
    extend: int
    local: bool
    cells: Bytes
    scores: Integers
    """By row buffer, column and following move. One more buffer holds the row being filled."""
    kept_scores: Integers
    """The best score of each cell, if they are wanted."""
    end: BestEnd
    first_end: Integers
    """Its one number is the place among the cells of the first end with the best score."""

    @property
    def best(self) -> int:
        return self.end["score"].item()


def solve(problem: Problem, options: AlignOptions, monitor: Monitor) -> Solution:
    query, target = problem.query.graph, problem.target.graph
    width, height = most_graph_nodes(query, 1), most_graph_nodes(target, 1)
    score_bytes = (row_buffer_count(target) + 1) * width * _BYTES_PER_COLUMN_OF_SCORES
    # At most each letter has a node.
    graph_and_path_bytes = (width + height) * (GRAPH_NODE.itemsize + 2)
    peak_bytes = width * height + score_bytes + graph_and_path_bytes
    require_memory("matrix", peak_bytes, options.budget)

    matrix, cells = fill_matrix(problem, monitor, "scoring"), problem.cells
    stats = Stats(cells, cells_computed=cells, nodes=cells, peak_nodes=cells, peak_bytes=peak_bytes)
    return Solution(matrix.best, None if options.score_only else _traceback(problem, matrix), stats)


def fill_matrix(
    problem: Problem, monitor: Monitor, stage: str, keep_scores: bool = False
) -> FullMatrix:
    weights, across = problem.weights, _axis(problem.query, len(problem.query.codes) + 1)
    width = across.ends.item(-1) + 1
    rows_per_call = max(_CELLS_PER_CALL // width, 1)
    down = _axis(problem.target, rows_per_call)
    height = down.ends.item(-1) + 1
    buffers = 1 if problem.target.is_solid else row_buffer_count(problem.target.graph)
    matrix = FullMatrix(
        query=across,
        target=down,
        pairs=weights.pairs,
        opening=weights.opening,
        extend=weights.extend,
        local=problem.local,
        cells=np.empty((height, width), np.uint8),
        scores=np.empty((buffers + 1, width, 3), np.int64),
        kept_scores=np.empty((height * keep_scores, width), np.int64),
        end=EndCell().for_kernel(),
        first_end=np.zeros(1, np.int64),
    )
    first = 0
    while first < len(down.nodes):
        done = down.ends.item(first - 1) if first else 0
        monitor.report(stage, done, height)
        stop = int(down.ends.searchsorted(done + rows_per_call, "right"))
        _fill(matrix, first, stop)
        first = stop
    matrix.cells.ravel()[: matrix.first_end[0]] &= END - 1
    return matrix


def moves_into(cell: int, following: int) -> int:
    """Return the bits of the moves that give a cell's score, if that move follows it.

    So a gap that could be read as opened or as extended, as any linear one can, is one path.
    """
    if following == DIAGONAL:
        return cell & MOVES
    sources = cell >> (_BEFORE_INSERT if following == INSERT else _BEFORE_DELETE)
    return (cell & MOVES if sources & _OPENS else 0) | (1 << following if sources & _EXTENDS else 0)


def _axis(side: Side, size: int) -> _Axis:
    nodes = build_graph(side.graph, size)
    ends = np.maximum(nodes["length"], 1).cumsum() - 1
    return _Axis(nodes, ends, side.codes, side.free_start, side.free_end)


@kernel
def _fill(matrix: FullMatrix, first: int, stop: int) -> None:
    """Fill the rows of these nodes."""
    nodes, now = matrix.target.nodes, matrix.scores[-1]
    for number in range(first, stop):
        node = nodes[number]
        above = matrix.scores[nodes[node.source].row_buffer]
        for used in range(min(node.length, 1), node.length + 1):
            i = matrix.target.ends[number] - node.length + used
            if node.other == NO_GRAPH_NODE:
                _fill_row(matrix, i, matrix.target.codes[node.start + used - 1] if i else 0, above)
            else:
                other = matrix.scores[nodes[node.other].row_buffer]
                for j in range(len(now)):
                    matrix.cells[i, j] = _join(now[j], above[j], other[j])
            _consider_ends(matrix, i, Place(number, used))
            above = matrix.scores[node.row_buffer]
            for j in range(len(now)):
                for following in range(3):
                    above[j, following] = now[j, following]
            for j in range(len(now) if len(matrix.kept_scores) else 0):
                matrix.kept_scores[i, j] = now[j, DIAGONAL]


@inline
def _fill_row(matrix: FullMatrix, i: int, code: int, above: Integers) -> None:
    query, now, cells = matrix.query, matrix.scores[-1], matrix.cells[i]
    gap = matrix.opening + matrix.extend
    if i == 0 or matrix.target.free_start:
        cells[0] = _start(now[0])
    else:
        cells[0] = _cell(matrix, now[0], NEVER, NEVER, delete=above[0, DELETE] - gap)
    for number in range(1, len(query.nodes)):
        node, last = query.nodes[number], query.ends[number]
        left = np.uint64(query.ends[node.source])
        if node.other != NO_GRAPH_NODE:
            cells[last] = _join(now[last], now[left], now[query.ends[node.other]])
        for used in range(node.length):
            j, insert = np.uint64(last - node.length + used + 1), now[left, INSERT] - gap
            if i > 0:
                pair = matrix.pairs[query.codes[np.uint64(node.start + used)], code]
                diagonal, delete = above[left, DIAGONAL] + pair, above[j, DELETE] - gap
                cells[j] = _cell(matrix, now[j], insert, diagonal, delete)
            elif query.free_start:
                cells[j] = _start(now[j])
            else:
                cells[j] = _cell(matrix, now[j], insert, NEVER, NEVER)
            left = j


@inline
def _cell(matrix: FullMatrix, scores: Integers, insert: int, diagonal: int, delete: int) -> int:
    """Apply the recurrence: write a cell's three scores, and return its byte."""
    best = max(insert, diagonal, delete)
    cell = (insert == best) << INSERT | (diagonal == best) << DIAGONAL | (delete == best) << DELETE
    if matrix.local and best <= 0:
        cell = best = 0
    scores[INSERT], before_insert = _before_gap(best, insert + matrix.opening)
    scores[DELETE], before_delete = _before_gap(best, delete + matrix.opening)
    scores[DIAGONAL] = best
    return cell | before_insert << _BEFORE_INSERT | before_delete << _BEFORE_DELETE


@inline
def _before_gap(opened: int, extended: int) -> tuple[int, int]:
    return max(opened, extended), _EXTENDS * (extended >= opened) | _OPENS * (opened >= extended)


@inline
def _start(scores: Integers) -> int:
    scores[INSERT] = scores[DIAGONAL] = scores[DELETE] = 0
    return _OPENS << _BEFORE_INSERT | _OPENS << _BEFORE_DELETE


@inline
def _join(scores: Integers, source: Integers, other: Integers) -> int:
    cell = 0
    for following in range(3):
        scores[following] = max(source[following], other[following])
        cell |= (other[following] > source[following]) << following
    return cell


@inline
def _consider_ends(matrix: FullMatrix, i: int, down: Place) -> None:
    """An end is marked if it is the best so far, so only the marks from `first_end` on are true."""
    query, now, best = matrix.query, matrix.scores[-1], matrix.end[0]
    anywhere = matrix.local or (i == len(matrix.cells) - 1 and query.free_end)
    for number in range(0 if anywhere else len(query.nodes) - 1, len(query.nodes)):
        column = query.nodes[number]
        for used in range(min(column.length, 1) if anywhere else column.length, column.length + 1):
            j, across = query.ends[number] - column.length + used, Place(number, used)
            score = now[np.uint64(j), DIAGONAL]
            key = _end_key(matrix, i, j, down, across) if score >= best.score else NEVER
            if key > NEVER:
                matrix.cells[i, j] |= END
                if score > best.score:
                    matrix.first_end[0] = i * len(now) + j
                offer_end(matrix.end, score, key, down, across)


@inline
def _end_key(matrix: FullMatrix, i: int, j: int, down: Place, across: Place) -> int:
    """Return NEVER if no path may end in a cell."""
    row, column = matrix.target.nodes[down.node], matrix.query.nodes[across.node]
    on_target, on_query = row.other == NO_GRAPH_NODE, column.other == NO_GRAPH_NODE
    if matrix.local and on_target and on_query:
        return local_end_key(row, down.used, column, across.used)
    if matrix.local:
        return NEVER
    last_row, last_column = i == matrix.cells.shape[0] - 1, j == matrix.cells.shape[1] - 1
    if last_column and matrix.target.free_end and on_target:
        return border_end_key(row, down.used, is_query=False)
    if last_row and last_column and not matrix.target.free_end:
        return 0
    if last_row and matrix.query.free_end and on_query:
        return border_end_key(column, across.used, is_query=True)
    return NEVER


def _traceback(problem: Problem, matrix: FullMatrix) -> AlignmentPath:
    end = EndCell._make(matrix.end.item())
    across = _Position(problem.query.graph, matrix.query, Place(end.column_node, end.column))
    down = _Position(problem.target.graph, matrix.target, Place(end.row_node, end.row))
    moves, following = bytearray(), DIAGONAL
    while True:
        cell = matrix.cells.item(down.index, across.index)
        if down.at_join or across.at_join:
            (down if down.at_join else across).step_back(by_other=bool(cell >> following & 1))
            continue
        if not (optimal := moves_into(cell, following)):
            break
        following = next(move for move in problem.order if optimal >> move & 1)
        moves.append(following)
        if following != INSERT:
            down.step_back()
        if following != DELETE:
            across.step_back()
    forwards = np.frombuffer(moves[::-1], np.uint8)
    return AlignmentPath(forwards, query=across.walk(), target=down.walk())


class _Position:
    """A row or a column, which notes the segments that it passes on its way back."""

    index: int
    _used: int

    def __init__(self, graph: Graph, axis: _Axis, place: Place) -> None:
        self._graph, self._axis, self._passed = graph, axis, none_passed(graph)
        self._enter(place.node)
        self.index, self._used = self.index - self._used + place.used, place.used

    def _enter(self, number: int) -> None:
        """Go to the end of a node."""
        self._number, self._node = number, self._axis.nodes[number]
        self.index, self._used = self._axis.ends.item(number), int(self._node["length"])
        self.at_join = bool(self._node["other"] != NO_GRAPH_NODE)
        self._passed[self._node["segment"]] = True

    def step_back(self, by_other: bool = False) -> None:
        if self._used > 1:
            self.index, self._used = self.index - 1, self._used - 1
            return
        if by_other:
            self._passed[self._node["via"]] = True
        self._enter(int(self._node["other" if by_other else "source"]))

    def walk(self) -> Walk:
        start = Place(self._number, self._used)
        return walk_from(self._graph, self._axis.nodes, start, self._passed)
