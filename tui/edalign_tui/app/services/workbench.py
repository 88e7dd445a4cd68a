"""The history, the loaded sequences and the queue. Each is opened on a thread when first used."""

from collections.abc import Callable
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from edalign.sequences.notices import Notify
from edalign_tui.app.services.threads import in_thread

if TYPE_CHECKING:
    from edalign_storage.store import Store
    from edalign_tui.app.services.library import Library
    from edalign_tui.jobs.job import Job
    from edalign_tui.jobs.queue import JobQueue, Ticket

Result = TypeVar("Result")


class _Parts(NamedTuple):
    store: "Store"
    library: "Library"
    queue: "JobQueue"


class Workbench:
    def __init__(self, db: Path | None, warn: Notify) -> None:
        self._db, self.warn = db, warn
        self._parts: _Parts | None = None
        self._opening = Lock()

    def _open(self) -> _Parts:
        with self._opening:
            if self._parts is None:
                from edalign_storage.store import Store
                from edalign_tui.app.services.library import Library
                from edalign_tui.jobs.queue import JobQueue

                store = Store(self._db)
                self._parts = _Parts(store, Library(store, self.warn), JobQueue(self._db))
            return self._parts

    async def prepare(self) -> None:
        await in_thread(self._open)

    async def history(self, work: Callable[["Store"], Result]) -> Result:
        return await in_thread(lambda: work(self._open().store))

    async def library(self, work: Callable[["Library"], Result]) -> Result:
        return await in_thread(lambda: work(self._open().library))

    async def submit(self, job: "Job") -> "Ticket":
        return await in_thread(lambda: self._open().queue.submit(job))

    async def cancel(self, ticket: "Ticket") -> None:
        await in_thread(lambda: self._open().queue.cancel(ticket))

    @property
    def tickets(self) -> list["Ticket"]:
        return list(self._parts.queue.tickets) if self._parts else []

    def close(self) -> None:
        if self._parts:
            self._parts.queue.close()
