"""The pieces of LLVM code that intrinsics share."""

from typing import Any

from llvmlite import ir

LANE_INDEX = ir.IntType(32)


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
