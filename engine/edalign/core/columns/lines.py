"""Lines of text from columns, made by one kernel with no object for each row."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from edalign.core.columns.arrays import Bytes, Integers, integer_fields, running_total
from edalign.core.columns.ragged import Ragged
from edalign.core.columns.texts import NEWLINE, Texts, to_bytes
from edalign.native.intrinsics import address_of
from edalign.native.jit import inline, int64, kernel

Field = Texts | NDArray[Any] | str
"""Text or a whole number for each row, or the same text for all."""

BLANK = np.iinfo(np.int64).min
"""The number that is written as nothing."""

_FIELD = integer_fields("kind", "data", "starts", "sizes")
"""A kernel takes no list of arrays, so it gets their addresses. A constant has its one size."""
_SHORT_CONSTANT, _CONSTANT, _TEXT, _NUMBER = range(4)
_SHORT = 16
"""A copy of a fixed size needs no call, so a short constant is copied with what follows it."""
_LONGEST_NUMBER = 20
_ZERO, _MINUS = b"0-"
_TEN = np.uint64(10)


def fill_lines(fields: Sequence[Field]) -> Texts:
    """Return for each row its fields, side by side. At least one of them must be a column."""
    count = next(len(field) for field in fields if not isinstance(field, str))
    table: list[tuple[int, ...]] = []
    held: list[NDArray[Any]] = []
    room = _SHORT
    for field in fields:
        if isinstance(field, str):
            held.append(letters := to_bytes(field + " " * _SHORT))
            if size := len(letters) - _SHORT:
                table.append(
                    (_SHORT_CONSTANT if size <= _SHORT else _CONSTANT, _address(letters), 0, size)
                )
            room += size * count
        elif len(field) != count:
            raise ValueError("the columns differ in length")
        elif isinstance(field, Texts):
            places = (np.ascontiguousarray(one, np.int64) for one in (field.starts, field.sizes))
            arrays: list[NDArray[Any]] = [np.ascontiguousarray(field.data), *places]
            held += arrays
            table.append((_TEXT, *map(_address, arrays)))
            room += int(field.sizes.sum())
        else:
            held.append(numbers := np.ascontiguousarray(field, np.int64))
            table.append((_NUMBER, _address(numbers), 0, 0))
            room += _LONGEST_NUMBER * count
    text, ends = np.empty(room, np.uint8), np.zeros(count + 1, np.int64)
    _fill(np.array(table, _FIELD), text, ends)
    return Texts(text[: ends[-1]], ends[:-1], ends[1:] - ends[:-1])


def fill_lists(fields: Sequence[Field], sizes: Integers, separator: str = "") -> Texts:
    """Do as `fill_lines` does, and join that many lines in turn into each row."""
    items = fill_lines([*fields, separator])
    ends = np.append(items.starts, len(items.data))[running_total(sizes)]
    return Texts(items.data, ends[:-1], np.maximum(ends[1:] - ends[:-1] - len(separator), 0))


def fill_tagged(rows: Ragged, letters: str, bits: int) -> Texts:
    """Spell each value as its high bits and the letter that its low `bits` choose, as in a CIGAR.

    `fill_lists` could, but the columns that it needs take longer to make than all of this.
    """
    longest = len(str(rows.data.max(initial=0) >> bits)) + 1
    text = np.empty(longest * int(rows.sizes.sum()) + len(rows), np.uint8)
    ends = np.zeros(len(rows) + 1, np.int64)
    values, starts, sizes = map(np.ascontiguousarray, (rows.data, rows.starts, rows.sizes))
    _fill_tagged(values, starts, sizes, to_bytes(letters), bits, text, ends)
    return Texts(text[: ends[-1]], ends[:-1], ends[1:] - ends[:-1] - 1, are_lines=True)


def _address(array: NDArray[Any]) -> int:
    return array.ctypes.data


@kernel
def _fill(fields: NDArray[Any], text: Bytes, ends: Integers) -> None:
    size = 0
    for row in range(len(ends) - 1):
        for field in fields:
            if field.kind == _SHORT_CONSTANT:
                _copy(text, size, field.data, _SHORT)
                size += field.sizes
                continue
            if field.kind == _NUMBER:
                number = _number_at(field.data, row)
                size = size if number == BLANK else write_number(text, size, number)
                continue
            start, count = 0, field.sizes
            if field.kind == _TEXT:
                start, count = _number_at(field.starts, row), _number_at(field.sizes, row)
            if count == 1:
                _copy(text, size, field.data + start, 1)
            else:
                _copy(text, size, field.data + start, count)
            size += count
        ends[row + 1] = size


@kernel
def _fill_tagged(
    values: Integers,
    starts: Integers,
    sizes: Integers,
    letters: Bytes,
    bits: int,
    text: Bytes,
    ends: Integers,
) -> None:
    size = 0
    for row in range(len(starts)):
        for value in values[starts[row] : starts[row] + sizes[row]]:
            size = write_number(text, size, value >> bits)
            text[size], size = letters[value & ((1 << bits) - 1)], size + 1
        text[size], size = NEWLINE, size + 1
        ends[row + 1] = size


@inline
def write_number(text: Bytes, size: int, number: int) -> int:
    """Append a number to `text[:size]`, and return the new size."""
    if number < 0:
        text[size], size = _MINUS, size + 1
    digits, end, power = np.uint64(abs(number)), size + 1, _TEN
    while digits >= power:
        end, power = end + 1, power * _TEN
    for place in range(end - 1, size - 1, -1):
        text[np.uint64(place)], digits = _ZERO + int64(digits % _TEN), digits // _TEN
    return end


@intrinsic
def _number_at(_: Any, address: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        numbers = builder.inttoptr(args[0], context.get_value_type(types.int64).as_pointer())
        return builder.load(builder.gep(numbers, [args[1]]))

    return types.int64(types.int64, types.int64), emit


@intrinsic
def _copy(_: Any, text: Any, place: Any, address: Any, count: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        target = address_of(context, builder, text, args[0], args[1])
        source = builder.inttoptr(args[2], cgutils.voidptr_t)
        cgutils.raw_memcpy(builder, target, source, args[3], itemsize=1)

    return types.void(text, types.int64, types.int64, types.int64), emit
