"""A line of tabs."""

from collections.abc import Sequence
from dataclasses import dataclass

from rich.text import Text
from textual import events
from textual.message import Message

from edalign_tui.app.drawing import ink
from edalign_tui.app.widgets.picture import Picture


class TabBar(Picture):
    """It takes no focus: its screen has keys for it. A `hint` stands at the right if it fits."""

    @dataclass
    class Clicked(Message):
        bar: "TabBar"
        index: int

        @property
        def control(self) -> "TabBar":
            return self.bar

    def __init__(self, names: Sequence[str], active: int, hint: str, id: str) -> None:
        super().__init__(self._draw_tabs, id=id)
        self._labels, self.active, self._hint = [f" {name} " for name in names], active, hint

    def activate(self, index: int) -> None:
        self.active = index % len(self._labels)
        self.show(self._draw_tabs)

    def _draw_tabs(self, width: int, height: int) -> list[Text]:
        line = Text()
        for index, label in enumerate(self._labels):
            line.append(label, f"bold {ink.ACCENT} {ink.CURSOR}" if index == self.active else "")
        if (room := width - line.cell_len - 1) > len(self._hint):
            line.append(self._hint.rjust(room), ink.MUTED)
        return [line]

    def on_click(self, event: events.Click) -> None:
        edge = 0
        for index, label in enumerate(self._labels):
            edge += len(label)
            if event.x < edge:
                self.post_message(self.Clicked(self, index))
                return
