"""Jobs in the background: putting them in the history's queue, and following them there."""

import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from edalign import Progress
from edalign.interface import Monitor, Notify
from edalign_storage.errors import NotStoredError, StoreError
from edalign_storage.queue import QueueEntry, StoredQueue
from edalign_storage.runs import CANCELLED, QUEUED, RUNNING, Run
from edalign_storage.store import Store
from edalign_tui.jobs.execution import Execution
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.outcome import Outcome
from edalign_tui.jobs.resuming import whole_job


class Request(NamedTuple):
    """What the worker needs besides the stored run."""

    folder: str
    """Where the run was asked for. Its options may name files from there."""
    parameters: dict[str, Any]
    output: str | None
    format: str


def enqueue(
    job: Job,
    store: Store,
    warn: Notify,
    resumed: Run | None = None,
    output: str | None = None,
    format: str = "text",
) -> Run:
    """Store a job with all of its inputs, and see that a worker will do it."""
    queue, troubles = StoredQueue(store), list[str]()
    with Execution(job, store, Monitor(), troubles.append, resumed) as execution:
        run = execution.run
        if run.id is None or not execution.saved:
            raise StoreError(troubles[0] if troubles else f"the history {store.path} is locked")
        request = Request(str(Path.cwd()), execution.job.parameters, output, format)
        queue.add(run.id, request._asdict())
        try:
            execution.set_aside()
            if not execution.saved:
                raise StoreError(troubles[0])
        except BaseException:
            with suppress(StoreError):
                queue.close(run.id, CANCELLED)
            raise
    queue.release(run.id)
    try:
        ensure_worker(store)
    except (StoreError, OSError) as error:
        warn(f"run {run.id} waits until `edalign runs watch` can start the worker: {error}")
    return run


def ensure_worker(store: Store) -> None:
    """Start a worker if runs are waiting for one, as after the last one was killed."""

    def start() -> int:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "edalign_tui.jobs.worker", store.path.absolute()],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        threading.Thread(target=process.wait, daemon=True).start()  # It leaves no zombie.
        return process.pid

    StoredQueue(store).appoint(start)


@dataclass(eq=False)
class Ticket:
    """A run that is or was in the queue, as it was last seen."""

    store: Store
    run: Run
    status: str = QUEUED
    progress: Progress | None = None
    seconds_left: float | None = None

    @property
    def active(self) -> bool:
        return self.status in (QUEUED, RUNNING)

    def update(self, entry: QueueEntry) -> None:
        reported = dict(entry.progress)
        self.run, self.seconds_left = entry.run, reported.pop("seconds_left", None)
        self.progress = Progress(**reported) if reported else None
        self.status = RUNNING if entry.is_claimed else QUEUED


class JobQueue:
    """One front end's view of the queue: the runs that it has seen there, oldest first.

    If the history cannot be written, runs go through a temporary one, which ends with `close`.
    """

    def __init__(self, store: Store, warn: Notify) -> None:
        self.tickets: list[Ticket] = []
        self._stores, self._warn = [store], warn
        self._spare: TemporaryDirectory[str] | None = None
        self._lock = threading.Lock()

    def submit(self, job: Job, resumed: Run | None = None) -> Ticket:
        with self._lock:
            store = self._stores[0]
            try:
                run = enqueue(whole_job(job, self._warn), store, self._warn, resumed)
            except NotStoredError:
                raise
            except StoreError as error:
                self._warn(str(error))
                store = self._spare_store()
                run = enqueue(whole_job(job, self._warn), store, self._warn)
            self.tickets.append(ticket := Ticket(store, run))
            return ticket

    def follow(self, run_id: int) -> Ticket:
        """Return the ticket of any run, even one that a command does in the foreground."""
        self.tickets.append(ticket := Ticket(self._stores[0], self._stores[0].run(run_id)))
        return ticket

    def refresh(self) -> None:
        """Bring the tickets up to date, add any for others' runs, and replace a dead worker."""
        with self._lock:
            errors = []
            for store in self._stores:
                try:
                    self._refresh(store)
                except StoreError as error:
                    errors.append(error)
            if len(errors) == len(self._stores):
                raise errors[0]

    def is_saved(self, ticket: Ticket) -> bool:
        return ticket.store is self._stores[0]

    def cancel(self, ticket: Ticket) -> None:
        """Return at once; the work stops within a second."""
        StoredQueue(ticket.store).cancel(ticket.run.id or 0)

    def outcome(self, ticket: Ticket) -> Outcome:
        outcome = Outcome.load(ticket.store, run_id := ticket.run.id or 0)
        if self.is_saved(ticket):
            return outcome
        return Outcome(
            replace(outcome.run, id=None), outcome.job, None, list(ticket.store.rows(run_id))
        )

    def close(self) -> None:
        """Saved runs go on. A worker ends when its history is gone."""
        if self._spare:
            self._spare.cleanup()

    def _spare_store(self) -> Store:
        if self._spare is None:
            self._spare = TemporaryDirectory(prefix="edalign-", ignore_cleanup_errors=True)
            self._stores.append(Store(Path(self._spare.name, "history.db")))
        return self._stores[-1]

    def _refresh(self, store: Store) -> None:
        followed = [one for one in self.tickets if one.store is store and one.active]
        entries = {entry.run.id: entry for entry in StoredQueue(store).entries()}
        for ticket in followed:
            if entry := entries.get(ticket.run.id):
                ticket.update(entry)
                continue
            try:
                ticket.run = store.run(ticket.run.id or 0)
            except NotStoredError:
                ticket.run = replace(ticket.run, status=CANCELLED, error="it was deleted")
            ticket.progress, ticket.seconds_left, ticket.status = None, None, ticket.run.status
        known = {ticket.run.id for ticket in followed}
        for run_id, entry in entries.items():
            if run_id not in known:
                (ticket := Ticket(store, entry.run)).update(entry)
                self.tickets.append(ticket)
        if entries and not any(entry.is_claimed for entry in entries.values()):
            ensure_worker(store)
