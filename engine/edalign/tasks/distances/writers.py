"""The output formats of a distance matrix and its tree."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from edalign.core.columns.triangle import Matrix
from edalign.core.records.record import Record
from edalign.errors import OptionError
from edalign.io.output import JSON_LINES, OutputFormat
from edalign.io.write.plain import simple_format
from edalign.tasks.distances.result import Distances, text_lines
from edalign.text import escape_controls, one_word, tsv_line

_PHYLIP_NAME_WIDTH = 10
_DIGITS = 8


def _text(distances: Distances) -> Iterator[str]:
    return (f"{line}\n" for line in text_lines(distances))


def _json(results: Iterable[Distances], _: Sequence[Record]) -> Iterator[str]:
    return (part for distances in results for part in distances.json_parts({}))


def _tsv(distances: Distances) -> Iterator[str]:
    yield tsv_line(["name", *distances.names])
    for name, row in zip(distances.names, distances.array, strict=True):
        cells = _cells(row, lambda value: str(round(value, _DIGITS)))
        yield "\t".join([tsv_line([name]).removesuffix("\n"), *cells]) + "\n"


def _phylip(distances: Distances) -> Iterator[str]:
    yield f"{len(distances.names):5}\n"
    yield from map(_phylip_line, distances.names, distances.array)


def _phylip_line(name: str, row: Matrix) -> str:
    """Names are never cut. Padded to ten letters, short ones suit strict readers as well."""
    label = one_word(escape_controls(name)).ljust(_PHYLIP_NAME_WIDTH)
    cells = _cells(row, f"{{:.{_DIGITS}f}}".format if row.dtype.kind == "f" else str)
    return " ".join([label, *cells]) + "\n"


def _cells(row: Matrix, spell: Callable[[float], str]) -> list[str]:
    """A long row has few distinct values, and each is spelt once."""
    values, places = np.unique(row, return_inverse=True)
    return np.array([spell(value) for value in values.tolist()], object)[places].tolist()


def _newick(distances: Distances) -> Iterator[str]:
    check_format("newick", distances.tree)
    yield f"{distances.newick}\n"


def _clusters(distances: Distances) -> Iterator[str]:
    check_format("clusters", distances.tree, distances.clusters is not None)
    yield tsv_line(["name", "cluster", "medoid", "distance"])
    place = {name: index for index, name in enumerate(distances.names)}
    for number, cluster in enumerate(distances.clusters or (), 1):
        for name in cluster.members:
            distance = distances.array[place[name], place[cluster.medoid]].item()
            yield tsv_line([name, number, cluster.medoid, round(distance, _DIGITS)])


def _mutations(distances: Distances) -> Iterator[str]:
    check_format("mutations", distances.tree)
    yield tsv_line(["branch", "leaves", "column", "from", "to"])
    for branch in distances.parsimony.branches if distances.parsimony else ():
        for word in branch.mutations.split():
            yield tsv_line([branch.name, branch.leaves, word[1:-1], word[0], word[-1]])


def check_format(format: str, tree: str, has_clusters: bool = False) -> None:
    if format == "newick" and tree == "none":
        raise OptionError("Newick needs a tree, and this run has none; use the tree nj or upgma")
    if format == "mutations" and tree != "parsimony":
        raise OptionError("this run places no mutations; give --msa and --tree parsimony")
    if format == "clusters" and not has_clusters:
        raise OptionError("this run has no clusters; give --clusters THRESHOLD")


FORMATS: dict[str, OutputFormat] = {
    "text": simple_format(_text, suffix="txt", joinable=True),
    "json": JSON_LINES._replace(render=_json),
    "tsv": simple_format(_tsv, suffix="tsv"),
    "phylip": simple_format(_phylip, suffix="phylip"),
    "newick": simple_format(_newick, suffix="nwk"),
    "clusters": simple_format(_clusters, suffix="clusters.tsv"),
    "mutations": simple_format(_mutations, suffix="mutations.tsv"),
}
