"""Trees from a distance matrix, by neighbour joining or UPGMA, and their Newick notation.

Nothing here recurses, since equal sequences make a tree as deep as it is wide.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.progress import Monitor
from edalign.tasks.distances.joining import join_neighbours
from edalign.tasks.distances.result import newick_label
from edalign.tasks.distances.triangle import Matrix, row_starts, to_triangle

_ROUNDING = 1e-12
"""A branch within this share of the largest distance is zero, but for rounding."""


class Tree(NamedTuple):
    """The leaves are the first nodes. A node comes after its children, so the root is the last."""

    children: list[list[int]]
    lengths: list[float]
    """That of the branch above each node."""

    @classmethod
    def of_leaves(cls, count: int) -> "Tree":
        return cls([[] for _ in range(count)], [0.0] * count)

    @property
    def root(self) -> int:
        return len(self.children) - 1

    def join(self, nodes: Sequence[int], lengths: Sequence[float]) -> int:
        """Add the parent of `nodes`, and return it."""
        for node, length in zip(nodes, lengths, strict=True):
            self.lengths[node] = length
        self.children.append(list(nodes))
        self.lengths.append(0.0)
        return self.root

    def with_leaves(self, numbers: list[int]) -> "Tree":
        """Return the same tree with its leaves renumbered."""
        new = [*numbers, *range(len(numbers), len(self.children))]
        children = [[new[child] for child in own] for own in self.children]
        return Tree(children, [length for _, length in sorted(zip(new, self.lengths, strict=True))])

    def newick(self, names: Sequence[str], support: Mapping[int, float] | None = None) -> str:
        """An inner node's label is the support of its branch, as a percentage."""
        parts: list[str] = []
        pending: list[int | str] = [";", self.root]
        while pending:
            if isinstance(node := pending.pop(), str):
                parts.append(node)
                continue
            length = f":{self.lengths[node]:.8g}"
            if children := self.children[node]:
                listed = [part for child in reversed(children) for part in (",", child)]
                label = f"{100 * support[node]:.0f}" if support and node in support else ""
                pending += [f"){label}{length}", *listed[1:], "("]
            else:
                parts.append(newick_label(names[node]) + length)
        return "".join(parts)


def build_tree(matrix: Matrix, method: str, monitor: Monitor) -> Tree:
    """`method` is `nj` or `upgma`."""
    tree = _neighbour_joining(matrix, monitor) if method == "nj" else _upgma(matrix, monitor)
    noise = _ROUNDING * float(matrix.max())
    return tree._replace(lengths=[one if abs(one) > noise else 0.0 for one in tree.lengths])


def _neighbour_joining(matrix: Matrix, monitor: Monitor) -> Tree:
    """The tree has no root, and is held from the last join, which gets three branches."""
    tree, nodes = Tree.of_leaves(len(matrix)), dict(enumerate(range(len(matrix))))
    joined, lengths, last = join_neighbours(matrix, monitor)
    for slots, branches in zip(joined.tolist(), lengths.tolist(), strict=True):
        nodes[min(slots)] = tree.join([nodes.pop(slot) for slot in slots], branches)
    if len(matrix) == 2:
        tree.join([1, 0], [last / 2, last / 2])
    else:
        tree.children[-1].append(third := min(nodes.values()))
        tree.lengths[third] = last
    return tree


def _upgma(matrix: Matrix, monitor: Monitor) -> Tree:
    tree, nodes = Tree.of_leaves(len(matrix)), list(range(len(matrix)))
    heights = [0.0] * len(matrix)
    for kept, gone, distance in merge_clusters(matrix, monitor):
        branches = [max(distance / 2 - heights[slot], 0) for slot in (kept, gone)]
        nodes[kept], heights[kept] = tree.join([nodes[kept], nodes[gone]], branches), distance / 2
    return tree


def merge_clusters(
    matrix: Matrix, monitor: Monitor, linkage: str = "average"
) -> Iterator[tuple[int, int, float]]:
    """Yield the two closest clusters and their distance, until one is left. The first wins a tie.

    A cluster is known by its first member. A merge is no closer than its closer part, so a
    cluster's last known distance to the later ones is a lower bound, checked when it is the least.
    """
    count = len(matrix)
    cells, starts, slots = to_triangle(matrix, float), row_starts(count), np.arange(count)
    sizes = [1] * count
    bounds = np.array([*(row[at + 1 :].min() for at, row in enumerate(matrix[:-1])), np.inf])

    def places(slot: int, others: NDArray[np.int64]) -> NDArray[np.int64]:
        return starts[np.maximum(others, slot)] + np.minimum(others, slot)

    while len(slots) > 1:
        kept = int(bounds.argmin())
        later = slots[slots.searchsorted(kept) + 1 :]
        row = cells[starts[later] + kept]
        if (least := row.min(initial=np.inf)) > bounds[kept]:
            bounds[kept] = least
            continue
        gone = int(later[row.argmin()])
        monitor.report("joining", count - len(slots), count)
        yield kept, gone, float(least)
        slots, bounds[gone] = slots[slots != gone], np.inf
        others = slots[slots != kept]
        own, size = places(kept, others), sizes[kept] + sizes[gone]
        one, other = cells[own], cells[places(gone, others)]
        if linkage == "average":
            cells[own] = (one * sizes[kept] + other * sizes[gone]) / size
        else:
            cells[own] = (np.minimum if linkage == "single" else np.maximum)(one, other)
        sizes[kept] = size
