"""What a comparison finds beside its matrix and its tree, and how each finding reads as text."""

from collections.abc import Iterator
from dataclasses import dataclass

from edalign.text import escape_controls, plural


@dataclass(frozen=True)
class TreeFit:
    """How far the paths between a tree's leaves are from the distances."""

    additive: bool
    """Whether some tree has exactly these distances."""
    rms_error: float
    largest_error: float

    def __str__(self) -> str:
        return (
            f"The tree's paths miss the distances by {self.rms_error:.3g} (root mean square), "
            f"and by {self.largest_error:.3g} at most.\nThe distances are "
            + ("additive: some tree" if self.additive else "not additive: no tree")
            + " has exactly these."
        )


@dataclass(frozen=True)
class Cluster:
    """The medoid is the member with the least sum of distances to the others."""

    medoid: str
    members: tuple[str, ...]


@dataclass(frozen=True)
class Branch:
    """The branch above the last common ancestor of the leaves `first` and `last`."""

    first: str
    last: str
    leaves: int
    mutations: str
    """Words such as `A17G`: the state nearer the root, the column from 1, and the new state."""

    @property
    def name(self) -> str:
        return self.first if self.leaves == 1 else f"ancestor of {self.first} and {self.last}"


@dataclass(frozen=True)
class Parsimony:
    """`start_score` is that of the neighbour-joining tree. Only branches that change are listed."""

    score: float
    start_score: float
    trees_visited: int
    branches: tuple[Branch, ...]

    def lines(self) -> Iterator[str]:
        yield (
            f"Parsimony score {self.score:,.10g}, after {plural(self.trees_visited, 'tree')}; "
            f"the neighbour-joining tree has {self.start_score:,.10g}."
        )
        yield from ["", "Mutations on the branch above"] if self.branches else []
        for branch in self.branches:
            yield f"  {escape_controls(branch.name)}: {branch.mutations}"


def cluster_lines(clusters: tuple[Cluster, ...]) -> Iterator[str]:
    yield f"{plural(len(clusters), 'cluster')}, each with its medoid first"
    for number, cluster in enumerate(clusters, 1):
        others = (name for name in cluster.members if name != cluster.medoid)
        names = escape_controls(", ".join([cluster.medoid, *others]))
        yield f"  {number} ({len(cluster.members):,}): {names}"
