"""The application: themes, the way between screens, and what happens when work goes wrong."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import textual
from textual.app import App
from textual.await_complete import AwaitComplete
from textual.binding import Binding, BindingType
from textual.screen import ModalScreen, Screen
from textual.theme import Theme, ThemeProvider

from edalign.text import escape_controls
from edalign_tui.app import themes
from edalign_tui.app.dialogs.help import Help
from edalign_tui.app.dialogs.prompt import Confirm
from edalign_tui.app.palette import Palette, ScreenCommands
from edalign_tui.app.runner import Runner
from edalign_tui.app.screens.page import SECTIONS, Page
from edalign_tui.app.services import preferences
from edalign_tui.app.services.threads import in_thread
from edalign_tui.app.services.workbench import Workbench
from edalign_tui.jobs.failures import describe_error

if TYPE_CHECKING:
    from edalign_tui.app.services.library import Entry

_FIRST_FRAME_SECONDS = 0.2


def _make_screen(section: str) -> Screen:
    """A section's module is imported on the first visit, which keeps the first frame quick."""
    return import_module(f"edalign_tui.app.screens.{section}").SCREEN()


class EdalignApp(App[None], inherit_bindings=False):
    TITLE = "edalign"
    CSS_PATH = "app.tcss"
    ALLOW_SELECT = False
    COMMANDS: ClassVar = {ScreenCommands}
    SCREENS: ClassVar = {section: partial(_make_screen, section) for section in SECTIONS}
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (120, "-wide")]
    VERTICAL_BREAKPOINTS = [(0, "-short"), (34, "-tall")]
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f1,question_mark", "help", "Help", show=False),
        Binding("1", "visit('start')", "Go to Start", show=False),
        Binding("2,f2", "visit('sequences')", "Go to Sequences", show=False),
        Binding("3,f3", "visit('launch')", "Go to Run", show=False),
        Binding("4,f4", "visit('queue')", "Go to Queue", show=False),
        Binding("5,f5", "visit('history')", "Go to History", show=False),
        Binding("f8", "cancel_run", "Cancel the run in progress", show=False),
        Binding("ctrl+t", "change_theme", "Change the theme", show=False),
        Binding("ctrl+p", "command_palette", "Command palette", show=False, priority=True),
        Binding("q,ctrl+c", "leave", "Quit", show=False),
        Binding("ctrl+q", "quit", "Quit at once, cancelling any runs", show=False, priority=True),
    ]

    def __init__(self, db: Path | None = None) -> None:
        # With NO_COLOR, this drops every colour instead of turning each into a grey.
        super().__init__(ansi_color=preferences.wants_no_colour() or None)
        self.animation_level = "none"
        self.bench = Workbench(db, partial(self.notify, severity="warning"))
        self.runner = Runner(self)
        self.section = "start"
        self.visits = 0
        self._latest: dict[str, asyncio.Future[object]] = {}
        self.inputs: list[Entry | None] = [None, None]
        """What the next run takes as its first and second input."""
        for theme in themes.THEMES:
            self.register_theme(theme)
        is_plain = self.no_color or self.console.color_system in (None, "standard")
        saved = None if self.no_color else preferences.saved_theme()
        default = themes.TERMINAL if is_plain else themes.DARK
        self.theme = saved if saved in self.available_themes else default.name

    def on_mount(self) -> None:
        self._match_colours(self.current_theme)
        self.watch(self, "theme", self._keep_theme, init=False)
        self.push_screen("start")

    def on_ready(self) -> None:
        # Importing the store competes with drawing, so it waits until the first frame is out.
        self.set_timer(_FIRST_FRAME_SECONDS, lambda: self.attempt(self.bench.prepare()))

    def on_unmount(self) -> None:
        self.bench.close()

    def _match_colours(self, theme: Theme) -> None:
        if not theme.ansi:
            self.ansi_theme_dark = self.ansi_theme_light = themes.sixteen_colours(theme)

    def _keep_theme(self, name: str) -> None:
        self._match_colours(self.current_theme)
        self.attempt(in_thread(preferences.save_theme, name))

    def notify(self, message: str, **options: Any) -> None:
        """Show a notice as it is: it may quote a file's name or a header."""
        text = "\n".join(map(escape_controls, message.split("\n")))
        options["markup"] = False
        super().notify(text, **options)

    def attempt(self, work: Awaitable[object], group: str | None = None) -> None:
        """Run `work` in the background and report its failure. It replaces that of its `group`."""
        task = asyncio.ensure_future(work)
        if group is not None:
            if older := self._latest.get(group):
                older.cancel()
            self._latest[group] = task
        self._await_reporting(task)

    @textual.work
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
            if answer is not None and (work := then(answer)) is not None:
                self.attempt(work)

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

    async def visit(self, section: str) -> Any:
        """Close whatever is open, show a section, and return its screen."""
        self.section = section
        self.visits += 1
        while len(self.screen_stack) > 2:
            self.pop_screen()
        if self.screen is not (screen := self.get_screen(section)):
            await self.switch_screen(screen)
        return screen

    async def action_visit(self, section: str) -> None:
        await self.visit(section)

    @textual.on(Page.SectionChosen)
    async def _visit_chosen(self, event: Page.SectionChosen) -> None:
        await self.visit(event.section)

    def action_help(self) -> None:
        if not isinstance(self.screen, ModalScreen):
            self.push_screen(Help(self.screen))

    def action_command_palette(self) -> None:
        if not isinstance(self.screen, ModalScreen):
            self.push_screen(Palette())

    def action_change_theme(self) -> None:
        self.push_screen(Palette([ThemeProvider], placeholder="Search for themes…"))

    def action_cancel_run(self) -> None:
        self.runner.cancel_current()

    def action_leave(self) -> None:
        if self.runner.active:
            question = "Runs are still under way. Cancel them and quit?"
            self.ask(Confirm("Quit", question), lambda _: self.exit())
        else:
            self.exit()
