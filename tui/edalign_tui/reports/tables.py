"""Tables of plain values, and how they are written. Users' text stays text in every format."""

import csv
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from io import StringIO
from operator import attrgetter
from typing import Any, TextIO

from rich.cells import cell_len

from edalign.interface import (
    JSON_LINES,
    OutputFormat,
    check_choice,
    escape_controls,
    escape_formula,
)

_MARKDOWN = re.compile(r"([\\`*_|<>\[\]&~$])")
_LATEX = str.maketrans(
    {mark: "\\" + mark for mark in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "µ": r"\textmu{}"}
    | {"[": "{[}", "]": "{]}", "*": "{*}"}
)


def format_count(count: float) -> str:
    return f"{count:,}"


def format_setting(value: Any) -> str:
    """Return the value of an option as a user would type it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "default" if value is None else str(value)


def spell_settings(settings: dict[str, Any]) -> str:
    """Return those options that have a value, as a filter of the history takes them."""
    given = ((name, value) for name, value in settings.items() if value is not None)
    return " ".join(f"{name}={format_setting(value)}" for name, value in given)


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


@dataclass(frozen=True)
class Column:
    """Programs get the `key` and the plain values; people get the `title` and what `show` makes."""

    key: str
    title: str
    show: Callable[[Any], str] = str
    numeric: bool = False
    appended: bool = False
    """Whether it goes last in CSV and TSV, where programs count on the places of the others."""


def setting_column(name: str, values: Iterable[Any], appended: bool = False) -> Column:
    """Return the column for these values of an option."""
    numeric = all(value is None or is_number(value) for value in values)
    return Column(name, name, format_setting, numeric, appended)


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[dict[str, Any]]

    def cells(self) -> list[list[str]]:
        """Return the rows as people read them."""
        return [
            [_show(column, row.get(column.key)) for column in self.columns] for row in self.rows
        ]

    def with_settings(self, settings: Sequence[dict[str, Any]], before: str) -> "Table":
        """Add the values of some options to each row, in columns that stand before another."""
        names = dict.fromkeys(name for values in settings for name in values)
        added = [setting_column(name, (one[name] for one in settings), True) for name in names]
        place = [column.key for column in self.columns].index(before)
        rows = [row | values for row, values in zip(self.rows, settings, strict=True)]
        return Table([*self.columns[:place], *added, *self.columns[place:]], rows)

    def without(self, *keys: str) -> "Table":
        return Table([column for column in self.columns if column.key not in keys], self.rows)

    def without_empty_columns(self) -> "Table":
        used = [
            column
            for column in self.columns
            if any(row.get(column.key) not in (None, "") for row in self.rows)
        ]
        return Table(used, self.rows)


Report = Iterable[Table | str]
"""Tables, and text that is written as it is. Each of `TABLE_FORMATS` takes this."""


def write_table(table: Table, format: str, out: TextIO) -> None:
    out.writelines(TABLE_FORMATS[check_choice("format", format, TABLE_FORMATS)].render([table], ()))


def _show(column: Column, value: Any) -> str:
    if value is None:
        return "-" if column.numeric else ""
    return escape_controls(column.show(value))


def _padded(table: Table, escape: Callable[[str], str] = str) -> list[list[str]]:
    """Return the titles and the rows, with the cells of each column equally wide."""
    lines = [[column.title for column in table.columns], *table.cells()]
    lines = [[escape(cell) for cell in line] for line in lines]
    for index, column in enumerate(table.columns):
        width = max(cell_len(line[index]) for line in lines)
        for line in lines:
            padding = " " * (width - cell_len(line[index]))
            line[index] = padding + line[index] if column.numeric else line[index] + padding
    return lines


def _text(table: Table) -> Iterable[str]:
    return ("  ".join(line).rstrip() + "\n" for line in _padded(table))


def _markdown(table: Table) -> Iterable[str]:
    titles, *rows = _padded(table, lambda cell: _MARKDOWN.sub(r"\\\1", cell))
    rule = [
        "-" * max(len(title) - 1, 2) + (":" if column.numeric else "-")
        for title, column in zip(titles, table.columns, strict=True)
    ]
    return (f"| {' | '.join(line)} |\n" for line in (titles, rule, *rows))


def _latex(table: Table) -> Iterable[str]:
    lines = _padded(table, lambda cell: cell.translate(_LATEX))
    titles, *rows = (" & ".join(line) + r" \\" for line in lines)
    sides = "".join("r" if column.numeric else "l" for column in table.columns)
    body = [r"\hline", titles, r"\hline", *rows, r"\hline"]
    return (f"{line}\n" for line in (rf"\begin{{tabular}}{{{sides}}}", *body, r"\end{tabular}"))


def _csv(table: Table, delimiter: str = ",") -> Iterable[str]:
    writer = csv.writer(out := StringIO(), delimiter=delimiter, lineterminator="\n")
    keys = [column.key for column in sorted(table.columns, key=attrgetter("appended"))]
    writer.writerow(map(escape_formula, keys))
    writer.writerows([escape_formula(row.get(key)) for key in keys] for row in table.rows)
    return [out.getvalue()]


def _json_lines(table: Table) -> Iterable[str]:
    return (json.dumps(row) + "\n" for row in table.rows)


def _render(lines_of: Callable[[Table], Iterable[str]], report: Report, _: object) -> Iterator[str]:
    for part in report:
        yield from lines_of(part) if isinstance(part, Table) else [part]


TABLE_FORMATS = {
    "text": OutputFormat(partial(_render, _text), suffix="txt", joinable=True),
    "markdown": OutputFormat(partial(_render, _markdown), suffix="md"),
    "csv": OutputFormat(partial(_render, _csv), suffix="csv"),
    "tsv": OutputFormat(partial(_render, partial(_csv, delimiter="\t")), suffix="tsv"),
    "latex": OutputFormat(partial(_render, _latex), suffix="tex"),
    "json": JSON_LINES._replace(render=partial(_render, _json_lines)),
}
