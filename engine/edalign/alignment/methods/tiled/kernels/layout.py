"""The data that the kernels share. All scores of the narrow type live in one array, `cells`.

An edge is two planes of equal size: the scores, then the scores of the paths that leave it in a
gap. A top edge is striped (lane l holds the l-th run of columns) and starts at column 1. A left
edge is in plain order and starts at row 0, so it includes the corner.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.alignment.graph import GraphNodes
from edalign.native.jit import inline

Cells = NDArray[Any]

MARK = np.dtype([("base", np.int64), ("last", np.int64)])
"""An edge's base, and the score at its far end. That is NEVER if the edge was not computed."""

ENTRY = np.dtype([("stripe", np.int64), ("panel", np.int64), ("base", np.int64)])
"""A tile in the log. Its top and left edges are kept beside it, in `cells`."""

TALLY = np.dtype([(name, np.int64) for name in ("logged", "cells", "effort")])

END = np.dtype([(name, np.int64) for name in ("score", "key", "stripe", "row", "panel", "column")])
"""The best end of a path that a thread has seen."""

FINISHED = 1 << 62


class Rules(NamedTuple):
    opening: int
    extend: int
    best: int
    ceiling: int
    """The G that the highest cell on a tile's edges is given."""
    local: bool
    rows_start_free: bool
    columns_start_free: bool
    transposed: bool
    """Whether the query runs down the rows."""


class Grid(NamedTuple):
    """The tiled matrix and its frontier, which all threads share."""

    cells: Cells
    stripes: GraphNodes
    panels: GraphNodes
    row_codes: NDArray[np.uint8]
    column_codes: NDArray[np.uint8]
    pairs: NDArray[np.int64]
    """By row code and column code."""
    offsets: NDArray[np.int64]
    """The columns before each panel, each panel padded to whole vectors; then the total."""
    marks: NDArray[Any]
    """Of the frontier's edges, by register and panel. Only those in a stripe's span count."""
    spans: NDArray[np.int64]
    """For each stripe, the first and the last panel that it computed."""
    passed: NDArray[np.int64]
    """For each stripe, the panel that it has come to; last, the next stripe to start."""
    width: int
    """The size of the largest plane of a top edge."""
    height: int
    """The size of a plane of a left edge."""
    rules: Rules


class Desk(NamedTuple):
    """One thread's own memory. The integers are offsets in `cells`."""

    sides: int
    """A left edge for each register."""
    log: int
    """A ring of the edges that the latest tiles began with, from which they can be redone."""
    profiles: int
    scratch: int
    """Room for a top edge, a left edge and every row of one tile."""
    side_marks: NDArray[Any]
    entries: NDArray[Any]
    profiled: NDArray[np.int64]
    """The panel whose profile is in each slot."""
    tally: NDArray[Any]
    end: NDArray[Any]


class Reach(NamedTuple):
    """Where on one track the paths of a pass must end: in `block`, so far from the origin."""

    block: int
    shortest: int
    longest: int
    free: bool
    """Whether they may stop short of it."""


class Goal(NamedTuple):
    """What a pass looks for: the paths to a place that score at least `threshold`."""

    rows: Reach
    columns: Reach
    threshold: int
    seeks_end: bool
    """Whether the best end is still to be found."""
    corridor: NDArray[np.int64]
    """For each stripe, the first and the last panel to try. If it is empty, all are tried."""


class Tile(NamedTuple):
    """A tile that is ready to be computed. `top`, `left` and `profile` are offsets in `cells`."""

    top: int
    left: int
    base: int
    rows: int
    columns: int
    width: int
    first_row: int
    profile: int


@inline
def frontier_at(offsets: NDArray[np.int64], register: int, panel: int) -> int:
    return 2 * (register * offsets[-1] + offsets[panel])


@inline
def log_at(grid: Grid, desk: Desk, slot: int) -> tuple[int, int]:
    """Return where the top and the left edge of a slot of the log are."""
    top = desk.log + 2 * slot * (grid.width + grid.height)
    return top, top + 2 * grid.width


@inline
def striped(column: int, width: int, lanes: int) -> int:
    """Return where a column, counted from 1, lies in a striped plane."""
    lane, step = divmod(np.uint32(column - 1), np.uint32(width // lanes))
    return np.int64(step) * lanes + np.int64(lane)  # type: ignore[return-value]


def score_type(grid: Grid, *_: object) -> int:
    """All else that the kernels are given has one type, so this tells their versions apart."""
    return grid.cells.itemsize
