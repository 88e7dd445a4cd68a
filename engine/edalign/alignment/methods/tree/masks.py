"""The moves of an edge as two bit masks, across and down, with the latest move in bit 0.

A mask is one, two or four limbs of 32 bits. Earlier moves fall off its top, which happens only to
a straight edge, whose moves are all known.
"""

import numpy as np
from numpy.typing import NDArray

from edalign.alignment.methods.tree.grid import ACROSS, DOWN, wide
from edalign.alignment.methods.tree.rows import move_of
from edalign.alignment.problem import DELETE, INSERT
from edalign.native.jit import inline

LIMB = 32

Masks = NDArray[np.uint32]
"""By node, ACROSS or DOWN, and limb. Methods that keep no masks have no limbs."""


@inline
def start_mask(masks: Masks, node: int, move: int) -> None:
    for limb in range(masks.shape[2]):
        masks[node, ACROSS, limb] = limb == 0 and move != DELETE
        masks[node, DOWN, limb] = limb == 0 and move != INSERT


@inline
def read_move(masks: Masks, node: int, bit: int) -> int:
    limb, place = bit // LIMB, bit % LIMB
    across, down = wide(masks[node, ACROSS, limb]), wide(masks[node, DOWN, limb])
    return move_of(across >> place & 1, down >> place & 1)


@inline
def append_move(masks: Masks, node: int, move: int) -> None:
    for side in (ACROSS, DOWN):
        carry = wide(move != (DELETE if side == ACROSS else INSERT))
        for limb in range(masks.shape[2]):
            shifted = wide(masks[node, side, limb]) << 1 | carry
            masks[node, side, limb], carry = shifted, shifted >> LIMB


@inline
def erase_move(masks: Masks, node: int, bit: int) -> None:
    if bit < masks.shape[2] * LIMB:
        for side in (ACROSS, DOWN):
            masks[node, side, bit // LIMB] &= ~(1 << bit % LIMB)


@inline
def prepend_moves(masks: Masks, node: int, length: int, earlier: int) -> None:
    """Put the moves of `earlier` before the `length` moves of `node`."""
    skipped, place = length >> 5, length & LIMB - 1
    for side in (ACROSS, DOWN):
        carry = 0
        for limb in range(skipped, masks.shape[2]):
            shifted = wide(masks[earlier, side, limb - skipped]) << place | carry
            masks[node, side, limb] |= shifted
            carry = shifted >> LIMB
