"""This screen lists the runs in the queue, and those that have left it since the app opened."""

from typing import ClassVar

from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.screen import Screen

from edalign_storage.runs import DONE
from edalign_tui.app.base import EXPORT, BaseScreen
from edalign_tui.app.dialogs.export import Export, text_export
from edalign_tui.app.drawing.runs import draw_details, draw_progress, draw_status
from edalign_tui.app.services.backend import Backend
from edalign_tui.app.widgets.table import ItemTable, TableColumn
from edalign_tui.app.widgets.text import TextLabel
from edalign_tui.jobs.queue import Ticket
from edalign_tui.reports.listing import label_notice

_EMPTY = "The queue is empty. Press 3 to set up a run, or 5 for the runs that have ended."


def draw_ticket(ticket: Ticket) -> Text:
    run = ticket.run
    warnings = list(map(label_notice, run.notices[:3]))
    return draw_details([("Error", run.error), *warnings, ("$", run.command)])


async def result_screen(backend: Backend, ticket: Ticket) -> Screen:
    from edalign_tui.app.results.batch import run_screen

    return await run_screen(await backend.queue(lambda queue: queue.outcome(ticket)))


class QueueScreen(BaseScreen):
    HELP = """Runs go one after another in the background, and go on if you quit or lose the
    connection. Those of other windows, and of commands with --detach, are here too."""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "open", "Open", tooltip="Open the result", priority=True),
        Binding("x,delete", "cancel", "Cancel", tooltip="Cancel this run"),
        EXPORT,
    ]

    def compose_body(self) -> ComposeResult:
        is_saved = self.app.backend.is_saved
        columns: list[TableColumn[Ticket]] = [
            TableColumn("Run", lambda one: one.run.id if is_saved(one) else None, right=True),
            TableColumn("Kind", lambda ticket: ticket.run.kind),
            TableColumn("Inputs", lambda ticket: ticket.run.inputs, flexible=True),
            TableColumn("Status", lambda ticket: draw_status(ticket.status)),
            TableColumn("Progress", draw_progress, flexible=True, least=40),
        ]
        self._table = ItemTable(columns, empty=_EMPTY, title="Queue")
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
        if (ticket := self._table.current) and ticket.status == DONE:
            self.open_screen(result_screen(self.app.backend, ticket))
        elif ticket:
            self.notify(f"This run has no result: it is {ticket.status}.")

    def action_cancel(self) -> None:
        if (ticket := self._table.current) and ticket.active:
            self.app.start_task(self.app.backend.cancel(ticket))

    def exports(self) -> tuple[str, list[Export]]:
        return "queue", [text_export("this view, as text", "txt", self._table.export_text)]


SCREEN = QueueScreen
