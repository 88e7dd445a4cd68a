"""Choose one of a list."""

from collections.abc import Sequence

from rich.text import Text
from textual import on
from textual.app import ComposeResult

from edalign.text import escape_controls
from edalign_tui.app.dialogs.base import Dialog
from edalign_tui.app.drawing import ink
from edalign_tui.app.drawing.grid import Column
from edalign_tui.app.widgets.table import Table


class Pick(Dialog[int]):
    """Takes pairs of a name and a remark, and returns the index of one."""

    ACCEPT = "Choose (enter)"

    def __init__(self, title: str, options: Sequence[tuple[str, str]], current: int = 0) -> None:
        super().__init__(title)
        columns: list[Column[tuple[str, str]]] = [
            Column("", lambda option: option[0], flexible=True),
            Column("", lambda option: Text(escape_controls(option[1]), ink.MUTED), flexible=True),
        ]
        self._table = Table(columns, options)
        self._table.cursor = current
        self._table.styles.height = len(options) + 1

    def compose_body(self) -> ComposeResult:
        yield self._table

    @on(Table.Chosen)
    def action_accept(self) -> None:
        self.answer(self._table.cursor)
