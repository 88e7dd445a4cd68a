"""The backend gives the history, the loaded sequences and the queue to work on other threads."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from threading import Lock, Thread
from typing import TYPE_CHECKING, NamedTuple, ParamSpec, TypeVar

from edalign.interface import Notify

if TYPE_CHECKING:
    from edalign_storage.store import Store
    from edalign_tui.app.services.library import Library
    from edalign_tui.jobs.queue import JobQueue, Ticket

Params = ParamSpec("Params")
Returned = TypeVar("Returned")


async def in_thread(
    work: Callable[Params, Returned], *args: Params.args, **kwargs: Params.kwargs
) -> Returned:
    """Call `work` on a daemon thread, so that quitting does not wait for a slow file."""
    future: Future[Returned] = Future()

    def run() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(work(*args, **kwargs))
            except Exception as error:
                future.set_exception(error)

    Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(future)


class _Resources(NamedTuple):
    store: "Store"
    library: "Library"
    queue: "JobQueue"


class Backend:
    def __init__(self, db: Path | None, warn: Notify) -> None:
        self._db, self.warn = db, warn
        self._resources: _Resources | None = None
        self._opening = Lock()

    def _open(self) -> _Resources:
        with self._opening:
            if self._resources is None:
                from edalign_storage.store import Store
                from edalign_tui.app.services.library import Library
                from edalign_tui.jobs.queue import JobQueue

                store = Store(self._db)
                queue = JobQueue(store, self.warn)
                self._resources = _Resources(store, Library(store, self.warn), queue)
            return self._resources

    async def prepare(self) -> None:
        await in_thread(self._open)

    async def history(self, work: Callable[["Store"], Returned]) -> Returned:
        return await in_thread(lambda: work(self._open().store))

    async def library(self, work: Callable[["Library"], Returned]) -> Returned:
        return await in_thread(lambda: work(self._open().library))

    async def queue(self, work: Callable[["JobQueue"], Returned]) -> Returned:
        return await in_thread(lambda: work(self._open().queue))

    async def cancel(self, ticket: "Ticket") -> None:
        await self.queue(lambda queue: queue.cancel(ticket))

    def is_saved(self, ticket: "Ticket") -> bool:
        return self._open().queue.is_saved(ticket)

    @property
    def tickets(self) -> list["Ticket"]:
        return list(self._resources.queue.tickets) if self._resources else []

    def close(self) -> None:
        if self._resources:
            self._resources.queue.close()
