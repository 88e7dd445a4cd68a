"""Exact pruning: could a path through this edge still reach the threshold?

Paths that tie must survive, so only a bound strictly below the threshold may skip a tile.
"""

from typing import NamedTuple

from edalign.alignment.graph import GraphNode
from edalign.alignment.methods.tiled.kernels.edges import Edge
from edalign.alignment.methods.tiled.kernels.layout import Cells, Reach, Rules
from edalign.alignment.problem import NEVER
from edalign.native.jit import helper, inline
from edalign.native.simd import lanes

_ROWS_PER_SAMPLE = 16


class Rest(NamedTuple):
    """Bounds on the letters of one track that are still to come."""

    fewest: int
    most: int
    free: bool


@inline
def rest_before(block: GraphNode, reach: Reach) -> Rest:
    fewest = reach.shortest - block.shortest + block.length
    return Rest(fewest, reach.longest - block.longest + block.length, reach.free)


@inline
def after(rest: Rest, first: int, last: int) -> Rest:
    """What may remain once between `first` and `last` more letters are used."""
    return Rest(rest.fewest - last, rest.most - first, rest.free)


@inline
def most_to_gain(rules: Rules, one: Rest, other: Rest) -> int:
    """The most that the rest can add: the best pair all the way, and gaps for what is left over."""
    pairs = min(one.most, other.most)
    unpaired = max(
        0 if one.free else one.fewest - pairs, 0 if other.free else other.fewest - pairs, 0
    )
    return NEVER if pairs < 0 else pairs * rules.best - unpaired * rules.extend


@helper
def is_promising(
    cells: Cells, rules: Rules, edge: Edge, width: int, along: Rest, across: Rest, threshold: int
) -> bool:
    """Test a top edge of `width`, or a left edge if that is 0, a run of cells at a time.

    No G in a run is more than an opening above that of its last cell.
    """
    if edge.last == NEVER:
        return False
    run = width // lanes(cells) if width else _ROWS_PER_SAMPLE
    for sample in range((edge.length + run - 1) // run):
        first, last = sample * run, min((sample + 1) * run, edge.length)
        at = edge.at + (width - lanes(cells) + sample if width else last)
        score = cells[at] + edge.base + rules.opening - first * rules.extend
        if score + most_to_gain(rules, after(along, first, last), across) >= threshold:
            return True
    return False
