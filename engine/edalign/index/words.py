"""Comparing codes eight at a time, as little-endian machine words of 64 bits.

The two sequences end with different sentinels, so every comparison stops at an end.
"""

from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros

from edalign.core.columns.arrays import Codes
from edalign.native.intrinsics import WORD_CODES, word_at
from edalign.native.jit import inline, int64

PADDING = WORD_CODES
"""So many codes follow the last letter, the first a sentinel, so a word can be loaded anywhere."""


def letter_count(codes: Codes) -> int:
    return codes.size - PADDING


@inline
def common_prefix_length(first: Codes, at: int, second: Codes, other: int, limit: int) -> int:
    """Count the equal codes from `first[at]` and `second[other]` on, up to `limit`."""
    count = 0
    while count < limit:
        difference = word_at(first, at + count) ^ word_at(second, other + count)
        if difference:
            return min(count + int64(trailing_zeros(difference)) // 8, limit)
        count += 8
    return limit


@inline
def common_suffix_length(first: Codes, at: int, second: Codes, other: int) -> int:
    """Count the equal codes just before `first[at]` and `second[other]`."""
    count, limit = 0, min(at, other)
    while count + 8 <= limit:
        difference = word_at(first, at - count - 8) ^ word_at(second, other - count - 8)
        if difference:
            return count + int64(leading_zeros(difference)) // 8
        count += 8
    while count < limit and first[at - count - 1] == second[other - count - 1]:
        count += 1
    return count
