"""The base classes here hold what all screens share, so that none imports the application."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Any, ClassVar

from rich.console import RenderableType
from textual import on, work
from textual.app import ComposeResult
from textual.await_complete import AwaitComplete
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.screen import Screen
from textual.widgets import Footer

from edalign.interface import describe_error, escape_controls
from edalign_tui.app.drawing.terminal import TerminalCopy
from edalign_tui.app.runner import Navigator, QueueChanged, Runner
from edalign_tui.app.services.backend import Backend
from edalign_tui.app.widgets.drawing_view import DrawingView, TabBar
from edalign_tui.app.widgets.keyboard import OrderedKeysApp

if TYPE_CHECKING:
    from edalign_tui.app.dialogs.export import Export
    from edalign_tui.app.services.library import LibraryEntry

SECTIONS = {
    "start": "1 Start",
    "sequences": "2 Sequences",
    "launch": "3 Run",
    "queue": "4 Queue",
    "history": "5 History",
}

EXPORT = Binding("e", "export", "Export", tooltip="Export to a file")


class BaseApp(OrderedKeysApp, inherit_bindings=False):
    """Screens see the application as this class, which runs their tasks and reports failures."""

    backend: Backend
    navigator: Navigator
    runner: Runner

    def __init__(self, ansi_color: bool | None) -> None:
        super().__init__(ansi_color=ansi_color)
        self.inputs: list[LibraryEntry | None] = [None, None]
        """The next run takes these as its first and second input."""
        self._terminal = TerminalCopy()
        self._latest_tasks: dict[str, asyncio.Future[object]] = {}

    def _display(self, screen: Screen, renderable: RenderableType | None) -> None:
        """Send the terminal only what has changed. Textual has no public hook for this."""
        super()._display(screen, self._terminal.thin(renderable))

    def notify(self, message: str, **options: Any) -> None:
        """Show a notice as it is: it may quote a file's name or a header."""
        text = "\n".join(map(escape_controls, message.split("\n")))
        options["markup"] = False
        super().notify(text, **options)

    def start_task(self, awaitable: Awaitable[object], group: str | None = None) -> None:
        """Await it in the background and report its failure. It cancels the last of its `group`."""
        task = asyncio.ensure_future(awaitable)
        if group is not None:
            if older := self._latest_tasks.get(group):
                older.cancel()
            self._latest_tasks[group] = task
        self._await_reporting(task)

    @work
    async def _await_reporting(self, task: Awaitable[object]) -> None:
        try:
            await task
        except Exception as error:
            self._report(error)

    def _report(self, error: Exception) -> None:
        self.notify(describe_error(error), severity="error", timeout=15)

    def ask(self, dialog: Screen, then: Callable[[Any], Awaitable[object] | None]) -> None:
        """Show a dialog and, unless it is cancelled, pass its answer on."""

        def answered(answer: object) -> None:
            if answer is not None and (task := then(answer)) is not None:
                self.start_task(task)

        self.push_screen(dialog, answered)

    async def run_action(self, *args: Any, **kwargs: Any) -> bool:
        """Keys can outrun a screen that is still being built, and none may end the app."""
        if not self.screen.is_mounted:
            return False
        try:
            return await super().run_action(*args, **kwargs)
        except Exception as error:
            self._report(error)
            return True

    def pop_screen(self) -> AwaitComplete:
        """Keep the section's own screen, even if what lay over it is told twice to close."""
        return super().pop_screen() if len(self.screen_stack) > 2 else AwaitComplete.nothing()


class BaseScreen(Screen[None]):
    """A full screen has the sections above it, and the run in progress and the keys below."""

    app: BaseApp

    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "back", "Back", show=False)]

    def __init__(self) -> None:
        super().__init__()
        self._job_bar = DrawingView(id="job-bar")

    def compose(self) -> ComposeResult:
        active = list(SECTIONS).index(self.app.navigator.section)
        yield TabBar(list(SECTIONS.values()), active, "F1 help  ^p commands  q quit", id="sections")
        with Vertical(id="body"):
            yield from self.compose_body()
        yield self._job_bar
        yield Footer(show_command_palette=False, compact=True)

    def compose_body(self) -> ComposeResult:
        raise NotImplementedError

    def on_screen_resume(self) -> None:
        self.follow_queue(has_finished=False)

    def on_queue_changed(self, event: QueueChanged) -> None:
        self.follow_queue(event.has_finished)

    def follow_queue(self, has_finished: bool) -> None:
        """Show the state of the queue, in which a run may just have finished."""
        self._job_bar.display = bool(active := self.app.runner.active)
        if active:
            from edalign_tui.app.drawing.runs import draw_job_bar

            self._job_bar.show(lambda width, height: draw_job_bar(active, width))

    def open_screen(self, making: Awaitable[Screen]) -> None:
        """Show a screen over this one, once it is made."""
        self.app.start_task(self.app.navigator.show(making), "open")

    def go_to(self, section: str) -> None:
        # The app does it, because a screen cannot wait for its own removal.
        self.app.call_later(self.app.navigator.visit, section)

    @on(TabBar.Clicked, "#sections")
    def _choose_section(self, event: TabBar.Clicked) -> None:
        self.go_to(list(SECTIONS)[event.index])

    def action_back(self) -> None:
        self.go_to("start")

    def copy_command(self, command: str) -> None:
        if command:
            self.app.copy_to_clipboard(command)
            self.notify(command, title="Sent to the terminal's clipboard")

    def exports(self) -> tuple[str, list["Export"]]:
        """Return a name for a file, and the forms in which this screen can be written to it."""
        return "edalign", []

    def action_export(self) -> None:
        from edalign_tui.app.dialogs.export import ExportDialog, text_export

        name, exports = self.exports()
        screenshot = self.app.export_screenshot(simplify=True)
        exports.append(text_export("this screen, as a picture", "svg", lambda: screenshot))
        self.app.push_screen(ExportDialog(name, exports))
