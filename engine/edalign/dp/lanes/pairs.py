"""What the kernels of blocks are given, and where they write: one row of a table for each pair."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Codes, Integers, integer_fields
from edalign.core.columns.ragged import Ragged
from edalign.core.paths import Paths
from edalign.core.weights import Weights
from edalign.dp.cigar import write_operations
from edalign.dp.options import Ends
from edalign.dp.problem import NEVER, MoveOrder
from edalign.native.jit import inline
from edalign.progress import Monitor

PAIR = integer_fields(
    "query",  # Where its letters start among the codes.
    "query_length",
    "target",
    "target_length",
    "score",  # That of some path, or NEVER; the optimum once the pair is solved.
    "ceiling",  # No path scores more.
    "proof",  # A kernel solves the pair only if it finds at least this score.
    "solved",
    "cells_computed",
    "query_start",  # The rest describes the alignment of a solved pair.
    "query_end",
    "target_start",
    "target_end",
    "columns",
    "mismatches",
    "gap_opens",
    "ambiguous_matches",
    "path",  # Where its operations start in the block's `paths`. Its choices follow them.
    "operations",
    "choices",
    "detours",  # How many of those are not of folds, and how much they add to the target.
    "growth",
)
Pairs = NDArray[Any]
Pair = Any

UNBOUNDED = -NEVER

_NANOSECONDS_PER_CALL = 50_000_000


class PairBlock(NamedTuple):
    """Pairs of encoded sequences under one scoring. Unlike a `Problem` it also holds results."""

    pairs: Pairs
    query: Codes
    target: Codes
    scores: Integers
    """The score of a query code and a target code."""
    kinds: Codes
    opening: int
    extend: int
    best: int
    ends: Ends
    order: MoveOrder
    traced: bool
    paths: Integers
    """The operations and choices of the pairs, in the order in which they are solved."""
    written: Integers
    """Its one number says how much of `paths` is used."""

    @property
    def largest(self) -> int:
        """The most that one column of an alignment can add or take away."""
        return max(int(np.abs(self.scores).max(initial=0)), self.opening + self.extend)

    def paths_of(self, pairs: Pairs) -> Paths:
        data, starts = self.paths[: self.written[0]].copy(), pairs["path"].copy()
        operations = Ragged(data, starts, pairs["operations"].copy())
        return Paths(operations, Ragged(data, starts + operations.sizes, pairs["choices"].copy()))


class Work:
    """What the kernels may use while they solve a block, and the most memory that they did."""

    def __init__(self, budget: int, monitor: Monitor) -> None:
        self.budget, self.monitor, self.peak_bytes = budget, monitor, 0

    def holds(self, *arrays: NDArray[Any]) -> None:
        self.peak_bytes = max(self.peak_bytes, sum(array.nbytes for array in arrays))

    def calls(self, nanoseconds: NDArray[Any]) -> Iterator[slice]:
        """Cut items of these estimated times into kernel calls, and report before each."""
        call = np.cumsum(nanoseconds) // _NANOSECONDS_PER_CALL
        start = 0
        for stop in [*(np.flatnonzero(np.diff(call)) + 1).tolist(), len(call)]:
            self.monitor.report("scoring", start, len(call))
            yield slice(start, stop)
            start = stop


def new_pairs(queries: Integers, targets: Integers) -> Pairs:
    """Return unsolved pairs. Each argument has a row of starts and a row of lengths."""
    pairs = np.zeros(queries.shape[1], PAIR)
    pairs["query"], pairs["query_length"] = queries
    pairs["target"], pairs["target_length"] = targets
    pairs["score"], pairs["ceiling"] = NEVER, UNBOUNDED
    return pairs


def new_block(
    pairs: Pairs,
    codes: tuple[Codes, Codes],
    weights: Weights,
    ends: Ends,
    order: MoveOrder,
    traced: bool,
) -> PairBlock:
    lengths = pairs["query_length"], pairs["target_length"]
    room = 2 * np.minimum(*lengths) + 1  # Of two operations in a row, one uses the shorter side.
    return PairBlock(
        pairs=pairs,
        query=codes[0],
        target=codes[1],
        scores=weights.pairs,
        kinds=weights.kinds,
        opening=weights.opening,
        extend=weights.extend,
        best=weights.best,
        ends=ends,
        order=order,
        traced=traced,
        paths=np.empty(room.sum() if traced else 0, np.int64),
        written=np.zeros(1, np.int64),
    )


def moves_for(block: PairBlock, chosen: Integers) -> Codes:
    """Return room for the longest path of the chosen pairs."""
    letters = block.pairs["query_length"][chosen] + block.pairs["target_length"][chosen]
    return np.empty(letters.max() if block.traced else 0, np.uint8)


@inline
def record_path(block: PairBlock, pair: Pair, moves: Codes, target: Codes) -> None:
    """Describe the path from the pair's two starts. `target` has the codes from its start on."""
    written, query = block.written, block.query[pair.query + pair.query_start :]
    counts = write_operations(moves, query, target, block.kinds, block.paths[written[0] :])
    pair.query_end = pair.query_start + counts.query_used
    pair.target_end = pair.target_start + counts.target_used
    pair.columns, pair.path, pair.operations = len(moves), written[0], counts.size
    pair.mismatches, pair.gap_opens = counts.mismatches, counts.gap_opens
    pair.ambiguous_matches = counts.ambiguous_matches
    written[0] += counts.size
