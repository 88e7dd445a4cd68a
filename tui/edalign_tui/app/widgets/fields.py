"""The parts of a form, each one line high."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.message import Message
from textual.widget import Widget

from edalign.text import escape_controls
from edalign_tui.app.dialogs.pick import Pick
from edalign_tui.app.drawing import ink
from edalign_tui.app.widgets.words import Words


class FieldRow(Horizontal):
    def __init__(self, label: str, field: Widget) -> None:
        super().__init__(Words(label, classes="label"), field)


class Chooser(Widget, can_focus=True):
    """Shows a value between arrows. Left and right step through the values; Enter lists them."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "step(-1)", "Previous value", show=False),
        Binding("right", "step(1)", "Next value", show=False),
        Binding("enter,space", "list", "Choose", tooltip="List the values"),
    ]

    @dataclass
    class Changed(Message):
        chooser: "Chooser"

    def caption(self) -> Text:
        raise NotImplementedError

    def render(self) -> Text:
        caption = self.caption()
        caption.truncate(max(self.size.width - 4, 1), overflow="ellipsis", pad=True)
        return Text.assemble(("‹ ", ink.MUTED), caption, (" ›", ink.MUTED))

    async def on_click(self) -> None:
        await self.run_action("list")


class Choice(Chooser):
    """One of `options`, which gives a remark for each."""

    def __init__(self, title: str, options: Mapping[str, str], value: str, id: str) -> None:
        super().__init__(id=id)
        self._title, self._options, self.value = title, options, value

    def caption(self) -> Text:
        return Text(escape_controls(self.value))

    def _choose(self, index: int | None) -> None:
        if index is not None:
            self.value = list(self._options)[index % len(self._options)]
            self.refresh()
            self.post_message(self.Changed(self))

    def action_step(self, step: int) -> None:
        self._choose(list(self._options).index(self.value) + step)

    def action_list(self) -> None:
        if len(self._options) == 2:
            self.action_step(1)
        else:
            current = list(self._options).index(self.value)
            pick = Pick(self._title, list(self._options.items()), current)
            self.app.push_screen(pick, self._choose)
