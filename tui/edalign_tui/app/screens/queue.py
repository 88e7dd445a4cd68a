"""The runs of this sitting: waiting, under way and finished."""

from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from edalign_tui.app.drawing.facts import draw_ticket
from edalign_tui.app.drawing.grid import Column
from edalign_tui.app.drawing.progress import draw_progress, draw_status, input_names
from edalign_tui.app.screens.page import EXPORT, Page
from edalign_tui.app.services.exports import Export, text_export
from edalign_tui.app.widgets.table import Table
from edalign_tui.app.widgets.words import Words
from edalign_tui.jobs.queue import Ticket

_EMPTY = "Nothing has been run since the app was opened. Press 3 to set up a run, or 5 for history."
_COLUMNS: list[Column[Ticket]] = [
    Column("Run", lambda ticket: ticket.run_id, right=True, optional=1),
    Column("Kind", lambda ticket: ticket.job.kind),
    Column("Inputs", lambda ticket: input_names(ticket.job), flexible=True),
    Column("Status", lambda ticket: draw_status(ticket.status)),
    Column("Progress", draw_progress, flexible=True),
]


class QueueScreen(Page):
    HELP = """Runs go one after another in the background, while you use the rest of the app."""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "open", "Open", tooltip="Open the result", priority=True),
        Binding("x,delete", "cancel", "Cancel", tooltip="Cancel this run"),
        EXPORT,
    ]

    def compose_body(self) -> ComposeResult:
        self._table = Table(_COLUMNS, empty=_EMPTY, title="Queue")
        yield self._table
        self._selected = Words(id="selected", classes="panel")
        yield self._selected

    def follow_queue(self, has_finished: bool) -> None:
        super().follow_queue(has_finished)
        tickets, current = self.app.bench.tickets[::-1], self._table.current
        is_same = current and len(tickets) == len(self._table.items)
        self._table.show(tickets, None if is_same else 0)

    @on(Table.Moved)
    def _describe(self) -> None:
        ticket = self._table.current
        self._selected.say(draw_ticket(ticket) if ticket else "")

    @on(Table.Chosen)
    def action_open(self) -> None:
        if (ticket := self._table.current) and ticket.outcome:
            self.app.attempt(self.app.runner.open(ticket.outcome), "open")
        elif ticket:
            self.notify(f"This run has no result: it is {ticket.status}.")

    def action_cancel(self) -> None:
        if ticket := self._table.current:
            self.app.attempt(self.app.bench.cancel(ticket))

    def exports(self) -> tuple[str, list[Export]]:
        return "queue", [text_export("this view, as text", "txt", self._table.export_text)]


SCREEN = QueueScreen
