"""The recurrence of Myers's bit vectors, with Hyyrö's carries, which all bit-parallel fills share.

A word holds the differences between 64 neighbouring cells of a row, and a vector has a word of a
different matrix in each lane.
"""

import numpy as np
from numpy.typing import NDArray

from edalign.core.corpus import WORD
from edalign.native.intrinsics import count_ones
from edalign.native.jit import inline
from edalign.native.simd import Vector, lanes, shift_bits_left, shift_bits_right

Words = NDArray[np.int64]
Signs = tuple[Vector, Vector]
"""Where a difference is +1, and where it is -1."""


@inline
def advance_word(
    cells: Signs, carries: Signs, matches: Vector, ones: Vector
) -> tuple[Signs, Signs, Vector]:
    """Return a word's differences along the next row and down to it, and the equal diagonals.

    `carries` has, in its lowest bits, the difference down the column to the left of the word.
    """
    more, less = cells
    seeds = matches | carries[1]
    same = (((seeds & more) + more) ^ more) | seeds | less
    up, down = less | ((same | more) ^ ones), more & same
    shifted_up = shift_bits_left(up, 1) | carries[0]
    shifted_down = shift_bits_left(down, 1) | carries[1]
    return (shifted_down | ((same | shifted_up) ^ ones), shifted_up & same), (up, down), same


@inline
def carries_of(downwards: Signs) -> Signs:
    """Return the carries for the next word, given a word's differences down."""
    return shift_bits_right(downwards[0], WORD - 1), shift_bits_right(downwards[1], WORD - 1)


@inline
def row_rise(plus: Words, minus: Words, lane: int, length: int) -> int:
    """Return how much more a lane's row costs after `length` letters than in column 0."""
    rise = 0
    for word in range(length // WORD + 1):
        letters, at = length - word * WORD, word * lanes(plus) + lane
        mask = -1 if letters >= WORD else (1 << letters) - 1
        rise += count_ones(plus[at] & mask) - count_ones(minus[at] & mask)
    return rise
