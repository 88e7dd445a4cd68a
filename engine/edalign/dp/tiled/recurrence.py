"""Gotoh's recurrence over one tile, in Farrar's striped order. Every tile is computed here.

It is Needleman-Wunsch where a gap costs nothing to open, and Smith-Waterman where paths may start.
"""

from typing import NamedTuple

import numpy as np

from edalign.core.columns.arrays import Codes, Integers
from edalign.dp.tiled.tiles import (
    Cells,
    ThreadWorkspace,
    TileGrid,
    TileRules,
    cached_borders_at,
    padded_width,
    striped,
)
from edalign.native.jit import helper, inline
from edalign.native.simd import (
    lane_numbers,
    lanes,
    last_lane,
    load,
    running_max,
    shift_in,
    splat,
    store,
    vmax,
    where_equal,
)

NOWHERE = -1
_PADDING = -1


class Tile(NamedTuple):
    """A tile that is ready to be computed. `top`, `left` and `profile` are offsets in `cells`."""

    top: int
    left: int
    profile: int
    base: int
    first_row: int
    rows: int
    columns: int
    width: int
    """The columns padded to whole vectors, which is the size of a plane of the top border."""
    left_size: int


class TileOutputs(NamedTuple):
    """Where in `cells` a tile's bottom and right borders go, and all its rows unless NOWHERE."""

    bottom: int
    right: int
    rows: int


@inline
def cached_tile(grid: TileGrid, workspace: ThreadWorkspace, slot: int, rows: int) -> Tile:
    """Return the first `rows` of a tile in the border cache, and build its profile if need be."""
    entry = workspace.cached_tiles[slot]
    node = grid.column_nodes[entry.tile_column]
    width = padded_width(grid.offsets, entry.tile_column)
    profile_slot = entry.tile_column % len(workspace.profiled)
    profile = workspace.profiles + profile_slot * (len(grid.pairs) + 1) * grid.top_size + width
    if workspace.profiled[profile_slot] != entry.tile_column:
        workspace.profiled[profile_slot] = entry.tile_column
        letters = grid.column_codes[node.start : node.start + node.length]
        _write_profile(grid.cells, grid.rules, letters, pairs=grid.pairs, at=profile, width=width)
    top, left = cached_borders_at(grid, workspace, slot)
    return Tile(
        top=top,
        left=left,
        profile=profile,
        base=entry.base,
        first_row=grid.row_nodes[entry.tile_row].start,
        rows=rows,
        columns=node.length,
        width=width,
        left_size=grid.left_size,
    )


@helper
def _write_profile(
    cells: Cells,
    rules: TileRules,
    letters: Codes,
    pairs: Integers,
    at: int,
    width: int,
) -> None:
    """Write, for each row code, what a diagonal step into each column adds to G.

    The plane before this profile gets the ramp: the G of a score of 0 in row 0, on a base of 0.
    """
    step = lanes(cells)
    ramp, run = at - width, width // step
    for k in range(0, width, step):
        store(cells, ramp + k, splat(cells, _PADDING))
    for lane in range(step):
        for k, letter in enumerate(letters[lane * run : (lane + 1) * run]):
            cells[np.uint64(ramp + k * step + lane)] = letter  # Unsigned, to spare a sign check.

    # A step that is worse than two gaps is never taken, so nothing need be lower than this.
    useless = -2 * rules.opening - 1
    for k in range(0, width, step):
        codes = load(cells, ramp + k)
        for row_code in range(pairs.shape[0]):
            gains = splat(cells, useless)
            for code in range(pairs.shape[1]):
                gain = max(pairs[row_code, code] + 2 * rules.extend, useless)
                gains = where_equal(codes, splat(cells, code), splat(cells, gain), gains)
            store(cells, at + row_code * width + k, gains)
        # Padding stays level with the last column, so that it never raises the right border.
        level = splat(cells, len(letters) * rules.extend)
        first_lane = splat(cells, (k // step + 1) * rules.extend)
        slope = first_lane + lane_numbers(cells, run * rules.extend)
        store(cells, ramp + k, where_equal(codes, splat(cells, _PADDING), level, slope))


@helper
def fill_tile(
    cells: Cells,
    codes: Codes,
    rules: TileRules,
    tile: Tile,
    outputs: TileOutputs,
    local: bool,
) -> int:
    """Compute a tile. If `local`, paths may start in it, and its highest score is returned."""
    # Constant flags, so that each call becomes a loop with only the work that it needs.
    keep = outputs.rows != NOWHERE
    if local:
        return _fill(cells, codes, rules, tile, outputs, affine=True, local=True, keep=keep)
    if keep:
        return _fill(cells, codes, rules, tile, outputs, affine=True, local=False, keep=True)
    if rules.opening:
        return _fill(cells, codes, rules, tile, outputs, affine=True, local=False, keep=False)
    return _fill(cells, codes, rules, tile, outputs, affine=False, local=False, keep=False)


@inline
def _fill(
    cells: Cells,
    codes: Codes,
    rules: TileRules,
    tile: Tile,
    outputs: TileOutputs,
    affine: bool,
    local: bool,
    keep: bool,
) -> int:
    row, right = outputs.bottom, outputs.right
    width, step = tile.width, lanes(cells)
    last_column = row + striped(tile.columns, width, step)
    ramp = tile.profile - width
    for k in range(0, 2 * width, step):
        store(cells, row + k, load(cells, tile.top + k))
    cells[right] = cells[right + tile.left_size] = cells[last_column]

    opening = splat(cells, rules.opening)
    zero = max(-tile.base, 0)
    carry = highest = splat(cells, 0)
    # The recurrence in terms of G, with the profile holding pair + 2 * extend:
    #
    #     down[i][j]   = max(down[i - 1][j], G[i - 1][j] - opening)
    #     across[i][j] = max(across[i][j - 1], G[i][j - 1] - opening)
    #     G[i][j]      = max(G[i - 1][j - 1] + profile, down[i][j], across[i][j])
    #
    # `across` is a running maximum, and each lane runs its own. What comes in from the lanes
    # before it is the carry, which is applied when the next row loads this one.
    # Invariant: as row i starts, max(the first plane of `row`, carry) is G[i - 1], and the second
    # plane, with G[i - 1] - opening, gives down[i].
    for i in range(1, tile.rows + 1):
        profile = tile.profile + codes[tile.first_row + i - 1] * width
        corner = splat(cells, cells[tile.left + i - 1])
        diagonal = vmax(shift_in(load(cells, row + width - step), corner), carry)
        across = entering = splat(cells, cells[tile.left + tile.left_size + i])
        row_zero = splat(cells, zero + i * rules.extend)
        for k in range(0, width, step):
            up = down = vmax(load(cells, row + k), carry)
            if keep:
                store(cells, outputs.rows + (i - 1) * width + k, up)
            if affine:
                down = vmax(load(cells, row + width + k), up - opening)
                store(cells, row + width + k, down)
            best = vmax(down, diagonal + load(cells, profile + k))
            if local:
                floor = row_zero + load(cells, ramp + k)
                best = vmax(best, floor)
                highest = vmax(highest, best - floor)
            store(cells, row + k, vmax(best, across))
            across = vmax(across, best - opening if affine else best)
            diagonal = up
        across = running_max(across)
        carry = shift_in(across, entering)
        cells[right + tile.left_size + i] = leaving = last_lane(across)
        cells[right + i] = max(cells[last_column], leaving) if affine else leaving

    for k in range(0, width, step):
        final = vmax(load(cells, row + k), carry)
        store(cells, row + k, final)
        if keep:
            store(cells, outputs.rows + tile.rows * width + k, final)
    return last_lane(running_max(highest)) + zero + tile.base
