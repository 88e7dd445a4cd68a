"""Follows the queue: keeps the screen up to date, and opens or announces what finishes."""

from collections.abc import Awaitable
from typing import TYPE_CHECKING

from textual.screen import Screen
from textual.timer import Timer

from edalign_tui.app.screens.page import Page
from edalign_tui.app.services.threads import in_thread

if TYPE_CHECKING:
    from edalign_tui.app.shell import EdalignApp
    from edalign_tui.jobs.job import Job
    from edalign_tui.jobs.outcome import Outcome
    from edalign_tui.jobs.queue import Ticket

_POLL_SECONDS = 0.1
_Place = tuple[Screen, int]
"""The screen in front, and how often the user has chosen a section."""


class Runner:
    def __init__(self, app: "EdalignApp") -> None:
        self._app = app
        self._timer: Timer | None = None
        self._awaited: tuple[Ticket, _Place] | None = None
        self.active: list[Ticket] = []
        """The runs that are under way or waiting, oldest first."""

    @property
    def _place(self) -> _Place:
        return self._app.screen, self._app.visits

    async def submit(self, making: Awaitable["Job"]) -> None:
        """Queue a job once it is made. Its result opens unless the user has gone elsewhere."""
        asked_from = self._place
        ticket = await self._app.bench.submit(await making)
        self._awaited = ticket, asked_from
        self.active.append(ticket)
        self._timer = self._timer or self._app.set_interval(_POLL_SECONDS, self._poll)
        self._timer.resume()
        self._poll()

    async def reproduce(self, folder: str | None = None) -> None:
        async def make() -> "Job":
            await self._app.bench.prepare()
            from edalign_tui.app.services.launching import reproduction_job

            return await in_thread(reproduction_job, folder)

        await self.submit(make())

    def cancel_current(self) -> None:
        if self.active:
            self._app.attempt(self._app.bench.cancel(self.active[0]))

    async def open(self, outcome: "Outcome") -> None:
        from edalign_tui.app.results.opening import result_screen

        await self.show(result_screen(outcome))

    async def show(self, making: Awaitable[Screen]) -> None:
        """Show a screen once it is made, unless the user has gone elsewhere by then."""
        asked_from = self._place
        screen = await making
        if self._place == asked_from:
            await self._app.push_screen(screen)

    def _poll(self) -> None:
        finished = [ticket for ticket in self.active if not ticket.active]
        self.active = [ticket for ticket in self.active if ticket not in finished]
        for ticket in finished:
            self._announce(ticket)
        for screen in self._app.screen_stack:
            if isinstance(screen, Page) and screen.is_mounted:
                screen.follow_queue(bool(finished))
        if self._timer and not self.active:
            self._timer.pause()

    def _announce(self, ticket: "Ticket") -> None:
        app, name = self._app, f"The {ticket.job.kind} run"
        for notice in ticket.notices[:3]:
            app.notify(notice, severity="warning")
        if ticket.status == "cancelled":
            app.notify(f"{name} was cancelled.")
        elif ticket.outcome is None:
            app.notify(ticket.error, title=f"{name} failed", severity="error", timeout=15)
        elif self._awaited == (ticket, self._place):
            app.attempt(self.open(ticket.outcome))
        else:
            app.notify(f"{name} is done: {ticket.outcome.run.headline}. Press 4 to open it.")
