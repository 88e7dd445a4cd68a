"""Adding a band of scored rows to the survivor tree.

A traceback from the band's last row finds the cells that survive. The tree above is pruned to
their ancestors, and only then do they become nodes. Paths merge fast, so most cells never do. A
node has one reference for each move that will leave it, and the child made by that move takes
the reference away.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from edalign.core.columns.arrays import Integers
from edalign.dp.gotoh import (
    ACROSS,
    DOWN,
    START,
    WORD_SIZE,
    RowSteps,
    move_of,
    step_bits,
)
from edalign.dp.problem import DELETE, DIAGONAL, INSERT
from edalign.dp.tree.pool import (
    FREE,
    NO_NODE,
    PEAK,
    NodePool,
    add_child,
    prune,
    release,
)
from edalign.native.jit import inline, int64, kernel

BEST, ABOVE_CORNER = range(2)
NO_END = -1
"""This stands in place of the row or column of the best end where it lies elsewhere."""

Tips = NDArray[np.int32]
"""The nodes of a row, laid out as its `RowScores` are, referenced for a diagonal and a deletion."""


class RowBand(NamedTuple):
    """The buffers for one band, which every band uses in turn."""

    steps: Integers
    """The `RowSteps` of each row."""
    surviving: Integers
    """Bits for the cells that a surviving path leaves, by row and move. Row 0 is the one above."""
    leaves: NDArray[np.int32]
    """The two leaves outside the last row: the BEST end so far, and the cell ABOVE_CORNER."""
    tips: NDArray[np.int32]
    """The nodes of the last two rows added, by parity, following move and column."""
    made: NDArray[np.int32]
    """The nodes of the current cell, by the move into it."""
    width: int


class BandRows(NamedTuple):
    """Where a band lies, and its best end. `best_row` is NO_END if an earlier end is better."""

    first: int
    height: int
    best_row: int
    best_column: int


@kernel
def prune_to_band(pool: NodePool, band: RowBand, tips: Tips, rows: BandRows) -> None:
    """Find the cells that lead to a leaf, and free all in the tree that leads to none of them."""
    surviving, last = band.surviving, band.width - 1
    for word in range(surviving.shape[2]):
        columns = _bit(band.width, word) - 1
        surviving[rows.height, DIAGONAL, word] = surviving[rows.height, DELETE, word] = columns
    for level in range(rows.height, 0, -1):
        best = rows.best_column if rows.first + level - 1 == rows.best_row else NO_END
        _trace_row_back(band.steps[level - 1], surviving[level], surviving[level - 1], best)
        if level == rows.height:
            # No diagonal leaves the last column, so its reference is free for this leaf.
            surviving[level - 1, DIAGONAL, last >> 6] |= _bit(last, last >> 6)

    place, affine = pool.counts[FREE], len(tips) > 1
    release(pool, band.leaves[ABOVE_CORNER])
    if rows.best_row != NO_END:
        release(pool, band.leaves[BEST])
    for column in range(band.width):
        for side, move in ((0, DIAGONAL), (-1, DELETE)):
            if not surviving[0, move, column >> 6] >> (column & WORD_SIZE - 1) & 1:
                release(pool, tips[side, column])
            band.tips[0, move * affine, column] = tips[side, column]
    prune(pool, place)


@inline
def _trace_row_back(steps: RowSteps, surviving: Integers, above: Integers, best: int) -> None:
    """From the cells that paths leave downwards, find the survivors in this row and above it."""
    affine = len(steps) > 1
    inserts_beyond = diagonals_beyond = 0
    for word in range(surviving.shape[1] - 1, -1, -1):
        before_diagonal = surviving[DIAGONAL, word] | _bit(best, word)
        closing = _arrivals(steps, DIAGONAL * affine, word, before_diagonal)
        deleting = _arrivals(steps, DELETE * affine, word, surviving[DELETE, word])
        sideways = _leftwards(closing[INSERT] | deleting[INSERT], 1)
        sideways |= inserts_beyond << WORD_SIZE - 1
        runs = _arrivals(steps, INSERT, word, -1)[INSERT]
        for span in (1, 2, 4, 8, 16, 32):
            # Here `runs` has the cells that end `span` insertions in a row.
            sideways |= _leftwards(sideways & runs, span)
            runs &= runs << span
        inserting = _arrivals(steps, INSERT, word, sideways)

        diagonals = closing[DIAGONAL] | deleting[DIAGONAL] | inserting[DIAGONAL]
        surviving[INSERT, word] = sideways
        above[DIAGONAL, word] = _leftwards(diagonals, 1) | diagonals_beyond << WORD_SIZE - 1
        above[DELETE, word] = closing[DELETE] | deleting[DELETE] | inserting[DELETE]
        inserts_beyond = closing[INSERT] | deleting[INSERT] | inserting[INSERT]
        diagonals_beyond = diagonals


@inline
def _arrivals(steps: RowSteps, state: int, word: int, cells: int) -> tuple[int, int, int]:
    """Split `cells` by the move into them."""
    across, down = steps[state, ACROSS, word] & cells, steps[state, DOWN, word] & cells
    return across & ~down, across & down, down & ~across


@inline
def _leftwards(cells: int, span: int) -> int:
    return int64(np.uint64(cells) >> span)


@inline
def _bit(column: int, word: int) -> int:
    return 1 << (column & WORD_SIZE - 1) if column >> 6 == word else 0


@kernel
def add_band_nodes(pool: NodePool, band: RowBand, tips: Tips, rows: BandRows, done: int) -> int:
    """Make nodes of the surviving cells, from `done` rows on, while the pool has room for a row.

    Return how many rows are then done. After the last one, its nodes are in `tips`.
    """
    states = band.steps.shape[1]
    closed, deleting = DIAGONAL * (states > 1), DELETE * (states > 1)
    while done < rows.height:
        if len(pool.nodes) - pool.counts[PEAK] + pool.counts[FREE] < states * band.width:
            return done
        done += 1
        # With a constant number of states, each call is compiled for its own kind of gap.
        if states == 1:
            _add_row_nodes(pool, band, rows, level=done, states=1)
        else:
            _add_row_nodes(pool, band, rows, level=done, states=3)
        if rows.first + done - 1 == rows.best_row:
            band.leaves[BEST] = band.tips[done & 1, closed, rows.best_column]
    band.leaves[ABOVE_CORNER] = band.tips[~done & 1, closed, band.width - 1]
    for column in range(band.width):
        tips[0, column] = band.tips[done & 1, closed, column]
        tips[-1, column] = band.tips[done & 1, deleting, column]
    return done


@inline
def _add_row_nodes(pool: NodePool, band: RowBand, rows: BandRows, level: int, states: int) -> None:
    """Make nodes of the surviving cells in the band's row `level`, which counts from 1."""
    row = rows.first + level - 1
    best = rows.best_column if row == rows.best_row else NO_END
    steps, surviving = band.steps[level - 1], band.surviving[level]
    tips, made = band.tips, band.made
    for word in range(surviving.shape[1]):
        inserts, diagonals = surviving[INSERT, word], surviving[DIAGONAL, word]
        deletes = surviving[DELETE, word]
        cells = inserts | diagonals | deletes | _bit(best, word)
        while cells:
            bit = trailing_zeros(cells)
            cells &= cells - 1
            column = word * WORD_SIZE + bit
            references = (
                inserts >> bit & 1,
                (diagonals >> bit & 1) + (column == best),
                deletes >> bit & 1,
            )
            if states == 1:
                move, parent = _parent(steps, tips, level, column, state=0, affine=False)
                total = references[INSERT] + references[DIAGONAL] + references[DELETE]
                tips[level & 1, 0, column] = add_child(pool, parent, row, column, move, total)
                continue
            for move in range(START + 1):
                made[move] = NO_NODE
            for following in range(states):
                if references[following]:
                    move, parent = _parent(steps, tips, level, column, state=following, affine=True)
                    if made[move] == NO_NODE:
                        made[move] = add_child(pool, parent, row, column, move, references=0)
                    pool.nodes[made[move]].references += references[following]
                    tips[level & 1, following, column] = made[move]


@inline
def _parent(
    steps: RowSteps, tips: NDArray[np.int32], level: int, column: int, state: int, affine: bool
) -> tuple[int, int]:
    """Return the move into a cell, and the node that it leaves."""
    across, down = step_bits(steps, state, column)
    move = move_of(across, down)
    if move == START:
        return move, NO_NODE
    return move, tips[level - down & 1, move * affine, column - across]
