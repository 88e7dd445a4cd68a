"""A form's fields, kept in step with its values."""

from dataclasses import dataclass

from textual import on
from textual.app import ComposeResult
from textual.containers import Vertical
from textual.message import Message
from textual.widgets import Input

from edalign_tui.app.forms import Field, Form, Values
from edalign_tui.app.widgets.fields import Choice, FieldRow
from edalign_tui.app.widgets.words import LineInput


class FormFields(Vertical):
    """Changes `values` in place. A field that does not apply is hidden."""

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
        if self._values[name] == self._widgets[name].value:
            return
        self._values[name] = self._widgets[name].value
        for other, value in self._form.follow(self._values, name).items():
            self._values[other] = self._widgets[other].value = value
            self._widgets[other].refresh()
        self._show_those_that_apply()
        self.post_message(self.Changed())
