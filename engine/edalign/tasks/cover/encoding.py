"""Letters as the bytes that the indexes compare, and comparing and hashing them eight at a time.

Whatever no segment may contain becomes a sentinel: an ambiguity code, the boundary between two
records, and the end. The source and the target have different sentinels, so these never match and
every comparison stops at them. A word here is a little-endian machine word of 64 bits.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros
from numpy.typing import NDArray

from edalign.native.intrinsics import word_at
from edalign.native.jit import inline, kernel

Codes = NDArray[np.uint8]

SOURCE_SENTINEL, TARGET_SENTINEL = 254, 255
PADDING = 16
"""This many sentinels follow the last letter, so that two words can be loaded at any letter."""

_BASES = dict(zip(b"ACGTU", b"ACGTT", strict=True))
_ASCII = {code: code for code in range(128)}
_TABLES = {
    (is_dna, sentinel): bytes(letters.get(code, sentinel) for code in range(256))
    for is_dna, letters in ((False, _ASCII), (True, _BASES))
    for sentinel in (SOURCE_SENTINEL, TARGET_SENTINEL)
}
_COMPLEMENTS = {True: bytes.maketrans(b"ACGT", b"TGCA"), False: bytes(range(256))}

signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]
"""numba would turn a mix of signed and unsigned integers into floats."""

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_HALF = np.uint64(32)


def encode(sequences: Sequence[str], alphabet: str, sentinel: int) -> Codes:
    """Join `sequences`, with `sentinel` between them and after them."""
    joined = bytes([sentinel]).join(letters.encode() for letters in sequences)
    codes = np.full(len(joined) + PADDING, sentinel, np.uint8)
    _translate(joined, _TABLES[alphabet == "dna", sentinel], codes)
    return codes


def reverse_complement(codes: Codes, alphabet: str) -> Codes:
    """Return the reverse complement. Outside DNA, a letter is its own complement."""
    flipped = np.full_like(codes, codes[-1])
    _translate(codes[:-PADDING][::-1], _COMPLEMENTS[alphabet == "dna"], flipped)
    return flipped


def round_circle(codes: Codes, start: int, count: int) -> Codes:
    """Return `count` letters from `start` on, of a circle."""
    letters = np.resize(np.roll(codes[:-PADDING], -start), count)
    return np.append(letters, codes[-PADDING:])


def letter_count(codes: Codes) -> int:
    return codes.size - PADDING


@kernel
def _translate(letters: bytes | Codes, table: bytes, codes: Codes) -> None:
    """Unlike `bytes.translate` and its helpers, this makes no copies of a genome on the way."""
    for index in range(len(letters)):
        codes[index] = table[letters[index]]


@inline
def common_prefix_length(first: Codes, at: int, second: Codes, other: int, limit: int) -> int:
    """Count the equal codes from `first[at]` and `second[other]` on, up to `limit`."""
    count = 0
    while count < limit:
        difference = word_at(first, at + count) ^ word_at(second, other + count)
        if difference:
            return min(count + signed(trailing_zeros(difference)) // 8, limit)
        count += 8
    return limit


@inline
def common_suffix_length(first: Codes, at: int, second: Codes, other: int) -> int:
    """Count the equal codes just before `first[at]` and `second[other]`."""
    count, limit = 0, min(at, other)
    while count + 8 <= limit:
        difference = word_at(first, at - count - 8) ^ word_at(second, other - count - 8)
        if difference:
            return count + signed(leading_zeros(difference)) // 8
        count += 8
    while count < limit and first[at - count - 1] == second[other - count - 1]:
        count += 1
    return count


@inline
def hash_words(first: np.uint64, second: np.uint64) -> np.uint64:
    """Hash two words. The high half is for `slot_of`, and the low half for tags."""
    value = first * _GOLDEN
    value = (value ^ (value >> _HALF) ^ second) * _GOLDEN
    return value ^ (value >> _HALF)


@inline
def slot_of(digest: np.uint64, slots: int) -> np.uint64:
    return (digest >> _HALF) * np.uint64(slots) >> _HALF
