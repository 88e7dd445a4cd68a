"""The tiled matrix and the threads' workspaces: all the memory that the kernels use.

Each sequence is cut into graph nodes. A node of the rows' sequence is a tile row, a node of the
columns' is a tile column, and a tile is where two cross. Inside a tile, the cell in row i and
column j with score H is held as

    G = H + (i + j) * extend - base

so that a gap extends for nothing, and a base for each tile keeps G small at any length. All values
of G live in one array, `cells`, and the kernels pass offsets into it.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Codes, Integers, integer_fields, running_total
from edalign.core.graph import Graph
from edalign.core.graphs.chain import graph_of
from edalign.dp.ends import BestEnd, EndCell
from edalign.dp.nodes import GraphNodes, build_graph
from edalign.dp.problem import Problem, Side
from edalign.dp.tiled.plan import TilePlan
from edalign.native.jit import inline
from edalign.native.simd import aligned_empty
from edalign.progress import Monitor

Cells = NDArray[Any]


BAND_ROW = integer_fields("first", "last", "probe", "score")
"""The tile columns to try, and a column in which the sweep notes the score of the bottom row."""

_NO_FLOORS = np.empty(0, np.int64)
_HEADER = integer_fields("base", "last")
"""What is kept of a `Border` beside its cells."""
_CACHED_TILE = integer_fields("tile_row", "tile_column", "base")
_COUNTS = integer_fields("cached", "cells", "effort")
_SCORE_TYPES = {size: np.dtype(f"i{size}") for size in (2, 4, 8)}
_LONGEST_SHARED_AXIS = 1 << 16


class TileRules(NamedTuple):
    """The scores, as in `Weights`, and where a path may start."""

    opening: int
    extend: int
    best: int
    ceiling: int
    """The G that no cell on a tile's top or left border exceeds."""
    local: bool
    rows_start_free: bool
    columns_start_free: bool
    transposed: bool


class TileGrid(NamedTuple):
    """What all threads share. The frontier holds the latest bottom border of each tile column."""

    cells: Cells
    row_nodes: GraphNodes
    column_nodes: GraphNodes
    row_codes: Codes
    column_codes: Codes
    pairs: Integers
    """The score of a row code and a column code."""
    offsets: Integers
    """The columns before each tile column, each padded to whole vectors; then the total."""
    headers: NDArray[Any]
    """The frontier's, by row buffer and tile column. Only those in a tile row's span count."""
    spans: Integers
    """For each tile row, the first and the last tile column that it computed."""
    progress: Integers
    """For each tile row, the tile column that it has come to; last, the next tile row to start."""
    row_floors: Integers
    column_floors: Integers
    """The piece bound for each tile row or tile column. They are empty where there is none."""
    top_size: int
    """The size of the largest plane of a top border."""
    left_size: int
    rules: TileRules


class ThreadWorkspace(NamedTuple):
    """One thread's own memory. The integers are offsets in `cells`."""

    left_borders: int
    """A left border for each row buffer."""
    border_cache: int
    """A ring of the borders that the latest tiles began with, from which they can be redone."""
    profiles: int
    scratch: int
    """Room for a top border and a left border."""
    scratch_rows: int
    """Room for every row of one tile."""
    left_headers: NDArray[Any]
    cached_tiles: NDArray[Any]
    """The tile in each slot of the border cache."""
    profiled: Integers
    """The tile column whose profile is in each slot."""
    counts: NDArray[Any]
    end: BestEnd
    """The best that this thread has seen."""


class AxisGoal(NamedTuple):
    """Where on one sequence paths must end: in `node`, so many letters from the origin."""

    node: int
    shortest: int
    longest: int
    free: bool
    """Whether they may stop short of it."""


class SweepGoal(NamedTuple):
    """What a sweep looks for: the paths to a cell that score at least `threshold`."""

    rows: AxisGoal
    columns: AxisGoal
    threshold: int
    seeks_end: bool
    """Whether the best end is still to be found."""
    band: NDArray[Any]
    """A BAND_ROW for each tile row. If it is empty, all tile columns are tried."""


class TiledMatrix:
    """Allocates a grid and a workspace for each thread, as the plan lays them out."""

    def __init__(self, problem: Problem, plan: TilePlan, monitor: Monitor) -> None:
        self.problem, self.plan, self.monitor = problem, plan, monitor
        rows, columns, weights = problem.target, problem.query, problem.weights
        down, across = _axis(rows, plan.height, 1), _axis(columns, plan.width, plan.lanes)
        self.rows_end, self.columns_end = down.end, across.end
        frontier = 2 * plan.size.row_buffers * across.offsets.item(-1)
        total = frontier + plan.threads * plan.workspace_cells
        self.grid = TileGrid(
            cells=aligned_empty(total, _SCORE_TYPES[plan.itemsize]),
            row_nodes=down.nodes,
            column_nodes=across.nodes,
            row_codes=rows.codes,
            column_codes=columns.codes,
            pairs=np.ascontiguousarray(weights.pairs.T),
            offsets=across.offsets,
            headers=np.zeros((plan.size.row_buffers, len(across.nodes)), _HEADER),
            spans=np.empty((len(down.nodes), 2), np.int64),
            progress=np.empty(len(down.nodes) + 1, np.int64),
            row_floors=_NO_FLOORS,
            column_floors=_NO_FLOORS,
            top_size=plan.width,
            left_size=plan.left_size,
            rules=TileRules(
                opening=weights.opening,
                extend=weights.extend,
                best=weights.best,
                ceiling=plan.ceiling,
                local=problem.local,
                rows_start_free=rows.free_start,
                columns_start_free=columns.free_start,
                transposed=problem.is_transposed,
            ),
        )
        starts = range(frontier, total, plan.workspace_cells)
        self.workspaces = [self._workspace(start) for start in starts]

    def _workspace(self, start: int) -> ThreadWorkspace:
        plan = self.plan
        border_cache = start + 2 * plan.size.column_buffers * plan.left_size
        profiles = border_cache + plan.cache_slots * plan.slot_cells
        scratch = profiles + plan.profile_slots * plan.profile_cells
        end = EndCell(score=0, key=0) if self.grid.rules.local else EndCell()
        return ThreadWorkspace(
            left_borders=start,
            border_cache=border_cache,
            profiles=profiles,
            scratch=scratch,
            scratch_rows=scratch + plan.slot_cells,
            left_headers=np.zeros(plan.size.column_buffers, _HEADER),
            cached_tiles=np.empty(plan.cache_slots, _CACHED_TILE),
            profiled=np.zeros(plan.profile_slots, np.int64),
            counts=np.zeros(1, _COUNTS),
            end=end.for_kernel(),
        )

    @property
    def cells_computed(self) -> int:
        return sum(workspace.counts["cells"].item() for workspace in self.workspaces)

    def clear_border_cache(self) -> None:
        """Empty the first thread's cache, which is the one that the traceback reads."""
        self.workspaces[0].counts["cached"] = 0


def goal_at(nodes: GraphNodes, node: int, used: int, free: bool = False) -> AxisGoal:
    """Return the goal that lies `used` letters into `node`."""
    unused = nodes["length"].item(node) - used
    shortest, longest = nodes["shortest"].item(node), nodes["longest"].item(node)
    return AxisGoal(node, shortest=shortest - unused, longest=longest - unused, free=free)


class _TileAxis(NamedTuple):
    nodes: GraphNodes
    offsets: Integers
    end: AxisGoal


def _axis(sequence: Side, size: int, granule: int) -> _TileAxis:
    """Short solid sequences of one length, such as reads, share an axis. Nothing writes to it."""
    if sequence.is_solid and len(sequence.codes) <= _LONGEST_SHARED_AXIS:
        return _solid_axis(len(sequence.codes), size, granule, sequence.free_end)
    return _make_axis(sequence.graph, size, granule, sequence.free_end)


@lru_cache(maxsize=256)
def _solid_axis(length: int, size: int, granule: int, free_end: bool) -> _TileAxis:
    return _make_axis(graph_of(" " * length), size, granule, free_end)


def _make_axis(graph: Graph, size: int, granule: int, free_end: bool) -> _TileAxis:
    nodes = build_graph(graph, size, granule)
    offsets = running_total(nodes["length"] + (granule - 1) & -granule)
    end = goal_at(nodes, len(nodes) - 1, used=nodes["length"].item(-1), free=free_end)
    return _TileAxis(nodes, offsets, end)


def score_type(grid: TileGrid, *_: object) -> int:
    """All else that the kernels are given has one type, so this tells their versions apart."""
    return grid.cells.itemsize


@inline
def padded_width(offsets: Integers, tile_column: int) -> int:
    return offsets[tile_column + 1] - offsets[tile_column]


@inline
def frontier_at(offsets: Integers, row_buffer: int, tile_column: int) -> int:
    return 2 * (row_buffer * offsets[-1] + offsets[tile_column])


@inline
def cached_borders_at(grid: TileGrid, workspace: ThreadWorkspace, slot: int) -> tuple[int, int]:
    """Return where the top and the left border in a slot of the border cache are."""
    top = workspace.border_cache + 2 * slot * (grid.top_size + grid.left_size)
    return top, top + 2 * grid.top_size


@inline
def striped(column: int, width: int, lanes: int) -> int:
    """Return where a column, counted from 1, lies in Farrar's striped order."""
    lane, step = divmod(np.uint32(column - 1), np.uint32(width // lanes))
    return np.int64(step) * lanes + np.int64(lane)  # type: ignore[return-value]
