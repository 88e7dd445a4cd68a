"""The navigator moves between screens, and the runner follows the queue of runs."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from textual.app import App
from textual.message import Message
from textual.screen import Screen
from textual.timer import Timer

from edalign.text import HINT
from edalign_tui.app.services.backend import Backend, in_thread

if TYPE_CHECKING:
    from edalign_tui.jobs.job import Job
    from edalign_tui.jobs.outcome import Outcome
    from edalign_tui.jobs.queue import Ticket

_POLL_SECONDS = 0.1
_Location = tuple[Screen, int]
"""This is the screen in front, and how often the user has chosen a section."""


class Navigator:
    def __init__(self, app: App[None]) -> None:
        self._app = app
        self._visits = 0
        self.section = "start"

    @property
    def location(self) -> _Location:
        return self._app.screen, self._visits

    async def visit(self, section: str) -> Any:
        """Close whatever is open, show a section, and return its screen."""
        app, self.section = self._app, section
        self._visits += 1
        while len(app.screen_stack) > 2:
            app.pop_screen()
        if app.screen is not (screen := app.get_screen(section)):
            await app.switch_screen(screen)
        return screen

    async def show(self, making: Awaitable[Screen]) -> None:
        """Show a screen once it is made, unless the user has gone elsewhere by then."""
        asked_from = self.location
        screen = await making
        if self.location == asked_from:
            await self._app.push_screen(screen)


@dataclass
class QueueChanged(Message, bubble=False):
    """Every open screen gets this while runs are active, and when one has finished."""

    has_finished: bool


class Runner:
    """The runner submits jobs. If the user waits for one, it gives `on_result` the outcome."""

    def __init__(
        self,
        app: App[None],
        backend: Backend,
        navigator: Navigator,
        on_result: Callable[["Outcome"], None],
    ) -> None:
        self._app, self._backend, self._navigator = app, backend, navigator
        self._on_result = on_result
        self._timer: Timer | None = None
        self._awaited: tuple[Ticket, _Location] | None = None
        self.active: list[Ticket] = []
        """These runs are under way or waiting, oldest first."""

    async def submit(self, making: Awaitable["Job"]) -> None:
        """Queue a job once it is made. Its result opens unless the user has gone elsewhere."""
        asked_from = self._navigator.location
        ticket = await self._backend.submit(await making)
        self._awaited = ticket, asked_from
        self.active.append(ticket)
        self._timer = self._timer or self._app.set_interval(_POLL_SECONDS, self._poll)
        self._timer.resume()
        self._poll()

    async def reproduce(self, folder: str | None = None) -> None:
        async def make() -> "Job":
            await self._backend.prepare()
            from edalign_tui.app.services.launching import reproduction_job

            return await in_thread(reproduction_job, folder)

        await self.submit(make())

    def _poll(self) -> None:
        finished = [ticket for ticket in self.active if not ticket.active]
        self.active = [ticket for ticket in self.active if ticket not in finished]
        for ticket in finished:
            self._announce(ticket)
        for screen in self._app.screen_stack:
            screen.post_message(QueueChanged(has_finished=bool(finished)))
        if self._timer and not self.active:
            self._timer.pause()

    def _announce(self, ticket: "Ticket") -> None:
        app, name = self._app, f"The {ticket.job.kind} run"
        # The result's screen shows the hints.
        for notice in [one for one in ticket.notices if not one.startswith(HINT)][:3]:
            app.notify(notice, severity="warning")
        if ticket.status == "cancelled":
            app.notify(f"{name} was cancelled.")
        elif ticket.outcome is None:
            app.notify(ticket.error, title=f"{name} failed", severity="error", timeout=15)
        elif self._awaited == (ticket, self._navigator.location):
            self._on_result(ticket.outcome)
        else:
            app.notify(f"{name} is done: {ticket.outcome.run.headline}. Press 4 to open it.")
