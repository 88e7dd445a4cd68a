"""Growing the survivor tree down the rows of a solid string or an ED-string."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edalign.core.columns.arrays import Integers
from edalign.dp.ends import EndCell
from edalign.dp.gotoh import (
    MOST_STEPS,
    GridEnd,
    MemoryBudget,
    RowScores,
    choose_end,
    make_grid,
    new_scores,
    score_rows,
    start_end_search,
    steps_shape,
)
from edalign.dp.nodes import GRAPH_NODE, NO_GRAPH_NODE, build_graph, most_graph_nodes
from edalign.dp.options import AlignOptions
from edalign.dp.problem import NEVER, Problem
from edalign.dp.tree.pool import (
    FREE,
    LIMB_BITS,
    NO_NODE,
    PEAK,
    POOL_NODE,
    KeepRule,
    NodePool,
    release_all,
)
from edalign.dp.tree.row_bands import (
    BEST,
    NO_END,
    BandRows,
    RowBand,
    Tips,
    add_band_nodes,
    prune_to_band,
)

_TALLEST_BAND = 1024
_TALLEST_WITH_BRANCHING = 256
"""The tree of `branching` does not grow with the rows, so neither should its bands."""
_BANDS_PER_SMALL_PAIR = 64
_CELLS_PER_ROW_OF_HEIGHT = 1 << 15
"""Tall bands are faster and low ones give a finer curve, so height grows with the work."""
_MOST_CELLS_PER_BAND = 1 << 23
_BUDGET_PARTS = 8
"""A band takes at most one part in so many of the budget."""


def rule_of(options: AlignOptions) -> KeepRule:
    """Return the rule of a method, which is all that tells the four methods apart.

    The tree of `matrix` is only ever drawn, from all the nodes that `pruned` has had.
    """
    return {
        "matrix": KeepRule(longest_bend=0, spacing=1),
        "pruned": KeepRule(longest_bend=0, spacing=1),
        "compact": KeepRule(longest_bend=0, spacing=0),
        "branching": KeepRule(MOST_STEPS, spacing=min(options.max_subproblem or 0, MOST_STEPS + 1)),
        "bitpacked": KeepRule(longest_bend=options.word_bits, spacing=0),
    }[options.method]


class Frontier(NamedTuple):
    """A row from which later rows start."""

    scores: RowScores
    tips: Tips


class SurvivorTree:
    """The ancestors of the cells where a path may still go on or end.

    Rows are added in bands of `height`, which by default suits the pair and the budget. After
    each band the tree is the same whatever that height is. With a height of 1 it passes through
    every row, as in the thesis.
    """

    def __init__(
        self,
        problem: Problem,
        options: AlignOptions,
        height: int | None = None,
    ) -> None:
        self.problem = problem
        self.budget = budget = MemoryBudget(options.method, options.budget)
        budget.require(2 * (len(problem.query.codes) + 1) * POOL_NODE.itemsize)
        self.grid = make_grid(problem, budget)
        self.end_search = start_end_search(problem)
        self.band = self._make_band(height or self._suitable_height(options.method))
        limbs = options.word_bits // LIMB_BITS if options.method == "bitpacked" else 0
        self.pool = NodePool(
            nodes=np.zeros(0, POOL_NODE),
            masks=np.zeros((0, 2, limbs), np.uint32),
            free=np.zeros(1, np.int32),
            counts=np.zeros(2, np.int64),
            rule=rule_of(options),
        )
        self.frontier = self._new_frontier()
        self.frontier.tips.fill(NO_NODE)

    @property
    def nodes(self) -> int:
        return int(self.pool.counts[PEAK] - self.pool.counts[FREE])

    @property
    def peak_nodes(self) -> int:
        return int(self.pool.counts[PEAK])

    @property
    def best_leaf(self) -> int:
        """The node of the best end above the last row, or NO_NODE."""
        return int(self.band.leaves[BEST])

    def live_nodes(self) -> Integers:
        """Return the places in the pool of the nodes that are in the tree now."""
        return np.setdiff1d(np.arange(self.peak_nodes), self.pool.free[: self.pool.counts[FREE]])

    def grow(self) -> Iterator[int]:
        """Add all the rows, and yield the last one of each band."""
        target, height = self.problem.target.graph, len(self.band.steps)
        self.budget.reserve(most_graph_nodes(target, MOST_STEPS) * (GRAPH_NODE.itemsize + 8))
        graph = build_graph(target, MOST_STEPS)
        successors = np.bincount(graph["source"][1:], minlength=len(graph))
        np.add.at(successors, graph["other"][graph["other"] != NO_GRAPH_NODE], 1)

        def take(index: int) -> Frontier:
            """Return the last row of a graph node, as a copy if another successor needs it."""
            successors[index] -= 1
            return self._copy(waiting[index]) if successors[index] else waiting.pop(index)

        self._add_band(first=0, stop=1, rank=0)
        yield 0
        waiting = {0: self.frontier}
        fields = graph[["start", "length", "source", "other", "rank"]]
        for index in range(1, len(graph)):
            start, length, source, other, rank = fields.item(index)
            self.frontier = waiting[index] = take(source)
            if other != NO_GRAPH_NODE:
                self._join(take(other))
            for first in range(start + 1, start + length + 1, height):
                stop = min(first + height, start + length + 1)
                self._add_band(first, stop, rank - start)
                yield stop - 1

    def find_end(self) -> tuple[GridEnd, int]:
        """Return the end of the best path through the rows so far, and its node."""
        end = choose_end(self.problem, self.end_search, self.frontier.scores)
        node = self.frontier.tips[0, end.column] if end.in_last_row else self.best_leaf
        return end, int(node)

    def _suitable_height(self, method: str) -> int:
        states, sides, words = steps_shape(self.grid)
        rows, cells = len(self.grid.codes), self.problem.cells
        height = min(
            max(rows // _BANDS_PER_SMALL_PAIR, cells // _CELLS_PER_ROW_OF_HEIGHT),
            _TALLEST_WITH_BRANCHING if method == "branching" else _TALLEST_BAND,
            _MOST_CELLS_PER_BAND // (states * self.grid.width),
            self.budget.limit // _BUDGET_PARTS // ((states * sides + 3) * words * 8),
        )
        return max(min(height, rows), 1)

    def _make_band(self, height: int) -> RowBand:
        states, _, words = shape = steps_shape(self.grid)
        return RowBand(
            steps=self.budget.zeros((height, *shape), np.int64),
            surviving=self.budget.zeros((height + 1, 3, words), np.int64),
            leaves=np.full(2, NO_NODE, np.int32),
            tips=self.budget.zeros((2, states, self.grid.width), np.int32),
            made=np.empty(4, np.int32),
            width=self.grid.width,
        )

    def _add_band(self, first: int, stop: int, rank: int) -> None:
        scores, tips = self.frontier
        score_rows(
            self.grid, scores, self.band.steps, self.end_search, first=first, stop=stop, rank=rank
        )
        best = EndCell._make(self.end_search.best.item())
        best_row = best.row if best.score > NEVER and best.row >= first else NO_END
        rows = BandRows(first, height=stop - first, best_row=best_row, best_column=best.column)
        prune_to_band(self.pool, self.band, tips, rows)
        done = 0
        while (done := add_band_nodes(self.pool, self.band, tips, rows, done)) < rows.height:
            self._enlarge_pool(first + done)

    def _enlarge_pool(self, row: int) -> None:
        nodes, masks, free = self.pool.nodes, self.pool.masks, self.pool.free
        size = POOL_NODE.itemsize + free.itemsize + 2 * masks.shape[2] * masks.itemsize
        needed = self.nodes + self.band.steps.shape[1] * self.grid.width
        most = len(nodes) + (self.budget.limit - self.budget.used) // size
        if needed > most:
            self.budget.require((self._estimate_nodes(needed, row) - len(nodes)) * size)
        # Half of what is left stays free for the rows of groups and for the path.
        capacity = max(needed, min(needed + needed // 8, (len(nodes) + most) // 2))
        self.budget.reserve((capacity - len(nodes)) * size)
        nodes.resize(capacity, refcheck=False)
        free.resize(capacity + 1, refcheck=False)
        masks.resize((capacity, *masks.shape[1:]), refcheck=False)

    def _estimate_nodes(self, needed: int, row: int) -> int:
        """Estimate the size of the whole tree. That of unrelated sequences grows as a cube root."""
        if self.pool.rule == KeepRule(MOST_STEPS, spacing=0):
            return needed
        return int(needed * ((len(self.grid.codes) + 1) / (row + 1)) ** (1 / 3))

    def _new_frontier(self) -> Frontier:
        scores = new_scores(self.grid, self.budget)
        return Frontier(scores, self.budget.zeros((len(scores), self.grid.width), np.int32))

    def _copy(self, frontier: Frontier) -> Frontier:
        copy = self._new_frontier()
        copy.scores[:], copy.tips[:] = frontier
        for tips in (copy.tips[0], copy.tips[-1]):
            self.pool.nodes["references"][tips] += 1
        return copy

    def _join(self, other: Frontier) -> None:
        """Keep, column by column, the better of two alternatives; the earlier one on a tie."""
        scores, tips = self.frontier
        wins = (other.scores > scores)[:, : self.grid.width]
        np.maximum(scores, other.scores, out=scores)
        tips[wins], other.tips[wins] = other.tips[wins], tips[wins]
        for losers in (other.tips[0], other.tips[-1]):
            release_all(self.pool, losers)
        self.budget.release(other.scores, other.tips)
