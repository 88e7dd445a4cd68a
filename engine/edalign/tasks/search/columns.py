"""Approximate search in ED-strings, with a column of the edit distance matrix for each letter.

A cell holds its row less its distance, which is 0 at the start of a text and turns the recurrence
into max(diagonal + match, left - 1, above). After a group comes the maximum of its alternatives'
last columns. A cell over the limit only leads to others over it, whatever its value. So a column
is computed no further than its last cell within the limit, and stale cells below may stay.
This is Sellers's algorithm with Ukkonen's cut-off, and each column is computed in SIMD vectors.

In general a row counts as the cost of leaving out the pattern so far. An optional position costs
nothing to leave out, and an edit that is not allowed costs more than the limit.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros
from numpy.typing import NDArray

from edalign.errors import OptionError
from edalign.native.jit import inline, kernel
from edalign.native.simd import (
    aligned_empty,
    lane_count,
    lanes,
    lanes_above,
    last_lane,
    load,
    running_max,
    shift_in,
    splat,
    store,
    vmax,
)
from edalign.progress import Monitor
from edalign.tasks.search.encoding import EncodedPattern, EncodedText, Indices, Letters, TextLayout

CELLS_PER_SLICE = 1 << 26
ENDS_PER_SLICE = 4096

_HIGHEST_CELL = 1 << 30
_START, _BEFORE, _CURRENT, _JOINED = range(4)
"""The columns: at the start of a text, before a segment, in a piece, and the best of its pieces."""
_PROGRESS = np.dtype([(name, np.int64) for name in ("segment", "stop", "piece", "used", "work")])


class _ColumnState(NamedTuple):
    cells: NDArray[np.int32]
    depths: Indices
    """How many cells of each column may be within the limit."""
    size: int
    matches: NDArray[np.int32]
    profile_of: Indices
    """For each letter of the text, where its column of `matches` starts."""
    deletions: NDArray[np.int32]
    """For each row, the cost of a letter that only the text has."""
    floors: NDArray[np.int32]
    """For each row, the highest value of a cell that is over the limit."""
    length: int
    max_edits: int
    max_span: int


def is_long(lengths: Indices, max_span: int) -> NDArray[np.bool_]:
    """Whether the scan skips the middle of a piece, and reports only its first `max_span` ends."""
    return lengths > 2 * max_span


class ColumnScan:
    def __init__(self, text: EncodedText, pattern: EncodedPattern) -> None:
        self._text, self._columns = text, _first_columns(text, pattern)
        self._skips = is_long(np.diff(text.layout.bounds), pattern.max_span)
        self._found = np.empty((ENDS_PER_SLICE, 2), np.int64)
        self.bytes = _bytes_of(self._columns) + self._skips.nbytes + self._found.nbytes

    def run(self, monitor: Monitor) -> Iterator[Indices]:
        """Yield rows of position and edits, for the ED-strings among the records."""
        letters, layout, found = self._text.letters, self._text.layout, self._found
        saved = np.zeros(1, _PROGRESS)
        for record in self._text.elastic:
            segment, stop = layout.first_segments[record : record + 2]
            saved[0] = segment, stop, layout.firsts[segment], 0, 0
            self._columns.cells.fill(0)
            self._columns.depths.fill(self._columns.depths[_START])
            while saved["segment"][0] < stop:
                done = layout.bounds[saved["piece"][0]] + saved["used"][0]
                monitor.report("searching groups", int(done), len(letters))
                saved["work"] = CELLS_PER_SLICE
                yield found[: _advance(letters, layout, self._skips, self._columns, saved, found)]


class StripScan:
    """Finds the hits in strips of solid text, for a pattern that no quicker scan can take."""

    def __init__(self, text: EncodedText, pattern: EncodedPattern, strips: Indices) -> None:
        self._letters, self._strips = text.letters, strips
        self._columns = _first_columns(text, pattern)
        self._found = np.empty((ENDS_PER_SLICE, 2), np.int64)
        self.bytes = _bytes_of(self._columns) + strips.nbytes + self._found.nbytes

    def run(self, monitor: Monitor) -> Iterator[Indices]:
        saved, strips, found = np.zeros(1, _PROGRESS), self._strips, self._found
        while True:
            saved["work"] = CELLS_PER_SLICE
            yield found[: _advance_in_strips(self._letters, strips, self._columns, saved, found)]
            if (strip := saved["piece"][0]) == len(strips):
                return
            monitor.report("searching", int(strips[strip, 0]), len(self._letters))


def _first_columns(text: EncodedText, pattern: EncodedPattern) -> _ColumnState:
    length, symbols, width = len(pattern.codes), list(text.symbols), lane_count(np.int32)
    size, core, barred = -(-length // width) * width, pattern.core, pattern.max_edits + 1
    substitutions, omissions = np.full((2, length), barred)
    cells, matches, deletions, floors = (
        aligned_empty(count * size, np.int32) for count in (4, len(symbols), 1, 1)
    )
    cells[:], matches[:], deletions[:], floors[:] = 0, 0, barred, _HIGHEST_CELL
    substitutions[core.start : core.stop] = 1
    if pattern.indels:
        omissions[core.start : core.stop] = deletions[max(core.start - 1, 0) : core.stop] = 1
    omissions[np.flatnonzero(pattern.optional)] = 0
    if omissions.sum() >= _HIGHEST_CELL:
        raise OptionError("the pattern is too long for so many mismatches; allow fewer")
    floors[:length] = omissions.cumsum() - barred
    differs = pattern.kinds[:, symbols][pattern.codes].T == 0
    matches.reshape(-1, size)[:, :length] = omissions - differs * substitutions
    profile_of = np.zeros(256, np.int64)
    profile_of[symbols] = size * np.arange(len(symbols))
    return _ColumnState(
        cells=cells,
        depths=np.full(4, np.count_nonzero(floors < 0), np.int64),
        size=size,
        matches=matches,
        profile_of=profile_of,
        deletions=deletions,
        floors=floors,
        length=length,
        max_edits=pattern.max_edits,
        max_span=pattern.max_span,
    )


def _bytes_of(columns: _ColumnState) -> int:
    return sum(field.nbytes for field in columns if isinstance(field, np.ndarray))


@kernel
def _advance(
    text: Letters,
    layout: TextLayout,
    skips: NDArray[np.bool_],
    columns: _ColumnState,
    saved: NDArray[Any],
    found: Indices,
) -> int:
    """Go on until the record ends, the work is spent or `found` is full; return its count."""
    at, count, max_span = saved[0], 0, columns.max_span
    while at.segment < at.stop:
        start, stop = layout.bounds[at.piece], layout.bounds[at.piece + 1]
        while start + at.used < stop:
            if at.work <= 0 or count == len(found):
                return count
            if skips[at.piece] and at.used == max_span:
                _merge(columns, _CURRENT, _START, False)
                at.used = stop - start - max_span
            edits = _step(columns, text[start + at.used])
            if edits <= columns.max_edits and not (skips[at.piece] and at.used >= max_span):
                found[count, 0], found[count, 1] = start + at.used, edits
                count += 1
            at.used += 1
            at.work -= columns.depths[_CURRENT] + lanes(columns.cells)
        _merge(columns, _JOINED, _CURRENT, at.piece > layout.firsts[at.segment])
        at.piece, at.used = at.piece + 1, 0
        if at.piece == layout.firsts[at.segment + 1]:
            _merge(columns, _BEFORE, _JOINED, False)
            at.segment += 1
        _merge(columns, _CURRENT, _BEFORE, False)
    return count


@kernel
def _advance_in_strips(
    text: Letters, strips: Indices, columns: _ColumnState, saved: NDArray[Any], found: Indices
) -> int:
    """Do as `_advance` does, with a strip for a piece."""
    at, count = saved[0], 0
    while at.piece < len(strips):
        start, first_end, stop = strips[at.piece, 0], strips[at.piece, 1], strips[at.piece, 2]
        while start + at.used < stop:
            if at.work <= 0 or count == len(found):
                return count
            edits = _step(columns, text[start + at.used])
            if edits <= columns.max_edits and start + at.used >= first_end:
                found[count, 0], found[count, 1] = start + at.used, edits
                count += 1
            at.used += 1
            at.work -= columns.depths[_CURRENT] + lanes(columns.cells)
        at.piece, at.used = at.piece + 1, 0
        _merge(columns, _CURRENT, _START, False)
    return count


@inline
def _step(columns: _ColumnState, letter: int) -> int:
    """Move the current column on by one letter, and return the distance in its last row."""
    cells, width = columns.cells, lanes(columns.cells)
    base, profile = _CURRENT * columns.size, columns.profile_of[letter]
    corner = above = splat(cells, 0)
    row = depth = 0
    # A cell within the limit lies just below one that was, or just below one that is.
    while row < columns.size and row <= max(columns.depths[_CURRENT], depth):
        left = load(cells, base + row)
        diagonal = shift_in(left, corner) + load(columns.matches, profile + row)
        column = vmax(running_max(vmax(diagonal, left - load(columns.deletions, row))), above)
        store(cells, base + row, column)
        corner, above = splat(cells, last_lane(left)), splat(cells, last_lane(column))
        within = lanes_above(column, load(columns.floors, row))
        if within:
            depth = row + 64 - leading_zeros(within)
        row += width
    columns.depths[_CURRENT], last = depth, columns.length - 1
    return columns.floors[last] + columns.max_edits + 1 - cells[base + last]


@inline
def _merge(columns: _ColumnState, into: int, source: int, keep: bool) -> None:
    """Copy a column or, with `keep`, take the better of each pair of cells."""
    cells, depths, size = columns.cells, columns.depths, columns.size
    depth = max(depths[into], depths[source])
    for row in range(0, depth, lanes(cells)):
        other = load(cells, source * size + row)
        own = load(cells, into * size + row)
        store(cells, into * size + row, vmax(own, other) if keep else other)
    depths[into] = depth if keep else depths[source]
