"""What a method is given and what it returns. Methods see only integers and arrays."""

from typing import NamedTuple

import numpy as np

from edalign.core.alignment import Stats, Subproblem
from edalign.core.columns.arrays import Codes, Integers
from edalign.core.graph import Graph
from edalign.core.weights import Weights
from edalign.errors import MemoryBudgetError
from edalign.text import format_size

INSERT, DIAGONAL, DELETE = range(3)
"""The moves: a query letter alone, a letter of each, a target letter alone."""

MoveOrder = tuple[int, int, int]

MOVE_ORDERS = {
    "thesis": (INSERT, DIAGONAL, DELETE),
    "left": (DIAGONAL, INSERT, DELETE),
    "right": (INSERT, DELETE, DIAGONAL),
}

NEVER = -(1 << 61)
"""Minus infinity: the score of a cell that no path reaches."""

ONE_SEGMENT = np.zeros(1, np.int64)
"""The only walk of a solid sequence."""


class Side(NamedTuple):
    """The query or the target: a sorted graph, and the codes of its letters."""

    graph: Graph
    symbols: bytes
    """The symbol of each code. That of a fold scores as its best base."""
    codes: Codes
    free_start: bool
    free_end: bool

    @property
    def is_solid(self) -> bool:
        return self.graph.segment_count == 1


class Problem(NamedTuple):
    """Two encoded sequences and their scores.

    Of the optimal paths, every method returns the one found by this rule. It ends at the best cell
    where the query is used up (the later target letter on a tie, and in a group the first
    alternative), unless a cell where the target is used up is strictly better (the earliest query
    letter). A local path ends at the earliest best target letter, and then query letter. The
    traceback stops as soon as it may; enters a group by the first alternative that is still
    optimal, the target's before the query's; and takes the first move in `order` that is.
    """

    query: Side
    target: Side
    weights: Weights
    local: bool
    order: MoveOrder
    is_transposed: bool = False
    """The query lies across the columns. If this is set, the two sides have changed places for
    that, and ends must still tie as they would have."""

    @property
    def cells(self) -> int:
        return (len(self.query.codes) + 1) * (len(self.target.codes) + 1)

    def transposed(self) -> "Problem":
        first, second, third = (INSERT + DELETE - move for move in self.order)
        weights = self.weights._replace(pairs=self.weights.pairs.T)
        return Problem(self.target, self.query, weights, self.local, (first, second, third), True)

    def path(self, moves: Codes, across: "Walk", down: "Walk") -> "AlignmentPath":
        """Return a path through the matrix as it was asked for. `moves` may be changed."""
        if self.is_transposed:
            return AlignmentPath(np.subtract(INSERT + DELETE, moves, out=moves), down, across)
        return AlignmentPath(moves, across, down)


class Walk(NamedTuple):
    """The segments of one side from a source to a sink, and where on them a path starts."""

    segments: Integers
    start: int


class AlignmentPath(NamedTuple):
    moves: Codes
    """One move for each column of the alignment, from first to last."""
    query: Walk
    target: Walk


class Solution(NamedTuple):
    """A method's answer. It has no path if only the score was asked for."""

    score: int
    path: AlignmentPath | None
    stats: Stats
    subproblems: tuple[Subproblem, ...] = ()


def require_memory(method: str, needed: int, budget: int) -> None:
    if needed > budget:
        remedy = "raise --max-memory" if method == "auto" else "use auto, or raise --max-memory"
        raise MemoryBudgetError(
            f"the {method} method needs about {format_size(needed)} for this pair, and the "
            f"budget is {format_size(budget)}; {remedy}"
        )
