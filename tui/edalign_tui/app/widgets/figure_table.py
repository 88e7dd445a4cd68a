"""A comparison table, with a bar for one of its figures."""

from functools import partial
from math import log10
from typing import ClassVar

from textual.binding import Binding, BindingType

from edalign_tui.app.drawing.grid import Bar, Column
from edalign_tui.app.widgets.table import Table
from edalign_tui.reports import tables as tabular

_BARRED = ("nodes", "peak_nodes", "peak_bytes", "cells_recomputed", "comparisons", "seconds")
_LOGARITHMIC_FROM = 100
# The order in which columns give way on a narrow screen.
_OPTIONAL = (
    "inputs", "author_row_peak", "row_peak", "cells_recomputed",
    "score", "peak_nodes", "label", "share", "results", "segments",
)  # fmt: skip


class FigureTable(Table[int]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("b", "next_bar", "Bars", tooltip="Draw the bars for another figure")
    ]

    def __init__(self, table: tabular.Table, title: str) -> None:
        self._table, self._cells = table, table.cells()
        self._barred = [column for column in table.columns if column.key in _BARRED]
        super().__init__(self._make_columns(), range(len(table.rows)), title=title)

    def _cell(self, place: int, row: int) -> str:
        return self._cells[row][place]

    def _make_columns(self) -> list[Column[int]]:
        barred = self._barred[0] if self._barred else None
        columns: list[Column[int]] = []
        for place, column in enumerate(self._table.columns):
            optional = column.key in _OPTIONAL and column != barred
            rank = len(_OPTIONAL) - _OPTIONAL.index(column.key) if optional else 0
            cell = partial(self._cell, place)
            columns.append(Column(column.title, cell, column.numeric, not column.numeric, rank))
            if column == barred:
                columns.append(self._bars(column.key))
        return columns

    def _bars(self, key: str) -> Column[int]:
        values = [row.get(key) or 0 for row in self._table.rows]
        least, most = min(filter(None, values), default=1), max(values) or 1
        if most < _LOGARITHMIC_FROM * least:
            return Column("", lambda row: Bar(values[row] / most), flexible=True)
        shares = [
            value and log10(10 * value / least) / log10(10 * most / least) for value in values
        ]
        return Column("log scale", lambda row: Bar(shares[row]), flexible=True)

    def action_next_bar(self) -> None:
        self._barred = self._barred[1:] + self._barred[:1]
        self.columns = self._make_columns()
        self.show(self.items)
