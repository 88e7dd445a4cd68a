"""A run opens here: on the screen of its only result, or as a list that is read page by page."""

from collections.abc import Iterator
from functools import partial
from importlib import import_module
from inspect import isawaitable
from io import StringIO
from typing import Any

from rich.text import Text
from textual import on
from textual.screen import Screen
from textual.widget import Widget

from edalign.interface import escape_controls, plural
from edalign_storage.runs import DONE
from edalign_tui.app.dialogs.export import Export
from edalign_tui.app.drawing import styles
from edalign_tui.app.drawing.runs import Details
from edalign_tui.app.results.base import PlainScreen, ResultScreen, ResultSource, draw_heading
from edalign_tui.app.results.result_table import Arrangement, Cells, ResultTable
from edalign_tui.app.services.backend import in_thread
from edalign_tui.app.widgets.metrics_table import MetricsTable
from edalign_tui.app.widgets.table import ItemTable, TableColumn
from edalign_tui.app.widgets.text import TextLabel
from edalign_tui.jobs.kinds import load_kind, module_name
from edalign_tui.jobs.outcome import Outcome, write_rows
from edalign_tui.jobs.rows import Row
from edalign_tui.reports.comparison import compare_metrics

_ROWS_PER_PAGE = 100
_MOST_ROWS = 2000


def _from_kind_module(kind: str, name: str) -> Any:
    """Return what the kind's module in this package has under a name, or None."""
    module = f"{__package__}.{module_name(kind)}"
    try:
        return getattr(import_module(module), name, None)
    except ModuleNotFoundError as error:
        if error.name != module:
            raise
        return None


def _row_text(outcome: Outcome, row: Row) -> str:
    """Return a result as its command writes it by default."""
    write_rows([row], next(iter(outcome.formats)), out := StringIO(), outcome.job, outcome.run)
    return out.getvalue()


def _row_columns(outcome: Outcome) -> list[TableColumn[Row]]:
    def as_line(row: Row) -> str:
        return " ".join(_row_text(outcome, row).split())

    columns = _from_kind_module(outcome.run.kind, "ROW_COLUMNS") or ()
    if callable(columns):
        columns = columns(outcome.job.parameters)
    on_results = [column.through(lambda row: row.result) for column in columns]
    return on_results or [TableColumn("Result", as_line, flexible=True)]


async def _row_screen(source: ResultSource, row: Row) -> Screen:
    if (make := _from_kind_module(source.outcome.run.kind, "SCREEN")) is None:
        return PlainScreen(source, await in_thread(_row_text, source.outcome, row))
    screen = make(source, row.result)
    return await screen if isawaitable(screen) else screen


async def run_screen(outcome: Outcome) -> Screen:
    """Return the screen of a run's only result, or else the list of its rows."""
    if outcome.run.row_count and load_kind(outcome.run.kind).has_one_result:
        results = await in_thread(lambda: [row.result for row in outcome.rows()])
        return await _row_screen(ResultSource(outcome), Row(results, data={}))
    if (make := _from_kind_module(outcome.run.kind, "RUN_SCREEN")) and outcome.run.summary:
        return await make(outcome)
    if outcome.run.row_count == 1:
        row = await in_thread(lambda: next(outcome.rows()))
        if row.error is None:
            return await _row_screen(ResultSource(outcome), row)
    return (_from_kind_module(outcome.run.kind, "BATCH_SCREEN") or BatchScreen)(outcome)


class _RowTable(ResultTable[int]):
    """Its items are the places of a run's rows, of which only those lately seen are in memory."""

    export_text = None  # type: ignore[assignment]  # The run's own formats export it.

    def __init__(self, outcome: Outcome) -> None:
        self._outcome, self._row_columns = outcome, _row_columns(outcome)
        self._rows: dict[int, Row | None] = {}
        self._wanted: set[int] = set()
        columns: list[TableColumn[int]] = [TableColumn("Row", lambda index: index + 1, right=True)]
        for place, column in enumerate(self._row_columns):
            columns.append(column.with_cell(partial(self._cell, place)))
        count = outcome.run.row_count
        super().__init__(
            columns, range(count), title=plural(count, "row"), hint="enter opens it", id="rows"
        )

    def all_cells(self) -> Iterator[Cells]:
        def cell(number: int, row: Row, place: int) -> object:
            return self._cell_of(row, place - 1) if place else number

        return (partial(cell, number, row) for number, row in enumerate(self._outcome.rows(), 1))

    def _cell(self, place: int, index: int) -> object:
        return "…" if (row := self.row(index)) is None else self._cell_of(row, place)

    def _cell_of(self, row: Row, place: int) -> object:
        if row.error is not None:
            return None if place else Text(f"✗ {escape_controls(row.error)}", styles.BAD)
        return self._row_columns[place].cell(row)

    def row(self, index: int) -> Row | None:
        """Return a row if it is here, and otherwise send for it."""
        if index not in self._rows:
            if not self._wanted:
                self.call_later(self._fetch)
            self._wanted.add(index)
        # Put back last, so that the row unseen for longest is the one to be dropped.
        row = self._rows[index] = self._rows.pop(index, None)
        return row

    def _fetch(self) -> None:
        wanted, self._wanted = self._wanted, set()
        self.app.start_task(self._take(wanted))

    async def _take(self, wanted: set[int]) -> None:
        self._rows |= await in_thread(self._read, wanted)
        for old in list(self._rows)[:-_MOST_ROWS]:
            del self._rows[old]
        self.fit()

    def _read(self, wanted: set[int]) -> dict[int, Row]:
        """Rows that follow each other on the screen are read a page at a time."""
        size = _ROWS_PER_PAGE if self.arrangement == Arrangement() else 1
        rows: dict[int, Row] = {}
        for first in sorted({index - index % size for index in wanted}):
            rows.update(enumerate(self._outcome.rows(first, size), first))
        return rows


class BatchScreen(ResultScreen):
    HELP = """A row for each result, at first in the order of the input. Enter opens one."""

    def __init__(self, outcome: Outcome) -> None:
        run = outcome.run
        failed = run.failed_rows and f"{run.failed_rows:,} failed"
        heading = draw_heading(run.inputs, run.status != DONE and run.status, run.headline, failed)
        details: Details = [("Rows", run.row_count), ("Bad records", run.skipped_records or None)]
        super().__init__(ResultSource(outcome), heading, details)
        self._outcome, self._table = outcome, _RowTable(outcome)

    def views(self) -> dict[str, Widget]:
        run = self._outcome.run
        if not run.row_count:
            advice = "" if run.status == DONE else " Press r in the history to run it again."
            text = f"This run is {run.status} and has no results.{advice}\n\n{run.error}"
            return {"Rows": TextLabel(text, classes="notice")}
        views: dict[str, Widget] = {"Rows": self._table}
        if len(run.figures) > 1:
            views["Methods"] = MetricsTable(compare_metrics(run.figures), "Comparison")
        return views

    def figure_exports(self) -> list[Export]:
        """A figure is of one result, so it is offered once a row is opened."""
        return []

    @on(ItemTable.Chosen, "#rows")
    def _open(self, event: ItemTable.Chosen) -> None:
        index = self._table.items[event.index]
        if (row := self._table.row(index)) and row.error is not None:
            self.notify(row.error, severity="error")
        elif row:
            source = ResultSource(self._outcome, offset=index, limit=1)
            self.open_screen(_row_screen(source, row))
