"""The matrix of two solid sequences with every optimal arrow, where a method keeps only one.

The recurrence is Gotoh's, with the query across the columns j and the target down the rows i:

    insert[i, j] = max(insert[i, j - 1], score[i, j - 1] - opening) - extend
    delete[i, j] = max(delete[i - 1, j], score[i - 1, j] - opening) - extend
    score[i, j] = max(insert[i, j], score[i - 1, j - 1] + pair, delete[i, j], 0 in local mode)

A path is followed backwards, from a cell and the *set* of the moves by which it may enter there.
So a gap that could be read as opened or as extended, as any linear one can, is only one path.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.dp.problem import (
    DELETE,
    DIAGONAL,
    INSERT,
    NEVER,
    ONE_SEGMENT,
    AlignmentPath,
    Problem,
    Walk,
)
from edalign.native.jit import inline, kernel
from edalign.progress import Monitor

# A cell is one byte. Bit `move` says that this move gives its score; with none, paths start there.
_MOVES = 0b111
# Two bits for each kind of gap, shifted this far, say how the best gap into the cell comes about.
_INSERT_SOURCES, _DELETE_SOURCES = 3, 5
_EXTENDS, _OPENS = 1, 2
_END = 128

_SCORE, _PLACE = range(2)
_CELLS_PER_CALL = 1 << 23


class Entry(NamedTuple):
    """A cell, and the bits of the moves by which an optimal path may enter it."""

    row: int
    column: int
    moves: int


class Arrows:
    """Making it fills the matrix. `best` is the optimal score."""

    def __init__(self, problem: Problem, monitor: Monitor, keep_scores: bool = False) -> None:
        self._problem, self._monitor = problem, monitor
        query, target, weights = problem.query, problem.target, problem.weights
        height, width = len(target.codes) + 1, len(query.codes) + 1
        self.cells = np.empty((height, width), np.uint8)
        self.scores = np.empty((height if keep_scores else 2, width), np.int64)
        tables = _Tables(
            query=query.codes,
            target=target.codes,
            pairs=weights.pairs,
            opening=weights.opening,
            extend=weights.extend,
            free_starts=(query.free_start, target.free_start),
            free_ends=(query.free_end, target.free_end),
            local=problem.local,
            cells=self.cells,
            scores=self.scores,
            deletes=np.full(width, NEVER),
            best=np.full(2, NEVER),
        )
        batch = max(_CELLS_PER_CALL // width, 1)
        for first in range(0, height, batch):
            monitor.report("finding ties", first, height)
            _fill(tables, first, min(first + batch, height))
        self.best = int(tables.best[_SCORE])
        self.cells.ravel()[: tables.best[_PLACE]] &= _END - 1

    def count(self) -> int:
        return sum(ways for entry, ways in self.entries() if not entry.moves)

    def entries(self) -> Iterator[tuple[Entry, int]]:
        """Yield all that optimal paths pass, each with the number of ways from there to an end."""
        ends = self.ends()
        end, height = next(ends, None), len(self.cells)
        rows: defaultdict[int, defaultdict[int, Counter[int]]]
        rows = defaultdict(lambda: defaultdict(Counter))
        for row in reversed(range(height)):
            while end and end.row == row:
                rows[row][end.column][end.moves] += 1
                end = next(ends, None)
            if row not in rows:
                continue
            self._monitor.report("counting ties", height - row, height)
            columns = sorted(rows[row])
            while columns:
                column = columns.pop()
                for moves, ways in rows[row].pop(column).items():
                    yield (entry := Entry(row, column, moves)), ways
                    for _, before in self._steps_back(entry):
                        if before.row == row and before.column not in rows[row]:
                            columns.append(before.column)
                        rows[before.row][before.column][before.moves] += ways
            del rows[row]

    def paths(self) -> Iterator[AlignmentPath]:
        """Yield the optimal paths, from the last end to the first, in the order of the moves."""
        backwards = bytearray()
        for end in self.ends():
            waiting = [(0, b"", end)]
            while waiting:
                shared, move, entry = waiting.pop()
                backwards[shared:] = move
                for step, before in reversed(list(self._steps_back(entry))):
                    waiting.append((len(backwards), bytes([step]), before))
                if not entry.moves:
                    yield AlignmentPath(
                        np.frombuffer(backwards[::-1], np.uint8),
                        query=Walk(ONE_SEGMENT, start=entry.column),
                        target=Walk(ONE_SEGMENT, start=entry.row),
                    )

    def ends(self) -> Iterator[Entry]:
        """Yield the ends, the last first. Where there is nothing to align, they are all one."""
        if self._problem.local and self.best == 0:
            return iter([Entry(0, 0, moves=0)])
        found = (
            self._end_at(row, column)
            for row in np.flatnonzero(self.cells.max(axis=1) & _END)[::-1].tolist()
            for column in np.flatnonzero(self.cells[row] & _END)[::-1].tolist()
        )
        return islice(filter(None, found), 1 if 1 in self.cells.shape else None)

    def _end_at(self, row: int, column: int) -> Entry | None:
        """A last gap where letters may overhang is an overhang: that path has an earlier end."""
        cell, (height, width) = self.cells.item(row, column), self.cells.shape
        query, target, local = self._problem.query, self._problem.target, self._problem.local
        moves = cell & _MOVES
        if local or (query.free_end and row == height - 1):
            moves &= ~(1 << INSERT)
        if local or (target.free_end and column == width - 1):
            moves &= ~(1 << DELETE)
        return Entry(row, column, moves) if moves or not cell & _MOVES else None

    def _steps_back(self, entry: Entry) -> Iterator[tuple[int, Entry]]:
        cell = self.cells.item(entry.row, entry.column)
        for move in self._problem.order:
            if entry.moves >> move & 1:
                row, column = entry.row - (move != INSERT), entry.column - (move != DELETE)
                moves = self.cells.item(row, column) & _MOVES
                if move != DIAGONAL:
                    sources = cell >> (_INSERT_SOURCES if move == INSERT else _DELETE_SOURCES)
                    moves = moves if sources & _OPENS else 0
                    moves |= 1 << move if sources & _EXTENDS else 0
                yield move, Entry(row, column, moves)


class _Tables(NamedTuple):
    query: NDArray[np.uint8]
    target: NDArray[np.uint8]
    pairs: NDArray[np.int64]
    opening: int
    extend: int
    free_starts: tuple[bool, bool]
    free_ends: tuple[bool, bool]
    """Of the query, and of the target."""
    local: bool
    cells: NDArray[np.uint8]
    scores: NDArray[np.int64]
    """All the rows, or the last two."""
    deletes: NDArray[np.int64]
    best: NDArray[np.int64]
    """The best _SCORE of an end so far, and the _PLACE of the first cell that has it."""


@kernel
def _fill(tables: _Tables, first: int, stop: int) -> None:
    """An end is marked if it is the best so far, so only the marks from _PLACE on are true."""
    scores, deletes, best = tables.scores, tables.deletes, tables.best
    for i in range(first, stop):
        here, above = i % len(scores), (i - 1) % len(scores)
        insert = score = NEVER
        for j in range(len(deletes)):
            cell, diagonal = 0, NEVER
            if _is_start(tables, i, j):
                score = 0
            else:
                if j:
                    insert, sources = _gap(tables, insert, score)
                    cell |= sources << _INSERT_SOURCES
                if i:
                    deletes[j], sources = _gap(tables, deletes[j], scores[above, j])
                    cell |= sources << _DELETE_SOURCES
                if i and j:
                    pair = tables.pairs[tables.query[j - 1], tables.target[i - 1]]
                    diagonal = scores[above, j - 1] + pair
                score = max(insert, diagonal, deletes[j])
                cell |= (insert == score) << INSERT | (deletes[j] == score) << DELETE
                cell |= (diagonal == score) << DIAGONAL
                if tables.local and score <= 0:
                    cell = score = 0
            if score >= best[_SCORE] and _may_end(tables, i, j):
                cell |= _END
                if score > best[_SCORE]:
                    best[_SCORE], best[_PLACE] = score, i * len(deletes) + j
            scores[here, j], tables.cells[i, j] = score, cell


@inline
def _gap(tables: _Tables, gap: int, score: int) -> tuple[int, int]:
    """Return a gap's score one letter on, and whether it _EXTENDS `gap`, _OPENS, or may do both."""
    opened = score - tables.opening
    return max(gap, opened) - tables.extend, _EXTENDS * (gap >= opened) | _OPENS * (opened >= gap)


@inline
def _is_start(tables: _Tables, i: int, j: int) -> bool:
    in_query, in_target = tables.free_starts
    return (i == 0 and (j == 0 or in_query)) or (j == 0 and in_target)


@inline
def _may_end(tables: _Tables, i: int, j: int) -> bool:
    in_query, in_target = tables.free_ends
    last_row, last_column = i == len(tables.target), j == len(tables.query)
    return tables.local or (last_row and (last_column or in_query)) or (last_column and in_target)
