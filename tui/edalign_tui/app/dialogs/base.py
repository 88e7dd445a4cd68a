"""The frame that all dialogs share."""

from collections.abc import Awaitable, Callable
from typing import ClassVar, TypeVar

from rich.text import Text
from textual import on, work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.screen import ModalScreen
from textual.widgets import Button
from textual.widgets.button import ButtonVariant

from edalign.text import escape_controls
from edalign_tui.app.drawing import ink
from edalign_tui.app.widgets.words import Words
from edalign_tui.jobs.failures import describe_error

Answer = TypeVar("Answer")


class Dialog(ModalScreen[Answer | None]):
    """Returns its answer, or None when it is cancelled."""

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
        self.verdict = Words(classes="problem")

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as frame:
            frame.border_title = self._heading
            yield from self.compose_body()
            yield self.verdict
            with Horizontal(classes="buttons"):
                if self.ACCEPT:
                    yield Button(self.ACCEPT, self.VARIANT, id="accept", compact=True)
                yield Button(self.CANCEL, id="cancel", compact=True)

    def compose_body(self) -> ComposeResult:
        raise NotImplementedError

    def complain(self, problem: object) -> None:
        """Show what is wrong with the answer; an empty text clears it."""
        self.verdict.say(Text(escape_controls(str(problem)), ink.BAD))

    @work(exclusive=True)
    async def attempt(self, task: Callable[[], Awaitable[object]], doing: str = "") -> None:
        """Do slow work while the dialog stays open to show its failure. Closing it gives up."""
        if doing:
            self.verdict.say(Text(doing, ink.MUTED))
        try:
            await task()
        except Exception as error:
            self.complain(describe_error(error))

    def action_accept(self) -> None:
        raise NotImplementedError

    def action_cancel(self) -> None:
        self.answer(None)

    def answer(self, answer: Answer | None) -> None:
        # Keys that were typed ahead may ask a dialog to close twice.
        if self.is_active:
            self.dismiss(answer)

    @on(Button.Pressed, "#accept, #cancel")
    async def _press(self, event: Button.Pressed) -> None:
        await self.run_action(str(event.button.id))
