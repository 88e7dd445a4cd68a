"""Every optimal path through the full matrix of two solid sequences, where a method keeps one.

A path is followed backwards, from a cell and the *set* of the moves by which it may enter there.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from edalign.dp.matrix import END, MOVES, fill_matrix, moves_into
from edalign.dp.problem import (
    DELETE,
    INSERT,
    ONE_SEGMENT,
    AlignmentPath,
    Problem,
    Walk,
)
from edalign.progress import Monitor


class Entry(NamedTuple):
    """A cell, and the bits of the moves by which an optimal path may enter it."""

    row: int
    column: int
    moves: int


class Arrows:
    """Making it fills the matrix. `best` is the optimal score."""

    def __init__(self, problem: Problem, monitor: Monitor, keep_scores: bool = False) -> None:
        self._problem, self._monitor = problem, monitor
        matrix = fill_matrix(problem, monitor, "finding ties", keep_scores)
        self.cells, self.scores, self.best = matrix.cells, matrix.kept_scores, matrix.best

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
            for row in np.flatnonzero(self.cells.max(axis=1) & END)[::-1].tolist()
            for column in np.flatnonzero(self.cells[row] & END)[::-1].tolist()
        )
        return islice(filter(None, found), 1 if 1 in self.cells.shape else None)

    def _end_at(self, row: int, column: int) -> Entry | None:
        """A last gap where letters may overhang is an overhang: that path has an earlier end."""
        cell, (height, width) = self.cells.item(row, column), self.cells.shape
        query, target, local = self._problem.query, self._problem.target, self._problem.local
        moves = cell & MOVES
        if local or (query.free_end and row == height - 1):
            moves &= ~(1 << INSERT)
        if local or (target.free_end and column == width - 1):
            moves &= ~(1 << DELETE)
        return Entry(row, column, moves) if moves or not cell & MOVES else None

    def _steps_back(self, entry: Entry) -> Iterator[tuple[int, Entry]]:
        for move in self._problem.order:
            if entry.moves >> move & 1:
                row, column = entry.row - (move != INSERT), entry.column - (move != DELETE)
                yield move, Entry(row, column, moves_into(self.cells.item(row, column), move))
