"""Charts as plain data, which a terminal or a figure can show, and the charts of results."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, NamedTuple

from edalign import Distances, Motif
from edalign.interface import MOST_BITS, Stack

if TYPE_CHECKING:
    from edalign import Alignment, Coverage

ChartPoint = tuple[float, float]
Curves = Iterable[tuple[str, Sequence[Sequence[float]]]]
MatrixCell = tuple[int, int]
"""A cell is given by its column and its row."""

_LOGARITHMIC_FROM = 50


class Axis(NamedTuple):
    title: str
    logarithmic: bool = False
    categories: tuple[str, ...] = ()
    """Names that stand at 0, 1, 2 and so on, in place of numbers."""
    span: tuple[float, float] | None = None
    """By default, that of the points."""


class Line(NamedTuple):
    name: str
    points: Sequence[ChartPoint]
    spread: Sequence[tuple[float, float]] = ()
    """For each point, the least and the greatest of the values that it stands for."""
    in_pieces: bool = False
    """Whether the points are joined only two by two."""


class Chart(NamedTuple):
    x: Axis
    y: Axis
    lines: Sequence[Line]
    marked: bool = False
    """Whether each point is a measurement of its own, and so gets a marker."""
    labels: Sequence[tuple[ChartPoint, str]] = ()
    """The leaves of a tree, which has no y axis."""
    stacks: Sequence[Stack] = ()
    """The columns of a sequence logo, which has no lines."""


def axis_for(title: str, values: Sequence[float], logarithmic: bool | None = None) -> Axis:
    """Return an axis that is logarithmic if the values allow it and, unless told, call for it."""
    if not values or min(values) <= 0:
        return Axis(title)
    return Axis(title, logarithmic or max(values) >= _LOGARITHMIC_FROM * min(values))


def node_charts(curves: Curves, most: int | None = None) -> list[Chart]:
    """Return the live nodes by row, of those named curves that have points."""
    lines = [Line(name, [(x, y) for x, y in curve]) for name, curve in curves if curve][:most]
    y = Axis("live nodes", logarithmic=len(lines) > 1)
    return [Chart(Axis("row"), y, lines)] if lines else []


def alignment_charts(result: "Alignment") -> list[Chart]:
    """Return the dot plot of the aligned letters, and the nodes if the method counts them."""
    nodes = node_charts([(result.method, result.stats.node_curve)])
    if not result.cigar:
        return nodes
    across, up = (Axis(span.name, span=(0, span.length)) for span in (result.query, result.target))
    sides = paths_of(result)
    if result.strand == "-":
        sides = [[(result.query.length - x, y) for x, y in side] for side in sides]
    if len(sides) == 1:
        return [Chart(across, up, [Line("alignment", sides[0])]), *nodes]
    ends = [end for side in sides for piece in pairwise(side) for end in piece]
    return [Chart(across, up, [Line("alignment", ends, in_pieces=True)]), *nodes]


def paths_of(result: "Alignment") -> list[list[MatrixCell]]:
    """Return where the path through the matrix starts, turns and ends. An origin cuts it in two."""
    from edalign.interface import straight_parts

    paths = []
    for part in straight_parts(result):
        query, row = part.query, part.target.start
        column = query.length - query.end if part.strand == "-" else query.start
        paths.append(path := [(column, row)])
        for size, operation in part.operations:
            column, row = column + size * (operation != "D"), row + size * (operation != "I")
            path.append((column, row))
    return paths


def coverage_charts(result: "Coverage") -> list[Chart]:
    """Return the dot plot, with the source's records end to end, and any sweep and graph."""
    offsets = [0, *accumulate(length for _, length in result.sources)]
    ends: dict[str, list[ChartPoint]] = {"+": [], "-": []}
    for one in result.split_at_origin().segments:
        low, high = (offsets[one.source_record] + y for y in (one.source_start, one.source_end))
        first, last = (low, high) if one.strand == "+" else (high, low)
        ends[one.strand] += [(one.target_start, first), (one.target_end, last)]
    lines = [Line("direct", ends["+"], in_pieces=True), Line("reverse", ends["-"], in_pieces=True)]
    source = result.sources[0][0] if len(result.sources) == 1 else "source"
    across = Axis(result.target_name, span=(0, result.target_length))
    charts = [Chart(across, Axis(source, span=(0, offsets[-1])), lines)]
    curves = {
        ("min_length", "coverage"): [(one.min_length, one.coverage) for one in result.sweep],
        ("letters read", "cursors alive"): result.stats.cursor_curve,
        ("node", "lateral arcs for each node"): result.stats.arc_curve,
    }
    return charts + [
        Chart(Axis(x), Axis(y), [Line(y, points)]) for (x, y), points in curves.items() if points
    ]


def logo_charts(motif: Motif) -> list[Chart]:
    across = Axis(motif.name, span=(0.5, motif.width + 0.5))
    return [Chart(across, Axis("bits", span=(0, MOST_BITS)), [], stacks=motif.stacks())]


def tree_charts(result: Distances) -> list[Chart]:
    """Return the tree with its branches to scale, if one was built."""
    if result.newick is None:
        return []
    depths = result.clade_depths()
    leaves = [clade for clade in depths if not clade.clades]
    heights = {leaf: -float(number) for number, leaf in enumerate(leaves)}
    ends: list[ChartPoint] = []
    for clade in (clade for clade in reversed(depths) if clade.clades):
        top, bottom = heights[clade.clades[0]], heights[clade.clades[-1]]
        heights[clade] = (top + bottom) / 2
        ends += [(depths[clade], top), (depths[clade], bottom)]
        for child in clade.clades:
            ends += [(depths[clade], heights[child]), (depths[child], heights[child])]
    labels = [((depths[leaf], heights[leaf]), leaf.name) for leaf in leaves]
    lines = [Line("tree", ends, in_pieces=True)]
    return [Chart(Axis(f"distance ({result.measure})"), Axis(""), lines, labels=labels)]
