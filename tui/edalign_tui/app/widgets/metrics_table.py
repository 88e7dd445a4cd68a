"""This table compares methods or runs, and draws a bar for one of their metrics."""

from functools import partial
from math import log10
from typing import ClassVar

from textual.binding import Binding, BindingType

from edalign_tui.app.widgets.table import Bar, ItemTable, TableColumn
from edalign_tui.reports.tables import Table

_BAR_METRICS = ("nodes", "peak_nodes", "peak_bytes", "cells_recomputed", "comparisons", "seconds")
_LOGARITHMIC_FROM = 100
# The order in which columns give way on a narrow screen.
_OPTIONAL = (
    "case1", "case2", "inner", "seconds_min", "seconds_max", "lateral_arcs", "peak_cursors",
    "inputs", "author_row_peak", "row_peak", "cells_recomputed",
    "score", "peak_nodes", "label", "share", "results", "segments",
)  # fmt: skip


class MetricsTable(ItemTable[int]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("b", "next_bar", "Bars", tooltip="Draw the bars for another figure")
    ]

    def __init__(self, table: Table, title: str, hint: str = "") -> None:
        self._table, self._cells = table, table.cells()
        self._bar_columns = [column for column in table.columns if column.key in _BAR_METRICS]
        super().__init__(self._make_columns(), range(len(table.rows)), title=title, hint=hint)

    def _cell(self, place: int, row: int) -> str:
        return self._cells[row][place]

    def _make_columns(self) -> list[TableColumn[int]]:
        bar_column = self._bar_columns[0] if self._bar_columns else None
        columns: list[TableColumn[int]] = []
        for place, column in enumerate(self._table.columns):
            optional = column.key in _OPTIONAL and column != bar_column
            rank = len(_OPTIONAL) - _OPTIONAL.index(column.key) if optional else 0
            cell = partial(self._cell, place)
            columns.append(
                TableColumn(
                    column.title,
                    cell,
                    right=column.numeric,
                    flexible=not column.numeric,
                    optional=rank,
                )
            )
            if column == bar_column:
                columns.append(self._bars(column.key))
        return columns

    def _bars(self, key: str) -> TableColumn[int]:
        values = [row.get(key) or 0 for row in self._table.rows]
        least, most = min(filter(None, values), default=1), max(values) or 1
        if most < _LOGARITHMIC_FROM * least:
            return TableColumn("", lambda row: Bar(values[row] / most), flexible=True)
        shares = [
            value and log10(10 * value / least) / log10(10 * most / least) for value in values
        ]
        return TableColumn("log scale", lambda row: Bar(shares[row]), flexible=True)

    def action_next_bar(self) -> None:
        self._bar_columns = self._bar_columns[1:] + self._bar_columns[:1]
        self.columns = self._make_columns()
        self.show(self.items)
