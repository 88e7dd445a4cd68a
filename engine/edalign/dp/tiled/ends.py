"""Finding the cell where the best path ends: in the last column, the last row or any tile."""

from edalign.dp.ends import border_end_key, local_end_key, offer_end
from edalign.dp.nodes import NO_GRAPH_NODE, Place
from edalign.dp.problem import NEVER
from edalign.dp.tiled.borders import Border, origin_score
from edalign.dp.tiled.recurrence import Tile
from edalign.dp.tiled.tiles import (
    SweepGoal,
    ThreadWorkspace,
    TileGrid,
    frontier_at,
    padded_width,
    striped,
)
from edalign.native.jit import helper, inline
from edalign.native.simd import lanes, lanes_above, load, splat


@inline
def offer_last_column(
    grid: TileGrid, workspace: ThreadWorkspace, tile_row: int, border: Border
) -> None:
    """Offer each row of a tile row, whose border in the last column is `border`."""
    last_column = Place(len(grid.column_nodes) - 1, grid.column_nodes[-1].length)
    for i in range(1, border.length + 1):
        score = grid.cells[border.at + i] + border.base - i * grid.rules.extend
        if score >= workspace.end[0].score:
            key = border_end_key(grid.row_nodes[tile_row], i, is_query=grid.rules.transposed)
            offer_end(workspace.end, score, key, down=Place(tile_row, i), across=last_column)


@inline
def offer_highest(
    grid: TileGrid, workspace: ThreadWorkspace, tile: Tile, slot: int, score: int
) -> None:
    """Offer the first cell that has `score`, the highest of a tile in the scratch rows."""
    cells, step, entry = grid.cells, lanes(grid.cells), workspace.cached_tiles[slot]
    for i in range(1, tile.rows + 1):
        just_below = splat(cells, score - 1 - tile.base + i * grid.rules.extend)
        row, found = workspace.scratch_rows + i * tile.width, 0
        for k in range(0, tile.width, step):
            scores = load(cells, row + k) - load(cells, tile.profile - tile.width + k)
            found |= lanes_above(scores, just_below)
        for j in range(1, tile.columns + 1 if found else 0):
            here = cells[row + striped(j, tile.width, step)] + tile.base
            if here - (i + j) * grid.rules.extend == score:
                target, query = grid.row_nodes[entry.tile_row], grid.column_nodes[entry.tile_column]
                down, across = Place(entry.tile_row, i), Place(entry.tile_column, j)
                offer_end(workspace.end, score, local_end_key(target, i, query, j), down, across)
                return


@helper
def offer_last_row(grid: TileGrid, workspace: ThreadWorkspace, goal: SweepGoal) -> None:
    """Once the last tile row is done, offer its cells, and the ends in row 0 and column 0."""
    rules, end, origin = grid.rules, workspace.end[0], Place(0, 0)
    tile_row, rightmost = goal.rows.node, goal.columns.node
    row_node, span = grid.row_nodes[tile_row], grid.spans[tile_row]
    last_row = Place(tile_row, row_node.length)
    last_column = Place(rightmost, grid.column_nodes[rightmost].length)
    if goal.rows.free:
        score = origin_score(rules, goal.columns.shortest, rules.columns_start_free)
        key = border_end_key(grid.row_nodes[0], 0, is_query=rules.transposed)
        offer_end(workspace.end, score, key, down=origin, across=last_column)

    corner = origin_score(rules, row_node.shortest, rules.rows_start_free)
    if goal.columns.free:
        key = border_end_key(grid.column_nodes[0], 0, is_query=not rules.transposed)
        offer_end(workspace.end, corner, key, down=last_row, across=origin)
    if rightmost:
        reached = span[1] == rightmost
        corner = grid.headers[row_node.row_buffer, rightmost].last if reached else NEVER
    if not (goal.columns.free if rules.transposed else goal.rows.free):
        offer_end(workspace.end, corner, key=0, down=last_row, across=last_column)

    for tile_column in range(span[0], span[1] + 1 if goal.columns.free else 0):
        header = grid.headers[row_node.row_buffer, tile_column]
        node = grid.column_nodes[tile_column]
        highest = header.last + node.length * rules.extend + rules.opening
        if highest < end.score or header.last == NEVER or node.other != NO_GRAPH_NODE:
            continue
        at, step = frontier_at(grid.offsets, row_node.row_buffer, tile_column), lanes(grid.cells)
        run = padded_width(grid.offsets, tile_column) // step
        for lane in range(step):
            highest = grid.cells[at + (run - 1) * step + lane] + header.base + rules.opening
            if highest - lane * run * rules.extend < end.score:
                continue
            for k in range(min(run, node.length - lane * run)):
                j = lane * run + k + 1
                score = grid.cells[at + k * step + lane] + header.base - j * rules.extend
                if score >= end.score:
                    key = border_end_key(node, j, is_query=not rules.transposed)
                    offer_end(
                        workspace.end, score, key, down=last_row, across=Place(tile_column, j)
                    )
