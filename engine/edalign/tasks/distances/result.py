"""What an all-against-all comparison returns, and how its matrix and tree read as text.

Nothing here recurses, since a tree can be very deep.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from io import StringIO
from typing import Any

import numpy as np

from edalign.core.columns.triangle import Matrix, to_square, to_triangle
from edalign.core.fields import Data, JsonFields
from edalign.tasks.distances.findings import Cluster, Parsimony, TreeFit, cluster_lines
from edalign.text import escape_controls

DistanceRows = tuple[tuple[float, ...], ...]
BiopythonClade = Any

GIVEN = "given"
"""The measure of a matrix that was read."""

_MEASURES = {
    "edit": "edit distance",
    "identity": "1 - identity",
    "coverage": "share of both that segments of at least {} leave uncovered",
    "snps": "columns that differ",
    "p": "share of the columns that differ",
    "jc69": "changes a site, by Jukes and Cantor",
    "k2p": "changes a site, by Kimura",
    GIVEN: "distances as given",
}
_MOST_ROWS_BESIDE_TREE = 500
_TREES = {
    "nj": "Neighbour-joining tree (drawn from its midpoint)",
    "upgma": "UPGMA tree",
    "parsimony": "Parsimony tree (drawn from beside the first sequence)",
}


@dataclass(frozen=True)
class DistanceStats:
    """`seconds` is the sum over all pairs, and `peak_bytes` the most that one block took."""

    pairs: int
    peak_bytes: int = 0
    seconds: float = 0.0
    compile_seconds: float = 0.0


@dataclass(frozen=True)
class Distances(JsonFields):
    """A symmetric matrix in the order of `names`, and the tree that `tree` built from it."""

    names: tuple[str, ...]
    measure: str
    array: Matrix = field(repr=False, compare=False)
    """The matrix, read-only. Counts are integers, and other distances are floats."""
    tree: str
    newick: str | None = field(repr=False)
    """None when no tree was asked for."""
    alphabet: str
    min_length: int | None
    """The minimum length of a segment, when the measure is `coverage`."""
    stats: DistanceStats = field(compare=False, repr=False)
    fit: TreeFit | None = field(default=None, repr=False)
    parsimony: Parsimony | None = field(default=None, repr=False)
    bootstrap: int = field(default=0, repr=False)
    """How many replicates the support values in `newick` rest on."""
    clusters: tuple[Cluster, ...] | None = field(default=None, repr=False)

    KIND = "distances"
    KEYS = (
        "names", "measure", "tree", "newick", "alphabet", "min_length", "stats", "fit", "parsimony",
        "bootstrap", "clusters",
    )  # fmt: skip

    def __post_init__(self) -> None:
        object.__setattr__(self, "array", np.asarray(self.array).view())
        self.array.flags.writeable = False

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Distances)
            and self.summary() | {"stats": None} == other.summary() | {"stats": None}
            and np.array_equal(self.array, other.array)
        )

    def __hash__(self) -> int:
        return hash((self.names, self.measure, self.newick))

    @cached_property
    def matrix(self) -> DistanceRows:
        """The rows as tuples, made on first use. Equal distances are one object, to save memory."""
        share = dict[float, float]().setdefault
        return tuple(tuple(map(share, row, row)) for row in self.rows())

    def rows(self) -> Iterator[list[float]]:
        return (row.tolist() for row in self.array)

    def triangle(self) -> Matrix:
        """Return the cells left of the diagonal, row after row."""
        return to_triangle(self.array)

    @classmethod
    def from_triangle(cls, summary: Data, triangle: Matrix) -> "Distances":
        return cls.from_dict(summary | {"matrix": to_square(triangle, len(summary["names"]))})

    def summary(self) -> Data:
        """Return all of `to_dict` but the matrix."""
        return super().to_dict()

    def to_dict(self) -> Data:
        return {**self.summary(), "matrix": list(self.rows())}

    @classmethod
    def from_dict(cls, data: Data) -> "Distances":
        return super().from_dict(data, array=data["matrix"])

    def json_parts(self, first: dict[str, Any]) -> Iterator[str]:
        """Yield the line of JSON, with these keys `first`, a row of the matrix at a time."""
        yield json.dumps(first | self.summary()).removesuffix("}") + ', "matrix": ['
        for index, row in enumerate(self.rows()):
            yield ", " * bool(index) + json.dumps(row)
        yield "]}\n"

    def clade_depths(self) -> dict[BiopythonClade, float]:
        """Return each clade of the tree as it is drawn, parents first, with its depth."""
        return dict(preorder(read_clades(self)))

    def leaf_order(self) -> list[int]:
        """Return the indices of the sequences in the order in which `draw_tree` shows them."""
        if self.newick is None:
            return list(range(len(self.names)))
        index = {leaf_label(name): number for number, name in enumerate(self.names)}
        return [index[clade.name] for clade in self.clade_depths() if not clade.clades]

    def draw_tree(self, width: int = 72) -> list[str]:
        """Return a line for each leaf and one between each two, then the scale; or no lines.

        Branches get what the names leave of `width`, and at least a third. Forks that are less than
        a character apart are drawn as one, and a negative branch has no length.
        """
        if self.newick is None:
            return []
        nodes = list(self.clade_depths().items())
        leaves = [clade for clade, _ in nodes if not clade.clades]
        room = max(width - 3 - max(len(leaf.name) for leaf in leaves), width // 3, 1)
        deepest = max(depth for _, depth in nodes)
        column = {clade: round(depth * room / deepest) if deepest else 0 for clade, depth in nodes}
        line = {leaf: 2 * number for number, leaf in enumerate(leaves)}
        drawn: set[BiopythonClade] = set()
        canvas = [[" "] * (room + 2) for _ in range(2 * len(leaves) - 1)]
        for clade, _ in reversed(nodes):
            if clade.clades:
                left = column[clade]
                clade.clades = [
                    branch
                    for child in clade.clades
                    for branch in (
                        child.clades if child.clades and column[child] == left else [child]
                    )
                ]
                top, bottom = line[clade.clades[0]], line[clade.clades[-1]]
                line[clade] = (top + bottom) // 2
                for row in range(top, bottom):
                    canvas[row][left] = "|"
                for child in clade.clades:
                    drawn.add(child)
                    right = column[child] + (0 if child.clades else 2)
                    canvas[line[child]][left:right] = "+".ljust(right - left, "-")
        for clade, _ in nodes if self.bootstrap else ():
            if clade in drawn and clade.confidence is not None:
                _write_support(canvas[line[clade]], column[clade], f"{clade.confidence:.0f}")
        lines = ["".join(row).rstrip() for row in canvas]
        for leaf in leaves:
            lines[line[leaf]] += f" {leaf.name}"
        scale = f"{deepest:,.0f}" if deepest >= 1000 else f"{deepest:.3g}"
        return [*lines, "", f"|{'-' * (room - 1)}| {scale}"] if deepest else lines

    def __str__(self) -> str:
        """Return the matrix with its columns numbered, and the tree drawn."""
        return "\n".join(text_lines(self))


def text_lines(distances: Distances) -> Iterator[str]:
    count, measure = len(distances.names), _MEASURES[distances.measure]
    alphabet = f" ({distances.alphabet})" if distances.alphabet else ""
    yield f"{count:,} sequences{alphabet}: {measure.format(distances.min_length)}"
    yield ""
    if count > _MOST_ROWS_BESIDE_TREE and distances.newick is not None:
        yield "The matrix is too large to show here; the formats tsv and phylip have it."
    else:
        yield from _matrix_lines(distances)
    if distances.newick is not None:
        yield from ["", _TREES[distances.tree], "", *distances.draw_tree()]
    if distances.bootstrap:
        yield f"Numbers at forks are percentages of {distances.bootstrap:,} bootstrap replicates."
    if distances.fit:
        yield from ["", *str(distances.fit).splitlines()]
    if distances.parsimony:
        yield from ["", *distances.parsimony.lines()]
    if distances.clusters:
        yield from ["", *cluster_lines(distances.clusters)]


def _matrix_lines(distances: Distances) -> Iterator[str]:
    style = ".4f" if distances.array.dtype.kind == "f" else ","
    names = [escape_controls(name) for name in distances.names]
    titles = [str(number) for number in range(1, len(names) + 1)]
    largest = (format(value, style) for value in distances.array.max(axis=0).tolist())
    widths = [max(len(title), len(cell)) for title, cell in zip(titles, largest, strict=True)]
    digits, letters = len(f"{len(names):,}"), max(map(len, names))
    yield "  ".join([" " * digits, " " * letters, *map(str.rjust, titles, widths)])
    cells = "".join(f"  {{:{width}{style}}}" for width in widths)
    for number, (name, row) in enumerate(zip(names, distances.rows(), strict=True), 1):
        yield f"{number:{digits},}  {name:{letters}}{cells.format(*row)}"


def _write_support(row: list[str], fork: int, label: str) -> None:
    """Write on the branch, or else right of the fork; or nowhere, if neither has room."""
    size = len(label)
    if fork >= size + 2 and row[fork - size - 2 : fork] == ["-"] * (size + 2):
        row[fork - size - 1 : fork - 1] = label
    elif not "".join(row[fork + 1 : fork + size + 2]).strip():
        row[fork + 1 : fork + size + 1] = label


def leaf_label(name: str) -> str:
    """Biopython cannot read back a quote that comes first or after a backslash."""
    return re.sub(r"(?<![^\\])'|\\$", "_", escape_controls(name))


def newick_label(name: str) -> str:
    """Return the leaf's label as Newick has it. Outside quotes, `_` would stand for a space."""
    label = leaf_label(name)
    if re.fullmatch(r"""[^][\s_(){}:;,='"\\]+""", label):
        return label
    return "'" + label.replace("'", "''") + "'"


def read_clades(distances: Distances) -> BiopythonClade:
    """Return the root to draw from. Negative branches, which joining can give, have no length."""
    from Bio.Phylo import NewickIO

    root = next(NewickIO.parse(StringIO(distances.newick))).root
    for clade, _ in preorder(root):
        for child in clade.clades:
            child.branch_length = max(child.branch_length, 0)
    return _rooted_at_midpoint(root) if distances.tree == "nj" else root


def preorder(root: BiopythonClade) -> Iterator[tuple[BiopythonClade, float]]:
    """Yield each clade with its distance from the root, parents first."""
    pending = [(root, 0.0)]
    while pending:
        clade, depth = pending.pop()
        yield clade, depth
        pending += [(child, depth + child.branch_length) for child in reversed(clade.clades)]


def _rooted_at_midpoint(root: BiopythonClade) -> BiopythonClade:
    """Move the root towards the deepest leaf, until it halves the longest path between leaves."""
    heights: dict[BiopythonClade, float] = {}

    def reach(child: BiopythonClade) -> float:
        return heights[child] + child.branch_length

    half = 0.0
    for clade, _ in reversed(list(preorder(root))):
        furthest = sorted(map(reach, clade.clades))[-2:]
        heights[clade], half = max(furthest, default=0.0), max(half, sum(furthest) / 2)
    while heights[root] > half:
        child = max(root.clades, key=reach)
        root.clades.remove(child)
        root.confidence = child.confidence  # It belongs to the branch, which is turned round.
        if heights[child] < half:
            root.branch_length, child.branch_length = reach(child) - half, half - heights[child]
            return type(root)(clades=[root, child])
        root.branch_length, heights[root] = child.branch_length, -float("inf")
        child.clades.append(root)
        root = child
    root.confidence = None
    return root
