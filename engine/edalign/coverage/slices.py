"""Running a kernel in slices, so that it reports, can be cancelled and gets room for its rows."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edalign.native.jit import inline
from edalign.progress import Monitor

Rows = NDArray[np.int32]
"""Matches or segments, one a row, with these columns."""
START, END, PLACE, REVERSE = range(4)

State = NDArray[np.int64]
"""What a kernel keeps between slices: these two fields, and then its own."""
POSITION, COUNT = range(2)

SLICE = 1 << 18
"""How many look-ups a kernel makes before it returns: some hundredths of a second at worst."""


def new_state(*own: int) -> State:
    return np.array([0, 0, *own], np.int64)


def no_rows() -> Rows:
    return np.empty((0, 4), np.int32)


def collect(
    advance: Callable[..., bool],
    arguments: tuple[Any, ...],
    state: State,
    total: int,
    monitor: Monitor,
) -> Rows:
    """Call `advance(*arguments, state, rows)` until it says that it is done; return its rows."""
    rows = np.zeros((64, 4), np.int32)
    while not advance(*arguments, state, rows):
        monitor.report("covering", int(state[POSITION]), total)
        if state[COUNT] == len(rows):
            rows.resize((len(rows) + len(rows) // 4 + 1024, 4), refcheck=False)
    rows.resize((state[COUNT], 4), refcheck=False)
    return rows


def counted(fill: Callable[..., int], *arguments: Any) -> Rows:
    """Call `fill(*arguments, rows)` once to count its rows, and again with room for just those."""
    rows = np.empty((fill(*arguments, no_rows()), 4), np.int32)
    fill(*arguments, rows)
    return rows


@inline
def put(rows: Rows, row: int, start: int, end: int, place: int, reverse: int) -> None:
    """Write a row, if there is room for it."""
    if row < len(rows):
        rows[row, START], rows[row, END] = start, end
        rows[row, PLACE], rows[row, REVERSE] = place, reverse
