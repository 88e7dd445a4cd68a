"""The navigator moves between screens, and the runner follows the queue of runs."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from textual.message import Message
from textual.screen import Screen

from edalign import EdalignError
from edalign.interface import HINT
from edalign_tui.app.services.backend import Backend, in_thread
from edalign_tui.app.widgets.keyboard import OrderedKeysApp

if TYPE_CHECKING:
    from edalign_storage.runs import Run
    from edalign_tui.jobs.job import Job
    from edalign_tui.jobs.queue import Ticket

_POLL_SECONDS = 0.1
_IDLE_POLL_SECONDS = 2.0
_Location = tuple[Screen, int]
"""This is the screen in front, and how often the user has chosen a section."""


class Navigator:
    def __init__(self, app: OrderedKeysApp) -> None:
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
        with self._app.holding_keys():
            screen = await making
            if self.location == asked_from:
                await self._app.push_screen(screen)


@dataclass
class QueueChanged(Message, bubble=False):
    """Every open screen gets this while runs are active, and when one has finished."""

    has_finished: bool


class Runner:
    """The runner submits jobs. If the user waits for one, it gives `on_result` its ticket."""

    def __init__(
        self,
        app: OrderedKeysApp,
        backend: Backend,
        navigator: Navigator,
        on_result: Callable[["Ticket"], None],
    ) -> None:
        self._app, self._backend, self._navigator = app, backend, navigator
        self._on_result = on_result
        self._awaited: tuple[Ticket, _Location] | None = None
        self._announced: set[Ticket] = set()
        self._submitted = asyncio.Event()
        self.active: list[Ticket] = []
        """These runs are under way or waiting, oldest first, whoever started them."""
        self.submitting = 0
        """This many jobs are not yet safe in the history."""

    async def submit(self, making: Awaitable["Job"], resumed: "Run | None" = None) -> None:
        """Queue a job once it is made. Its result opens unless the user has gone elsewhere."""
        asked_from = self._navigator.location
        self.submitting += 1
        try:
            job = await making
            ticket = await self._backend.queue(lambda queue: queue.submit(job, resumed))
            self._awaited = ticket, asked_from
        finally:
            self.submitting -= 1
        self._publish()
        self._submitted.set()

    async def follow(self) -> None:
        """Look at the queue for as long as the app is open: often while it has runs."""
        while True:
            self._submitted.clear()
            with suppress(EdalignError, OSError):  # The screens that read the history say why.
                await self._backend.queue(lambda queue: queue.refresh())
            self._publish()
            with suppress(TimeoutError):
                async with asyncio.timeout(_POLL_SECONDS if self.active else _IDLE_POLL_SECONDS):
                    await self._submitted.wait()

    async def reproduce(self, folder: str | None = None) -> None:
        async def make() -> "Job":
            await self._backend.prepare()
            from edalign_tui.app.services.launching import reproduction_job

            return await in_thread(reproduction_job, folder, self._backend.warn)

        await self.submit(make())

    def _publish(self) -> None:
        tickets = [one for one in self._backend.tickets if one not in self._announced]
        self.active = [ticket for ticket in tickets if ticket.active]
        finished = [ticket for ticket in tickets if ticket not in self.active]
        self._announced.update(finished)
        for ticket in finished:
            self._announce(ticket)
        for screen in self._app.screen_stack if tickets else ():
            screen.post_message(QueueChanged(has_finished=bool(finished)))

    def _announce(self, ticket: "Ticket") -> None:
        app, run = self._app, ticket.run
        name = f"The {run.kind} run"
        # The result's screen shows the hints.
        for notice in [one for one in run.notices if not one.startswith(HINT)][:3]:
            app.notify(notice, severity="warning")
        if ticket.status == "cancelled":
            app.notify(f"{name} was cancelled.")
        elif ticket.status != "done":
            app.notify(run.error, title=f"{name} failed", severity="error", timeout=15)
        elif self._awaited == (ticket, self._navigator.location):
            self._on_result(ticket)
        else:
            app.notify(f"{name} is done: {run.headline}. Press 4 to open it.")
