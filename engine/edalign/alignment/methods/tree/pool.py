"""The nodes of the survivor tree, in a pool with a free list, and the rule for keeping them.

A node lives while something holds it or it has a child. One that is not held and has a single
child is a mere point on a path, and the rule says whether it stays.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.alignment.methods.tree.grid import wide
from edalign.alignment.methods.tree.masks import (
    Masks,
    append_move,
    erase_move,
    prepend_moves,
    read_move,
    start_mask,
)
from edalign.alignment.problem import DELETE, INSERT
from edalign.native.jit import helper, inline, kernel

NONE = -1

NODE = np.dtype(
    [
        ("parent", np.int32),
        ("children", np.int32),
        ("heirs", np.int32),  # The XOR of the children, which names an only child.
        ("row", np.int32),
        ("column", np.int32),
        ("top", np.int32),  # The edge from the parent uses the letters of rows top + 1 to row.
        ("depth", np.int32),  # The moves from the root.
        ("holds", np.int16),
        ("move", np.int16),  # The last move of the edge.
    ]
)
Node = Any

PEAK, FREE = range(2)


class Rule(NamedTuple):
    """Which points on a path stay. So does any from which the path leaps over an alternative."""

    longest_bend: int
    """The most moves in an edge that is not straight."""
    spacing: int
    """Unless it is 0, a node stays if its depth is a multiple of this."""


class Pool(NamedTuple):
    nodes: NDArray[Any]
    masks: Masks
    free: NDArray[np.int32]
    """The free list, as a stack. It has one place more than there are nodes."""
    counts: NDArray[np.int64]
    """The PEAK of live nodes, which is how many were ever used, and how many of those are FREE."""
    rule: Rule


@inline
def sprout(pool: Pool, parent: int, row: int, column: int, move: int, holds: int) -> int:
    """Add a node one move after `parent`, which loses the hold that waited for this move."""
    if parent != NONE and _extend(pool, parent, row, column, move, holds):
        return parent
    index = _allocate(pool)
    node = pool.nodes[index]
    node.parent, node.children, node.heirs, node.depth = parent, 0, 0, 0
    node.row, node.column, node.top = row, column, row - (move != INSERT)
    node.holds, node.move = holds, move
    start_mask(pool.masks, index, move)
    if parent != NONE:
        above = pool.nodes[parent]
        node.depth = above.depth + 1
        above.children += 1
        above.heirs ^= index
        above.holds -= 1
        if _is_passage(pool, above):
            _shorten(pool, parent)
    return index


@inline
def _extend(pool: Pool, index: int, row: int, column: int, move: int, holds: int) -> bool:
    """Move a leaf on in place if it would be bypassed at once, as most are."""
    node = pool.nodes[index]
    if (node.holds != 1) | (node.children != 0) | (node.parent == NONE) | (pool.rule.spacing == 1):
        return False
    parent = pool.nodes[node.parent]
    fits = node.depth - parent.depth < pool.rule.longest_bend
    if _must_stay(pool, node, row - (move != INSERT)):
        return False
    if not (fits or _goes_straight(parent, node, move)):
        return False
    node.row, node.column, node.depth = row, column, node.depth + 1
    node.holds, node.move = holds, move
    append_move(pool.masks, index, move)
    return True


@inline
def _must_stay(pool: Pool, node: Node, next_top: int) -> bool:
    spacing = pool.rule.spacing
    return next_top != node.row or (spacing > 0 and node.depth % spacing == 0)


@inline
def _goes_straight(parent: Node, node: Node, move: int) -> bool:
    return (move == node.move) & is_straight(parent, node.top, node)


@inline
def release(pool: Pool, index: int) -> None:
    """Drop a hold. `prune` must follow, from where the free list ended before."""
    if index != NONE:
        pool.nodes[index].holds -= 1
        _settle(pool, index)


@inline
def prune(pool: Pool, place: int) -> None:
    """Cut the nodes from `place` on in the free list off their parents, which may then follow.

    All dead branches thus shrink in step, and the processor overlaps their reads from memory.
    """
    while place < pool.counts[FREE]:
        dead = pool.free[place]
        index = pool.nodes[dead].parent
        place += 1
        if index != NONE:
            pool.nodes[index].children -= 1
            pool.nodes[index].heirs ^= dead
            _settle(pool, index)


@kernel
def release_all(pool: Pool, indices: NDArray[np.int32]) -> None:
    place = pool.counts[FREE]
    for index in indices:
        release(pool, index)
    prune(pool, place)


@inline
def _settle(pool: Pool, index: int) -> None:
    node = pool.nodes[index]
    _free_if(pool, index, (node.holds == 0) & (node.children == 0))
    if _is_passage(pool, node):
        _shorten(pool, wide(index))


@inline
def is_straight(before: Node, top: int, node: Node) -> bool:
    """Whether the way from `before`, over the rows after `top`, to `node` repeats one move."""
    height, width = node.row - top, node.column - before.column
    return (height == 0) | (width == 0) | (height + width == 2 * (node.depth - before.depth))


@inline
def _is_passage(pool: Pool, node: Node) -> bool:
    """Whether a node is a mere point on a path, under a rule that removes any."""
    plain = (node.holds == 0) & (node.children == 1) & (node.parent != NONE)
    return plain & (pool.rule.spacing != 1)


@inline
def _shorten(pool: Pool, index: int) -> None:
    """Remove a point on a path if the rule allows one edge in place of its two."""
    if not _bypass(pool, index) and pool.masks.shape[2]:
        _repack(pool, index)


@inline
def _bypass(pool: Pool, index: int) -> bool:
    node = pool.nodes[index]
    parent, child = pool.nodes[node.parent], pool.nodes[node.heirs]
    if _must_stay(pool, node, child.top):
        return False
    if child.depth - parent.depth > pool.rule.longest_bend and not is_straight(
        parent, node.top, child
    ):
        return False
    prepend_moves(pool.masks, node.heirs, child.depth - node.depth, index)
    child.parent, child.top = node.parent, node.top
    parent.heirs ^= index ^ node.heirs
    node.parent = NONE
    _free_if(pool, index, True)
    return True


@helper
def _repack(pool: Pool, index: int) -> None:
    """Slide the cuts between masks down a path until each edge is as long as it may be.

    That gives the fewest nodes, whatever the order in which the side branches died.
    """
    while _slide(pool, index):
        index = pool.nodes[index].heirs
        if not _is_passage(pool, pool.nodes[index]) or _bypass(pool, index):
            return


@inline
def _slide(pool: Pool, index: int) -> bool:
    """Give a node the first moves of its child's edge while they fit; say whether any did."""
    node = pool.nodes[index]
    parent, child = pool.nodes[node.parent], pool.nodes[node.heirs]
    depth = node.depth
    while child.top == node.row:
        bit = child.depth - node.depth - 1
        straight = is_straight(node, child.top, child)
        move = child.move if straight else read_move(pool.masks, node.heirs, bit)
        full = node.depth - parent.depth >= pool.rule.longest_bend
        if full and not _goes_straight(parent, node, move):
            break
        erase_move(pool.masks, node.heirs, bit)
        append_move(pool.masks, index, move)
        node.row += move != INSERT
        node.column += move != DELETE
        node.depth, node.move, child.top = node.depth + 1, move, node.row
    return node.depth > depth


@inline
def _allocate(pool: Pool) -> int:
    counts = pool.counts
    if counts[FREE] == 0:
        counts[PEAK] += 1
        return counts[PEAK] - 1
    counts[FREE] -= 1
    return pool.free[counts[FREE]]


@inline
def _free_if(pool: Pool, index: int, dead: bool) -> None:
    pool.free[pool.counts[FREE]] = index
    pool.counts[FREE] += dead
