"""A panel's profile: for each row code, what a diagonal step into each column adds to G."""

import numpy as np
from numpy.typing import NDArray

from edalign.alignment.methods.tiled.kernels.layout import Cells, Desk, Grid, Rules, Tile, log_at
from edalign.native.jit import helper, inline
from edalign.native.simd import lane_numbers, lanes, load, splat, store, where_equal

_PADDING = -1


@inline
def logged_tile(grid: Grid, desk: Desk, slot: int) -> Tile:
    """Return the tile in a slot of the log, building its profile unless the desk has it."""
    entry = desk.entries[slot]
    stripe, panel = grid.stripes[entry.stripe], grid.panels[entry.panel]
    width = grid.offsets[entry.panel + 1] - grid.offsets[entry.panel]
    shelf = entry.panel % len(desk.profiled)
    profile = desk.profiles + shelf * (len(grid.pairs) + 1) * grid.width + width
    if desk.profiled[shelf] != entry.panel:
        desk.profiled[shelf] = entry.panel
        letters = grid.column_codes[panel.start : panel.start + panel.length]
        _build(grid.cells, letters, grid.pairs, grid.rules, profile, width)
    top, left = log_at(grid, desk, slot)
    return Tile(top, left, entry.base, stripe.length, panel.length, width, stripe.start, profile)


@helper
def _build(
    cells: Cells,
    letters: NDArray[np.uint8],
    pairs: NDArray[np.int64],
    rules: Rules,
    profile: int,
    width: int,
) -> None:
    """Write the profile, and in the plane before it the ramp: the G of a score of 0 in row 0."""
    step = lanes(cells)
    ramp, run = profile - width, width // step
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
            store(cells, profile + row_code * width + k, gains)
        # Padding stays level with the last column, so that it never raises the right edge.
        level = splat(cells, len(letters) * rules.extend)
        slope = lane_numbers(cells, run * rules.extend) + splat(
            cells, (k // step + 1) * rules.extend
        )
        store(cells, ramp + k, where_equal(codes, splat(cells, _PADDING), level, slope))
