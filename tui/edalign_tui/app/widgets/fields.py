"""These are the fields of a form, each one line high.

A choice is not Textual's `Select`, with which a form takes about ten times as long to appear.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.message import Message
from textual.widget import Widget
from textual.widgets import Input

from edalign.interface import escape_controls
from edalign_tui.app.drawing import styles
from edalign_tui.app.forms import Field, Form, Values
from edalign_tui.app.widgets.prompts import PickDialog
from edalign_tui.app.widgets.text import LineInput, TextLabel


class FieldRow(Horizontal):
    def __init__(self, label: str, field: Widget) -> None:
        super().__init__(TextLabel(label, classes="label"), field)


class Chooser(Widget, can_focus=True):
    """A chooser shows a value. Left and right step through the values, and Enter lists them."""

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
        return Text.assemble(("‹ ", styles.MUTED), caption, (" ›", styles.MUTED))

    async def on_click(self) -> None:
        await self.run_action("list")


class Choice(Chooser):
    """The value is one of `options`, which gives a remark for each."""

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
            pick = PickDialog(self._title, list(self._options.items()), current)
            self.app.push_screen(pick, self._choose)


class FormFields(Vertical):
    """The fields change `values` in place. A field that does not apply is hidden."""

    @dataclass
    class Changed(Message):
        """The user has changed a value."""

    def __init__(self, form: Form, values: Values) -> None:
        super().__init__()
        self._form, self._values = form, values
        self._widgets = {field.name: self._widget(field) for field in form.fields}
        self._rows = [FieldRow(field.label, self._widgets[field.name]) for field in form.fields]
        self._show_those_that_apply()

    def _widget(self, field: Field) -> Choice | LineInput:
        value = self._values[field.name]
        if field.options:
            return Choice(field.label.strip(), field.options, value, field.name)
        return LineInput(value, field.placeholder, field.name)

    def compose(self) -> ComposeResult:
        yield from self._rows

    def _show_those_that_apply(self) -> None:
        for field, row in zip(self._form.fields, self._rows, strict=True):
            row.display = field.applies(self._values)

    @on(Input.Changed)
    @on(Choice.Changed)
    def _take(self, event: Input.Changed | Choice.Changed) -> None:
        name = str((event.input if isinstance(event, Input.Changed) else event.chooser).id)
        if self._values[name] != self._widgets[name].value:
            self.set_value(name, self._widgets[name].value)

    def set_value(self, name: str, text: str) -> None:
        self._values[name] = text
        for other, value in {name: text, **self._form.follow(self._values, name)}.items():
            self._values[other] = value
            if self._widgets[other].value != value:
                self._widgets[other].value = value
            self._widgets[other].refresh()
        self._show_those_that_apply()
        self.post_message(self.Changed())
