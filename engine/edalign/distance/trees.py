"""Trees from a distance matrix, by neighbour joining or UPGMA, in Newick notation.

Biopython is slow to import, so it is imported only when a tree is built.
"""

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edalign.distance.result import newick_label
from edalign.progress import Monitor

BiopythonTree = Any

MOST_LEAVES = 500
"""Biopython joins neighbours in cubic time, in Python."""

_ROUNDING = 1e-12
"""A branch within this share of the largest distance is zero, but for rounding."""


def build_newick(
    names: Sequence[str], matrix: NDArray[np.number], method: str, monitor: Monitor
) -> str:
    from Bio.Phylo.NewickIO import Writer

    def report(left: int) -> None:
        monitor.report("joining", len(names) - left, len(names))

    join = _neighbour_joining if method == "nj" else _upgma
    noise = _ROUNDING * float(matrix.max())
    with _room_to_recurse(len(names)):
        tree = join(matrix.astype(float), report)
        for clade in tree.find_clades():
            clade.name = clade.name if clade.is_terminal() else None
            if abs(clade.branch_length or 0) <= noise:
                clade.branch_length = 0
        numbered = next(Writer([tree]).to_strings(format_branch_length="%.8g"))
    # Biopython would leave `_` unquoted, so the names go in afterwards.
    return re.sub(
        r"(?<![^(,])[0-9]+(?=:)", lambda leaf: newick_label(names[int(leaf[0])]), numbered
    )


def _neighbour_joining(matrix: NDArray[np.float64], report: Callable[[int], None]) -> BiopythonTree:
    from Bio.Phylo.TreeConstruction import DistanceMatrix, DistanceTreeConstructor

    class Reporting(DistanceMatrix):
        """Each join deletes a row. Only cells are read, so the slow checks of keys can go."""

        def __getitem__(self, cell: tuple[int, int]) -> Any:
            row, column = cell
            return self.matrix[row][column] if row > column else self.matrix[column][row]

        def __delitem__(self, row: int) -> None:
            super().__delitem__(row)
            report(len(self))

    triangle = [row[: index + 1] for index, row in enumerate(matrix.tolist())]
    return DistanceTreeConstructor().nj(Reporting(list(map(str, range(len(matrix)))), triangle))


def _upgma(matrix: NDArray[np.float64], report: Callable[[int], None]) -> BiopythonTree:
    """Biopython's own `upgma` leaves the sizes of the clusters out, which makes it WPGMA."""
    from Bio.Phylo.BaseTree import Clade, Tree

    count = len(matrix)
    clades = [Clade(name=str(index)) for index in range(count)]
    sizes, heights = np.ones(count), np.zeros(count)
    np.fill_diagonal(matrix, np.inf)
    for left in range(count - 1, 0, -1):
        kept, gone = pair = list(divmod(int(matrix.argmin()), count))
        height = matrix[kept, gone] / 2
        for index in pair:
            clades[index].branch_length = float(max(height - heights[index], 0))
        clades[kept] = Clade(clades=[clades[kept], clades[gone]])
        matrix[kept] = matrix[:, kept] = np.average(matrix[pair], axis=0, weights=sizes[pair])
        matrix[gone] = matrix[:, gone] = np.inf
        sizes[kept], heights[kept] = sizes[pair].sum(), height
        report(left)
    return Tree(clades[0])


@contextmanager
def _room_to_recurse(leaves: int) -> Iterator[None]:
    """Biopython walks trees by recursion, and equal sequences make one as deep as it is wide."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + 4 * leaves)
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)
