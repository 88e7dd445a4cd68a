"""Ask for one line of text, or for a yes."""

from collections.abc import Callable
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Input

from edalign.errors import EdalignError
from edalign_tui.app.dialogs.base import Answer, Dialog
from edalign_tui.app.widgets.path_input import PathInput
from edalign_tui.app.widgets.words import LineInput, Words


class Prompt(Dialog[Answer]):
    """`parse` turns the text into the answer, or raises the error that the user is shown."""

    ACCEPT = "OK (enter)"

    def __init__(
        self,
        title: str,
        hint: str,
        parse: Callable[[str], Answer],
        value: str = "",
        is_path: bool = False,
    ):
        super().__init__(title)
        self._hint, self._parse = hint, parse
        self._input = PathInput(value) if is_path else LineInput(value)

    def compose_body(self) -> ComposeResult:
        yield Words(self._hint, classes="hint")
        yield self._input

    @on(Input.Submitted)
    def action_accept(self) -> None:
        try:
            self.answer(self._parse(self._input.value))
        except EdalignError as error:
            self.complain(error)


class Confirm(Dialog[bool]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("y", "accept", "Yes"),
        Binding("n", "cancel", "No"),
    ]
    AUTO_FOCUS = "#cancel"
    ACCEPT = "Yes (y)"
    CANCEL = "No (n)"
    VARIANT = "default"

    def __init__(self, title: str, question: str) -> None:
        super().__init__(title)
        self._question = question

    def compose_body(self) -> ComposeResult:
        yield Words(self._question)

    def action_accept(self) -> None:
        self.answer(True)
