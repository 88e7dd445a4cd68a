"""The reproduction of the thesis as tables, with published numbers beside measured ones."""

import textwrap
from collections.abc import Iterator
from dataclasses import asdict, fields

from edalign.interface import SECTIONS, STAND_IN, ReproducedRow, Reproduction
from edalign_tui.reports.tables import Column, Report, Table, format_count

_WIDTH = 80


def reproduction_report(reproduction: Reproduction, format: str) -> Report:
    """CSV and TSV are one table with every number. The other formats are for people."""
    if format in ("csv", "tsv"):
        yield _flat_table(reproduction)
        return
    for index, part in enumerate(reproduction_parts(reproduction)):
        yield "\n" if index else ""
        if isinstance(part, Table):
            yield part
        else:
            margin = "% " if format == "latex" else ""
            lines = textwrap.wrap(part, _WIDTH - len(margin), break_on_hyphens=False)
            yield from (f"{margin}{line}\n" for line in lines)


def _flat_table(reproduction: Reproduction) -> Table:
    keys = ["data", "section", *(field.name for field in fields(ReproducedRow))]
    rows = [
        {"data": reproduction.data, "section": section, **asdict(row)}
        for section in SECTIONS
        for row in getattr(reproduction, section)
    ]
    return Table([Column(key, key) for key in keys], rows)


def reproduction_parts(reproduction: Reproduction) -> Iterator[str | Table]:
    """Yield paragraphs and tables. On a stand-in, the first note says so and comes first."""
    stand_in, notes = reproduction.data == STAND_IN, list(reproduction.notes)
    yield notes.pop(0) if stand_in else "Minolfi (2025): let-60 of C. elegans, N2 against CB4856."
    reasons: list[str] = []
    for section, title in SECTIONS.items():
        yield f"{title}:"
        rows = [_table_row(row, reasons) for row in getattr(reproduction, section)]
        columns = _columns("Stand-in" if stand_in and section != "similar" else "Nodes")
        yield Table(columns, rows).without_empty_columns()
    yield from (f"({number}) {reason}" for number, reason in enumerate(reasons, start=1))
    yield from notes
    points = " ".join(f"({column},{row})" for column, row in reproduction.waypoints)
    yield f"Score {reproduction.score}. Waypoints of branching, as column and row: {points}"


def _columns(measured: str) -> list[Column]:
    return [
        Column("method", "Method"),
        Column("published", "Published", format_count, numeric=True),
        Column("nodes", measured, format_count, numeric=True),
        Column("difference", "Difference"),
        Column("peak_nodes", "Peak", format_count, numeric=True),
        Column("row_peak", "Row peak", format_count, numeric=True),
        Column("author_row_peak", "Author's", format_count, numeric=True),
    ]


def _table_row(row: ReproducedRow, reasons: list[str]) -> dict[str, object]:
    """Return a row of a table. A difference refers to its reason, which is added to `reasons`."""
    difference = "none" if row.matches else None
    if row.published and row.matches is False:
        if row.reason not in reasons:
            reasons.append(row.reason)
        difference = f"{row.nodes / row.published - 1:+.1%} ({reasons.index(row.reason) + 1})"
    method = f"{row.method} {row.word_bits}" if row.word_bits else row.method
    return asdict(row) | {"method": method, "difference": difference}
