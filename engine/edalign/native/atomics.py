"""What kernels on several threads need to share an array of 64-bit counters."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from edalign.native.emitting import address_of
from edalign.native.jit import inline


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
