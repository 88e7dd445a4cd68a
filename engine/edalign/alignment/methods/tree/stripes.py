"""Adding a stripe of rows to the tree: walk back from its last row, prune, and graft.

Paths merge fast, so most cells of a stripe never become nodes. A node has one hold for each move
that will leave it, and the node that this move makes takes the hold away.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from edalign.alignment.methods.tree.grid import ACROSS, DOWN, WORD, Steps, wide
from edalign.alignment.methods.tree.pool import FREE, NONE, PEAK, Pool, prune, release, sprout
from edalign.alignment.methods.tree.rows import START, move_of, step_bits
from edalign.alignment.problem import DELETE, DIAGONAL, INSERT
from edalign.native.jit import inline, kernel

BEST, ABOVE_CORNER = range(2)

Tips = NDArray[np.int32]
"""The nodes of a row, laid out as its `Scores` are. Each is held for a diagonal and a deletion."""


class Stripe(NamedTuple):
    steps: NDArray[np.int64]
    """The `Steps` of each row."""
    wanted: NDArray[np.int64]
    """Bits for the cells that a surviving path leaves, by row and move. Row 0 is the one above."""
    leaves: NDArray[np.int32]
    """The two leaves outside the last row: the BEST end so far, and the cell ABOVE_CORNER."""
    tips: NDArray[np.int32]
    """The nodes of the last two rows grafted, by parity, following move and column."""
    made: NDArray[np.int32]
    """The nodes of the cell in hand, by the move into it."""
    width: int


class Rows(NamedTuple):
    """Where a stripe lies, and its best end if that beats all earlier ones; else NONE."""

    first: int
    height: int
    best_row: int
    best_column: int


@kernel
def prune_to_stripe(pool: Pool, stripe: Stripe, tips: Tips, rows: Rows) -> None:
    """Find the cells that lead to a leaf, and free all in the tree that leads to none of them."""
    wanted, last = stripe.wanted, stripe.width - 1
    for word in range(wanted.shape[2]):
        columns = _bit(stripe.width, word) - 1
        wanted[rows.height, DIAGONAL, word] = wanted[rows.height, DELETE, word] = columns
    for level in range(rows.height, 0, -1):
        best = rows.best_column if rows.first + level - 1 == rows.best_row else NONE
        _walk_back(stripe.steps[level - 1], wanted[level], wanted[level - 1], best)
        if level == rows.height:
            # No diagonal leaves the last column, so its hold is free for this leaf.
            wanted[level - 1, DIAGONAL, last >> 6] |= _bit(last, last >> 6)

    place, affine = pool.counts[FREE], len(tips) > 1
    release(pool, stripe.leaves[ABOVE_CORNER])
    if rows.best_row != NONE:
        release(pool, stripe.leaves[BEST])
    for column in range(stripe.width):
        for side, move in ((0, DIAGONAL), (-1, DELETE)):
            if not wanted[0, move, column >> 6] >> (column & WORD - 1) & 1:
                release(pool, tips[side, column])
            stripe.tips[0, move * affine, column] = tips[side, column]
    prune(pool, place)


@inline
def _walk_back(
    steps: Steps, wanted: NDArray[np.int64], above: NDArray[np.int64], best: int
) -> None:
    """From the cells of a row that are wanted below, find those wanted in it and above it."""
    affine = len(steps) > 1
    inserts_beyond = diagonals_beyond = 0
    for word in range(wanted.shape[1] - 1, -1, -1):
        closing = _arrivals(
            steps, DIAGONAL * affine, word, wanted[DIAGONAL, word] | _bit(best, word)
        )
        deleting = _arrivals(steps, DELETE * affine, word, wanted[DELETE, word])
        sideways = _leftwards(closing[INSERT] | deleting[INSERT], 1) | inserts_beyond << WORD - 1
        runs = _arrivals(steps, INSERT, word, -1)[INSERT]
        for span in (1, 2, 4, 8, 16, 32):
            # Here `runs` has the cells that end `span` insertions in a row.
            sideways |= _leftwards(sideways & runs, span)
            runs &= runs << span
        inserting = _arrivals(steps, INSERT, word, sideways)

        diagonals = closing[DIAGONAL] | deleting[DIAGONAL] | inserting[DIAGONAL]
        wanted[INSERT, word] = sideways
        above[DIAGONAL, word] = _leftwards(diagonals, 1) | diagonals_beyond << WORD - 1
        above[DELETE, word] = closing[DELETE] | deleting[DELETE] | inserting[DELETE]
        inserts_beyond = closing[INSERT] | deleting[INSERT] | inserting[INSERT]
        diagonals_beyond = diagonals


@inline
def _arrivals(steps: Steps, state: int, word: int, cells: int) -> tuple[int, int, int]:
    """Split `cells` by the move into them."""
    across, down = steps[state, ACROSS, word] & cells, steps[state, DOWN, word] & cells
    return across & ~down, across & down, down & ~across


@inline
def _leftwards(cells: int, span: int) -> int:
    return wide(np.uint64(cells) >> span)


@inline
def _bit(column: int, word: int) -> int:
    return 1 << (column & WORD - 1) if column >> 6 == word else 0


@kernel
def graft(pool: Pool, stripe: Stripe, tips: Tips, rows: Rows, done: int) -> int:
    """Make the wanted cells nodes, from `done` rows on, while the pool has room for a row.

    Return how many rows are then done. After the last one, its nodes are in `tips`.
    """
    states = stripe.steps.shape[1]
    closed, deleting = DIAGONAL * (states > 1), DELETE * (states > 1)
    while done < rows.height:
        if len(pool.nodes) - pool.counts[PEAK] + pool.counts[FREE] < states * stripe.width:
            return done
        row, done = rows.first + done, done + 1
        best = rows.best_column if row == rows.best_row else NONE
        if states == 1:
            _graft_row(pool, stripe, done, row, best, 1)
        else:
            _graft_row(pool, stripe, done, row, best, 3)
        if best != NONE:
            stripe.leaves[BEST] = stripe.tips[done & 1, closed, best]
    stripe.leaves[ABOVE_CORNER] = stripe.tips[~done & 1, closed, stripe.width - 1]
    for column in range(stripe.width):
        tips[0, column] = stripe.tips[done & 1, closed, column]
        tips[-1, column] = stripe.tips[done & 1, deleting, column]
    return done


@inline
def _graft_row(pool: Pool, stripe: Stripe, level: int, row: int, best: int, states: int) -> None:
    steps, wanted, tips, made = (
        stripe.steps[level - 1],
        stripe.wanted[level],
        stripe.tips,
        stripe.made,
    )
    for word in range(wanted.shape[1]):
        inserts, diagonals = wanted[INSERT, word], wanted[DIAGONAL, word]
        deletes = wanted[DELETE, word]
        cells = inserts | diagonals | deletes | _bit(best, word)
        while cells:
            bit = trailing_zeros(cells)
            cells &= cells - 1
            column = word * WORD + bit
            holds = (
                inserts >> bit & 1,
                (diagonals >> bit & 1) + (column == best),
                deletes >> bit & 1,
            )
            if states == 1:
                move, parent = _parent(steps, tips, level, 0, column, states)
                total = holds[INSERT] + holds[DIAGONAL] + holds[DELETE]
                tips[level & 1, 0, column] = sprout(pool, parent, row, column, move, total)
                continue
            for move in range(START + 1):
                made[move] = NONE
            for following in range(states):
                if holds[following]:
                    move, parent = _parent(steps, tips, level, following, column, states)
                    if made[move] == NONE:
                        made[move] = sprout(pool, parent, row, column, move, 0)
                    pool.nodes[made[move]].holds += holds[following]
                    tips[level & 1, following, column] = made[move]


@inline
def _parent(
    steps: Steps, tips: NDArray[np.int32], level: int, state: int, column: int, states: int
) -> tuple[int, int]:
    """Return the move into a cell, and the node that it leaves."""
    across, down = step_bits(steps, state, column)
    move = move_of(across, down)
    if move == START:
        return move, NONE
    return move, tips[level - down & 1, move * (states > 1), column - across]
