"""Jobs in the background, one after another, for the app."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from multiprocessing import Pipe
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from edalign.errors import describe_error
from edalign.progress import Pace, Progress
from edalign_storage.errors import StoreError
from edalign_storage.runs import CANCELLED, DONE, FAILED, KILLED, RUNNING
from edalign_storage.store import Store
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.kinds import command_line
from edalign_tui.jobs.outcome import Outcome

QUEUED = "queued"

_GRACE_SECONDS = 0.2
"""How long a cancelled job has to stop by itself, which keeps its process and kernels warm."""
_MARK_SECONDS = 0.1


@dataclass(eq=False)
class Ticket:
    """A job in the queue. The queue's thread keeps it up to date."""

    number: int
    job: Job
    command: str
    status: str = QUEUED
    progress: Progress | None = None
    seconds_left: float | None = None
    run_id: int | None = None
    error: str = ""
    notices: list[str] = field(default_factory=list)
    outcome: Outcome | None = None

    @property
    def active(self) -> bool:
        return self.status in (QUEUED, RUNNING)


class JobQueue:
    """`on_change` is called with a ticket that has changed, mostly from the queue's thread."""

    def __init__(
        self, db: Path | str | None = None, on_change: Callable[[Ticket], object] | None = None
    ) -> None:
        self.tickets: list[Ticket] = []
        self._store = Store(db)
        self._on_change = on_change or (lambda ticket: None)
        self._waiting: SimpleQueue[Ticket | None] = SimpleQueue()
        self._lock = threading.Lock()
        self._child: Child | None = None
        self._current: Ticket | None = None
        self._thread = threading.Thread(target=self._serve, name="job queue", daemon=True)
        self._thread.start()

    def submit(self, job: Job) -> Ticket:
        ticket = Ticket(len(self.tickets) + 1, job, command_line(job))
        self.tickets.append(ticket)
        self._waiting.put(ticket)
        return ticket

    def cancel(self, ticket: Ticket) -> None:
        """Return at once; the work has stopped within half a second."""
        with self._lock:
            if not ticket.active:
                return
            ticket.status, ticket.seconds_left = CANCELLED, None
            if ticket is self._current and self._child:
                self._child.interrupt()
                timer = threading.Timer(_GRACE_SECONDS, self._kill_if_at, [ticket])
                timer.daemon = True
                timer.start()
        self._on_change(ticket)

    def close(self) -> None:
        """Cancel everything and end the child, within half a second."""
        self._on_change = lambda ticket: None
        for ticket in reversed(self.tickets):
            self.cancel(ticket)
        self._waiting.put(None)
        self._thread.join(_GRACE_SECONDS + 2 * _MARK_SECONDS)

    def _kill_if_at(self, ticket: Ticket) -> None:
        with self._lock:
            if ticket is self._current and self._child:
                self._child.kill()

    def _serve(self) -> None:
        while ticket := self._waiting.get():
            try:
                self._run(ticket)
            except (EOFError, ConnectionError):
                self._lost(ticket)
            except Exception as error:
                self._end(ticket, FAILED, describe_error(error))
            self._on_change(ticket)
        if self._child:
            self._child.kill()

    def _run(self, ticket: Ticket) -> None:
        with self._lock:
            if not ticket.active:
                return
            if not (self._child and self._child.alive):
                self._child = Child(self._store.path)
            child, self._current, ticket.status = self._child, ticket, RUNNING
        self._on_change(ticket)
        child.send(ticket.job)
        pace = Pace()
        while ticket is self._current:
            self._receive(ticket, pace, *child.connection.recv())
            if ticket is self._current:
                self._on_change(ticket)

    def _receive(self, ticket: Ticket, pace: Pace, tag: str, value: Any) -> None:
        if tag == "started":
            ticket.run_id = value
        elif tag == "notice":
            ticket.notices.append(value)
        elif tag == "progress":
            ticket.progress, ticket.seconds_left = value, pace.seconds_left(value)
        elif tag == "crashed":
            self._end(ticket, FAILED, value)
        else:
            run, unsaved = value
            ticket.run_id = run.id
            if run.status == DONE:
                job = replace(ticket.job, parameters=run.parameters)
                ticket.outcome = Outcome(run, job, self._store, unsaved)
            self._end(ticket, run.status, run.error)

    def _lost(self, ticket: Ticket) -> None:
        if self._child:
            self._child.kill()
        status = KILLED if ticket.active else CANCELLED
        if ticket.run_id is not None:
            with suppress(StoreError):
                self._store.mark_stopped(ticket.run_id, status, _MARK_SECONDS)
        cause = "its process was killed, perhaps for lack of memory" if ticket.active else ""
        self._end(ticket, status, cause)

    def _end(self, ticket: Ticket, status: str, error: str) -> None:
        with self._lock:
            ticket.error, ticket.seconds_left, ticket.status = error, None, status
            self._current = None


class Child:
    """Unlike a thread, a process can be stopped at once, even while numba compiles."""

    def __init__(self, db: Path) -> None:
        self.connection, theirs = Pipe()
        self._sending = threading.Lock()
        module = "edalign_tui.jobs.worker"
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", module, str(theirs.fileno()), db],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, job: object) -> None:
        with self._sending:
            self.connection.send(job)

    def interrupt(self) -> None:
        """Ask the job to stop. If a job is still being sent, only `kill` will stop it."""
        if self._sending.acquire(blocking=False):
            with suppress(OSError):
                self.connection.send(None)
            self._sending.release()

    def kill(self) -> None:
        """End the child and the workers of its batch."""
        if self.alive:
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
