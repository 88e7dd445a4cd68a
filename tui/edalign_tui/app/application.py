"""This module is the application: its global keys, its theme, and the parts that it wires up."""

import asyncio
import os
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from textual.binding import Binding, BindingType
from textual.screen import ModalScreen, Screen
from textual.theme import Theme, ThemeProvider

from edalign_tui.app import themes
from edalign_tui.app.base import SECTIONS, BaseApp
from edalign_tui.app.dialogs.help import HelpDialog, Palette, ScreenCommands
from edalign_tui.app.runner import Navigator, Runner
from edalign_tui.app.services.backend import Backend, in_thread
from edalign_tui.app.widgets.prompts import ConfirmDialog

if TYPE_CHECKING:
    from edalign_tui.jobs.queue import Ticket

_FIRST_FRAME_SECONDS = 0.2


def _make_screen(section: str) -> Screen:
    """A section's module is imported on the first visit, which keeps the first frame quick."""
    return import_module(f"edalign_tui.app.screens.{section}").SCREEN()


class EdalignApp(BaseApp, inherit_bindings=False):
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
        Binding("q,ctrl+c", "leave", "Quit; runs go on", show=False),
        Binding("ctrl+q", "quit", "Quit at once", show=False, priority=True),
    ]

    def __init__(self, db: Path | None = None) -> None:
        # With NO_COLOR, this drops every colour instead of turning each into a grey.
        super().__init__(ansi_color="NO_COLOR" in os.environ or None)
        self.animation_level = "none"
        self.backend = Backend(db, partial(self.notify, severity="warning"))
        self.navigator = Navigator(self)
        self.runner = Runner(self, self.backend, self.navigator, on_result=self._open_result)
        self._following: asyncio.Task[None] | None = None
        for theme in themes.THEMES:
            self.register_theme(theme)
        is_plain = self.no_color or self.console.color_system in (None, "standard")
        saved = None if self.no_color else themes.saved_theme()
        default = themes.TERMINAL if is_plain else themes.DARK
        self.theme = saved if saved in self.available_themes else default.name

    def on_mount(self) -> None:
        self._match_colours(self.current_theme)
        self.watch(self, "theme", self._keep_theme, init=False)
        self.push_screen("start")

    def on_ready(self) -> None:
        # Importing the store competes with drawing, so it waits until the first frame is out.
        self.set_timer(_FIRST_FRAME_SECONDS, self._follow_queue)

    def _follow_queue(self) -> None:
        self._following = asyncio.create_task(self.runner.follow())

    def on_unmount(self) -> None:
        if self._following:
            self._following.cancel()
        self.backend.close()

    def _match_colours(self, theme: Theme) -> None:
        if not theme.ansi:
            self.ansi_theme_dark = self.ansi_theme_light = themes.ansi_palette(theme)

    def _keep_theme(self, name: str) -> None:
        self._match_colours(self.current_theme)
        self.start_task(in_thread(themes.save_theme, name))

    def _open_result(self, ticket: "Ticket") -> None:
        from edalign_tui.app.screens.queue import result_screen

        self.start_task(self.navigator.show(result_screen(self.backend, ticket)))

    async def action_visit(self, section: str) -> None:
        await self.navigator.visit(section)

    def action_help(self) -> None:
        if not isinstance(self.screen, ModalScreen):
            self.push_screen(HelpDialog(self.screen))

    def action_command_palette(self) -> None:
        if not isinstance(self.screen, ModalScreen):
            self.push_screen(Palette())

    def action_change_theme(self) -> None:
        self.push_screen(Palette([ThemeProvider], placeholder="Search for themes…"))

    def action_cancel_run(self) -> None:
        if self.runner.active:
            self.start_task(self.backend.cancel(self.runner.active[0]))

    def action_leave(self) -> None:
        if self.runner.submitting or not all(map(self.backend.is_saved, self.runner.active)):
            question = "A run is not in the history, and would be lost. Quit all the same?"
            self.ask(ConfirmDialog("Quit", question), lambda _: self.exit())
        else:
            self.exit()
