"""The lines of a whole block of alignments, made from its columns with no object for each row.

Only plain rows are written so. Any other is handed on as an `Alignment`, to be written as usual.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edalign.alignment.alignments import Alignments
from edalign.alignment.result import Alignment

Results = Iterable[Alignment | Alignments]
Flags = NDArray[np.bool_]
Lines = Callable[[Alignments, dict[str, Any]], tuple[list[str], Flags] | None]
"""From a block and its `columns()`, it makes every line and says which of them are right."""

_LARGEST_SCORE = 2**31 - 1


def each_alignment(results: Results) -> Iterator[Alignment]:
    for result in results:
        yield from result if isinstance(result, Alignments) else [result]


def text_or_alignments(results: Results, lines_of: Lines) -> Iterator[str | Alignment]:
    """Yield the text of the plain rows, and the other rows themselves, in order."""
    for result in results:
        made = None
        if isinstance(result, Alignments) and len(result) and not result.queries.elastic.any():
            made = lines_of(result, result.columns())
        if made is None or isinstance(result, Alignment):
            yield from each_alignment([result])
            continue
        (lines, plain), start = made, 0
        if not result.targets.is_plain:
            has_origin = np.array([bool(record.origin) for record in result.targets])
            plain &= ~has_origin[result.table.columns["target_index"]]
            plain &= np.array([not choices for choices in result.table.columns["choices"]])
        others = np.flatnonzero(~plain)
        alignments = Alignments(result.queries, result.targets, result.table.take(others))
        for row, alignment in zip(others.tolist(), alignments, strict=True):
            yield from filter(None, ["".join(lines[start:row]), alignment])
            start = row + 1
        yield from filter(None, ["".join(lines[start:])])


def fill_lines(template: str, columns: Sequence[Any]) -> list[str]:
    """Put each row of the columns into a template with a `%s` for each."""
    lists = (column if isinstance(column, list) else column.tolist() for column in columns)
    return list(map(template.__mod__, zip(*lists, strict=True)))


def are_printable(*names: list[str]) -> bool:
    return all("".join(column).isprintable() for column in names)


def written_scores(scores: NDArray[Any]) -> Any:
    """A whole score is written without a point, even among others that have decimals."""
    if scores.dtype.kind == "i":
        return scores
    return [int(score) if score.is_integer() else score for score in scores.tolist()]


def has_whole_scores(columns: dict[str, Any]) -> bool:
    scores = columns["score"]
    return scores.dtype.kind == "i" and np.abs(scores).max(initial=0) <= _LARGEST_SCORE


def needs_no_projection(found: Alignments, columns: dict[str, Any]) -> Flags:
    """Say which rows have letters that face each other, and match as SAM and PAF count it."""
    plain = (columns["matches"] + columns["mismatches"] > 0) & (columns["ambiguous_matches"] == 0)
    if found.table.shared["alphabet"] == "dna":
        letters = found.queries.letters
        unknown = compress(range(len(letters)), ["N" in one for one in letters])
        plain &= ~np.isin(columns["query_index"], list(unknown))
    return plain
