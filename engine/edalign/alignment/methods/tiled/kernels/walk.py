"""The traceback: redo each logged tile that the path crosses, and follow the scores back."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.alignment.graph import NO_GRAPH_NODE, GraphNode, GraphNodes
from edalign.alignment.methods.tiled.kernels.edges import origin_score
from edalign.alignment.methods.tiled.kernels.layout import (
    Cells,
    Desk,
    Grid,
    Rules,
    Tile,
    log_at,
    striped,
)
from edalign.alignment.methods.tiled.kernels.profiles import logged_tile
from edalign.alignment.methods.tiled.kernels.rows import fill_tile
from edalign.alignment.problem import DELETE, DIAGONAL, INSERT
from edalign.native.jit import inline, kernel
from edalign.native.simd import lanes

ACROSS, DOWN = INSERT, DELETE
"""The moves as the grid sees them. They change places if it is transposed."""

PLACE = np.dtype([("block", np.int64), ("used", np.int64)])
STATE = np.dtype([("score", np.int64), ("following", np.int64), ("moves_left", np.int64)])
"""`score` is what the path must have scored so far, given the move that follows."""


class Walker(NamedTuple):
    """The start of the part of the path that is known. `moves` fills from its end."""

    places: NDArray[Any]
    """On the rows' track, then on the columns'."""
    state: NDArray[Any]
    moves: NDArray[np.uint8]
    rows_taken: NDArray[np.int64]
    columns_taken: NDArray[np.int64]
    order: tuple[int, int, int]


@kernel
def walk(grid: Grid, desk: Desk, walker: Walker) -> bool:
    """Walk back until the path starts, and return True, or until the log runs out."""
    rules, state, down, across = grid.rules, walker.state[0], walker.places[0], walker.places[1]
    newest = desk.tally[0].logged - 1
    oldest = max(newest + 1 - len(desk.entries), 0)
    while True:
        _settle(grid.stripes, down, walker.rows_taken)
        _settle(grid.panels, across, walker.columns_taken)
        s, p = down.block, across.block
        top, left = s == 0, p == 0
        if (top and (left or rules.columns_start_free)) or (left and rules.rows_start_free):
            return True
        if rules.local and state.score == 0:
            return True
        if left:
            _along_origin(rules, grid.stripes, down, walker.rows_taken, walker, DOWN)
            continue
        if top:
            _along_origin(rules, grid.panels, across, walker.columns_taken, walker, ACROSS)
            continue

        while newest >= oldest and _is_after(desk.entries[newest % len(desk.entries)], s, p):
            newest -= 1
        if newest < oldest:
            return False
        slot = newest % len(desk.entries)
        if desk.entries[slot].stripe != s or desk.entries[slot].panel != p:
            raise AssertionError("a tile on the optimal path was skipped")
        if grid.stripes[s].other != NO_GRAPH_NODE:
            by_source = _logged_row_score(grid, desk, slot, walker) == state.score
            _leave_join(grid.stripes, down, walker.rows_taken, by_source)
        elif grid.panels[p].other != NO_GRAPH_NODE:
            at = log_at(grid, desk, slot)[1] + down.used
            score = _given(grid.cells, rules, at, grid.height, state.following == ACROSS)
            score += desk.entries[slot].base - down.used * rules.extend
            _leave_join(grid.panels, across, walker.columns_taken, score == state.score)
        else:
            _cross_tile(grid, desk, logged_tile(grid, desk, slot), walker)


@inline
def _is_after(entry: GraphNode, s: int, p: int) -> bool:
    return entry.stripe > s or (entry.stripe == s and entry.panel > p)


@inline
def _settle(blocks: GraphNodes, place: GraphNode, taken: NDArray[np.int64]) -> None:
    """Note the alternative of a letter block; its very start is the end of its source."""
    block = blocks[place.block]
    if block.length:
        taken[block.segment] = block.alternative
        if place.used == 0:
            place.block, place.used = block.source, blocks[block.source].length


@inline
def _leave_join(
    blocks: GraphNodes, place: GraphNode, taken: NDArray[np.int64], by_source: bool
) -> None:
    join = blocks[place.block]
    if not by_source:
        taken[join.segment] = join.alternative
    place.block = join.source if by_source else join.other
    place.used = blocks[place.block].length


@inline
def _along_origin(
    rules: Rules,
    blocks: GraphNodes,
    place: GraphNode,
    taken: NDArray[np.int64],
    walker: Walker,
    move: int,
) -> None:
    """Step back along one track while the other is at its origin."""
    block, state = blocks[place.block], walker.state[0]
    if block.other == NO_GRAPH_NODE:
        _record(walker, move, place.used)
        place.used = 0
        return
    source, other = blocks[block.source].shortest, blocks[block.other].shortest
    by_source = origin_score(rules, source, False) >= origin_score(rules, other, False)
    if state.following == move:
        by_source = source * rules.extend <= other * rules.extend
    _leave_join(blocks, place, taken, by_source)


@inline
def _record(walker: Walker, move: int, count: int) -> None:
    state = walker.state[0]
    for _ in range(count):
        state.moves_left -= 1
        walker.moves[state.moves_left] = move
    state.following = move


@inline
def _given(cells: Cells, rules: Rules, at: int, plane: int, gap_follows: bool) -> int:
    """The G of a cell of an edge; a gap that goes on through it is spared an opening."""
    return max(cells[at], cells[at + plane] + rules.opening) if gap_follows else cells[at]


@inline
def _logged_row_score(grid: Grid, desk: Desk, slot: int, walker: Walker) -> int:
    entry, column = desk.entries[slot], walker.places[1].used
    width = grid.offsets[entry.panel + 1] - grid.offsets[entry.panel]
    if width == 0:
        return entry.base
    at = log_at(grid, desk, slot)[0] + striped(column, width, lanes(grid.cells))
    score = _given(grid.cells, grid.rules, at, width, walker.state[0].following == DOWN)
    return score + entry.base - column * grid.rules.extend


@inline
def _cross_tile(grid: Grid, desk: Desk, whole: Tile, walker: Walker) -> None:
    """Follow the path to the tile's top or left edge, or to its own start if it is local."""
    cells, rules, state = grid.cells, grid.rules, walker.state[0]
    i, j = walker.places[0].used, walker.places[1].used
    tile = Tile(whole.top, whole.left, whole.base, i, *whole[4:])
    kept = desk.scratch + 2 * (grid.width + grid.height)
    outputs = desk.scratch, desk.scratch + 2 * grid.width, kept
    fill_tile(cells, grid.row_codes, rules, tile, grid.height, outputs, rules.local)
    desk.tally[0].cells += i * tile.columns

    first_column = grid.panels[walker.places[1].block].start
    wanted = state.score + (i + j) * rules.extend - tile.base
    while i and j and not (rules.local and state.score == 0):
        pair = grid.pairs[
            grid.row_codes[tile.first_row + i - 1], grid.column_codes[first_column + j - 1]
        ]
        move = count = before = 0
        for move in walker.order:
            before = wanted + (0 if state.following == move else rules.opening)
            if move == DIAGONAL:
                before = wanted - pair - 2 * rules.extend
                count = int(_cell(cells, tile, kept, i - 1, j - 1) == before)
            elif move == ACROSS:
                count = _gap_across(grid, tile, kept, i, j, before)
            else:
                count = _gap_down(grid, tile, kept, i, j, before)
            if count:
                break
        if count == 0:
            raise AssertionError("no move explains a score on the optimal path")
        _record(walker, move, count)
        i -= 0 if move == ACROSS else count
        j -= 0 if move == DOWN else count
        wanted = before
        state.score = wanted + tile.base - (i + j) * rules.extend
    walker.places[0].used, walker.places[1].used = i, j


@inline
def _cell(cells: Cells, tile: Tile, kept: int, i: int, j: int) -> int:
    if j == 0:
        return cells[tile.left + i]
    return cells[kept + i * tile.width + striped(j, tile.width, lanes(cells))]


@inline
def _gap_across(grid: Grid, tile: Tile, kept: int, i: int, j: int, before: int) -> int:
    """Return the length of the shortest gap back to a G of `before` or to the edge; 0 if none.

    All cells that such a gap passes are within an opening of `before`.
    """
    for length in range(1, j):
        score = _cell(grid.cells, tile, kept, i, j - length)
        if score == before or score < before - grid.rules.opening:
            return length if score == before else 0
    return j if _given(grid.cells, grid.rules, tile.left + i, grid.height, True) == before else 0


@inline
def _gap_down(grid: Grid, tile: Tile, kept: int, i: int, j: int, before: int) -> int:
    column = striped(j, tile.width, lanes(grid.cells))
    for length in range(1, i):
        score = grid.cells[kept + (i - length) * tile.width + column]
        if score == before or score < before - grid.rules.opening:
            return length if score == before else 0
    return i if _given(grid.cells, grid.rules, tile.top + column, tile.width, True) == before else 0
