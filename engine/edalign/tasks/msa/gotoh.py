"""Profile against profile: Gotoh's recurrence in a band, with gap costs that vary by column.

It runs along a row as `dp/gotoh.py` does. That fill has whole numbers, one cost for all gaps and no
band, and each of the three would be a branch in its inner loop.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from edalign.core.columns.arrays import Bytes, Integers, running_total
from edalign.errors import MemoryBudgetError
from edalign.native.jit import kernel
from edalign.native.simd import (
    lane_count,
    lanes,
    lanes_above,
    load,
    running_max,
    shift_in,
    splat,
    splat_last,
    store,
    vmax,
)
from edalign.tasks.msa.bands import Band
from edalign.tasks.msa.profiles import PADDING, Columns, Floats, ScoredProfile
from edalign.text import format_size

_NONE = np.float32(-1e30)
_LANES = lane_count(np.float32)
_MOST_STRIP_BYTES = 32 << 20

# A word of the trace has four masks, each with a bit for every lane of one vector.
_FROM_ABOVE, _FROM_LEFT, _DOWN_GOES_ON, _ACROSS_GOES_ON = 0, 16, 32, 48
_ANY, _NOT_ACROSS, _DOWN, _ACROSS = range(4)


class Pairing(NamedTuple):
    """Where the columns of two profiles go among the `width` columns of their alignment."""

    places: tuple[Columns, Columns]
    width: int
    cells: int
    peak_bytes: int

    def masks(self) -> Bytes:
        """Return the places in little room: for each profile, a bit for each column."""
        is_own = np.zeros((2, self.width), bool)
        is_own[0, self.places[0]] = is_own[1, self.places[1]] = True
        return np.packbits(is_own, axis=1)


class _Matrix(NamedTuple):
    """One side runs down the rows, and the other across."""

    down: ScoredProfile
    across: ScoredProfile
    scores: Floats
    """The score of each code against each column of `across`."""
    extended: Floats
    """The running sum of `across.extend`."""
    band: Band
    offsets: Integers
    """How many words of trace come before each row."""
    present: Integers
    """Room for the codes that one row holds."""


def pair_columns(
    down: ScoredProfile,
    across: ScoredProfile,
    pairs: Floats,
    band: Band,
    budget: int,
    check: Callable[[], object],
) -> Pairing:
    """Return the best path inside `band`.

    A trace that is too large is made in strips of rows: the first pass keeps the state before
    each strip, and the way back fills each of them again.
    """
    height, width = len(band.starts) - 1, band.width
    offsets = running_total((band.stops - band.starts) // _LANES)
    matrix = _Matrix(
        down,
        across,
        scores=np.einsum("ab,bc->ac", pairs, across.shares),
        extended=across.extend.cumsum(),
        band=band,
        offsets=offsets,
        present=np.empty(len(pairs), np.int64),
    )
    state = np.full((3, PADDING + len(across.extend)), _NONE)
    state[1, PADDING - 1] = 0  # The diagonal neighbour of the first cell.
    cuts, peak_bytes = _strips(offsets, state.nbytes, budget)
    trace = np.empty(np.diff(offsets[cuts]).max(), np.int64)
    strips, saved = list(pairwise(cuts)), []
    for first, stop in strips[:-1]:
        saved.append(state.copy())
        _fill(matrix, first, stop, state, trace)
        check()
    saved.append(state)
    places = np.empty(height, np.int32), np.empty(width, np.int32)
    cursor = np.array([height, width, _ANY, 0])
    for first, stop in reversed(strips):
        _fill(matrix, first, stop, saved.pop(), trace)
        _trace_back(band.starts, offsets, first, trace, cursor, places)
        check()
    for side in places:
        side += cursor[3]
    return Pairing(places, int(cursor[3]), int(offsets[-1]) * _LANES, peak_bytes)


def _strips(offsets: Integers, state_bytes: int, budget: int) -> tuple[list[int], int]:
    """Return the first row of each strip and the end of the last, and the bytes that they take."""
    total = 8 * int(offsets[-1])
    thriftiest = int((total * state_bytes) ** 0.5)
    size = max(min(budget // 2, _MOST_STRIP_BYTES), thriftiest)
    firsts = np.unique(offsets[:-1].searchsorted(np.arange(0, offsets[-2] + 1, size // 8 + 1)))
    needed = min(size, total) + len(firsts) * state_bytes
    if needed > budget:
        raise MemoryBudgetError(
            f"these sequences are long and share too little: two groups of them need "
            f"{format_size(needed)}, and {format_size(budget)} is left; raise --max-memory"
        )
    return [*firsts.tolist(), len(offsets) - 1], needed


@kernel
def _fill(matrix: _Matrix, first: int, stop: int, state: Floats, trace: Integers) -> None:
    """Fill some rows. `state` has the best scores of an even and an odd row, and those in a gap.

    in_gap[i, j] = max(in_gap[i - 1, j], best[i - 1, j] - opening) - extend
    partial[i, j] = max(best[i - 1, j - 1] + pair, in_gap[i, j] - closing)
    best[i, j] = max(partial[i, j], partial[i, k] - the gap from k to j, for any k < j)

    With the running sum of the extensions added, the last line is a running maximum.
    """
    down, across, scores, present = matrix.down, matrix.across, matrix.scores, matrix.present
    in_gaps, word = state[2], 0
    for row in range(first, stop):
        count = 0
        for code in range(len(present)):
            present[count] = code
            count += down.shares[code, row] > 0
        above, here = state[1 - row % 2], state[row % 2]
        opening = splat(scores, down.opening[max(row - 1, 0)])
        closing, extend = splat(scores, down.closing[row]), splat(scores, down.extend[row])
        unbroken, spanning = splat(scores, down.unbroken[row]), splat(scores, down.spanning[row])
        carried = splat(scores, _NONE)
        for column in range(matrix.band.starts[row], matrix.band.stops[row], lanes(scores)):
            at = PADDING + column
            pair = splat(scores, np.float32(0))
            for index in range(count):
                code = present[index]
                share = splat(scores, down.shares[code, row])
                pair = pair + share * load(scores, code * scores.shape[1] + column)
            diagonal = load(above, at - 1) + pair

            sites = load(across.unbroken, column)
            opened, kept = load(above, at) - opening * sites, load(in_gaps, at)
            in_gap = vmax(kept, opened) - extend * load(across.spanning, column)
            store(in_gaps, at, in_gap)
            from_above = in_gap - closing * sites
            partial = vmax(from_above, diagonal)

            extended = load(matrix.extended, column) * spanning
            leaving = partial + (extended - load(across.opening, column) * unbroken)
            running = vmax(running_max(leaving), carried)
            passing = shift_in(running, carried)
            carried = splat_last(running)
            from_left = passing - (extended + load(across.closing, column) * unbroken)
            store(here, at, vmax(from_left, partial))

            trace[word] = (
                lanes_above(from_above, diagonal) << _FROM_ABOVE
                | lanes_above(from_left, partial) << _FROM_LEFT
                | lanes_above(kept, opened) << _DOWN_GOES_ON
                | lanes_above(passing, leaving) << _ACROSS_GOES_ON
            )
            word += 1
        here[PADDING + matrix.band.starts[row] - 1] = _NONE


@kernel
def _trace_back(
    starts: Integers,
    offsets: Integers,
    first: int,
    trace: Integers,
    cursor: Integers,
    places: tuple[Columns, Columns],
) -> None:
    """Move `cursor` up through one strip. Places are counted back from the end, from -1."""
    row, column, state, steps = cursor[0], cursor[1], cursor[2], cursor[3]
    while row >= first and row + column > 0:
        inside = column - starts[row]
        bits = trace[offsets[row] - offsets[first] + inside // _LANES] >> inside % _LANES
        if state == _ACROSS and not bits >> _ACROSS_GOES_ON & 1:
            state = _NOT_ACROSS
        steps += 1
        if state == _ACROSS or (state == _ANY and bits >> _FROM_LEFT & 1):
            column -= 1
            places[1][column], state = -steps, _ACROSS
        elif state == _DOWN or bits >> _FROM_ABOVE & 1:
            row -= 1
            places[0][row], state = -steps, _DOWN if bits >> _DOWN_GOES_ON & 1 else _ANY
        else:
            row, column, state = row - 1, column - 1, _ANY
            places[0][row] = places[1][column] = -steps
    cursor[0], cursor[1], cursor[2], cursor[3] = row, column, state, steps
