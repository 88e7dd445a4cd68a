"""Comparing, hashing and fetching codes a word at a time. Words are little-endian."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros
from numba.extending import intrinsic

from edalign.coverage.codes import Codes
from edalign.native.emitting import address_of
from edalign.native.jit import inline
from edalign.native.words import word_at

signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]
"""numba would turn a mix of signed and unsigned integers into floats."""

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_HALF = np.uint64(32)


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to bring `array[index]` into the cache, without waiting for it."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = address_of(context, builder, array, args[0], args[1], cgutils.int8_t)
        flags = [cgutils.int32_t(flag) for flag in (0, 3, 1)]  # To read, to keep, as data.
        kind = ir.FunctionType(ir.VoidType(), [address.type, *(flag.type for flag in flags)])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *flags])

    return types.void(array, types.uintp), emit


@inline
def agree_ahead(first: Codes, at: int, second: Codes, other: int, limit: int) -> int:
    """Count the equal codes from `first[at]` and `second[other]` on, up to `limit`."""
    count = 0
    while count < limit:
        difference = word_at(first, at + count) ^ word_at(second, other + count)
        if difference:
            return min(count + signed(trailing_zeros(difference)) // 8, limit)
        count += 8
    return limit


@inline
def agree_behind(first: Codes, at: int, second: Codes, other: int) -> int:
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
def mix(first: np.uint64, second: np.uint64) -> np.uint64:
    """Hash two words. The high half is for `slot_of`, and the low half for tags."""
    value = first * _GOLDEN
    value = (value ^ (value >> _HALF) ^ second) * _GOLDEN
    return value ^ (value >> _HALF)


@inline
def slot_of(digest: np.uint64, slots: int) -> np.uint64:
    return (digest >> _HALF) * np.uint64(slots) >> _HALF
