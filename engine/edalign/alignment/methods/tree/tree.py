"""The survivor tree, grown down the rows of a solid string or an ED-string."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edalign.alignment.graph import GRAPH_NODE, NO_GRAPH_NODE, build_graph, most_graph_nodes
from edalign.alignment.methods.tree.ends import COLUMN, ROW, End, choose_end, make_ends, score_rows
from edalign.alignment.methods.tree.grid import (
    MOST_STEPS,
    Scores,
    make_grid,
    new_scores,
    steps_shape,
)
from edalign.alignment.methods.tree.ledger import Ledger
from edalign.alignment.methods.tree.masks import LIMB
from edalign.alignment.methods.tree.pool import FREE, NODE, NONE, PEAK, Pool, Rule, release_all
from edalign.alignment.methods.tree.stripes import BEST, Rows, Stripe, Tips, graft, prune_to_stripe
from edalign.alignment.options import AlignOptions
from edalign.alignment.problem import Problem

_TALLEST_STRIPE = 1024
_TALLEST_WITH_BRANCHING = 256
"""Its tree does not grow with the rows, so neither should its stripes."""
_STRIPES_OF_A_SMALL_PAIR = 64
_CELLS_PER_ROW_OF_HEIGHT = 1 << 15
"""Tall stripes are faster and low ones give a finer curve, so height grows with the work."""
_MOST_CELLS_PER_STRIPE = 1 << 23
_STRIPE_SHARE = 8
"""A stripe takes at most one part in so many of the budget."""


def rule_of(options: AlignOptions) -> Rule:
    """All that tells the four methods apart."""
    return {
        "pruned": Rule(longest_bend=0, spacing=1),
        "compact": Rule(longest_bend=0, spacing=0),
        "branching": Rule(MOST_STEPS, spacing=min(options.max_subproblem or 0, MOST_STEPS + 1)),
        "bitpacked": Rule(longest_bend=options.word_bits, spacing=0),
    }[options.method]


class Frontier(NamedTuple):
    """A row from which later rows start."""

    scores: Scores
    tips: Tips


class SurvivorTree:
    """The ancestors of the cells where a path may still go on or end.

    After each stripe the tree is the same whatever `height` is. With a height of 1 it passes
    through every row, as in the thesis.
    """

    def __init__(
        self,
        problem: Problem,
        options: AlignOptions,
        ledger: Ledger,
        swapped: bool = False,
        height: int | None = None,
    ) -> None:
        self.problem, self.ledger, self.swapped = problem, ledger, swapped
        ledger.expect(2 * (len(problem.query.codes) + 1) * NODE.itemsize)
        self.grid = make_grid(problem, ledger)
        self.ends = make_ends(problem, swapped)
        self.stripe = self._make_stripe(height or self._suitable_height(options.method))
        limbs = options.word_bits // LIMB if options.method == "bitpacked" else 0
        nodes, masks = np.zeros(0, NODE), np.zeros((0, 2, limbs), np.uint32)
        self.pool = Pool(
            nodes, masks, np.zeros(1, np.int32), np.zeros(2, np.int64), rule_of(options)
        )
        self.frontier = self._new_frontier()
        self.frontier.tips.fill(NONE)

    @property
    def nodes(self) -> int:
        return int(self.pool.counts[PEAK] - self.pool.counts[FREE])

    @property
    def peak_nodes(self) -> int:
        return int(self.pool.counts[PEAK])

    def grow(self) -> Iterator[int]:
        """Add all the rows, and yield the last one of each stripe."""
        target, height = self.problem.target, len(self.stripe.steps)
        self.ledger.charge(most_graph_nodes(target, MOST_STEPS) * (GRAPH_NODE.itemsize + 8))
        blocks = build_graph(target, MOST_STEPS)
        readers = np.bincount(blocks["source"][1:], minlength=len(blocks))
        np.add.at(readers, blocks["other"][blocks["other"] != NO_GRAPH_NODE], 1)

        def take(block: int) -> Frontier:
            readers[block] -= 1
            return self._copy(waiting[block]) if readers[block] else waiting.pop(block)

        self._add_stripe(0, 1, 0)
        yield 0
        waiting = {0: self.frontier}
        for index, block in enumerate(
            blocks[["start", "length", "source", "other", "rank"]][1:], 1
        ):
            start, length, source, other, rank = block.item()
            self.frontier = waiting[index] = take(source)
            if other != NO_GRAPH_NODE:
                self._join(take(other))
            for first in range(start + 1, start + length + 1, height):
                stop = min(first + height, start + length + 1)
                self._add_stripe(first, stop, rank - start)
                yield stop - 1

    def find_end(self) -> tuple[End, int]:
        """Return the end of the best path through the rows so far, and its node."""
        end = choose_end(self.problem, self.swapped, self.ends, self.frontier.scores)
        node = self.frontier.tips[0, end.column] if end.in_last_row else self.stripe.leaves[BEST]
        return end, int(node)

    def _suitable_height(self, method: str) -> int:
        states, sides, words = steps_shape(self.grid)
        rows, cells = len(self.grid.codes), self.problem.cells
        height = min(
            max(rows // _STRIPES_OF_A_SMALL_PAIR, cells // _CELLS_PER_ROW_OF_HEIGHT),
            _TALLEST_WITH_BRANCHING if method == "branching" else _TALLEST_STRIPE,
            _MOST_CELLS_PER_STRIPE // (states * self.grid.width),
            self.ledger.budget // _STRIPE_SHARE // ((states * sides + 3) * words * 8),
        )
        return max(min(height, rows), 1)

    def _make_stripe(self, height: int) -> Stripe:
        states, _, words = shape = steps_shape(self.grid)
        steps = self.ledger.zeros((height, *shape), np.int64)
        wanted = self.ledger.zeros((height + 1, 3, words), np.int64)
        leaves, made = np.full(2, NONE, np.int32), np.empty(4, np.int32)
        tips = self.ledger.zeros((2, states, self.grid.width), np.int32)
        return Stripe(steps, wanted, leaves, tips, made, self.grid.width)

    def _add_stripe(self, first: int, stop: int, rank: int) -> None:
        scores, tips = self.frontier
        score_rows(self.grid, scores, self.stripe.steps, first, stop, rank, self.ends)
        best = self.ends.best.tolist()
        rows = Rows(first, stop - first, best[ROW] if best[ROW] >= first else NONE, best[COLUMN])
        prune_to_stripe(self.pool, self.stripe, tips, rows)
        done = 0
        while (done := graft(self.pool, self.stripe, tips, rows, done)) < rows.height:
            self._enlarge_pool(first + done)

    def _enlarge_pool(self, row: int) -> None:
        nodes, masks, free = self.pool[:3]
        size = NODE.itemsize + free.itemsize + 2 * masks.shape[2] * masks.itemsize
        needed = self.nodes + self.stripe.steps.shape[1] * self.grid.width
        most = len(nodes) + self.ledger.left // size
        if needed > most:
            self.ledger.expect((self._foreseen_nodes(needed, row) - len(nodes)) * size)
        # Half of what is left stays free for the rows of groups and for the path.
        capacity = max(needed, min(needed + needed // 8, (len(nodes) + most) // 2))
        self.ledger.charge((capacity - len(nodes)) * size)
        nodes.resize(capacity, refcheck=False)
        free.resize(capacity + 1, refcheck=False)
        masks.resize((capacity, *masks.shape[1:]), refcheck=False)

    def _foreseen_nodes(self, needed: int, row: int) -> int:
        """Guess the size of the whole tree. That of unrelated sequences grows as a cube root."""
        if self.pool.rule == Rule(MOST_STEPS, 0):
            return needed
        return int(needed * ((len(self.grid.codes) + 1) / (row + 1)) ** (1 / 3))

    def _new_frontier(self) -> Frontier:
        scores = new_scores(self.grid, self.ledger)
        return Frontier(scores, self.ledger.zeros((len(scores), self.grid.width), np.int32))

    def _copy(self, frontier: Frontier) -> Frontier:
        copy = self._new_frontier()
        copy.scores[:], copy.tips[:] = frontier
        for tips in (copy.tips[0], copy.tips[-1]):
            self.pool.nodes["holds"][tips] += 1
        return copy

    def _join(self, other: Frontier) -> None:
        """Keep, column by column, the better of two alternatives; the earlier one on a tie."""
        scores, tips = self.frontier
        wins = (other.scores > scores)[:, : self.grid.width]
        np.maximum(scores, other.scores, out=scores)
        tips[wins], other.tips[wins] = other.tips[wins], tips[wins]
        for losers in (other.tips[0], other.tips[-1]):
            release_all(self.pool, losers)
        self.ledger.refund(*other)
