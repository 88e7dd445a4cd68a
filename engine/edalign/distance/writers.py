"""A distance matrix as PHYLIP, TSV or text, and its tree as Newick."""

from typing import TextIO

from edalign.distance.drawing import draw_tree
from edalign.distance.result import Distances
from edalign.errors import OptionError
from edalign.text import align_columns, escape_controls, tsv_line

FORMATS = ("text", "json", "tsv", "phylip", "newick")

_MEASURES = {
    "edit": "edit distance",
    "identity": "1 - identity",
    "coverage": "share of both that segments of at least {} leave uncovered",
}
_TREES = {"nj": "Neighbour-joining tree (drawn from its midpoint)", "upgma": "UPGMA tree"}
_PHYLIP_NAME = 10
_DIGITS = 8


def write_distances(format: str, out: TextIO, distances: Distances) -> None:
    """Write any of `FORMATS` but JSON."""
    rows = zip(distances.names, distances.matrix, strict=True)
    if format == "text":
        out.write(format_text(distances) + "\n")
    elif format == "tsv":
        out.write(tsv_line(["name", *distances.names]))
        out.writelines(tsv_line([name, *(round(v, _DIGITS) for v in row)]) for name, row in rows)
    elif format == "phylip":
        out.write(f"{len(distances.names):5}\n")
        out.writelines(_phylip_line(name, row) for name, row in rows)
    else:
        check_has_tree(distances.tree)
        out.write(f"{distances.newick}\n")


def _phylip_line(name: str, row: tuple[float, ...]) -> str:
    """Names are never cut. Padded to ten letters, short ones suit strict readers as well."""
    label = "_".join(escape_controls(name).split()).ljust(_PHYLIP_NAME)
    cells = (f"{value:.{_DIGITS}f}" if isinstance(value, float) else str(value) for value in row)
    return " ".join([label, *cells]) + "\n"


def check_has_tree(tree: str) -> None:
    if tree == "none":
        raise OptionError("Newick needs a tree, and this run has none; use the tree nj or upgma")


def format_text(distances: Distances) -> str:
    """Return the matrix with its columns numbered, and the tree drawn."""
    measure = _MEASURES[distances.measure].format(distances.min_length)
    numbers = range(1, len(distances.names) + 1)
    rows = zip(numbers, distances.names, distances.matrix, strict=True)
    lines = [f"{len(numbers):,} sequences ({distances.alphabet}): {measure}", ""]
    lines += align_columns(["", "", *map(str, numbers)], [(n, name, *row) for n, name, row in rows])
    if distances.newick is not None:
        lines += ["", _TREES[distances.tree], "", *draw_tree(distances)]
    return "\n".join(lines)
