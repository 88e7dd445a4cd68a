"""The kernel that packs the bases of a large input, ten times as fast as `packing.py` does."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from edalign.core.columns.texts import Bytes, read_only
from edalign.core.graph import Integers
from edalign.native.jit import int64, kernel
from edalign.native.simd import lanes, lanes_above, load, splat, where_equal

_A, _C, _G, _T = b"ACGT"


def split_bases(lines: Bytes) -> tuple[Integers, Bytes]:
    """Return the places of what is not a base, and two bits for every place."""
    others, bits = np.empty(len(lines), np.int64), np.zeros(-(-len(lines) // 4), np.uint8)
    count = _split(read_only(lines), others, bits)
    return others[:count], bits


@kernel
def _split(lines: Bytes, others: Integers, bits: Bytes) -> int:
    count, whole = 0, len(lines) - len(lines) % lanes(lines)
    zero = splat(lines, 0)
    for start in range(0, whole, lanes(lines)):
        letters, marks = load(lines, start), splat(lines, 1)
        for base in (_A, _C, _G, _T):
            marks = where_equal(letters, splat(lines, base), zero, marks)
        found = lanes_above(marks, zero)
        while found:
            others[count], count = start + int64(trailing_zeros(found)), count + 1
            found &= found - 1
    for byte in range(whole // 4):
        packed = 0
        for place in range(4):
            packed |= (lines[np.uint64(4 * byte + place)] >> 1 & 3) << 2 * place
        bits[byte] = packed
    for place in range(whole, len(lines)):
        bits[place // 4] |= (lines[place] >> 1 & 3) << place % 4 * 2
        if lines[place] not in (_A, _C, _G, _T):
            others[count], count = place, count + 1
    return count
