"""A result's tree as Biopython's clades. Nothing here recurses, since a tree can be very deep."""

import re
from collections.abc import Iterator
from io import StringIO
from typing import Any

from edalign.distance.result import Distances
from edalign.text import escape_controls

Clade = Any


def leaf_label(name: str) -> str:
    """Biopython cannot read back a quote that comes first or after a backslash."""
    return re.sub(r"(?<![^\\])'", "_", escape_controls(name))


def read_clades(distances: Distances) -> Clade:
    """Return the root to draw from. Negative branches, which joining can give, have no length."""
    from Bio.Phylo import NewickIO

    root = next(NewickIO.parse(StringIO(distances.newick))).root
    for clade, _ in walk(root):
        for child in clade.clades:
            child.branch_length = max(child.branch_length, 0)
    return _rooted_at_midpoint(root) if distances.tree == "nj" else root


def walk(root: Clade) -> Iterator[tuple[Clade, float]]:
    """Yield each clade with its distance from the root, parents first."""
    pending = [(root, 0.0)]
    while pending:
        clade, depth = pending.pop()
        yield clade, depth
        pending += [(child, depth + child.branch_length) for child in reversed(clade.clades)]


def _rooted_at_midpoint(root: Clade) -> Clade:
    """Move the root towards the deepest leaf, until it halves the longest path between leaves."""
    heights: dict[Clade, float] = {}

    def reach(child: Clade) -> float:
        return heights[child] + child.branch_length

    half = 0.0
    for clade, _ in reversed(list(walk(root))):
        furthest = sorted(map(reach, clade.clades))[-2:]
        heights[clade], half = max(furthest, default=0.0), max(half, sum(furthest) / 2)
    while heights[root] > half:
        child = max(root.clades, key=reach)
        root.clades.remove(child)
        if heights[child] < half:
            root.branch_length, child.branch_length = reach(child) - half, half - heights[child]
            return type(root)(clades=[root, child])
        root.branch_length, heights[root] = child.branch_length, -float("inf")
        child.clades.append(root)
        root = child
    return root
