"""The formats that need only the lines or the rows of each result: text, TSV and BED."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from edalign.core.records.record import Record
from edalign.io.output import OutputFormat
from edalign.text import escape_controls, tsv_line

BedRow = tuple[str, int, int, str, int, str]
"""The contig, start, end, name, score and strand."""

_HIGHEST_BED_SCORE = 1000


def simple_format(
    parts_of: Callable[[Any], Iterable[str]], suffix: str, joinable: bool = False
) -> OutputFormat:
    """Each result is written as if it stood alone."""

    def render(results: Iterable[Any], _: Sequence[Record]) -> Iterator[str]:
        return (part for result in results for part in parts_of(result))

    return OutputFormat(render, suffix, joinable)


def text_format(lines_of: Callable[[Any], Iterable[str]]) -> OutputFormat:
    """An empty line parts the results."""

    def render(results: Iterable[Any], _: Sequence[Record]) -> Iterator[str]:
        for number, result in enumerate(results):
            if number:
                yield "\n"
            yield from (line + "\n" for line in lines_of(result))

    return OutputFormat(render, suffix="txt", joinable=True)


def tsv_format(
    columns: Sequence[str], rows_of: Callable[[Any], Iterable[Iterable[object]]]
) -> OutputFormat:
    """The header waits for a result, so a run that is refused writes nothing."""

    def render(results: Iterable[Any], _: Sequence[Record]) -> Iterator[str]:
        for number, result in enumerate(results):
            if not number:
                yield tsv_line(columns)
            yield from map(tsv_line, rows_of(result))

    return OutputFormat(render, suffix="tsv")


def bed_format(rows_of: Callable[[Any], Iterable[BedRow]]) -> OutputFormat:
    def render(results: Iterable[Any], _: Sequence[Record]) -> Iterator[str]:
        for result in results:
            for contig, start, end, name, score, strand in rows_of(result):
                place, score = (
                    f"{escape_controls(contig)}\t{start}\t{end}",
                    min(score, _HIGHEST_BED_SCORE),
                )
                yield f"{place}\t{escape_controls(name)}\t{score}\t{strand}\n"

    return OutputFormat(render, suffix="bed", joinable=True)
