"""The vector primitives on bytes that a search needs, beyond those of `native.simd`."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from edalign.native.emitting import address_of, broadcast

BLOCK = 64
"""The letters that one word of bits stands for."""

_BYTE = ir.IntType(8)
_LETTERS = ir.VectorType(_BYTE, BLOCK)


@intrinsic
def places_of(_: Any, text: Any, offset: Any, letter: Any) -> Any:
    """A word with bit k set where `text[offset + k]` is `letter`. It reads a whole block."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = address_of(context, builder, text, args[0], args[1], _LETTERS)
        copies = broadcast(builder, args[2], BLOCK)
        equal = builder.icmp_unsigned("==", builder.load(address, align=1), copies)
        return builder.bitcast(equal, ir.IntType(BLOCK))

    return types.int64(text, types.intp, types.uint8), emit


@intrinsic
def count_by_byte(_: Any, vector: Any) -> Any:
    """Replace each byte of `vector` by the number of its bits that are set."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        size = vector.lanes * vector.element.bitwidth // 8
        as_bytes = ir.VectorType(_BYTE, size)
        kind = ir.FunctionType(as_bytes, [as_bytes])
        count = cgutils.get_or_insert_function(builder.module, kind, f"llvm.ctpop.v{size}i8")
        counts = builder.call(count, [builder.bitcast(args[0], as_bytes)])
        return builder.bitcast(counts, args[0].type)

    return vector(vector), emit
