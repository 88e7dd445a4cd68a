"""Labels and values, which wrap and scroll."""

from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.widgets import Static

from edalign_tui.app.drawing import ink
from edalign_tui.app.drawing.facts import Facts, known


class FactList(VerticalScroll):
    def __init__(self, facts: Facts, id: str | None = None) -> None:
        super().__init__(id=id, classes="panel")
        self._facts = known(facts)

    def compose(self) -> ComposeResult:
        grid = Table.grid(padding=(0, 2))
        grid.add_column(style=ink.MUTED, no_wrap=True)
        grid.add_column(overflow="fold")
        for label, value in self._facts:
            grid.add_row(Text(label), Text(value))
        yield Static(grid)

    def export_text(self) -> str:
        width = max((len(label) for label, _ in self._facts), default=0)
        return "\n".join(f"{label:<{width}}  {value}" for label, value in self._facts)
