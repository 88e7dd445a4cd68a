"""On this screen any stored run is found, opened, annotated, rerun, compared or deleted."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.screen import Screen
from textual.widgets import Input

from edalign import EdalignError
from edalign.interface import format_seconds, format_size, plural
from edalign_storage.runs import DONE
from edalign_storage.store import Store
from edalign_tui.app.base import EXPORT, BaseScreen
from edalign_tui.app.dialogs.export import Export, table_exports
from edalign_tui.app.drawing import styles
from edalign_tui.app.drawing.runs import draw_details, draw_status
from edalign_tui.app.widgets.fields import FieldRow
from edalign_tui.app.widgets.prompts import ConfirmDialog, PickDialog, PromptDialog
from edalign_tui.app.widgets.table import ItemTable, TableColumn
from edalign_tui.app.widgets.text import LineInput, TextLabel
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.outcome import Outcome
from edalign_tui.jobs.run_list import ListedRun, RunList
from edalign_tui.reports.listing import IN_RESULT
from edalign_tui.reports.tables import format_count, format_setting, is_number

_EMPTY = "No runs yet. Press 1 to try an example, 3 to set up a run, or t for the thesis's table."
_NO_MATCH = "No run matches the filter. Press Esc to clear it."
_NEED_A_RUN = (
    "mark", "mark_all", "compare", "annotate", "rerun", "form", "delete", "export", "ask_order",
)  # fmt: skip
_OPTIONS_BEFORE_KIND = 2
"""So many of the options that differ are kept on a narrow screen at the cost of the kind."""
_NEVER = 99
"""The result says what such a column does, so it is shown only while the runs are sorted by it."""

RunColumns = dict[str, TableColumn[ListedRun]]
"""Each column is under the key by which it sorts."""


def _shown(key: str, show: Callable[[Any], object]) -> Callable[[ListedRun], object]:
    return lambda item: None if item.facts.get(key) is None else show(item.facts[key])


def _outcome(item: ListedRun) -> Text | str:
    return item.run.headline if item.run.status == DONE else draw_status(item.run.status)


def run_columns(listed: RunList) -> RunColumns:
    """Return the columns in which any run has something, with one for each option that differs."""
    options: RunColumns = {
        name: TableColumn(
            name,
            _shown(name, format_setting),
            right=any(is_number(item.facts.get(name)) for item in listed.items),
            optional=1 + place + (place >= _OPTIONS_BEFORE_KIND),
        )
        for place, name in enumerate(listed.differing)
    }
    columns: RunColumns = {
        "id": TableColumn("Run", _shown("id", str), right=True),
        "created": TableColumn(
            "When", lambda item: f"{item.run.created.astimezone():%Y-%m-%d %H:%M}", optional=93
        ),
        "kind": TableColumn("Kind", _shown("kind", str), optional=1 + _OPTIONS_BEFORE_KIND),
        "status": TableColumn("Status", lambda item: draw_status(item.run.status), optional=_NEVER),
        "label": TableColumn("Label", _shown("label", str), flexible=True, least=8),
        "inputs": TableColumn("Inputs", _shown("inputs", str), flexible=True, least=14),
        "method": TableColumn("Method", _shown("method", str), flexible=True, least=9),
        **options,
        "result": TableColumn("Result", _outcome, flexible=True, least=14),
        **{
            key: TableColumn(key.capitalize(), _shown(key, format_count), True, optional=_NEVER)
            for key in IN_RESULT
        },
        "nodes": TableColumn("Nodes", _shown("nodes", int), right=True, optional=92),
        "peak_bytes": TableColumn("Memory", _shown("peak_bytes", format_size), True, optional=91),
        "seconds": TableColumn("Time", _shown("seconds", format_seconds), right=True),
    }
    return {
        key: column
        for key, column in columns.items()
        if key in ("id", "result")
        or any(item.facts.get(key) not in (None, "") for item in listed.items)
    }


def draw_stored_run(item: ListedRun) -> Text:
    return draw_details(
        [("Error", item.run.error), ("Note", item.run.note), ("$", item.run.command)]
    )


class HistoryScreen(BaseScreen):
    HELP = """Every run is kept with its sequences, so it opens and reruns after its files are gone.
    The filter looks for all of its words in the kind, status, inputs, method, result, label and
    note. It also takes conditions on any column or option, such as mismatch=-3 score>100. The
    options in which the listed runs differ get a column. Mark runs to act on them together."""
    AUTO_FOCUS = "ItemTable"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("slash", "filter", "Filter", tooltip="Filter the runs"),
        Binding("s", "ask_order", "Sort", tooltip="Sort; the same column again reverses"),
        Binding("space", "mark", "Mark", tooltip="Mark or unmark the run"),
        Binding("a", "mark_all", "Mark all that are listed, or none", show=False),
        Binding("c", "compare", "Compare", tooltip="Compare the marked runs"),
        Binding("l", "annotate('label')", "Label", tooltip="Label the run"),
        Binding("n", "annotate('note')", "Note", tooltip="Add a note to the run", show=False),
        Binding("r", "rerun", "Rerun", tooltip="Run it again"),
        Binding("f", "form", "Form", tooltip="Load the run into the form, to change it"),
        Binding("d,delete", "delete", "Delete", tooltip="Delete the run, or the marked ones"),
        EXPORT,
        Binding("t", "reproduce", "Reproduce the thesis's Table 5.1", show=False),
    ]

    def __init__(self) -> None:
        super().__init__()
        self._marked: set[int | None] = set()
        self._sort, self._descending = "id", True
        self._all = self._listed = RunList([])
        self._columns = run_columns(self._listed)
        self._shown_keys: list[str] = []
        self._filter = LineInput("", "press / and type, such as: align mismatch=-3 score>100")
        self._table = ItemTable[ListedRun](
            [], empty="Reading…", title="Runs", hint="enter opens it"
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

    def _reload(self) -> None:
        self.app.start_task(self._read(), "read")

    async def _read(self) -> None:
        try:
            self._all = await self.app.backend.history(lambda store: RunList.of(store.whole_runs()))
        except EdalignError as error:
            self._all = RunList([])
            self._show(self._all, str(error))
        else:
            self._list()

    @on(Input.Changed)
    def _list(self) -> None:
        text = self._filter.value
        try:
            listed = self._all.filtered(text)
            self._marked &= {item.run.id for item in listed.items}
            self._show(listed, _NO_MATCH if text else _EMPTY)
        except EdalignError as error:  # The marks outlive a condition that is half typed.
            self._show(RunList([]), str(error))

    def _show(self, listed: RunList, empty: str) -> None:
        table, self._columns = self._table, run_columns(listed)
        if listed.items and self._sort not in self._columns:
            self._sort, self._descending = "id", True
        self._listed = listed.sorted(self._sort, self._descending) if listed.items else listed
        shown = {
            key: replace(column, optional=0) if key == self._sort else column
            for key, column in self._columns.items()
            if key == self._sort or column.optional != _NEVER
        }
        self._shown_keys = ["id", *shown]
        table.columns, table.empty = [TableColumn(" ", self._draw_mark), *shown.values()], empty
        places = {item.run.id: index for index, item in enumerate(self._listed.items)}
        cursor = places.get(table.current.run.id) if table.current and table.cursor else None
        table.show(self._listed.items, cursor)
        self.refresh_bindings()

    def _draw_mark(self, item: ListedRun) -> Text:
        return Text("●" if item.run.id in self._marked else " ", styles.WARNING)

    @on(ItemTable.Moved)
    def _describe(self) -> None:
        title = self._columns.get(self._sort, self._columns["id"]).title.lower()
        order = f"by {title} {'↓' if self._descending else '↑'}"
        marked = f", {len(self._marked):,} marked" if self._marked else ""
        self._table.border_title = f"{plural(len(self._table.items), 'run')}, {order}{marked}"
        self._selected.set_text(draw_stored_run(item) if (item := self._table.current) else "")

    @property
    def _current(self) -> int:
        return self._table.items[self._table.cursor].run.id or 0

    @property
    def _chosen(self) -> list[int]:
        return sorted(filter(None, self._marked)) or [self._current]

    def _name_chosen(self) -> str:
        run_ids = self._chosen
        return f"run {run_ids[0]}" if len(run_ids) == 1 else f"the {len(run_ids):,} marked runs"

    @on(ItemTable.Chosen)
    def _open(self) -> None:
        from edalign_tui.app.results.batch import run_screen

        async def make(run_id: int) -> Screen:
            outcome = await self.app.backend.history(lambda store: Outcome.load(store, run_id))
            return await run_screen(outcome)

        self.open_screen(make(self._current))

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
        keys, titles = list(self._columns), [(one.title, "") for one in self._columns.values()]
        pick = PickDialog("Sort by", titles, keys.index(self._sort))
        self.app.ask(pick, lambda index: self._sort_by(keys[index]))

    @on(ItemTable.HeaderClicked)
    def _sort_by_column(self, event: ItemTable.HeaderClicked) -> None:
        self._sort_by(self._shown_keys[event.index])

    def _sort_by(self, key: str) -> None:
        self._sort, self._descending = key, key == self._sort and not self._descending
        self._table.move_to(0)
        self._list()

    def action_mark(self) -> None:
        self._marked ^= {self._current}
        self._table.action_move(1)

    def action_mark_all(self) -> None:
        self._marked ^= self._marked or {item.run.id for item in self._table.items}
        self._table.action_move(0)

    def action_compare(self) -> None:
        from edalign_tui.app.results.compare import RunsScreen

        async def compare(run_ids: list[int]) -> Screen:
            runs = await self.app.backend.history(lambda store: list(map(store.run, run_ids)))
            return RunsScreen(runs)

        if self._marked:
            self.open_screen(compare(self._chosen))
        else:
            self.notify("Mark the runs to compare with Space first.")

    def action_annotate(self, field: str) -> None:
        run_ids = set(self._chosen)
        old = {getattr(run, field) for run in self._listed.runs if run.id in run_ids}

        def annotate(store: Store, text: str) -> None:
            for run_id in run_ids:
                store.annotate(run_id, **{field: text})

        async def save(text: str) -> None:
            await self.app.backend.history(partial(annotate, text=text))
            self._reload()

        hint = f"For {self._name_chosen()}. Leave it empty to remove it."
        shared = old.pop() if len(old) == 1 else ""
        self.app.ask(PromptDialog(field.capitalize(), hint, str.strip, shared), save)

    async def _job_of(self, run_id: int) -> Job:
        return await self.app.backend.history(lambda store: Outcome.load(store, run_id).job)

    def action_rerun(self) -> None:
        async def rerun(run_ids: list[int]) -> None:
            for run_id in run_ids:
                await self.app.runner.submit(self._job_of(run_id))

        self.app.start_task(rerun(self._chosen))

    def action_form(self) -> None:
        from edalign_tui.app.services.launching import load_into_form

        async def load(run_id: int) -> None:
            with self.app.holding_keys():
                work = partial(load_into_form, job=await self._job_of(run_id))
                kind, entries, changes = await self.app.backend.library(work)
                form = await self.app.navigator.visit("launch")
                await form.fill(kind, entries, changes)

        self.app.start_task(load(self._current))

    def action_delete(self) -> None:
        run_ids = self._chosen

        async def delete(_: bool) -> None:
            await self.app.backend.history(lambda store: store.delete(run_ids))
            self._reload()

        question = f"Delete {self._name_chosen()}? This cannot be undone."
        self.app.ask(ConfirmDialog("Delete", question), delete)

    def action_reproduce(self) -> None:
        self.app.start_task(self.app.runner.reproduce())

    def exports(self) -> tuple[str, list[Export]]:
        """Offer the list of the marked runs, or of all that are listed."""
        marked = [item for item in self._listed.items if item.run.id in self._marked]
        return "runs", table_exports((RunList(marked) if marked else self._listed).table)


SCREEN = HistoryScreen
