"""Approximate search in sorted graphs, with a column of the edit distance matrix for each letter.

A cell holds its row less its distance, which is 0 at the start of a text and turns the recurrence
into max(diagonal + match, left - 1, above). A segment starts from the maximum of the last columns
that lead to it. A cell over the limit only leads to others over it, whatever its value. So a
column is computed no further than its last cell within the limit, and stale cells below may stay.
This is Sellers's algorithm with Ukkonen's cut-off, and each column is computed in SIMD vectors.

In general a row counts as the cost of leaving out the pattern so far. An optional position costs
nothing to leave out, and an edit that is not allowed costs more than the limit.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros
from numpy.typing import NDArray

from edalign.core.columns.arrays import Integers, bytes_of, integer_fields
from edalign.core.corpus import Corpus, Letters
from edalign.core.graph import Layout
from edalign.core.graphs.links import steps_before
from edalign.dp.search.pattern import EncodedPattern
from edalign.dp.search.strips import FIRST_END, LONG_SPANS, START, STOP, StripScan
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

CELLS_PER_SLICE = 1 << 26
ENDS_PER_SLICE = 4096

_HIGHEST_CELL = 1 << 30
_FIRST = 0
"""The column at the start of a text. The others are a ring, with one for each live segment."""
_PROGRESS = integer_fields("segment", "stop", "used")


class _ColumnState(NamedTuple):
    cells: NDArray[np.int32]
    depths: Integers
    """How many cells of each column may be within the limit."""
    size: int
    matches: NDArray[np.int32]
    profile_of: Integers
    """For each letter of the text, where its column of `matches` starts."""
    deletions: NDArray[np.int32]
    """For each row, the cost of a letter that only the text has."""
    floors: NDArray[np.int32]
    """For each row, the highest value of a cell that is over the limit."""
    length: int
    max_edits: int
    max_span: int


class GraphScan:
    """Finds the hits in the records that are not solid, but for those that strips cover."""

    def __init__(self, text: Corpus, pattern: EncodedPattern) -> None:
        self._text, self._columns = text, _first_columns(text, pattern, text.live_segments)
        self._found = np.empty((ENDS_PER_SLICE, 2), np.int64)
        self.bytes = bytes_of(self._found, *_arrays_of(self._columns))

    def run(self, monitor: Monitor) -> Iterator[Integers]:
        """Yield rows of position and edits."""
        letters, graph, found = self._text.letters, self._text.graph, self._found
        saved = np.zeros(1, _PROGRESS)
        for record in self._text.elastic:
            saved[0] = *self._text.first_segments[record : record + 2], 0
            segment, stop, used = saved[0].item()
            while segment < stop:
                monitor.report("searching groups", graph.bounds.item(segment) + used, len(letters))
                yield found[
                    : _advance(letters, graph, self._columns, saved, found, CELLS_PER_SLICE)
                ]
                segment, stop, used = saved[0].item()


class ColumnScan(StripScan):
    """For a pattern that no quicker scan of solid text can take."""

    def __init__(self, text: Corpus, pattern: EncodedPattern, strips: Integers) -> None:
        self._columns = _first_columns(text, pattern, ring=1)
        super().__init__(text, strips, ENDS_PER_SLICE, held=_arrays_of(self._columns))

    def _go_on(self, saved: NDArray[Any]) -> int:
        return _advance_in_strips(
            self.letters, self.strips, self._columns, saved, self.found, CELLS_PER_SLICE
        )


def _arrays_of(columns: _ColumnState) -> list[NDArray[Any]]:
    return [field for field in columns if isinstance(field, np.ndarray)]


def _first_columns(text: Corpus, pattern: EncodedPattern, ring: int) -> _ColumnState:
    length, symbols, width = len(pattern.codes), list(text.symbols), lane_count(np.int32)
    size, core, barred = -(-length // width) * width, pattern.core, pattern.max_edits + 1
    substitutions, omissions = np.full((2, length), barred)
    cells, matches, deletions, floors = (
        aligned_empty(count * size, np.int32) for count in (1 + ring, len(symbols), 1, 1)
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
        depths=np.full(1 + ring, np.count_nonzero(floors < 0), np.int64),
        size=size,
        matches=matches,
        profile_of=profile_of,
        deletions=deletions,
        floors=floors,
        length=length,
        max_edits=pattern.max_edits,
        max_span=pattern.max_span,
    )


@kernel
def _advance(
    text: Letters,
    graph: Layout,
    columns: _ColumnState,
    saved: NDArray[Any],
    found: Integers,
    budget: int,
) -> int:
    """Go on until the record ends, `budget` cells are done or `found` is full; return its count."""
    at, count, max_span, ring = saved[0], 0, columns.max_span, len(columns.depths) - 1
    column = 1 + at.segment % ring
    while at.segment < at.stop:
        start, stop = graph.bounds[at.segment], graph.bounds[at.segment + 1]
        is_long = stop - start > LONG_SPANS * max_span
        if at.used == 0:
            steps = steps_before(graph, at.segment)
            if len(steps) == 0:
                _merge(columns, column, _FIRST, False)
            for link in range(len(steps)):
                source = column - (at.segment - (steps[link] >> 1))
                _merge(columns, column, source if source > 0 else source + ring, link > 0)
        while start + at.used < stop:
            if budget <= 0 or count == len(found):
                return count
            if is_long and at.used == max_span:
                _merge(columns, column, _FIRST, False)
                at.used = stop - start - max_span
            edits = _step(columns, column, text[start + at.used])
            if edits <= columns.max_edits and not (is_long and at.used >= max_span):
                found[count, 0], found[count, 1] = start + at.used, edits
                count += 1
            at.used += 1
            budget -= columns.depths[column] + lanes(columns.cells)
        at.segment, at.used, column = at.segment + 1, 0, column + 1 if column < ring else 1
    return count


@kernel
def _advance_in_strips(
    text: Letters,
    strips: Integers,
    columns: _ColumnState,
    saved: NDArray[Any],
    found: Integers,
    budget: int,
) -> int:
    """Do as `_advance` does, with a strip for a segment."""
    at, count, column = saved[0], 0, _FIRST + 1
    while at.strip < len(strips):
        start, stop = strips[at.strip, START], strips[at.strip, STOP]
        while start + at.offset < stop:
            if budget <= 0 or count == len(found):
                return count
            edits = _step(columns, column, text[start + at.offset])
            if edits <= columns.max_edits and start + at.offset >= strips[at.strip, FIRST_END]:
                found[count, 0], found[count, 1] = start + at.offset, edits
                count += 1
            at.offset += 1
            budget -= columns.depths[column] + lanes(columns.cells)
        at.strip, at.offset = at.strip + 1, 0
        _merge(columns, column, _FIRST, False)
    return count


@inline
def _step(columns: _ColumnState, current: int, letter: int) -> int:
    """Move a column on by one letter, and return the distance in its last row."""
    cells, width = columns.cells, lanes(columns.cells)
    base, profile = current * columns.size, columns.profile_of[letter]
    corner = above = splat(cells, 0)
    row = depth = 0
    # A cell within the limit lies just below one that was, or just below one that is.
    while row < columns.size and row <= max(columns.depths[current], depth):
        left = load(cells, base + row)
        diagonal = shift_in(left, corner) + load(columns.matches, profile + row)
        column = vmax(running_max(vmax(diagonal, left - load(columns.deletions, row))), above)
        store(cells, base + row, column)
        corner, above = splat(cells, last_lane(left)), splat(cells, last_lane(column))
        within = lanes_above(column, load(columns.floors, row))
        if within:
            depth = row + 64 - leading_zeros(within)
        row += width
    columns.depths[current], last = depth, columns.length - 1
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
