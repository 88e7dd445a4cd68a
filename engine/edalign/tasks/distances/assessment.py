"""How well a tree fits its matrix, how often its branches recur, and clusters at a threshold."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from edalign.core.clustering import merge_clusters
from edalign.core.columns.triangle import Matrix
from edalign.progress import Monitor
from edalign.tasks.distances.findings import Cluster, TreeFit
from edalign.tasks.distances.trees import Tree, build_tree

_EXACT = 1e-7
"""An error within this share of the largest distance is none."""
_ROUNDING = 1e-12


def fit_of(tree: Tree, method: str, matrix: Matrix, monitor: Monitor) -> TreeFit:
    """Neighbour joining recovers any additive tree, so its tree decides whether there is one."""
    rms, largest = _errors(tree, matrix, monitor)
    noise, count = _EXACT * float(matrix.max()), len(matrix)
    additive = largest <= noise and min(tree.lengths[count:]) >= -noise
    if not additive and method != "nj" and _neighbours_are_additive(matrix, 4 * noise):
        additive = fit_of(build_tree(matrix, "nj", monitor), "nj", matrix, monitor).additive
    return TreeFit(additive, *((rms, largest) if largest > noise else (0.0, 0.0)))


def _neighbours_are_additive(matrix: Matrix, noise: float) -> bool:
    """Whether, in each four consecutive taxa, the two largest of the three pair sums are equal."""
    a, b, c, d = (np.arange(len(matrix) - 3) + shift for shift in range(4))
    pairings = (a, b, c, d), (a, c, b, d), (a, d, b, c)
    sums = np.sort([matrix[w, x] + matrix[y, z] for w, x, y, z in pairings], axis=0)
    return bool((sums[2] - sums[1] <= noise).all())


def _errors(tree: Tree, matrix: Matrix, monitor: Monitor) -> tuple[float, float]:
    """In the order of the leaves, two meet at the latest of the forks that lie between them."""
    depths, order, forks, pending = [0.0] * len(tree.lengths), [], [], [(tree.root, tree.root)]
    while pending:
        node, fork = pending.pop()
        for place, child in reversed(list(enumerate(tree.children[node]))):
            depths[child] = depths[node] + tree.lengths[child]
            pending.append((child, node if place else fork))
        if not tree.children[node]:
            order.append(node)
            forks.append(fork)
    leaves, between, depth = np.array(order), np.array(forks), np.array(depths)
    own, squares, largest = depth[leaves], 0.0, 0.0
    for after, leaf in enumerate(order[:-1], 1):
        monitor.check()
        paths = own[after:] + depths[leaf] - 2 * depth[np.maximum.accumulate(between[after:])]
        errors = abs(paths - matrix[leaf][leaves[after:]])
        squares, largest = squares + float(errors @ errors), max(largest, float(errors.max()))
    return (2 * squares / (len(order) * (len(order) - 1))) ** 0.5, largest


def support_of(tree: Tree, replicates: Iterable[Tree], rooted: bool) -> dict[int, float]:
    """Return for each inner branch the share of `replicates` in which it has some length."""
    groups = dict(_groups(tree, rooted))
    counts, total = dict.fromkeys(groups.values(), 0), 0
    for other in replicates:
        total += 1
        for node, group in _groups(other, rooted):
            if group in counts and other.lengths[node] > 0:
                counts[group] += 1
    return {node: counts[group] / total for node, group in groups.items()}


def _groups(tree: Tree, rooted: bool) -> Iterator[tuple[int, int]]:
    """Yield each inner node with its leaves as bits; with no root, the side without the first."""
    leaves: list[int] = []
    for node, children in enumerate(tree.children):
        leaves.append(sum(leaves[child] for child in children) or 1 << node)
    for node, group in enumerate(leaves[:-1]):
        if tree.children[node]:
            yield node, leaves[-1] - group if group & 1 and not rooted else group


def find_clusters(
    names: Sequence[str], matrix: Matrix, threshold: float, linkage: str, monitor: Monitor
) -> tuple[Cluster, ...]:
    """Return the clusters, the largest first. The earlier member wins a tie for the medoid."""
    groups = {index: [index] for index in range(len(names))}
    for kept, gone, distance in merge_clusters(matrix, linkage, monitor):
        if distance > threshold * (1 + _ROUNDING):
            break
        groups[kept] += groups.pop(gone)
    clusters = []
    for group in sorted(groups.values(), key=len, reverse=True):
        members = np.sort(group)
        medoid = members[np.argmin([matrix[one][members].sum() for one in members])]
        clusters.append(Cluster(names[medoid], tuple(names[one] for one in members)))
    return tuple(clusters)
