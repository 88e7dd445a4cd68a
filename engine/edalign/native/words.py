"""Reading byte codes eight at a time."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from edalign.native.emitting import address_of

WORD_CODES = 8


@intrinsic
def word_at(_: Any, codes: Any, offset: Any) -> Any:
    """The eight codes from `offset` on, the first in the lowest byte."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = address_of(context, builder, codes, args[0], args[1], ir.IntType(64))
        return builder.load(address, align=1)

    return types.uint64(codes, types.intp), emit
