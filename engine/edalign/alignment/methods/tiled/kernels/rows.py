"""The row kernel: every cell that `auto` computes is computed here."""

import numpy as np
from numpy.typing import NDArray

from edalign.alignment.methods.tiled.kernels.layout import Cells, Rules, Tile, striped
from edalign.native.jit import helper, inline
from edalign.native.simd import lanes, last_lane, load, running_max, shift_in, splat, store, vmax

NOWHERE = -1


@helper
def fill_tile(
    cells: Cells,
    codes: NDArray[np.uint8],
    rules: Rules,
    tile: Tile,
    height: int,
    outputs: tuple[int, int, int],
    local: bool,
) -> int:
    """Compute a tile. If `local`, paths may start in it, and its highest score is returned.

    `outputs` say where its bottom edge, its right edge and all its rows go; the rows may go
    NOWHERE.
    """
    # Constant flags, so that each call becomes a loop with only the work that it needs.
    keep = outputs[2] != NOWHERE
    if local:
        return _fill(cells, codes, rules, tile, height, outputs, (True, True, keep))
    if keep:
        return _fill(cells, codes, rules, tile, height, outputs, (True, False, True))
    if rules.opening:
        return _fill(cells, codes, rules, tile, height, outputs, (True, False, False))
    return _fill(cells, codes, rules, tile, height, outputs, (False, False, False))


@inline
def _fill(
    cells: Cells,
    codes: NDArray[np.uint8],
    rules: Rules,
    tile: Tile,
    height: int,
    outputs: tuple[int, int, int],
    flags: tuple[bool, bool, bool],
) -> int:
    """In terms of G, with the profile holding pair + 2 * extend:

        down[i][j]   = max(down[i - 1][j], G[i - 1][j] - opening)
        across[i][j] = max(across[i][j - 1], G[i][j - 1] - opening)
        G[i][j]      = max(G[i - 1][j - 1] + profile, down[i][j], across[i][j])

    `across` is a running maximum. Each lane runs its own, and what comes in from the lanes before
    it, the carry, is applied when the next row loads this one.
    """
    row, right, kept = outputs
    affine, local, keep = flags
    width, step = tile.width, lanes(cells)
    last_column = row + striped(tile.columns, width, step)
    ramp = tile.profile - width
    for k in range(0, 2 * width, step):
        store(cells, row + k, load(cells, tile.top + k))
    cells[right] = cells[right + height] = cells[last_column]

    opening = splat(cells, rules.opening)
    zero = max(-tile.base, 0)
    carry = highest = splat(cells, 0)
    for i in range(1, tile.rows + 1):
        profile = tile.profile + codes[tile.first_row + i - 1] * width
        corner = splat(cells, cells[tile.left + i - 1])
        diagonal = vmax(shift_in(load(cells, row + width - step), corner), carry)
        across = entering = splat(cells, cells[tile.left + height + i])
        row_zero = splat(cells, zero + i * rules.extend)
        for k in range(0, width, step):
            up = down = vmax(load(cells, row + k), carry)
            if keep:
                store(cells, kept + (i - 1) * width + k, up)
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
        cells[right + height + i] = leaving = last_lane(across)
        cells[right + i] = max(cells[last_column], leaving) if affine else leaving

    for k in range(0, width, step):
        final = vmax(load(cells, row + k), carry)
        store(cells, row + k, final)
        if keep:
            store(cells, kept + tile.rows * width + k, final)
    return last_lane(running_max(highest)) + zero + tile.base
