"""Trees from a distance matrix, by neighbour joining or UPGMA, and their Newick notation.

Nothing here recurses, since equal sequences make a tree as deep as it is wide.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from edalign.core.clustering import merge_clusters
from edalign.core.columns.triangle import Matrix
from edalign.progress import Monitor
from edalign.tasks.distances.joining import join_neighbours
from edalign.tasks.distances.result import newick_label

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
    for kept, gone, distance in merge_clusters(matrix, "average", monitor):
        branches = [max(distance / 2 - heights[slot], 0) for slot in (kept, gone)]
        nodes[kept], heights[kept] = tree.join([nodes[kept], nodes[gone]], branches), distance / 2
    return tree
