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

_SPARSE = 16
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
        others = np.flatnonzero(~(plain & on_plain_targets(result)))
        alignments = Alignments(result.queries, result.targets, result.table.take(others))
        for row, alignment in zip(others.tolist(), alignments, strict=True):
            yield from filter(None, ["".join(lines[start:row]), alignment])
            start = row + 1
        yield from filter(None, ["".join(lines[start:])])


def on_plain_targets(found: Alignments) -> Flags:
    """Say which rows have the positions of their target's reference: no region, no variant."""
    targets, columns = found.targets, found.table.columns
    if targets.is_plain:
        return np.ones(len(found), bool)
    rows = zip(columns["target_index"].tolist(), columns["choices"], strict=True)
    return np.array([not (choices or targets[index].origin) for index, choices in rows])


def fill_lines(template: str, columns: Sequence[Any]) -> list[str]:
    """Put each row of the columns, lists or arrays, into a template with a `%s` for each."""
    return list(map("".join, zip(*_parts(template, columns), strict=True)))


def fill_text(template: str, columns: Sequence[Any]) -> str:
    """Return the lines of `fill_lines` joined, without making each of them."""
    parts = _parts(template, columns)
    pieces = [""] * (len(parts) * len(parts[0]))
    for place, part in enumerate(parts):
        pieces[place :: len(parts)] = part
    return "".join(pieces)


def _parts(template: str, columns: Sequence[Any]) -> list[list[str]]:
    first, *texts = (template % (("\0",) * len(columns))).split("\0")
    count = len(columns[0])
    parts = [[first] * count] if first else []
    for column, text in zip(columns, texts, strict=True):
        if isinstance(column, np.ndarray) and column.dtype in (np.int64, float) and count:
            parts.append(_spell_numbers(column, text))
        else:
            is_text = isinstance(column, list) and set(map(type, column)) == {str}
            parts.append(column if is_text else list(map(str, column)))
            parts += [[text] * count] if text else []
    return parts


def _spell_numbers(numbers: NDArray[Any], after: str) -> list[str]:
    """A column has few different numbers as a rule, so each is spelt only once."""
    low, high = numbers.min(), numbers.max()
    if numbers.dtype.kind == "i" and high - low < len(numbers):
        values, places = np.arange(low, high + 1), numbers - low
    elif numbers.dtype.kind == "i" and high - low > _SPARSE * len(numbers):
        return [f"{value}{after}" for value in numbers.tolist()]
    else:
        values, places = np.unique(numbers, return_inverse=True)
    return np.array([f"{value}{after}" for value in values.tolist()], object)[places].tolist()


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
        if "N" in "".join(letters):
            unknown = compress(range(len(letters)), ["N" in one for one in letters])
            plain &= ~np.isin(columns["query_index"], list(unknown))
    return plain
