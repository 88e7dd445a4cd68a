"""This is the frame of all dialogs, with those that ask for a choice, a line or a yes."""

from collections.abc import Awaitable, Callable, Sequence
from contextlib import nullcontext
from typing import ClassVar, TypeVar

from rich.text import Text
from textual import on, work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.screen import ModalScreen
from textual.widgets import Button, Input
from textual.widgets.button import ButtonVariant

from edalign import EdalignError
from edalign.interface import describe_error, escape_controls
from edalign_tui.app.drawing import styles
from edalign_tui.app.widgets.keyboard import OrderedKeysApp
from edalign_tui.app.widgets.table import ItemTable, TableColumn
from edalign_tui.app.widgets.text import LineInput, PathInput, TextLabel

DialogAnswer = TypeVar("DialogAnswer")


class Dialog(ModalScreen[DialogAnswer | None]):
    """A dialog returns its answer, or None when it is cancelled."""

    app: OrderedKeysApp

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "cancel", "Cancel"),
        Binding("up", "app.focus_previous", "Previous field"),
        Binding("down", "app.focus_next", "Next field"),
    ]
    ACCEPT = "OK"
    CANCEL = "Cancel (esc)"
    VARIANT: ButtonVariant = "primary"

    def __init__(self, title: str) -> None:
        super().__init__()
        self._heading = title
        self.feedback = TextLabel(classes="problem")

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as frame:
            frame.border_title = self._heading
            yield from self.compose_body()
            yield self.feedback
            with Horizontal(classes="buttons"):
                if self.ACCEPT:
                    yield Button(self.ACCEPT, self.VARIANT, id="accept", compact=True)
                yield Button(self.CANCEL, id="cancel", compact=True)

    def compose_body(self) -> ComposeResult:
        raise NotImplementedError

    def show_error(self, problem: object) -> None:
        """Show what is wrong with the answer; an empty text clears it."""
        self.feedback.set_text(Text(escape_controls(str(problem)), styles.BAD))

    @work(exclusive=True)
    async def start_task(self, task: Callable[[], Awaitable[object]], doing: str = "") -> None:
        """Do slow work while the dialog stays open to show its failure. Closing it gives up."""
        if doing:
            self.feedback.set_text(Text(doing, styles.MUTED))
        try:
            with self.app.holding_keys() if doing else nullcontext():
                await task()
        except Exception as error:
            self.show_error(describe_error(error))

    def action_accept(self) -> None:
        raise NotImplementedError

    def action_cancel(self) -> None:
        self.answer(None)

    def answer(self, answer: DialogAnswer | None) -> None:
        # Keys that were typed ahead may ask a dialog to close twice.
        if self.is_active:
            self.dismiss(answer)

    @on(Button.Pressed, "#accept, #cancel")
    async def _press(self, event: Button.Pressed) -> None:
        await self.run_action(str(event.button.id))


class PickDialog(Dialog[int]):
    """This takes pairs of a name and a remark, and returns the index of one."""

    ACCEPT = "Choose (enter)"

    def __init__(self, title: str, options: Sequence[tuple[str, str]], current: int = 0) -> None:
        super().__init__(title)
        columns: list[TableColumn[tuple[str, str]]] = [
            TableColumn("", lambda option: option[0], flexible=True),
            TableColumn(
                "", lambda option: Text(escape_controls(option[1]), styles.MUTED), flexible=True
            ),
        ]
        self._table = ItemTable(columns, options)
        self._table.cursor = current
        self._table.styles.height = len(options) + 1

    def compose_body(self) -> ComposeResult:
        yield self._table

    @on(ItemTable.Chosen)
    def action_accept(self) -> None:
        self.answer(self._table.cursor)


class PromptDialog(Dialog[DialogAnswer]):
    """`parse` turns the text into the answer, or raises the error that the user is shown."""

    ACCEPT = "OK (enter)"

    def __init__(
        self,
        title: str,
        hint: str,
        parse: Callable[[str], DialogAnswer],
        value: str = "",
        is_path: bool = False,
    ):
        super().__init__(title)
        self._hint, self._parse = hint, parse
        self._input = PathInput(value) if is_path else LineInput(value)

    def compose_body(self) -> ComposeResult:
        yield TextLabel(self._hint, classes="hint")
        yield self._input

    @on(Input.Submitted)
    def action_accept(self) -> None:
        try:
            self.answer(self._parse(self._input.value))
        except EdalignError as error:
            self.show_error(error)


class ConfirmDialog(Dialog[bool]):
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
        yield TextLabel(self._question)

    def action_accept(self) -> None:
        self.answer(True)
