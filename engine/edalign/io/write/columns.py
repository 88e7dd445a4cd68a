"""The lines of a whole block of alignments, made from its columns with no object for each row.

Only plain rows are written so. Any other is handed on as an `Alignment`, to be written as usual.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edalign.core.alignment import Alignment
from edalign.core.hits import Alignments
from edalign.core.texts import Texts, joined_text, to_bytes

Results = Iterable[Alignment | Alignments]
Flags = NDArray[np.bool_]
Lines = Callable[[Alignments, dict[str, Any]], tuple[Texts, Flags] | None]
"""From a block and its `fields()`, it makes every line and says which of them are right."""

_REPEATS = 8
_LARGEST_SCORE = 2**31 - 1


def each_alignment(results: Results) -> Iterator[Alignment]:
    for result in results:
        yield from result if isinstance(result, Alignments) else [result]


def text_or_alignments(results: Results, lines_of: Lines) -> Iterator[str | Alignment]:
    """Yield the text of the plain rows, and the other rows themselves, in order."""
    for result in results:
        made = None
        if isinstance(result, Alignments) and len(result) and not result.queries.elastic.any():
            made = lines_of(result, result.fields())
        if made is None or isinstance(result, Alignment):
            yield from each_alignment([result])
            continue
        (lines, plain), start = made, 0
        others = np.flatnonzero(~(plain & on_plain_targets(result)))
        alignments = Alignments(result.queries, result.targets, result.table.take(others))
        for row, alignment in zip(others.tolist(), alignments, strict=True):
            yield from filter(None, [joined_text(lines[start:row]), alignment])
            start = row + 1
        yield from filter(None, [joined_text(lines[start:])])


def on_plain_targets(found: Alignments) -> Flags:
    """Say which rows have the positions of their target's reference: no region, no variant."""
    targets, columns = found.targets, found.table.columns
    if targets.is_plain:
        return np.ones(len(found), bool)
    rows = zip(columns["target_index"].tolist(), columns["choices"], strict=True)
    return np.array([not (choices or targets[index].origin) for index, choices in rows])


def fill_lines(template: str, columns: Sequence[Any]) -> Texts:
    """Put each row of the columns into a template with a `%s` for each."""
    first, *texts = (template % (("\0",) * len(columns))).split("\0")
    parts: list[Texts | str] = [first]
    for column, text in zip(columns, texts, strict=True):
        if isinstance(column, np.ndarray) and column.dtype in (np.int64, float) and len(column):
            parts.append(_spell_numbers(column, text))
        else:
            is_text = isinstance(column, Texts) or set(map(type, column)) == {str}
            parts += [Texts.of(column if is_text else list(map(str, column))), text]
    return Texts.side_by_side(parts)


def fill_text(template: str, columns: Sequence[Any]) -> str:
    return joined_text(fill_lines(template, columns))


def _spell_numbers(numbers: NDArray[Any], after: str) -> Texts:
    """A column has few different numbers as a rule, so each is spelt only once."""
    if numbers.dtype.kind == "f":
        values, places = np.unique(numbers, return_inverse=True)
        return Texts.of([f"{value}{after}" for value in values.tolist()])[places]
    low, high = int(numbers.min()), int(numbers.max())
    if high - low < len(numbers) // _REPEATS:
        return Texts.of([f"{value}{after}" for value in range(low, high + 1)])[numbers - low]
    return _spell_integers(numbers, after)


def _spell_integers(numbers: NDArray[np.int64], after: str) -> Texts:
    """Each has a row of a matrix, in which its last digit is in a fixed column."""
    left, ending = np.abs(numbers).view(np.uint64), to_bytes(after)
    width = len(str(left.max())) + 1
    cells = np.empty((len(numbers), width + len(ending)), np.uint8)
    cells[:, width:] = ending
    sizes = np.ones(len(numbers), np.int64) + (numbers < 0)
    for column in range(width - 1, 0, -1):
        tens = left // 10
        cells[:, column], left = left - tens * 10 + ord("0"), tens
        sizes += left > 0
    data, starts = cells.ravel(), np.arange(width, cells.size + width, cells.shape[1]) - sizes
    data[starts[numbers < 0]] = ord("-")
    return Texts(data, starts, sizes + len(ending))


def are_printable(*names: Sequence[str]) -> bool:
    return all(joined_text(column).isprintable() for column in names)


def written_scores(scores: NDArray[Any]) -> Any:
    """A whole score is written without a point, even among others that have decimals."""
    if scores.dtype.kind == "i":
        return scores
    return [int(score) if score.is_integer() else score for score in scores.tolist()]


def has_whole_scores(columns: dict[str, Any]) -> bool:
    scores = columns["score"]
    return scores.dtype.kind == "i" and np.abs(scores).max(initial=0) <= _LARGEST_SCORE


def needs_no_projection(found: Alignments, columns: dict[str, Any]) -> Flags:
    """Say which rows pair letters, match as SAM and PAF count it, and cross no origin."""
    plain = (columns["matches"] + columns["mismatches"] > 0) & (columns["ambiguous_matches"] == 0)
    plain &= columns["target_end"] <= columns["target_length"]
    if found.table.shared["alphabet"] == "dna":
        plain &= ~np.isin(columns["query_index"], Texts.of(found.queries.letters).rows_with("N"))
    return plain
