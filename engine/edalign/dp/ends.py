"""The best end of a path so far, for the fills that meet ends in any order. See `Problem`."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import integer_fields
from edalign.dp.nodes import GraphNode, Place
from edalign.dp.problem import NEVER
from edalign.native.jit import inline


class EndCell(NamedTuple):
    """A `Place` down the rows and one across. Of two ends with one score, the larger `key` wins."""

    score: int = NEVER
    key: int = NEVER
    row_node: int = 0
    row: int = 0
    column_node: int = 0
    column: int = 0

    def for_kernel(self) -> "BestEnd":
        best = np.empty(1, _END_CELL)
        best[0] = self
        return best


BestEnd = NDArray[Any]
"""One `EndCell`, which a kernel replaces with each better one."""

_END_CELL = integer_fields(*EndCell._fields)


@inline
def offer_end(best: BestEnd, score: int, key: int, down: Place, across: Place) -> None:
    end = best[0]
    if score > end.score or (score == end.score and key > end.key):
        end.score, end.key = score, key
        end.row_node, end.row = down
        end.column_node, end.column = across


@inline
def border_end_key(node: GraphNode, used: int, is_query: bool) -> int:
    """For an end where the other sequence is used up. Only those of the query are negative."""
    return -1 - node.start - used if is_query else node.rank + used


@inline
def local_end_key(target: GraphNode, target_used: int, query: GraphNode, query_used: int) -> int:
    return -((target.start + target_used << 32) + query.start + query_used)
