"""For each cell below a middle row, where its path left that row."""

import numpy as np
from numpy.typing import NDArray

from edalign.alignment.methods.tree.grid import ACROSS, DOWN, MOST_COLUMNS, WORD, Steps
from edalign.alignment.problem import DELETE, DIAGONAL, INSERT
from edalign.native.jit import helper, inline
from edalign.native.simd import (
    Vector,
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

Pointers = NDArray[np.int32]
"""By following move, as `Steps` are, and column.

A pointer is twice the number of the column from 1, plus 1 if a deletion left the middle row.
"""
STARTS_BELOW = 0
"""The pointer of a local path that never touches the middle row."""

_POINTER_LIMIT = 2 * (MOST_COLUMNS + 1)
_LANE_BITS = 1 << np.arange(16, dtype=np.int32)


@inline
def start_pointers(pointers: Pointers, width: int) -> None:
    affine = len(pointers) > 1
    for column in range(width):
        pointers[DELETE * affine, column] = 2 * (column + 1) + 1
        pointers[DIAGONAL * affine, column] = 2 * (column + 1)


@inline
def read_pointer(pointer: int) -> tuple[int, int]:
    """Return the column in the middle row, and the move that left it."""
    return (pointer >> 1) - 1, DELETE if pointer & 1 else DIAGONAL


@helper
def pass_pointers(steps: Steps, pointers: Pointers, width: int) -> None:
    """Give each cell of the next row the pointer of its parent."""
    affine = len(pointers) > 1
    closed, deleting = pointers[DIAGONAL * affine], pointers[DELETE * affine]
    zero, low_bits = splat(closed, 0), splat(closed, _POINTER_LIMIT - 1)
    labels = lane_numbers(closed, _POINTER_LIMIT) + splat(closed, _POINTER_LIMIT)
    corner = carry = zero
    for column in range(0, width, lanes(closed)):
        above = load(closed, column)
        diagonal, delete = shift_in(above, corner), load(deleting, column)
        # A run of insertions copies the pointer before it: that of the highest label so far.
        sources = zero, diagonal + labels, delete + labels, labels
        inserting = running_max(_inherit(steps, INSERT, column, *sources))
        inserting = vmax(inserting, carry) & low_bits
        store(pointers[INSERT], column, inserting)
        if affine:
            sources = shift_in(inserting, carry), diagonal, delete, zero
            store(closed, column, _inherit(steps, DIAGONAL, column, *sources))
            store(deleting, column, _inherit(steps, DELETE, column, *sources))
        corner, carry = splat(closed, last_lane(above)), splat(closed, last_lane(inserting))


@inline
def _inherit(
    steps: Steps,
    state: int,
    column: int,
    insert: Vector,
    diagonal: Vector,
    delete: Vector,
    start: Vector,
) -> Vector:
    """Choose in each lane by the move into its cell."""
    word, bit, bits = column >> 6, column & WORD - 1, load(_LANE_BITS, 0)
    across = splat(_LANE_BITS, steps[state, ACROSS, word] >> bit) & bits
    down = splat(_LANE_BITS, steps[state, DOWN, word] >> bit) & bits
    from_above = where_equal(across, bits, diagonal, delete)
    return where_equal(down, bits, from_above, where_equal(across, bits, insert, start))
