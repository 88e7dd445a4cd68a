"""The output formats of a distance matrix and its tree."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TextIO

from edalign.distance.result import Distances
from edalign.errors import OptionError
from edalign.output import JSON_LINES, OutputFormat
from edalign.sequences.record import Record
from edalign.text import escape_controls, tsv_line

_PHYLIP_NAME_WIDTH = 10
_DIGITS = 8


def _text(results: Iterable[Distances], _: Sequence[Record]) -> Iterator[str]:
    return (f"{distances}\n" for distances in results)


def _tsv(results: Iterable[Distances], _: Sequence[Record]) -> Iterator[str]:
    for distances in results:
        yield tsv_line(["name", *distances.names])
        for name, row in zip(distances.names, distances.matrix, strict=True):
            yield tsv_line([name, *(round(value, _DIGITS) for value in row)])


def _phylip(results: Iterable[Distances], _: Sequence[Record]) -> Iterator[str]:
    for distances in results:
        yield f"{len(distances.names):5}\n"
        yield from map(_phylip_line, distances.names, distances.matrix)


def _phylip_line(name: str, row: tuple[float, ...]) -> str:
    """Names are never cut. Padded to ten letters, short ones suit strict readers as well."""
    label = "_".join(escape_controls(name).split()).ljust(_PHYLIP_NAME_WIDTH)
    cells = (f"{value:.{_DIGITS}f}" if isinstance(value, float) else str(value) for value in row)
    return " ".join([label, *cells]) + "\n"


def _newick(results: Iterable[Distances], _: Sequence[Record]) -> Iterator[str]:
    for distances in results:
        check_has_tree(distances.tree)
        yield f"{distances.newick}\n"


def check_has_tree(tree: str) -> None:
    if tree == "none":
        raise OptionError("Newick needs a tree, and this run has none; use the tree nj or upgma")


FORMATS: dict[str, OutputFormat] = {
    "text": OutputFormat(_text, suffix="txt", joinable=True),
    "json": JSON_LINES,
    "tsv": OutputFormat(_tsv, suffix="tsv"),
    "phylip": OutputFormat(_phylip, suffix="phylip"),
    "newick": OutputFormat(_newick, suffix="nwk"),
}


def write_distances(format: str, out: TextIO, distances: Distances) -> None:
    out.writelines(FORMATS[format].render([distances], ()))
