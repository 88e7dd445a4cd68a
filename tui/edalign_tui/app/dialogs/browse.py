"""Walk through the folders to a file."""

from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from edalign.text import escape_controls, format_size
from edalign_tui.app.dialogs.base import Dialog
from edalign_tui.app.drawing import ink
from edalign_tui.app.drawing.grid import Column
from edalign_tui.app.services.paths import Listed, list_folder
from edalign_tui.app.services.threads import in_thread
from edalign_tui.app.widgets.table import Table
from edalign_tui.app.widgets.words import Words


def _name(entry: Listed) -> Text:
    return Text(escape_controls(entry.name), ink.ACCENT if entry.size is None else "")


def _size(entry: Listed) -> str:
    return "" if entry.size is None else format_size(entry.size)


class Browse(Dialog[Path]):
    ACCEPT = "Open (enter)"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("left,backspace", "parent", "Folder above")]

    def __init__(self) -> None:
        super().__init__("Choose a file")
        self._table = Table([Column("Name", _name, flexible=True), Column("Size", _size, True)])
        self._folder = Words(classes="hint")
        self._table.styles.height = "60vh"

    def compose_body(self) -> ComposeResult:
        yield self._folder
        yield self._table

    def on_mount(self) -> None:
        self._visit(Path())

    def _visit(self, folder: Path) -> None:
        self.attempt(lambda: self._enter(folder), "Reading…")

    async def _enter(self, folder: Path) -> None:
        place, entries = await in_thread(list_folder, folder)
        self._folder.say(str(place))
        self._table.show(entries, 0)
        self.complain("")

    def action_parent(self) -> None:
        if self._table.items:
            self._visit(self._table.items[0].path)

    @on(Table.Chosen)
    def action_accept(self) -> None:
        if (entry := self._table.current) and entry.size is None:
            self._visit(entry.path)
        elif entry:
            self.answer(entry.path)
