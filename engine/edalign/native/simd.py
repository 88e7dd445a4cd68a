"""Explicit SIMD for numba kernels, as portable LLVM vectors.

A vector takes its element type from the array that it is loaded from, so one kernel serves 16, 32
and 64 bits. Vectors have the operators `+ - & | ^`, lane by lane and wrapping on overflow.
Vectors of float32 have `+ - *`, and what loads, stores, moves and compares lanes.
"""

import operator
from collections.abc import Callable
from ctypes import addressof, c_char
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike, NDArray

from edalign.native.intrinsics import LANE_INDEX, address_of, broadcast, shuffle

Vector = Any

_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
VECTOR_BYTES = 64 if "+avx512bw" in _FEATURES else 32
TRANSPOSED = 16


def lane_count(dtype: DTypeLike) -> int:
    return VECTOR_BYTES // np.dtype(dtype).itemsize


def aligned_empty(size: int, dtype: DTypeLike) -> NDArray[Any]:
    """Return an uninitialised array that starts on a vector boundary, where loads are fastest."""
    room = np.empty(size + lane_count(dtype), dtype)
    skip = -addressof(c_char.from_buffer(room.data)) % VECTOR_BYTES // room.itemsize
    return room[skip : skip + size]


class VectorType(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        self.lanes = VECTOR_BYTES * 8 // element.bitwidth
        super().__init__(name=f"{element}x{self.lanes}")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def _address(context: Any, builder: Any, array_type: Any, array: Any, offset: Any) -> Any:
    vector = context.get_value_type(VectorType(array_type.dtype))
    return address_of(context, builder, array_type, array, offset, vector)


def _above(builder: Any, first: Any, second: Any) -> Any:
    is_float = isinstance(first.type.element, ir.FloatType)
    return (builder.fcmp_ordered if is_float else builder.icmp_signed)(">", first, second)


def _larger(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(_above(builder, first, second), first, second)


@intrinsic
def lanes(_: Any, array: Any) -> Any:
    """The number of lanes in a vector of `array`, as a constant."""
    count = VectorType(array.dtype).lanes
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, count)


@intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, *args), align=1)

    return VectorType(array.dtype)(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, offset: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, array, *args[:2]), align=1)

    return types.void(array, types.intp, VectorType(array.dtype)), emit


@intrinsic
def splat(_: Any, array: Any, value: Any) -> Any:
    """A vector of `array`'s type with `value` in every lane."""
    vector = VectorType(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return broadcast(builder, args[1], vector.lanes)

    return vector(array, array.dtype), emit


@intrinsic
def lane_numbers(_: Any, array: Any, step: Any) -> Any:
    """The vector 0, step, 2 * step, ..."""
    vector = VectorType(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        steps = broadcast(builder, args[1], vector.lanes)
        return builder.mul(steps, steps.type(list(range(vector.lanes))))

    return vector(array, array.dtype), emit


@intrinsic
def vmax(_: Any, first: Any, second: Any) -> Any:
    """The larger of each pair of lanes, read as signed."""
    return first(first, first), lambda context, builder, signature, args: _larger(builder, *args)


@intrinsic
def vmin(_: Any, first: Any, second: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.icmp_signed("<", *args), *args)

    return first(first, first), emit


@intrinsic
def add_saturating(_: Any, first: Any, second: Any) -> Any:
    """Add signed lanes, stopping at the limits of their type."""
    return _saturating(first, "sadd")


@intrinsic
def subtract_saturating(_: Any, first: Any, second: Any) -> Any:
    return _saturating(first, "ssub")


def _saturating(vector: VectorType, operation: str) -> Any:
    name = f"llvm.{operation}.sat.v{vector.lanes}i{vector.element.bitwidth}"

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(args[0].type, [args[0].type] * 2)
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)

    return vector(vector, vector), emit


@intrinsic
def gather(_: Any, array: Any, starts: Any, shift: Any) -> Any:
    """The vector whose lane k is `array[start + shift]`, with the start in lane k of `starts`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = args[1].type(None)
        for lane in range(starts.lanes):
            start = builder.extract_element(args[1], LANE_INDEX(lane))
            address = builder.gep(address_of(context, builder, array, args[0], start), [args[2]])
            value = builder.zext(builder.load(address), start.type)
            result = builder.insert_element(result, value, LANE_INDEX(lane))
        return result

    return starts(array, starts, types.intp), emit


@intrinsic
def transpose(_: Any, source: Any, starts: Any, shift: Any, out: Any, at: Any, step: Any) -> Any:
    """Store TRANSPOSED vectors in `out`, from `at` on and `step` apart.

    Lane k of vector r is the signed byte `source[starts[k] + shift + r]`.
    """
    vector, size = VectorType(out.dtype), TRANSPOSED
    # Interleaving rows r and r + 8, four times over, transposes each square of 16 bytes.
    halves = [
        [
            k // size * size + half + k % size // 2 + k % 2 * vector.lanes
            for k in range(vector.lanes)
        ]
        for half in (0, size // 2)
    ]

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        number = args[2].type

        def piece(lane: int) -> Any:
            start = builder.load(address_of(context, builder, starts, args[1], number(lane)))
            offset, kind = builder.add(start, args[2]), ir.VectorType(ir.IntType(8), size)
            address = address_of(context, builder, source, args[0], offset, kind)
            return builder.load(address, align=1)

        rows = [piece(lane) for lane in range(vector.lanes)]
        while len(rows) > size:
            order = list(range(2 * rows[0].type.count))
            firsts = (k for k in range(len(rows)) if not k & size)
            rows = [shuffle(builder, rows[k], rows[k + size], order) for k in firsts]
        for _ in range(4):
            pairs = zip(rows[: size // 2], rows[size // 2 :], strict=True)
            rows = [shuffle(builder, *pair, order) for pair in pairs for order in halves]
        for index, row in enumerate(rows):
            offset = builder.add(args[4], builder.mul(args[5], number(index)))
            wide = builder.sext(row, context.get_value_type(vector))
            builder.store(wide, _address(context, builder, out, args[3], offset), align=1)

    return types.void(source, starts, types.intp, out, types.intp, types.intp), emit


@intrinsic
def where_equal(_: Any, first: Any, second: Any, then: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.icmp_signed("==", *args[:2]), *args[2:])

    return first(first, first, first, first), emit


@intrinsic
def shift_in(_: Any, vector: Any, fill: Any) -> Any:
    """Move every lane up by one; lane 0 comes from `fill`."""
    order = [vector.lanes, *range(vector.lanes - 1)]

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return shuffle(builder, args[0], args[1], order)

    return vector(vector, vector), emit


@intrinsic
def running_max(_: Any, vector: Any) -> Any:
    """Give each lane the largest value of the lanes up to it."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value, span = args[0], 1
        while span < vector.lanes:
            # The upper half of each block takes in the last lane of its lower half. Most of
            # these shuffles stay inside 128 bits, where they are cheapest.
            order = [k // span * span - 1 if k & span else k for k in range(vector.lanes)]
            value = _larger(builder, value, shuffle(builder, value, value, order))
            span *= 2
        return value

    return vector(vector), emit


@intrinsic
def last_lane(_: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = builder.extract_element(args[0], LANE_INDEX(vector.lanes - 1))
        return context.cast(builder, value, vector.element, types.int64)

    return types.int64(vector), emit


@intrinsic
def splat_last(_: Any, vector: Any) -> Any:
    """A vector with the last lane of `vector` in every lane."""
    order = [vector.lanes - 1] * vector.lanes

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return shuffle(builder, args[0], args[0], order)

    return vector(vector), emit


@intrinsic
def lanes_above(_: Any, first: Any, second: Any) -> Any:
    """A mask with bit k set where lane k of `first` is the greater, read as signed."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(_above(builder, *args), ir.IntType(first.lanes))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(first, first), emit


@intrinsic
def shift_bits_left(_: Any, vector: Any, count: Any) -> Any:
    return _bit_shift(vector, "shl")


@intrinsic
def shift_bits_right(_: Any, vector: Any, count: Any) -> Any:
    """Shift the bits of each lane right, bringing in zeros."""
    return _bit_shift(vector, "lshr")


def _bit_shift(vector: VectorType, instruction: str) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(args[0], broadcast(builder, args[1], vector.lanes))

    return vector(vector, vector.element), emit


def _define_operator(symbol: Callable[..., Any], instruction: str) -> None:
    @type_callable(symbol)
    def result_type(_: Any) -> Any:
        return lambda left, right: left if isinstance(left, VectorType) and left == right else None

    @lower_builtin(symbol, VectorType, VectorType)
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        prefix = "f" if signature.return_type.element == types.float32 else ""
        return getattr(builder, prefix + instruction)(*args)


_define_operator(operator.add, "add")
_define_operator(operator.sub, "sub")
_define_operator(operator.mul, "mul")
_define_operator(operator.and_, "and_")
_define_operator(operator.or_, "or_")
_define_operator(operator.xor, "xor")
