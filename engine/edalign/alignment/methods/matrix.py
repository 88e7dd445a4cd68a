"""The full matrix, one byte a cell: the plain reference that every other method must equal.

A cell has three scores, one for each move that may follow it, since a gap that goes on through
the cell is spared an opening. For each of them it remembers the step that led there.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.alignment.graph import (
    GRAPH_NODE,
    NO_GRAPH_NODE,
    ROW_BUFFERS,
    GraphNodes,
    Place,
    allele_path_from,
    build_graph,
    local_end_key,
    most_graph_nodes,
    query_end_key,
    target_end_key,
)
from edalign.alignment.options import AlignOptions
from edalign.alignment.problem import (
    DELETE,
    DIAGONAL,
    INSERT,
    NEVER,
    AlignmentPath,
    AllelePath,
    EncodedSequence,
    Problem,
    Solution,
    require_memory,
)
from edalign.alignment.result import Stats
from edalign.native.jit import inline, kernel
from edalign.progress import Monitor

STOP = 3
FIRST_SOURCE, OTHER_SOURCE = 0, 1
"""A step is a move or STOP; at a join it is the source to take."""

_CELLS_PER_CALL = 1 << 22


class _Matrix(NamedTuple):
    query: EncodedSequence
    target: EncodedSequence
    columns: GraphNodes
    rows: GraphNodes
    pairs: NDArray[np.int64]
    opening: int
    extend: int
    local: bool
    order: tuple[int, int, int]
    scores: NDArray[np.int64]
    """By register, column and following move; one more register holds the row being filled."""
    steps: NDArray[np.uint8]
    """By row and column, two bits for each following move."""
    end: NDArray[np.int64]
    """The best end so far: score, key, row and column."""


def solve(problem: Problem, options: AlignOptions, monitor: Monitor) -> Solution:
    query, target, weights = problem[:3]
    width, height = most_graph_nodes(query, 1), most_graph_nodes(target, 1)
    peak_bytes = width * (height + (ROW_BUFFERS + 1) * 24) + (width + height) * (
        GRAPH_NODE.itemsize + 2
    )
    require_memory("matrix", peak_bytes, options.budget)

    columns, rows = build_graph(query, 1), build_graph(target, 1)
    matrix = _Matrix(
        *(query, target, columns, rows, weights.pairs, weights.opening, weights.extend),
        *(problem.local, problem.order),
        scores=np.empty((ROW_BUFFERS + 1, len(columns), 3), np.int64),
        steps=np.empty((len(rows), len(columns)), np.uint8),
        end=np.full(4, NEVER),
    )
    batch = max(_CELLS_PER_CALL // len(columns), 1)
    for first in range(0, len(rows), batch):
        monitor.report("scoring", first, len(rows))
        _fill(matrix, first, min(first + batch, len(rows)))

    cells = problem.cells
    stats = Stats(cells, cells, nodes=cells, peak_nodes=cells, peak_bytes=peak_bytes)
    return Solution(int(matrix.end[0]), None if options.score_only else _walk_back(matrix), stats)


@kernel
def _fill(matrix: _Matrix, first: int, stop: int) -> None:
    scores = matrix.scores
    for i in range(first, stop):
        for j in range(len(matrix.columns)):
            steps = 0
            for following in (INSERT, DIAGONAL, DELETE):
                scores[ROW_BUFFERS, j, following], step = _best_step(matrix, i, j, following)
                steps |= step << 2 * following
            matrix.steps[i, j] = steps
            _offer_end(matrix, i, j, scores[ROW_BUFFERS, j, DIAGONAL])
        for j in range(len(matrix.columns)):
            for following in (INSERT, DIAGONAL, DELETE):
                scores[matrix.rows[i].row_buffer, j, following] = scores[ROW_BUFFERS, j, following]


@inline
def _best_step(matrix: _Matrix, i: int, j: int, following: int) -> tuple[int, int]:
    rows, scores = matrix.rows, matrix.scores
    row, column = rows[i], matrix.columns[j]
    if (i == 0 and (j == 0 or matrix.query.free_start)) or (j == 0 and matrix.target.free_start):
        return 0, STOP
    above = rows[row.source].row_buffer
    if row.other != NO_GRAPH_NODE:
        return _join(scores[above, j, following], scores[rows[row.other].row_buffer, j, following])
    if column.other != NO_GRAPH_NODE:
        source = scores[ROW_BUFFERS, column.source, following]
        return _join(source, scores[ROW_BUFFERS, column.other, following])

    insert = diagonal = delete = NEVER
    if j > 0:
        insert = scores[ROW_BUFFERS, column.source, INSERT] - matrix.extend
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
def _offer_end(matrix: _Matrix, i: int, j: int, score: int) -> None:
    row, column = matrix.rows[i], matrix.columns[j]
    last_row, last_column = i == len(matrix.rows) - 1, j == len(matrix.columns) - 1
    if matrix.local:
        if row.other == NO_GRAPH_NODE and column.other == NO_GRAPH_NODE:
            _keep_if_better(
                matrix, score, local_end_key(row, row.length, column, column.length), i, j
            )
        return
    if last_column and matrix.target.free_end and row.other == NO_GRAPH_NODE:
        _keep_if_better(matrix, score, target_end_key(row, row.length), i, j)
    if last_row and last_column and not matrix.target.free_end:
        _keep_if_better(matrix, score, 0, i, j)
    if last_row and matrix.query.free_end and column.other == NO_GRAPH_NODE:
        _keep_if_better(matrix, score, query_end_key(column, column.length), i, j)


@inline
def _keep_if_better(matrix: _Matrix, score: int, key: int, i: int, j: int) -> None:
    end = matrix.end
    if score > end[0] or (score == end[0] and key > end[1]):
        end[0], end[1], end[2], end[3] = score, key, i, j


def _walk_back(matrix: _Matrix) -> AlignmentPath:
    across, down = _Cursor(matrix.query, matrix.columns), _Cursor(matrix.target, matrix.rows)
    down.go(matrix.end[2])
    across.go(matrix.end[3])
    moves, following = bytearray(), DIAGONAL
    while (step := int(matrix.steps[down.at, across.at]) >> 2 * following & 3) != STOP:
        if down.at_join or across.at_join:
            (down if down.at_join else across).back(step)
            continue
        moves.append(following := step)
        if step != INSERT:
            down.back(FIRST_SOURCE)
        if step != DELETE:
            across.back(FIRST_SOURCE)
    return AlignmentPath(np.frombuffer(moves[::-1], np.uint8), across.trail(), down.trail())


class _Cursor:
    """A place on one track, which notes the alternatives that it passes through."""

    def __init__(self, track: EncodedSequence, blocks: GraphNodes) -> None:
        self.track, self.blocks = track, blocks
        self.taken = np.zeros(len(track.firsts) - 1, np.int64)

    def go(self, at: int) -> None:
        self.at, self.block = at, self.blocks[at]
        self.at_join = self.block["other"] != NO_GRAPH_NODE
        if self.block["length"]:
            self.taken[self.block["segment"]] = self.block["alternative"]

    def back(self, source: int) -> None:
        if source == OTHER_SOURCE:
            self.taken[self.block["segment"]] = self.block["alternative"]
        self.go(self.block["other" if source == OTHER_SOURCE else "source"])

    def trail(self) -> AllelePath:
        start = Place(self.at, int(self.block["length"]))
        return allele_path_from(self.track, self.blocks, start, self.taken)
