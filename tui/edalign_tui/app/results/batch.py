"""The rows of a batch, read from the history a page at a time."""

from collections.abc import Callable
from dataclasses import replace
from operator import attrgetter
from typing import Any

from rich.text import Text
from textual import on
from textual.widget import Widget

from edalign.alignment.result import Span
from edalign.text import escape_controls, percent, plural
from edalign_storage.runs import DONE
from edalign_tui.app.drawing import ink
from edalign_tui.app.drawing.facts import Facts, draw_heading
from edalign_tui.app.drawing.grid import Column
from edalign_tui.app.results.screen import ResultScreen, Source
from edalign_tui.app.services.threads import in_thread
from edalign_tui.app.widgets.figure_table import FigureTable
from edalign_tui.app.widgets.table import Table
from edalign_tui.app.widgets.words import Words
from edalign_tui.jobs.kind import Row
from edalign_tui.jobs.outcome import Outcome
from edalign_tui.reports.comparison import compare_metrics

_PAGE = 100
_MOST_PAGES = 20


def _where(span: Span) -> str | None:
    return f"{span.start + 1:,}–{span.end:,}" if span.start < span.end else None


_COLUMNS: dict[str, list[Column[Any]]] = {
    "align": [
        Column("Query", attrgetter("query.name"), flexible=True),
        Column("Target", attrgetter("target.name"), flexible=True),
        Column("Score", attrgetter("score"), right=True),
        Column("Identity", lambda one: percent(one.identity) if one.cigar else None, right=True),
        Column("±", attrgetter("strand"), optional=1),
        Column("In the target", lambda one: _where(one.target), right=True, optional=2),
        Column("In the query", lambda one: _where(one.query), right=True, optional=3),
    ],
    "cover": [
        Column("Target", attrgetter("target_name"), flexible=True),
        Column("Letters", attrgetter("target_length"), right=True),
        Column("Covered", lambda one: percent(one.coverage), right=True),
        Column("Segments", attrgetter("segment_count"), right=True),
    ],
    "search": [
        Column("Pattern", attrgetter("pattern.name"), flexible=True),
        Column("Method", attrgetter("method")),
        Column("Hits", lambda one: len(one.hits), right=True),
        Column("Fewest edits", lambda one: min((h.edits for h in one.hits), default=None), True),
    ],
}


class _RowTable(Table[int]):
    """Only some pages of it are in memory, so the run's own formats export it."""

    export_text = None  # type: ignore[assignment]


class BatchScreen(ResultScreen):
    HELP = """A row for each result, in the order of the input. Enter opens one."""

    def __init__(self, outcome: Outcome) -> None:
        run = outcome.run
        failed = run.failed_rows and f"{run.failed_rows:,} failed"
        heading = draw_heading(run.inputs, run.status != DONE and run.status, run.headline, failed)
        facts: Facts = [("Rows", run.row_count), ("Bad records", run.skipped_records or None)]
        super().__init__(Source(outcome), heading, facts)
        self._outcome = outcome
        self._pages: dict[int, list[Row] | None] = {}
        columns: list[Column[int]] = [Column("Row", lambda index: index + 1, right=True)]
        for place, column in enumerate(_COLUMNS.get(run.kind, ())):
            columns.append(replace(column, cell=self._cell(column, place == 0)))
        self._table = _RowTable(
            columns, title=plural(run.row_count, "row"), hint="enter opens it", id="rows"
        )

    def views(self) -> dict[str, Widget]:
        run = self._outcome.run
        if not run.row_count:
            advice = "" if run.status == DONE else " Press r in the history to run it again."
            text = f"This run is {run.status} and has no results.{advice}\n\n{run.error}"
            return {"Rows": Words(text, classes="notice")}
        views: dict[str, Widget] = {"Rows": self._table}
        if len(run.figures) > 1:
            views["Methods"] = FigureTable(compare_metrics(run.figures), "Comparison")
        return views

    def on_mount(self) -> None:
        if self._outcome.run.row_count:
            self._table.show(range(self._outcome.run.row_count))

    def _cell(self, column: Column[Any], is_first: bool) -> Callable[[int], object]:
        def cell(index: int) -> object:
            if (row := self._row(index)) is None:
                return "…"
            if row.error is not None:
                return Text(f"✗ {escape_controls(row.error)}", ink.BAD) if is_first else None
            return column.cell(row.result)

        return cell

    def _row(self, index: int) -> Row | None:
        """Return a row if its page is here, and otherwise send for the page."""
        number, place = divmod(index, _PAGE)
        if number not in self._pages:
            self.app.attempt(self._fetch(number))
        # Put back last, so that the page unseen for longest is the one to be dropped.
        page = self._pages[number] = self._pages.pop(number, None)
        return page[place] if page and place < len(page) else None

    async def _fetch(self, number: int) -> None:
        page = await in_thread(lambda: list(self._outcome.rows(number * _PAGE, _PAGE)))
        self._pages[number] = page
        for old in list(self._pages)[:-_MOST_PAGES]:
            del self._pages[old]
        self._table.fit()

    @on(Table.Chosen, "#rows")
    def _open(self, event: Table.Chosen) -> None:
        if (row := self._row(event.index)) and row.error is not None:
            self.notify(row.error, severity="error")
        elif row:
            self.open_result(Source(self._outcome, event.index, 1), row.result)
