"""The kernel that reads a large regular input, from its bytes to columns."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from edalign.core.columns.arrays import Bytes, Integers
from edalign.core.columns.texts import NEWLINE, Texts
from edalign.core.sequences import Sequences
from edalign.native.jit import inline, int64, kernel
from edalign.native.simd import VECTOR_BYTES, lanes, lanes_above, load, splat, store

_NAMES, _LETTERS, _DESCRIPTIONS, _QUALITIES = range(4)
_RETURN, _TAB, _SPACE, _PLUS, _AT, _GREATER = b"\r\t +@>"
_FIRST_VISIBLE, _LAST_VISIBLE, _A, _Z = b"!~AZ"
_ANY_CASE, _UPPER_CASE = 0xFF, 0xDF
_SHORTEST_RECORD = len(">a\nA\n")
_PADDING = 2 * VECTOR_BYTES


class _Columns(NamedTuple):
    """Four columns of strings, each with a line end after it, as they are filled."""

    data: Bytes
    """Each column has as much room as the text."""
    filled: Integers
    """For each column, the place in `data` of its next byte."""
    starts: Integers
    """By column and record, where its string starts within the column."""
    lines: Integers
    """The number of lines before each record."""


class Scanner:
    """Reads the stretches of one input, in buffers that it keeps from one to the next."""

    def __init__(self, is_fastq: bool) -> None:
        self._is_fastq = is_fastq
        self._make_room(0)

    def _make_room(self, size: int) -> None:
        most = size // _SHORTEST_RECORD + 2
        self._text = np.empty(size + _PADDING, np.uint8)
        self._columns = _Columns(
            data=np.empty(4 * len(self._text), np.uint8),
            filled=np.empty(4, np.int64),
            starts=np.empty((4, most), np.int64),
            lines=np.empty(most, np.int64),
        )

    def scan(self, held: bytes, chunk: bytes) -> tuple[Sequences, Integers, bytes]:
        """Return the whole records, the lines before each and before the rest, and that rest.

        There are no records if any is irregular, or has more than ASCII.
        """
        if (size := len(held) + len(chunk)) + _PADDING > len(self._text):
            self._make_room(size + size // 4)
        text, columns = self._text, self._columns
        text[: len(held)] = np.frombuffer(held, np.uint8)
        text[len(held) : size], text[size : size + _PADDING] = np.frombuffer(chunk, np.uint8), 0
        count, used = _scan(text, size, self._is_fastq, columns)
        if not count:
            return Sequences([], []), columns.lines[:0], b""
        is_described = columns.starts[_DESCRIPTIONS, count] > count
        records = Sequences(
            names=self._column(_NAMES, count),
            letters=self._column(_LETTERS, count),
            descriptions=self._column(_DESCRIPTIONS, count) if is_described else None,
            qualities=self._column(_QUALITIES, count) if self._is_fastq else None,
        )
        return records, columns.lines[: count + 1].copy(), text[used:size].tobytes()

    def _column(self, column: int, count: int) -> Texts:
        first, starts = column * len(self._text), self._columns.starts[column, : count + 1]
        data = self._columns.data[first : first + starts[-1]].copy()
        return Texts(data, starts[:-1].copy(), starts[1:] - starts[:-1] - 1, are_lines=True)


@kernel
def _scan(text: Bytes, size: int, is_fastq: bool, columns: _Columns) -> tuple[int, int]:
    """Return how many records there are, and their bytes. Zeros follow the text."""
    count = start = columns.lines[0] = 0
    for column in range(4):
        columns.filled[column], columns.starts[column, 0] = column * len(text), 0
    while True:
        place, is_whole = _scan_header(text, start, _AT if is_fastq else _GREATER, columns)
        lines = 0
        if is_whole and is_fastq:
            place, lines = _scan_read(text, place, columns)
        elif is_whole:
            place, lines = _scan_lines(text, place, columns)
        if not lines:
            # A record that only ran into the end of the text is no fault.
            return (count if place >= size else 0), start
        for column in range(4):
            end = columns.filled[column]
            columns.data[end], columns.filled[column] = NEWLINE, end + 1
            columns.starts[column, count + 1] = end + 1 - column * len(text)
        columns.lines[count + 1] = columns.lines[count] + 1 + lines
        count, start = count + 1, place


@inline
def _scan_header(text: Bytes, start: int, mark: int, columns: _Columns) -> tuple[int, bool]:
    if text[start] != mark:
        return start, False
    place = _copy(text, start + 1, columns, _NAMES, _FIRST_VISIBLE, _LAST_VISIBLE, _ANY_CASE)
    if place == start + 1:
        return place, False
    while text[place] == _SPACE or text[place] == _TAB:
        place += 1
    end = last = _copy(text, place, columns, _DESCRIPTIONS, _SPACE, _LAST_VISIBLE, _ANY_CASE)
    while last > place and text[last - 1] == _SPACE:
        last -= 1
    columns.filled[_DESCRIPTIONS] -= end - last
    return _end_line(text, end)


@inline
def _scan_read(text: Bytes, start: int, columns: _Columns) -> tuple[int, int]:
    """Return where the three lines of FASTQ stop, and their number, or else 0."""
    end = _copy(text, start, columns, _LETTERS, _A, _Z, _UPPER_CASE)
    length = end - start
    place, is_whole = _end_line(text, end)
    if not (length and is_whole and text[place] == _PLUS):
        return (place if length else start), 0
    while _SPACE <= text[place] <= _LAST_VISIBLE:
        place += 1
    start, is_whole = _end_line(text, place)
    if not is_whole:
        return start, 0
    end = _copy(text, start, columns, _QUALITIES, _FIRST_VISIBLE, _LAST_VISIBLE, _ANY_CASE)
    place, is_whole = _end_line(text, end)
    if is_whole and end - start != length:
        return start, 0
    return place, 3 * is_whole


@inline
def _scan_lines(text: Bytes, start: int, columns: _Columns) -> tuple[int, int]:
    """Return where the lines under a FASTA header stop, and their number, or else 0."""
    place, lines, before = start, 0, columns.filled[_LETTERS]
    while text[place] != _GREATER:
        end = _copy(text, place, columns, _LETTERS, _A, _Z, _UPPER_CASE)
        place, is_whole = _end_line(text, end)
        if not is_whole:
            return place, 0
        lines += 1
    return place, lines * (columns.filled[_LETTERS] > before)


@inline
def _end_line(text: Bytes, place: int) -> tuple[int, bool]:
    """Step over the line end, and say whether there is one."""
    place += text[place] == _RETURN
    return place + (text[place] == NEWLINE), text[place] == NEWLINE


@inline
def _copy(
    text: Bytes, start: int, columns: _Columns, column: int, lowest: int, highest: int, bits: int
) -> int:
    """Add these bits of each byte to a column while they are in a range. Return where it stops."""
    shift, end = columns.filled[column] - start, start
    for place in range(start, len(text), lanes(text)):
        letters = load(text, place) & splat(text, bits)
        store(columns.data, place + shift, letters)
        below = lanes_above(splat(text, lowest), letters)
        stops = below | lanes_above(letters, splat(text, highest))
        if stops:
            end = place + int64(trailing_zeros(stops))
            break
    columns.filled[column] = end + shift
    return end
