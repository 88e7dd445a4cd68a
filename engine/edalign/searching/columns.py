"""Approximate search in ED-strings, with a column of the edit distance matrix for each letter.

A cell holds its row less its distance, which is 0 at the start of a text and turns the recurrence
into max(diagonal + match, left - 1, above). After a group comes the maximum of its alternatives'
last columns. A cell over the limit only leads to others over it, whatever its value. So a column
is computed no further than its last cell within the limit, and stale cells below may stay.
This is Sellers's algorithm with Ukkonen's cut-off, and each column is computed in SIMD vectors.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros
from numpy.typing import NDArray

from edalign.native.jit import inline, kernel
from edalign.native.simd import (
    aligned_empty,
    lane_count,
    lane_numbers,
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
from edalign.searching.encoding import EncodedPattern, EncodedText, Indices, Letters, TextLayout

CELLS_PER_SLICE = 1 << 26
ENDS_PER_SLICE = 4096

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
    length: int
    max_edits: int


def is_long(lengths: Indices, max_span: int) -> NDArray[np.bool_]:
    """Whether the scan skips the middle of a piece, and reports only its first `max_span` ends."""
    return lengths > 2 * max_span


class ColumnScan:
    def __init__(self, text: EncodedText, pattern: EncodedPattern) -> None:
        self._text = text
        length, symbols, width = len(pattern.codes), list(text.symbols), lane_count(np.int32)
        size = -(-length // width) * width
        cells, matches = (aligned_empty(count * size, np.int32) for count in (4, len(symbols)))
        cells[:] = matches[:] = 0
        matches.reshape(-1, size)[:, :length] = pattern.kinds[:, symbols][pattern.codes].T > 0
        profile_of = np.zeros(256, np.int64)
        profile_of[symbols] = size * np.arange(len(symbols))
        depths = np.full(4, pattern.max_edits, np.int64)
        self._columns = _ColumnState(
            cells=cells,
            depths=depths,
            size=size,
            matches=matches,
            profile_of=profile_of,
            length=length,
            max_edits=pattern.max_edits,
        )
        self._skips = is_long(np.diff(text.layout.bounds), pattern.max_span)
        self._found = np.empty((ENDS_PER_SLICE, 2), np.int64)
        self.bytes = sum(array.nbytes for array in (cells, matches, self._skips, self._found))

    def run(self, monitor: Monitor) -> Iterator[Indices]:
        """Yield rows of position and edits, for the ED-strings among the records."""
        letters, layout, found = self._text.letters, self._text.layout, self._found
        saved = np.zeros(1, _PROGRESS)
        for record in self._text.elastic:
            segment, stop = layout.first_segments[record : record + 2]
            saved[0] = segment, stop, layout.firsts[segment], 0, 0
            self._columns.cells.fill(0)
            self._columns.depths.fill(self._columns.max_edits)
            while saved["segment"][0] < stop:
                done = layout.bounds[saved["piece"][0]] + saved["used"][0]
                monitor.report("searching groups", int(done), len(letters))
                saved["work"] = CELLS_PER_SLICE
                yield found[: _advance(letters, layout, self._skips, self._columns, saved, found)]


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
    at, count, max_span = saved[0], 0, columns.length + columns.max_edits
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


@inline
def _step(columns: _ColumnState, letter: int) -> int:
    """Move the current column on by one letter, and return the distance in its last row."""
    cells, width = columns.cells, lanes(columns.cells)
    base, profile = _CURRENT * columns.size, columns.profile_of[letter]
    corner = above = splat(cells, 0)
    depth = 0
    # No diagonal falls, so the cells within the limit reach at most one row further than before.
    for row in range(0, min(columns.depths[_CURRENT] + 1, columns.size), width):
        left = load(cells, base + row)
        diagonal = shift_in(left, corner) + load(columns.matches, profile + row)
        column = vmax(running_max(vmax(diagonal, left - splat(cells, 1))), above)
        store(cells, base + row, column)
        corner, above = splat(cells, last_lane(left)), splat(cells, last_lane(column))
        within = lanes_above(column, lane_numbers(cells, 1) + splat(cells, row - columns.max_edits))
        if within:
            depth = row + 64 - leading_zeros(within)
    columns.depths[_CURRENT] = depth
    return columns.length - cells[base + columns.length - 1]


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
