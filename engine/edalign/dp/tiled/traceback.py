"""The traceback: redo each tile that the path crosses, and follow the scores back.

A sweep caches the borders of its latest tiles and keeps a few checkpoints. When the traceback
leaves the cached tiles, the tile rows since the last checkpoint are swept again, towards the cell
that it has come to. That cell's score is known by then, so such a sweep skips nearly everything.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Codes, integer_fields
from edalign.dp.ends import EndCell
from edalign.dp.moves import prepend_moves
from edalign.dp.nodes import NO_GRAPH_NODE, GraphNodes, Passed, Place, none_passed, walk_from
from edalign.dp.problem import DELETE, DIAGONAL, INSERT, AlignmentPath, MoveOrder
from edalign.dp.tiled.borders import origin_score
from edalign.dp.tiled.recurrence import Tile, TileOutputs, cached_tile, fill_tile
from edalign.dp.tiled.sweep import NO_BAND, sweep
from edalign.dp.tiled.tiles import (
    Cells,
    SweepGoal,
    ThreadWorkspace,
    TiledMatrix,
    TileGrid,
    TileRules,
    cached_borders_at,
    goal_at,
    padded_width,
    score_type,
    striped,
)
from edalign.native.jit import inline, kernel, typed_by
from edalign.native.simd import lanes

_PLACE = integer_fields("node", "used")
_STATE = integer_fields("score", "following", "moves_left")
"""`score` is what the path must have scored so far, given the move that follows."""

_WIDEST_SPACING = 4096
"""In rows. Closer checkpoints would save little, since a sweep towards a known cell is narrow."""
_BYTES_PER_COPY = 512


class _Checkpoint(NamedTuple):
    tile_row: int
    """The next one to compute."""
    copies: list[tuple[NDArray[Any], NDArray[Any]]]
    """Views of the frontier, each with a copy of what it held."""
    bytes: int


class Checkpoints:
    """A stack of copies of the frontier, from which a sweep can start again.

    They stay within `allowance` bytes: a sweep that has too many keeps every other one.
    """

    def __init__(self, matrix: TiledMatrix, allowance: int) -> None:
        self.peak_bytes = 0
        self._grid, self._allowance = matrix.grid, allowance
        self._stack = [_Checkpoint(tile_row=0, copies=[], bytes=0)]
        self._older, self._spacing = 1, _first_spacing(matrix.plan.size.rows)

    def rewind(self, goal: int) -> int:
        """Restore the last checkpoint at or before the tile row `goal`, and return its tile row."""
        while self._stack[-1].tile_row > goal:
            self._stack.pop()
        for view, copy in self._stack[-1].copies:
            view[:] = copy
        self._older, self._spacing = len(self._stack), _first_spacing(self._rows_since_last(goal))
        return self._stack[-1].tile_row

    def offer(self, tile_row: int) -> None:
        """Take a checkpoint before `tile_row`, if one is due and there is room for it."""
        if self._rows_since_last(tile_row) < self._spacing:
            return
        views = self._frontier(tile_row)
        size = sum(view.nbytes + _BYTES_PER_COPY for view in views)
        # A quarter of the room is left for the sweeps that will start from these checkpoints.
        room = (self._allowance - self._bytes(0, self._older)) * 3 // 4
        while self._bytes(self._older) + size > room >= size:
            self._spacing = 2 * max(self._spacing, self._rows_since_last(tile_row))
            del self._stack[self._older :: 2]
            if self._rows_since_last(tile_row) < self._spacing:
                return
        if size <= room:
            self._stack.append(_Checkpoint(tile_row, [(view, view.copy()) for view in views], size))
            self.peak_bytes = max(self.peak_bytes, self._bytes(0))

    def _rows_since_last(self, tile_row: int) -> int:
        starts = self._grid.row_nodes["start"]
        return int(starts[tile_row] - starts[self._stack[-1].tile_row])

    def _bytes(self, first: int, stop: int | None = None) -> int:
        return sum(checkpoint.bytes for checkpoint in self._stack[first:stop])

    def _frontier(self, tile_row: int) -> list[NDArray[Any]]:
        """Return the parts of the frontier that `tile_row` and those after it will read."""
        grid, views = self._grid, []
        for source in self._open_sources(tile_row):
            first, last = grid.spans[source].tolist()
            if first <= last:
                row_buffer = grid.row_nodes[source]["row_buffer"]
                start, stop = 2 * (row_buffer * grid.offsets[-1] + grid.offsets[[first, last + 1]])
                views += [grid.cells[start:stop], grid.headers[row_buffer, first : last + 1]]
        return views

    def _open_sources(self, tile_row: int) -> list[int]:
        """Return the earlier tile rows that are still continued. A solid one closes them all."""
        nodes, stop = self._grid.row_nodes, tile_row + 1
        while stop < len(nodes) and not nodes["solid"][tile_row:stop].any():
            stop += stop - tile_row
        sources = np.union1d(nodes["source"][tile_row:stop], nodes["other"][tile_row:stop])
        return sources[(sources >= 0) & (sources < tile_row)].tolist()


def _first_spacing(rows: int) -> int:
    return max(min(rows // 8, _WIDEST_SPACING), 1)


class _PartialPath(NamedTuple):
    """The part of the path that is known, and where it starts. `moves` fills from its end."""

    places: NDArray[Any]
    """On the rows' sequence, then on the columns'."""
    state: NDArray[Any]
    moves: Codes
    rows_passed: Passed
    columns_passed: Passed
    order: MoveOrder


def trace_back(matrix: TiledMatrix, checkpoints: Checkpoints, end: EndCell) -> AlignmentPath:
    grid, problem = matrix.grid, matrix.problem
    rows, columns = problem.target, problem.query
    moves = np.empty(len(rows.codes) + len(columns.codes), np.uint8)
    path = _PartialPath(
        places=np.array([(end.row_node, end.row), (end.column_node, end.column)], _PLACE),
        state=np.array([(end.score, DIAGONAL, len(moves))], _STATE),
        moves=moves,
        rows_passed=none_passed(rows.graph),
        columns_passed=none_passed(columns.graph),
        order=problem.order,
    )

    def pause(tile_row: int) -> None:
        matrix.monitor.check()
        checkpoints.offer(tile_row)

    while not _trace(grid, matrix.workspaces[0], path):
        (tile_row, row), (tile_column, column) = path.places.tolist()
        matrix.monitor.report("tracing", end.row_node - tile_row, end.row_node)
        score, following, _ = path.state.item()
        goal = SweepGoal(
            rows=goal_at(grid.row_nodes, tile_row, used=row),
            columns=goal_at(grid.column_nodes, tile_column, used=column),
            # If a gap follows, the score includes the opening that it may be spared.
            threshold=score - (0 if following == DIAGONAL else problem.weights.opening),
            seeks_end=False,
            band=NO_BAND,
        )
        matrix.clear_border_cache()
        sweep(matrix, goal, first=checkpoints.rewind(tile_row), pause=pause)

    down, across = map(Place._make, path.places.tolist())
    moves = moves[path.state["moves_left"].item() :]
    on_rows = walk_from(rows.graph, grid.row_nodes, down, path.rows_passed)
    on_columns = walk_from(columns.graph, grid.column_nodes, across, path.columns_passed)
    return problem.path(moves, across=on_columns, down=on_rows)


@kernel
def _trace_cached_tiles(grid: TileGrid, workspace: ThreadWorkspace, path: _PartialPath) -> bool:
    """Trace back until the path starts, and return True, or until it leaves the cached tiles."""
    rules, state, down, across = grid.rules, path.state[0], path.places[0], path.places[1]
    cached, newest = workspace.cached_tiles, workspace.counts[0].cached - 1
    oldest = max(newest + 1 - len(cached), 0)
    # Invariant: the moves recorded so far end an optimal path, whose part up to the cell at `down`
    # and `across` scores `state.score`.
    while True:
        _settle(grid.row_nodes, down, path.rows_passed)
        _settle(grid.column_nodes, across, path.columns_passed)
        top, left = down.node == 0, across.node == 0
        if (top and (left or rules.columns_start_free)) or (left and rules.rows_start_free):
            return True
        if rules.local and state.score == 0:
            return True
        if left:
            _along_origin(rules, path, grid.row_nodes, down, path.rows_passed, move=DELETE)
            continue
        if top:
            _along_origin(rules, path, grid.column_nodes, across, path.columns_passed, move=INSERT)
            continue

        while newest >= oldest and _is_after(cached[newest % len(cached)], down.node, across.node):
            newest -= 1
        if newest < oldest:
            return False
        slot = newest % len(cached)
        if cached[slot].tile_row != down.node or cached[slot].tile_column != across.node:
            raise AssertionError("a tile on the optimal path was skipped")
        if grid.row_nodes[down.node].other != NO_GRAPH_NODE:
            score = _cached_top_score(grid, workspace, slot, path)
            _leave_join(grid.row_nodes, down, path.rows_passed, by_source=score == state.score)
        elif grid.column_nodes[across.node].other != NO_GRAPH_NODE:
            at = cached_borders_at(grid, workspace, slot)[1] + down.used
            score = _on_border(grid, at, grid.left_size, gap_follows=state.following == INSERT)
            by_source = score + cached[slot].base - down.used * rules.extend == state.score
            _leave_join(grid.column_nodes, across, path.columns_passed, by_source)
        else:
            _cross_tile(grid, workspace, cached_tile(grid, workspace, slot, rows=down.used), path)


_trace = typed_by(_trace_cached_tiles, score_type)


@inline
def _is_after(entry: Any, row: int, column: int) -> bool:
    return entry.tile_row > row or (entry.tile_row == row and entry.tile_column > column)


@inline
def _settle(nodes: GraphNodes, place: Any, passed: Passed) -> None:
    """Note the segment of a place. The very start of a node with letters is its source's end."""
    node = nodes[place.node]
    passed[node.segment] = True
    if node.length and place.used == 0:
        place.node, place.used = node.source, nodes[node.source].length
        passed[nodes[place.node].segment] = True


@inline
def _leave_join(nodes: GraphNodes, place: Any, passed: Passed, by_source: bool) -> None:
    join = nodes[place.node]
    if not by_source:
        passed[join.via] = True
    place.node = join.source if by_source else join.other
    place.used = nodes[place.node].length


@inline
def _along_origin(
    rules: TileRules,
    path: _PartialPath,
    nodes: GraphNodes,
    place: Any,
    passed: Passed,
    move: int,
) -> None:
    """Step back along one sequence while the other is at its origin."""
    node = nodes[place.node]
    if node.other == NO_GRAPH_NODE:
        _record(path, move, place.used)
        place.used = 0
        return
    source, other = nodes[node.source].shortest, nodes[node.other].shortest
    by_source = origin_score(rules, source, free=False) >= origin_score(rules, other, free=False)
    if path.state[0].following == move:
        by_source = source * rules.extend <= other * rules.extend
    _leave_join(nodes, place, passed, by_source)


@inline
def _record(path: _PartialPath, move: int, count: int) -> None:
    state = path.state[0]
    state.moves_left = prepend_moves(path.moves, state.moves_left, move, count)
    state.following = move


@inline
def _on_border(grid: TileGrid, at: int, size: int, gap_follows: bool) -> int:
    """Return the G of a border's cell; a gap that goes on through it is spared an opening."""
    cells = grid.cells
    return max(cells[at], cells[at + size] + grid.rules.opening) if gap_follows else cells[at]


@inline
def _cached_top_score(
    grid: TileGrid, workspace: ThreadWorkspace, slot: int, path: _PartialPath
) -> int:
    entry, column = workspace.cached_tiles[slot], path.places[1].used
    width = padded_width(grid.offsets, entry.tile_column)
    if width == 0:
        return entry.base
    at = cached_borders_at(grid, workspace, slot)[0] + striped(column, width, lanes(grid.cells))
    score = _on_border(grid, at, width, gap_follows=path.state[0].following == DELETE)
    return score + entry.base - column * grid.rules.extend


@inline
def _cross_tile(grid: TileGrid, workspace: ThreadWorkspace, tile: Tile, path: _PartialPath) -> None:
    """Follow the path to the tile's top or left border, or to its own start if it is local."""
    cells, rules, state, kept = grid.cells, grid.rules, path.state[0], workspace.scratch_rows
    i, j = path.places[0].used, path.places[1].used
    right = workspace.scratch + 2 * grid.top_size
    outputs = TileOutputs(bottom=workspace.scratch, right=right, rows=kept)
    fill_tile(cells, grid.row_codes, rules, tile, outputs=outputs, local=rules.local)
    workspace.counts[0].cells += tile.rows * tile.columns

    first_column = grid.column_nodes[path.places[1].node].start
    wanted = state.score + (i + j) * rules.extend - tile.base
    while i and j and not (rules.local and state.score == 0):
        pair = grid.pairs[
            grid.row_codes[tile.first_row + i - 1], grid.column_codes[first_column + j - 1]
        ]
        move = count = before = 0
        for move in path.order:
            before = wanted + (0 if state.following == move else rules.opening)
            if move == DIAGONAL:
                before = wanted - pair - 2 * rules.extend
                count = int(_cell(cells, tile, kept, i=i - 1, j=j - 1) == before)
            else:
                count = _gap_length(grid, tile, kept, i=i, j=j, move=move, before=before)
            if count:
                break
        _record(path, move, count)
        i -= 0 if move == INSERT else count
        j -= 0 if move == DELETE else count
        wanted = before
        state.score = wanted + tile.base - (i + j) * rules.extend
    path.places[0].used, path.places[1].used = i, j


@inline
def _cell(cells: Cells, tile: Tile, kept: int, i: int, j: int) -> int:
    if j == 0:
        return cells[tile.left + i]
    return cells[kept + i * tile.width + striped(j, tile.width, lanes(cells))]


@inline
def _gap_length(
    grid: TileGrid, tile: Tile, kept: int, i: int, j: int, move: int, before: int
) -> int:
    """Return the length of the shortest gap back to a G of `before` or to the border; 0 if none.

    All cells that such a gap passes are within an opening of `before`.
    """
    if move == INSERT:
        room, border, size = j, tile.left + i, tile.left_size
    else:
        room, border, size = i, tile.top + striped(j, tile.width, lanes(grid.cells)), tile.width
    for length in range(1, room):
        row, column = (i, j - length) if move == INSERT else (i - length, j)
        score = _cell(grid.cells, tile, kept, i=row, j=column)
        if score == before or score < before - grid.rules.opening:
            return length if score == before else 0
    return room if _on_border(grid, border, size, gap_follows=True) == before else 0
