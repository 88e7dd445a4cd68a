"""This screen lists the runs that were started since the app was opened."""

from typing import ClassVar

from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from edalign.text import escape_controls, label_notice
from edalign_tui.app.base import EXPORT, BaseScreen
from edalign_tui.app.dialogs.export import Export, text_export
from edalign_tui.app.drawing.runs import (
    draw_details,
    draw_progress,
    draw_status,
)
from edalign_tui.app.widgets.table import ItemTable, TableColumn
from edalign_tui.app.widgets.text import TextLabel
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.queue import Ticket

_EMPTY = "Nothing has been run since the app was opened. Press 3 to set up a run, or 5 for history."


def input_names(job: Job) -> str:
    """Return the inputs as the job's command line has them."""
    names = (given.argument.rpartition("/")[2] or role for role, given in job.inputs.items())
    return escape_controls(", ".join(names))


def draw_ticket(ticket: Ticket) -> Text:
    warnings = list(map(label_notice, ticket.notices[:3]))
    return draw_details([("Error", ticket.error), *warnings, ("$", ticket.command)])


_COLUMNS: list[TableColumn[Ticket]] = [
    TableColumn("Run", lambda ticket: ticket.run_id, right=True, optional=1),
    TableColumn("Kind", lambda ticket: ticket.job.kind),
    TableColumn("Inputs", lambda ticket: input_names(ticket.job), flexible=True),
    TableColumn("Status", lambda ticket: draw_status(ticket.status)),
    TableColumn("Progress", draw_progress, flexible=True),
]


class QueueScreen(BaseScreen):
    HELP = """Runs go one after another in the background, while you use the rest of the app."""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "open", "Open", tooltip="Open the result", priority=True),
        Binding("x,delete", "cancel", "Cancel", tooltip="Cancel this run"),
        EXPORT,
    ]

    def compose_body(self) -> ComposeResult:
        self._table = ItemTable(_COLUMNS, empty=_EMPTY, title="Queue")
        yield self._table
        self._selected = TextLabel(id="selected", classes="panel")
        yield self._selected

    def follow_queue(self, has_finished: bool) -> None:
        super().follow_queue(has_finished)
        tickets, current = self.app.backend.tickets[::-1], self._table.current
        is_same = current and len(tickets) == len(self._table.items)
        self._table.show(tickets, None if is_same else 0)

    @on(ItemTable.Moved)
    def _describe(self) -> None:
        ticket = self._table.current
        self._selected.set_text(draw_ticket(ticket) if ticket else "")

    @on(ItemTable.Chosen)
    def action_open(self) -> None:
        if (ticket := self._table.current) and ticket.outcome:
            from edalign_tui.app.results.batch import run_screen

            self.app.start_task(self.app.navigator.show(run_screen(ticket.outcome)), "open")
        elif ticket:
            self.notify(f"This run has no result: it is {ticket.status}.")

    def action_cancel(self) -> None:
        if ticket := self._table.current:
            self.app.start_task(self.app.backend.cancel(ticket))

    def exports(self) -> tuple[str, list[Export]]:
        return "queue", [text_export("this view, as text", "txt", self._table.export_text)]


SCREEN = QueueScreen
