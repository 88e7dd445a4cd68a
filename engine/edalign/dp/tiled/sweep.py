"""A sweep down the tile rows, which computes the tiles that could lie on a path to the goal.

Threads take tile rows in turn, and each keeps at least a tile behind the tile row before its own.
"""

from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.dp.ends import EndCell
from edalign.dp.nodes import NO_GRAPH_NODE
from edalign.dp.problem import NEVER
from edalign.dp.tiled.borders import (
    Border,
    LettersLeft,
    after,
    base_for,
    copy_border,
    is_promising,
    join_borders,
    letters_from,
    most_to_gain,
    write_origin_column,
    write_origin_row,
)
from edalign.dp.tiled.ends import offer_highest, offer_last_column, offer_last_row
from edalign.dp.tiled.plan import ROW_EFFORT
from edalign.dp.tiled.recurrence import NOWHERE, TileOutputs, cached_tile, fill_tile
from edalign.dp.tiled.tiles import (
    BAND_ROW,
    SweepGoal,
    ThreadWorkspace,
    TiledMatrix,
    TileGrid,
    cached_borders_at,
    frontier_at,
    padded_width,
    score_type,
    striped,
)
from edalign.native.intrinsics import claim, observe, publish, wait_for
from edalign.native.jit import inline, kernel, typed_by
from edalign.native.simd import lanes

NO_BAND = np.empty(0, BAND_ROW)

_FINISHED = 1 << 62
_EFFORT_PER_CALL = 1 << 27
"""In cells: a few milliseconds, after which Python reports, checkpoints or cancels."""


class _TileIndex(NamedTuple):
    row: int
    column: int


def find_end(
    matrix: TiledMatrix,
    stage: str,
    threshold: int,
    pause: Callable[[int], None] | None = None,
    band: NDArray[Any] = NO_BAND,
) -> EndCell:
    """Sweep every tile row, and return the best end. It is exact if it reaches `threshold`."""
    goal = SweepGoal(matrix.rows_end, matrix.columns_end, threshold, seeks_end=True, band=band)
    workspaces, tile_rows = matrix.workspaces, len(matrix.grid.row_nodes)

    def report(tile_row: int) -> None:
        matrix.monitor.report(stage, tile_row, tile_rows)
        if pause is not None:
            pause(tile_row)

    matrix.monitor.report(stage, 0, tile_rows)
    if len(workspaces) == 1:
        sweep(matrix, goal, first=0, pause=report)
    else:
        _sweep(matrix.grid, workspaces[0], goal, 0, 0)  # Compile in this thread, off its clock.
        with ThreadPoolExecutor(len(workspaces) - 1) as pool:
            sweep(matrix, goal, first=0, pause=report, pool=pool)
        matrix.clear_border_cache()  # The traceback cannot use one thread's tile rows alone.
    return EndCell._make(max(workspace.end.item() for workspace in workspaces))


def sweep(
    matrix: TiledMatrix,
    goal: SweepGoal,
    first: int,
    pause: Callable[[int], None],
    pool: Executor | None = None,
) -> None:
    """Sweep from the tile row `first` to the goal, and now and then `pause` before a tile row."""
    grid, own, stop = matrix.grid, matrix.workspaces[0], goal.rows.node + 1
    grid.progress[first:stop] = 0
    grid.progress[-1] = first
    while True:
        if pool is None:
            _sweep(grid, own, goal, max(matrix.plan.cache_slots, 64), _EFFORT_PER_CALL)
        else:
            effort, others = 2 * _EFFORT_PER_CALL, matrix.workspaces[1:]
            futures = [pool.submit(_sweep, grid, other, goal, effort, effort) for other in others]
            _sweep(grid, own, goal, effort, effort)
            for future in futures:
                future.result()
        if (tile_row := grid.progress.item(-1)) >= stop:
            return
        pause(tile_row)


@kernel
def _sweep_share(
    grid: TileGrid, workspace: ThreadWorkspace, goal: SweepGoal, most_tiles: int, most_effort: int
) -> None:
    """Compute whole tile rows, until the goal's is done or this thread has done its share."""
    counts = workspace.counts[0]
    most_tiles, most_effort = counts.cached + most_tiles, counts.effort + most_effort
    while counts.cached < most_tiles and counts.effort < most_effort:
        tile_row = claim(grid.progress, len(grid.row_nodes))
        if tile_row > goal.rows.node:
            return
        _sweep_tile_row(grid, workspace, goal, tile_row)
        counts.effort += ROW_EFFORT
        if tile_row == goal.rows.node and goal.seeks_end and not grid.rules.local:
            offer_last_row(grid, workspace, goal)


_sweep = typed_by(_sweep_share, score_type)


@inline
def _sweep_tile_row(
    grid: TileGrid, workspace: ThreadWorkspace, goal: SweepGoal, tile_row: int
) -> None:
    node, span = grid.row_nodes[tile_row], grid.spans[tile_row]
    first, last = 1, goal.columns.node
    if tile_row:
        wait_for(grid.progress, tile_row - 1, 1)
        first = grid.spans[node.source, 0]
    if node.other != NO_GRAPH_NODE:
        first = min(first, grid.spans[node.other, 0])
    if node.length:
        for row_buffer in range(len(workspace.left_headers)):
            workspace.left_headers[row_buffer].last = NEVER
        leftmost = 1
        if len(goal.band):
            leftmost, last = goal.band[tile_row].first, min(last, goal.band[tile_row].last)
        from_origin = leftmost <= 1 and _start_at_origin(grid, workspace, goal, tile_row)
        first = 1 if from_origin else max(first, leftmost)

    span[0], span[1] = _FINISHED, 0
    # Invariant: no border holds more than the true score of a cell. Without a band, it holds just
    # that wherever a best path to the goal crosses it, if that path reaches the threshold.
    for tile_column in range(first, last + 1):
        index = _TileIndex(tile_row, tile_column)
        bottom = _visit_tile(grid, workspace, goal, index)
        header = grid.headers[node.row_buffer, tile_column]
        header.base, header.last = bottom.base, bottom.last
        if bottom.last > NEVER:
            span[0], span[1] = min(span[0], tile_column), tile_column
            if len(goal.band):
                _note_probe(grid, goal.band[tile_row], tile_column, bottom)
        elif grid.column_nodes[tile_column].solid and _nothing_above(grid, index):
            break
        # The next tile row reads where this span starts, so it must wait until that is known.
        if span[1]:
            publish(grid.progress, tile_row, tile_column + 1)
    if tile_row:
        wait_for(grid.progress, tile_row - 1, _FINISHED)
    publish(grid.progress, tile_row, _FINISHED)


@inline
def _note_probe(grid: TileGrid, band_row: Any, tile_column: int, bottom: Border) -> None:
    column = band_row.probe - grid.column_nodes[tile_column].start
    if 0 < column <= bottom.length:
        at = striped(column, padded_width(grid.offsets, tile_column), lanes(grid.cells))
        band_row.score = grid.cells[bottom.at + at] + bottom.base - column * grid.rules.extend


@inline
def _letters_left(
    grid: TileGrid, goal: SweepGoal, index: _TileIndex
) -> tuple[LettersLeft, LettersLeft]:
    """Return what is left of the rows and of the columns at the first corner of a tile."""
    rows = letters_from(grid.row_nodes, grid.row_floors, index.row, goal.rows)
    return rows, letters_from(grid.column_nodes, grid.column_floors, index.column, goal.columns)


@inline
def _nothing_above(grid: TileGrid, index: _TileIndex) -> bool:
    """Return whether the sources of a tile's row have computed nothing to the right of it."""
    node = grid.row_nodes[index.row]
    other = node.source if node.other == NO_GRAPH_NODE else node.other
    finished = observe(grid.progress, index.row - 1) == _FINISHED
    return finished and max(grid.spans[node.source, 1], grid.spans[other, 1]) <= index.column


@inline
def _start_at_origin(
    grid: TileGrid, workspace: ThreadWorkspace, goal: SweepGoal, tile_row: int
) -> bool:
    """Give a tile row column 0 as its left border, and return True, if that is promising."""
    cells, rules, node = grid.cells, grid.rules, grid.row_nodes[tile_row]
    at = workspace.left_borders + 2 * grid.column_nodes[0].row_buffer * grid.left_size
    left = write_origin_column(cells, rules, node, at=at, size=grid.left_size)
    rows, columns = _letters_left(grid, goal, _TileIndex(tile_row, 0))
    threshold = _threshold(workspace, goal)
    if not is_promising(cells, rules, left, 0, rows=rows, columns=columns, threshold=threshold):
        return False
    _keep_right_border(grid, workspace, goal, _TileIndex(tile_row, 0), left)
    return True


@inline
def _visit_tile(
    grid: TileGrid, workspace: ThreadWorkspace, goal: SweepGoal, index: _TileIndex
) -> Border:
    """Compute a tile, skip it or join two alternatives in it, and return its bottom border."""
    cells, rules = grid.cells, grid.rules
    row_node, column_node = grid.row_nodes[index.row], grid.column_nodes[index.column]
    bottom_at = frontier_at(grid.offsets, row_node.row_buffer, index.column)
    width = padded_width(grid.offsets, index.column)
    if index.row == 0:
        return write_origin_row(cells, rules, column_node, at=bottom_at, size=width)
    wait_for(grid.progress, index.row - 1, index.column + 1)

    top = _bottom_border(grid, row_node.source, index.column)
    if row_node.other != NO_GRAPH_NODE:
        other = _bottom_border(grid, row_node.other, index.column)
        if max(top.last, other.last) == NEVER:
            return top
        slot = _take_cache_slot(workspace, index)
        cache, _ = cached_borders_at(grid, workspace, slot)
        joined = join_borders(cells, rules, top, other, cache=cache, to=bottom_at, size=width)
        # Where two joins cross there are no cells, and the cache keeps the one score instead.
        workspace.cached_tiles[slot].base = joined.base if width else top.last
        return joined

    left = _right_border(grid, workspace, column_node.source, row_node.length)
    right_at = workspace.left_borders + 2 * column_node.row_buffer * grid.left_size
    right = Border(at=right_at, base=0, last=NEVER, length=row_node.length)
    if column_node.other != NO_GRAPH_NODE:
        other = _right_border(grid, workspace, column_node.other, row_node.length)
        if max(left.last, other.last) > NEVER:
            slot, size = _take_cache_slot(workspace, index), grid.left_size
            _, cache = cached_borders_at(grid, workspace, slot)
            right = join_borders(cells, rules, left, other, cache=cache, to=right_at, size=size)
            workspace.cached_tiles[slot].base = right.base
    else:
        outputs = TileOutputs(bottom=bottom_at, right=right_at, rows=NOWHERE)
        right = _fill_or_skip(grid, workspace, goal, index, top=top, left=left, outputs=outputs)
    _keep_right_border(grid, workspace, goal, index, right)
    base = right.base + (column_node.length - row_node.length) * rules.extend
    return Border(at=bottom_at, base=base, last=right.last, length=column_node.length)


@inline
def _fill_or_skip(
    grid: TileGrid,
    workspace: ThreadWorkspace,
    goal: SweepGoal,
    index: _TileIndex,
    top: Border,
    left: Border,
    outputs: TileOutputs,
) -> Border:
    """Compute a tile if either of its borders is promising, and return its right border."""
    cells, rules = grid.cells, grid.rules
    rows, columns = _letters_left(grid, goal, index)
    width, threshold = padded_width(grid.offsets, index.column), _threshold(workspace, goal)
    if not (
        is_promising(cells, rules, top, width, rows=rows, columns=columns, threshold=threshold)
        or is_promising(cells, rules, left, 0, rows=rows, columns=columns, threshold=threshold)
    ):
        return Border(at=outputs.right, base=0, last=NEVER, length=left.length)

    base, local = base_for(rules, top, left), False
    if rules.local:
        # A path that starts in the tile has a score of 0, whose G must not pass the ceiling either.
        base = max(base, (top.length + left.length) * rules.extend - rules.ceiling)
        gain = most_to_gain(rules, after(rows, 0, left.length), after(columns, 0, top.length))
        may_start = gain >= threshold and max(rows.floor, columns.floor) <= 0
        may_end = goal.seeks_end and base + rules.ceiling + left.length * rules.best >= threshold
        local = may_start or may_end
    slot = _take_cache_slot(workspace, index)
    workspace.cached_tiles[slot].base = base
    tile = cached_tile(grid, workspace, slot, rows=left.length)
    copy_border(cells, top, to=tile.top, base=base, size=width)
    copy_border(cells, left, to=tile.left, base=base, size=grid.left_size)
    highest = fill_tile(cells, grid.row_codes, rules, tile, outputs=outputs, local=local)
    workspace.counts[0].cells += tile.rows * tile.columns
    workspace.counts[0].effort += tile.rows * (width + ROW_EFFORT)

    if local and goal.seeks_end and highest >= max(threshold, 1):
        if len(goal.band):
            workspace.end[0].score = highest  # A band is searched for its score alone.
        else:
            kept = TileOutputs(outputs.bottom, outputs.right, rows=workspace.scratch_rows)
            fill_tile(cells, grid.row_codes, rules, tile, outputs=kept, local=local)
            offer_highest(grid, workspace, tile, slot=slot, score=highest)
    base -= tile.columns * rules.extend
    last = cells[outputs.right + tile.rows] + base - tile.rows * rules.extend
    return Border(at=outputs.right, base=base, last=last, length=tile.rows)


@inline
def _threshold(workspace: ThreadWorkspace, goal: SweepGoal) -> int:
    return max(goal.threshold, workspace.end[0].score) if goal.seeks_end else goal.threshold


@inline
def _bottom_border(grid: TileGrid, tile_row: int, tile_column: int) -> Border:
    """Return the border that an earlier tile row left in the frontier."""
    row_buffer, span = grid.row_nodes[tile_row].row_buffer, grid.spans[tile_row]
    header = grid.headers[row_buffer, tile_column]
    at = frontier_at(grid.offsets, row_buffer, tile_column)
    last = header.last if span[0] <= tile_column <= span[1] else NEVER
    return Border(at=at, base=header.base, last=last, length=grid.column_nodes[tile_column].length)


@inline
def _right_border(
    grid: TileGrid, workspace: ThreadWorkspace, tile_column: int, rows: int
) -> Border:
    """Return the border that an earlier tile column left in the thread's current tile row."""
    row_buffer = grid.column_nodes[tile_column].row_buffer
    header = workspace.left_headers[row_buffer]
    at = workspace.left_borders + 2 * row_buffer * grid.left_size
    return Border(at=at, base=header.base, last=header.last, length=rows)


@inline
def _keep_right_border(
    grid: TileGrid, workspace: ThreadWorkspace, goal: SweepGoal, index: _TileIndex, border: Border
) -> None:
    header = workspace.left_headers[grid.column_nodes[index.column].row_buffer]
    header.base, header.last = border.base, border.last
    is_last = index.column == goal.columns.node and border.last > NEVER
    if is_last and goal.seeks_end and goal.rows.free and not grid.rules.local:
        offer_last_column(grid, workspace, index.row, border)


@inline
def _take_cache_slot(workspace: ThreadWorkspace, index: _TileIndex) -> int:
    """Give a tile the oldest slot of the border cache."""
    slot = workspace.counts[0].cached % len(workspace.cached_tiles)
    workspace.counts[0].cached += 1
    workspace.cached_tiles[slot].tile_row, workspace.cached_tiles[slot].tile_column = index
    return slot
