"""Copies of the frontier, from which a pass can start again."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.alignment.methods.tiled.board import Board

_WIDEST_SPACING = 4096
"""In rows. Closer checkpoints would save little, since a pass towards a known cell is narrow."""
_OVERHEAD = 512


class _Checkpoint(NamedTuple):
    stripe: int
    """The next one to compute."""
    copies: list[tuple[NDArray[Any], NDArray[Any]]]
    """Views of the board, each with a copy of what it held."""
    bytes: int


def _first_spacing(rows: int) -> int:
    return max(min(rows // 8, _WIDEST_SPACING), 1)


class Checkpoints:
    """A stack of checkpoints in `allowance` bytes. A pass that has too many keeps every other."""

    def __init__(self, board: Board, allowance: int) -> None:
        self.peak_bytes = 0
        self._grid, self._allowance = board.grid, allowance
        self._stack = [_Checkpoint(0, [], 0)]
        self._older, self._spacing = 1, _first_spacing(board.plan.extent.rows)

    def rewind(self, goal: int) -> int:
        """Restore the last checkpoint at or before stripe `goal`, and return its stripe."""
        while self._stack[-1].stripe > goal:
            self._stack.pop()
        for view, copy in self._stack[-1].copies:
            view[:] = copy
        self._older, self._spacing = len(self._stack), _first_spacing(self._rows_since_last(goal))
        return self._stack[-1].stripe

    def offer(self, stripe: int) -> None:
        """Take a checkpoint before `stripe`, if one is due and there is room for it."""
        if self._rows_since_last(stripe) < self._spacing:
            return
        views = self._frontier(stripe)
        size = sum(view.nbytes + _OVERHEAD for view in views)
        # A quarter of the room is left for the passes that will start from these checkpoints.
        room = (self._allowance - self._bytes(0, self._older)) * 3 // 4
        while self._bytes(self._older) + size > room >= size:
            self._spacing = 2 * max(self._spacing, self._rows_since_last(stripe))
            del self._stack[self._older :: 2]
            if self._rows_since_last(stripe) < self._spacing:
                return
        if size <= room:
            self._stack.append(_Checkpoint(stripe, [(view, view.copy()) for view in views], size))
            self.peak_bytes = max(self.peak_bytes, self._bytes(0))

    def _rows_since_last(self, stripe: int) -> int:
        starts = self._grid.stripes["start"]
        return int(starts[stripe] - starts[self._stack[-1].stripe])

    def _bytes(self, first: int, stop: int | None = None) -> int:
        return sum(checkpoint.bytes for checkpoint in self._stack[first:stop])

    def _frontier(self, stripe: int) -> list[NDArray[Any]]:
        """Return the parts of the board that `stripe` and those after it will read."""
        grid, views = self._grid, []
        for source in self._open_sources(stripe):
            first, last = grid.spans[source].tolist()
            if first <= last:
                register = grid.stripes[source]["row_buffer"]
                start, stop = 2 * (register * grid.offsets[-1] + grid.offsets[[first, last + 1]])
                views += [grid.cells[start:stop], grid.marks[register, first : last + 1]]
        return views

    def _open_sources(self, stripe: int) -> list[int]:
        """Return the stripes before `stripe` that it, or the rest of its group, continues."""
        stripes = self._grid.stripes
        stop = stripe + 1
        if not stripes[stripe]["solid"]:
            stop = int(np.searchsorted(stripes["segment"], stripes[stripe]["segment"], "right"))
        sources = np.union1d(stripes["source"][stripe:stop], stripes["other"][stripe:stop])
        return sources[(sources >= 0) & (sources < stripe)].tolist()
