"""The nodes of the survivor tree, in a pool with a free list, and the rule for keeping them.

A node lives while it has a child or a reference from outside the tree. One that has no reference
and a single child is only a point on a path, and the rule says whether it stays.

The `bitpacked` method also keeps the moves of each edge, as two bit masks (across and down) with
the latest move in bit 0. A mask is one, two or four limbs of 32 bits. Earlier moves fall off its
top, which happens only to a straight edge, whose moves are all known.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Integers
from edalign.dp.gotoh import ACROSS, DOWN, move_of
from edalign.dp.problem import DELETE, INSERT
from edalign.native.jit import helper, inline, int64, kernel

NO_NODE = -1

POOL_NODE = np.dtype(
    [
        ("parent", np.int32),
        ("children", np.int32),
        ("child_xor", np.int32),  # The XOR of the children, which names an only child.
        ("row", np.int32),
        ("column", np.int32),
        ("top", np.int32),  # The edge from the parent uses the letters of rows top + 1 to row.
        ("depth", np.int32),  # The moves from the root.
        ("references", np.int16),
        ("move", np.int16),  # The last move of the edge.
    ]
)
PoolNode = Any

PEAK, FREE = range(2)

LIMB_BITS = 32
EdgeMasks = NDArray[np.uint32]
"""The masks by node, ACROSS or DOWN, and limb. Methods that keep no masks have no limbs."""


class KeepRule(NamedTuple):
    """Says which points on a path stay. So does any after which the path skips an alternative."""

    longest_bend: int
    """The most moves in an edge that is not straight."""
    spacing: int
    """Unless it is 0, a node stays if its depth is a multiple of this."""


class NodePool(NamedTuple):
    nodes: NDArray[Any]
    masks: EdgeMasks
    free: NDArray[np.int32]
    """The free list, as a stack. It has one place more than there are nodes."""
    counts: Integers
    """The PEAK of live nodes, which is how many were ever used, and how many of those are FREE."""
    rule: KeepRule


@inline
def add_child(
    pool: NodePool, parent: int, row: int, column: int, move: int, references: int
) -> int:
    """Add a node one move after `parent`, which loses the reference kept for this move."""
    if parent != NO_NODE and _extend_leaf(pool, parent, row, column, move, references):
        return parent
    index = _allocate(pool)
    node = pool.nodes[index]
    node.parent, node.children, node.child_xor, node.depth = parent, 0, 0, 0
    node.row, node.column, node.top = row, column, row - (move != INSERT)
    node.references, node.move = references, move
    _start_mask(pool.masks, index, move)
    if parent != NO_NODE:
        above = pool.nodes[parent]
        node.depth = above.depth + 1
        above.children += 1
        above.child_xor ^= index
        above.references -= 1
        if _is_removable(pool, above):
            _merge_edges(pool, parent)
    return index


@inline
def _extend_leaf(
    pool: NodePool, index: int, row: int, column: int, move: int, references: int
) -> bool:
    """Move a leaf on in place if it would be bypassed at once, as most are."""
    node = pool.nodes[index]
    in_use = (node.references != 1) | (node.children != 0)
    if in_use | (node.parent == NO_NODE) | (pool.rule.spacing == 1):
        return False
    parent = pool.nodes[node.parent]
    fits = node.depth - parent.depth < pool.rule.longest_bend
    if _must_stay(pool, node, row - (move != INSERT)):
        return False
    if not (fits or _goes_straight(parent, node, move)):
        return False
    node.row, node.column, node.depth = row, column, node.depth + 1
    node.references, node.move = references, move
    _append_move(pool.masks, index, move)
    return True


@inline
def _must_stay(pool: NodePool, node: PoolNode, next_top: int) -> bool:
    spacing = pool.rule.spacing
    return next_top != node.row or (spacing > 0 and node.depth % spacing == 0)


@inline
def _goes_straight(parent: PoolNode, node: PoolNode, move: int) -> bool:
    return (move == node.move) & is_straight(parent, node.top, node)


@inline
def release(pool: NodePool, index: int) -> None:
    """Drop a reference. `prune` must follow, from where the free list ended before."""
    if index != NO_NODE:
        pool.nodes[index].references -= 1
        _drop_if_unused(pool, index)


@inline
def prune(pool: NodePool, place: int) -> None:
    """Cut the nodes from `place` on in the free list off their parents, which may then follow.

    All dead branches thus shrink in step, and the processor overlaps their reads from memory.
    """
    while place < pool.counts[FREE]:
        dead = pool.free[place]
        index = pool.nodes[dead].parent
        place += 1
        if index != NO_NODE:
            pool.nodes[index].children -= 1
            pool.nodes[index].child_xor ^= dead
            _drop_if_unused(pool, index)


@kernel
def release_all(pool: NodePool, indices: NDArray[np.int32]) -> None:
    place = pool.counts[FREE]
    for index in indices:
        release(pool, index)
    prune(pool, place)


@inline
def _drop_if_unused(pool: NodePool, index: int) -> None:
    node = pool.nodes[index]
    _free_if(pool, index, (node.references == 0) & (node.children == 0))
    if _is_removable(pool, node):
        _merge_edges(pool, int64(index))


@inline
def is_straight(before: PoolNode, top: int, node: PoolNode) -> bool:
    """Whether the way from `before`, over the rows after `top`, to `node` repeats one move."""
    height, width = node.row - top, node.column - before.column
    return (height == 0) | (width == 0) | (height + width == 2 * (node.depth - before.depth))


@inline
def _is_removable(pool: NodePool, node: PoolNode) -> bool:
    """Whether a node is only a point on a path, under a rule that removes any."""
    plain = (node.references == 0) & (node.children == 1) & (node.parent != NO_NODE)
    return plain & (pool.rule.spacing != 1)


@inline
def _merge_edges(pool: NodePool, index: int) -> None:
    """Remove a point on a path if the rule allows one edge in place of its two."""
    if not _bypass(pool, index) and pool.masks.shape[2]:
        _repack(pool, index)


@inline
def _bypass(pool: NodePool, index: int) -> bool:
    """Link a node's only child to its parent if the rule allows; say whether it did."""
    node = pool.nodes[index]
    parent, child = pool.nodes[node.parent], pool.nodes[node.child_xor]
    if _must_stay(pool, node, child.top):
        return False
    too_long = child.depth - parent.depth > pool.rule.longest_bend
    if too_long and not is_straight(parent, node.top, child):
        return False
    _prepend_moves(pool.masks, node.child_xor, child.depth - node.depth, index)
    child.parent, child.top = node.parent, node.top
    parent.child_xor ^= index ^ node.child_xor
    node.parent = NO_NODE
    _free_if(pool, index, True)
    return True


@helper
def _repack(pool: NodePool, index: int) -> None:
    """Slide the cuts between masks down a path until each edge is as long as it may be.

    That gives the fewest nodes, whatever the order in which the side branches died.
    """
    while _slide(pool, index):
        index = pool.nodes[index].child_xor
        if not _is_removable(pool, pool.nodes[index]) or _bypass(pool, index):
            return


@inline
def _slide(pool: NodePool, index: int) -> bool:
    """Give a node the first moves of its child's edge while they fit; say whether any did."""
    node = pool.nodes[index]
    parent, child = pool.nodes[node.parent], pool.nodes[node.child_xor]
    depth = node.depth
    while child.top == node.row:
        bit = child.depth - node.depth - 1
        straight = is_straight(node, child.top, child)
        move = child.move if straight else read_move(pool.masks, node.child_xor, bit)
        full = node.depth - parent.depth >= pool.rule.longest_bend
        if full and not _goes_straight(parent, node, move):
            break
        _erase_move(pool.masks, node.child_xor, bit)
        _append_move(pool.masks, index, move)
        node.row += move != INSERT
        node.column += move != DELETE
        node.depth, node.move, child.top = node.depth + 1, move, node.row
    return node.depth > depth


@inline
def _allocate(pool: NodePool) -> int:
    counts = pool.counts
    if counts[FREE] == 0:
        counts[PEAK] += 1
        return counts[PEAK] - 1
    counts[FREE] -= 1
    return pool.free[counts[FREE]]


@inline
def _free_if(pool: NodePool, index: int, dead: bool) -> None:
    pool.free[pool.counts[FREE]] = index
    pool.counts[FREE] += dead


@inline
def _start_mask(masks: EdgeMasks, node: int, move: int) -> None:
    for limb in range(masks.shape[2]):
        masks[node, ACROSS, limb] = limb == 0 and move != DELETE
        masks[node, DOWN, limb] = limb == 0 and move != INSERT


@inline
def read_move(masks: EdgeMasks, node: int, bit: int) -> int:
    limb, place = bit // LIMB_BITS, bit % LIMB_BITS
    across, down = int64(masks[node, ACROSS, limb]), int64(masks[node, DOWN, limb])
    return move_of(across >> place & 1, down >> place & 1)


@inline
def _append_move(masks: EdgeMasks, node: int, move: int) -> None:
    for side in (ACROSS, DOWN):
        carry = int64(move != (DELETE if side == ACROSS else INSERT))
        for limb in range(masks.shape[2]):
            shifted = int64(masks[node, side, limb]) << 1 | carry
            masks[node, side, limb], carry = shifted, shifted >> LIMB_BITS


@inline
def _erase_move(masks: EdgeMasks, node: int, bit: int) -> None:
    if bit < masks.shape[2] * LIMB_BITS:
        for side in (ACROSS, DOWN):
            masks[node, side, bit // LIMB_BITS] &= ~(1 << bit % LIMB_BITS)


@inline
def _prepend_moves(masks: EdgeMasks, node: int, length: int, earlier: int) -> None:
    """Put the moves of `earlier` before the `length` moves of `node`."""
    skipped, place = length >> 5, length & LIMB_BITS - 1
    for side in (ACROSS, DOWN):
        carry = 0
        for limb in range(skipped, masks.shape[2]):
            shifted = int64(masks[earlier, side, limb - skipped]) << place | carry
            masks[node, side, limb] |= shifted
            carry = shifted >> LIMB_BITS
