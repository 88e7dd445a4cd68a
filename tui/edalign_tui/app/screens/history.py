"""On this screen any stored run is found, opened, annotated, rerun, compared or deleted."""

from collections.abc import Callable, Container
from contextlib import suppress
from functools import partial
from typing import ClassVar

from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.screen import Screen
from textual.widgets import Input

from edalign.errors import EdalignError
from edalign.text import format_seconds, format_size, plural
from edalign_storage.errors import StoreError
from edalign_storage.runs import DONE, STATUSES, Run, RunSummary
from edalign_storage.store import Store
from edalign_tui.app.base import EXPORT, BaseScreen
from edalign_tui.app.dialogs.export import Export, table_exports
from edalign_tui.app.drawing import styles
from edalign_tui.app.drawing.runs import draw_details, draw_status
from edalign_tui.app.widgets.fields import FieldRow
from edalign_tui.app.widgets.prompts import ConfirmDialog, PickDialog, PromptDialog
from edalign_tui.app.widgets.table import ItemTable, TableColumn
from edalign_tui.app.widgets.text import LineInput, TextLabel
from edalign_tui.jobs.outcome import Outcome
from edalign_tui.reports.listing import list_runs

SORTS = {
    "id": "Run",
    "kind": "Kind",
    "label": "Label",
    "inputs": "Inputs",
    "method": "Method",
    "status": "Status",
    "nodes": "Nodes",
    "peak_bytes": "Memory",
    "seconds": "Time",
}
"""These are the store's sort keys, with the titles of their columns."""

_EMPTY = "No runs yet. Press 1 to try an example, 3 to set up a run, or t for the thesis's table."
_NO_MATCH = "No run matches the filter. Press Esc to clear it."
_NEED_A_RUN = ("mark", "mark_all", "compare", "annotate", "rerun", "delete", "export", "ask_order")


def _find_runs(store: Store, text: str, sort: str, descending: bool) -> list[RunSummary]:
    """Return the runs that have all words of `text`, of which one may be a status."""
    words = text.split()
    status = next((word for word in words if word in STATUSES), None)
    others = " ".join(word for word in words if word != status)
    return store.runs(status=status, text=others, sort=sort, descending=descending)


def _read_run(store: Store, summary: RunSummary | None) -> Run | None:
    """Return None if the run cannot be read: another process may have deleted it."""
    with suppress(StoreError):
        return store.run(summary.id) if summary and summary.id else None
    return None


def _unless_none(show: Callable[[float], str], value: float | None) -> str | None:
    return None if value is None else show(value)


def run_columns(marked: Container[int | None]) -> list[TableColumn[RunSummary]]:
    def outcome(run: RunSummary) -> Text | str:
        return run.headline if run.status == DONE else draw_status(run.status)

    return [
        TableColumn(" ", lambda run: Text("●" if run.id in marked else " ", styles.WARNING)),
        TableColumn("Run", lambda run: str(run.id), right=True),
        TableColumn("When", lambda run: f"{run.created.astimezone():%Y-%m-%d %H:%M}", optional=5),
        TableColumn("Kind", lambda run: run.kind),
        TableColumn("Label", lambda run: run.label, flexible=True),
        TableColumn("Inputs", lambda run: run.inputs, flexible=True, least=22),
        TableColumn("Method", lambda run: run.method, flexible=True, optional=1),
        TableColumn("Result", outcome, flexible=True, least=16),
        TableColumn("Nodes", lambda run: run.nodes, right=True, optional=4),
        TableColumn(
            "Memory", lambda run: _unless_none(format_size, run.peak_bytes), right=True, optional=3
        ),
        TableColumn(
            "Time", lambda run: _unless_none(format_seconds, run.seconds), right=True, optional=2
        ),
    ]


def draw_stored_run(run: Run) -> Text:
    return draw_details([("Error", run.error), ("Note", run.note), ("$", run.command)])


class HistoryScreen(BaseScreen):
    HELP = """Every run is kept with its sequences, so it opens and reruns after its files are gone.
    The filter looks for all of its words in the kind, status, inputs, method, result, label and
    note. Mark runs to compare or delete them together."""
    AUTO_FOCUS = "ItemTable"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("slash", "filter", "Filter", tooltip="Filter the runs"),
        Binding("s", "ask_order", "Sort", tooltip="Sort; the same column again reverses"),
        Binding("space", "mark", "Mark", tooltip="Mark or unmark the run"),
        Binding("a", "mark_all", "Mark all that are listed, or none", show=False),
        Binding("c", "compare", "Compare", tooltip="Compare the marked runs"),
        Binding("l", "annotate('label')", "Label", tooltip="Label the run"),
        Binding("n", "annotate('note')", "Note", tooltip="Add a note to the run"),
        Binding("r", "rerun", "Rerun", tooltip="Run it again"),
        Binding("d,delete", "delete", "Delete", tooltip="Delete the run, or the marked ones"),
        EXPORT,
        Binding("t", "reproduce", "Reproduce the thesis's Table 5.1", show=False),
    ]

    def __init__(self) -> None:
        super().__init__()
        self._marked: set[int | None] = set()
        self._sort, self._descending = "id", True
        self._filter = LineInput("", "press / and type words, such as: align failed")
        self._table = ItemTable(
            run_columns(self._marked), empty="Reading…", title="Runs", hint="enter opens it"
        )

    def compose_body(self) -> ComposeResult:
        yield FieldRow(" Filter", self._filter)
        yield self._table
        self._selected = TextLabel(id="selected", classes="panel")
        yield self._selected

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action not in _NEED_A_RUN or bool(self._table.items)

    def follow_queue(self, has_finished: bool) -> None:
        super().follow_queue(has_finished)
        if has_finished:
            self._reload()

    def on_screen_resume(self) -> None:
        self._reload()

    @on(Input.Changed)
    def _reload(self) -> None:
        self.app.start_task(self._list(), "list")

    async def _list(self) -> None:
        text, table = self._filter.value, self._table
        find = partial(_find_runs, text=text, sort=self._sort, descending=self._descending)
        try:
            runs, table.empty = await self.app.backend.history(find), _NO_MATCH if text else _EMPTY
        except EdalignError as error:
            runs, table.empty = [], str(error)
        self._marked &= (places := {run.id: index for index, run in enumerate(runs)}).keys()
        table.show(runs, places.get(table.current.id) if table.current and table.cursor else None)
        self.refresh_bindings()

    @on(ItemTable.Moved)
    def _describe(self) -> None:
        order = f"by {SORTS[self._sort].lower()} {'↓' if self._descending else '↑'}"
        marked = f", {len(self._marked):,} marked" if self._marked else ""
        self._table.border_title = f"{plural(len(self._table.items), 'run')}, {order}{marked}"
        self.app.start_task(self._show_details(self._table.current), "details")

    async def _show_details(self, summary: RunSummary | None) -> None:
        run = await self.app.backend.history(partial(_read_run, summary=summary))
        self._selected.set_text(draw_stored_run(run) if run else "")

    @property
    def _current(self) -> int:
        return self._table.items[self._table.cursor].id or 0

    @property
    def _chosen(self) -> list[int]:
        return sorted(filter(None, self._marked)) or [self._current]

    @on(ItemTable.Chosen)
    def _open(self) -> None:
        from edalign_tui.app.results.batch import run_screen

        async def make(run_id: int) -> Screen:
            outcome = await self.app.backend.history(lambda store: Outcome.load(store, run_id))
            return await run_screen(outcome)

        self.app.start_task(self.app.navigator.show(make(self._current)), "open")

    def action_filter(self) -> None:
        self._filter.focus()

    @on(Input.Submitted)
    def _leave_filter(self) -> None:
        self._table.focus()

    def action_back(self) -> None:
        if self._filter.value or self._filter.has_focus:
            self._filter.value = ""
            self._table.focus()
        else:
            super().action_back()

    def action_ask_order(self) -> None:
        pick = PickDialog(
            "Sort by", [(title, "") for title in SORTS.values()], [*SORTS].index(self._sort)
        )
        self.app.ask(pick, lambda index: self._sort_by([*SORTS][index]))

    @on(ItemTable.HeaderClicked)
    def _sort_by_column(self, event: ItemTable.HeaderClicked) -> None:
        keys = {title: key for key, title in SORTS.items()}
        self._sort_by(keys.get(self._table.columns[event.index].title, "id"))

    def _sort_by(self, key: str) -> None:
        self._sort, self._descending = key, key == self._sort and not self._descending
        self._table.move_to(0)
        self._reload()

    def action_mark(self) -> None:
        self._marked ^= {self._current}
        self._table.action_move(1)

    def action_mark_all(self) -> None:
        self._marked ^= self._marked or {run.id for run in self._table.items}
        self._table.action_move(0)

    def action_compare(self) -> None:
        from edalign_tui.app.results.compare import RunsScreen

        async def compare(run_ids: list[int]) -> Screen:
            runs = await self.app.backend.history(lambda store: list(map(store.run, run_ids)))
            return RunsScreen(runs)

        if self._marked:
            self.app.start_task(self.app.navigator.show(compare(self._chosen)), "open")
        else:
            self.notify("Mark the runs to compare with Space first.")

    def action_annotate(self, field: str) -> None:
        run_id, old = self._current, getattr(self._table.current, field)

        async def save(text: str) -> None:
            await self.app.backend.history(lambda store: store.annotate(run_id, **{field: text}))
            self._reload()

        hint = f"For run {run_id}. Leave it empty to remove it."
        self.app.ask(PromptDialog(field.capitalize(), hint, str.strip, old), save)

    def action_rerun(self) -> None:
        run_id = self._current
        job = self.app.backend.history(lambda store: Outcome.load(store, run_id).job)
        self.app.start_task(self.app.runner.submit(job))

    def action_delete(self) -> None:
        run_ids = self._chosen

        async def delete(_: bool) -> None:
            await self.app.backend.history(lambda store: store.delete(run_ids))
            self._reload()

        what = f"run {run_ids[0]}" if len(run_ids) == 1 else f"the {len(run_ids):,} marked runs"
        self.app.ask(ConfirmDialog("Delete", f"Delete {what}? This cannot be undone."), delete)

    def action_reproduce(self) -> None:
        self.app.start_task(self.app.runner.reproduce())

    def exports(self) -> tuple[str, list[Export]]:
        return "runs", table_exports(partial(list_runs, self._table.items))


SCREEN = HistoryScreen
