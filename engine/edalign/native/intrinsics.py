"""What numba lacks: unaligned words, atomics, and the LLVM code that all intrinsics share."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from edalign.native.jit import inline

LANE_INDEX = ir.IntType(32)
WORD_CODES = 8


def address_of(
    context: Any, builder: Any, array_type: Any, array: Any, offset: Any, read_as: Any = None
) -> Any:
    """Point to `array[offset]`, or to a value of the LLVM type `read_as` that starts there."""
    element = builder.gep(context.make_array(array_type)(context, builder, array).data, [offset])
    return element if read_as is None else builder.bitcast(element, read_as.as_pointer())


def shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(LANE_INDEX, len(order))(order))


def broadcast(builder: Any, value: Any, lanes: int) -> Any:
    """Return a vector with `value` in each of its lanes."""
    one = builder.insert_element(ir.VectorType(value.type, lanes)(None), value, LANE_INDEX(0))
    return shuffle(builder, one, one, [0] * lanes)


@intrinsic
def word_at(_: Any, codes: Any, offset: Any) -> Any:
    """The eight codes from `offset` on, the first in the lowest byte."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = address_of(context, builder, codes, args[0], args[1], ir.IntType(64))
        return builder.load(address, align=1)

    return types.uint64(codes, types.intp), emit


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return address_of(context, builder, signature.args[0], args[0], args[1])


@intrinsic
def observe(_: Any, counters: Any, index: Any) -> Any:
    """Read a counter; all that was written before it was published is then visible."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load_atomic(_address(context, builder, signature, args), "acquire", 8)

    return types.int64(counters, types.intp), emit


@intrinsic
def publish(_: Any, counters: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store_atomic(args[2], _address(context, builder, signature, args), "release", 8)

    return types.void(counters, types.intp, types.int64), emit


@intrinsic
def claim(_: Any, counters: Any, index: Any) -> Any:
    """Add one to a counter, and return what it was."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        one = context.get_constant(types.int64, 1)
        return builder.atomic_rmw(
            "add", _address(context, builder, signature, args), one, "acq_rel"
        )

    return types.int64(counters, types.intp), emit


@intrinsic
def _yield_core(_: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        kind = ir.FunctionType(ir.IntType(32), [])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "sched_yield"), [])

    return types.void(), emit


@inline
def wait_for(counters: NDArray[np.int64], index: int, least: int) -> None:
    """Wait until a counter reaches `least`, leaving the core to any thread that needs it."""
    while observe(counters, index) < least:
        _yield_core()


@intrinsic
def count_ones(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, args: builder.ctpop(*args)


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
