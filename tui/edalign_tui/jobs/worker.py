"""The queue's child process: it executes the jobs that arrive on a socket, one after another.

It answers with pairs of a tag and a value. Any message during a job, or the end of the socket,
cancels that job.
"""

import sys
import time
from collections import deque
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection

from edalign.errors import describe_error
from edalign.progress import Monitor, Progress
from edalign_storage.runs import Stored
from edalign_storage.store import Store
from edalign_tui.jobs.execution import Execution
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.resuming import whole_job

_REPORT_SECONDS = 0.05


class _Line:
    """A job's link to the queue. A batch reports far more often than a screen can use."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._stage, self._reported, self._polled = "", 0.0, 0.0
        self._cancelled = False

    def send(self, tag: str, value: object) -> None:
        try:
            self._connection.send((tag, value))
        except OSError:
            self._cancelled = True

    def report(self, progress: Progress) -> None:
        now = time.monotonic()
        if progress.stage != self._stage or now - self._reported >= _REPORT_SECONDS:
            self._stage, self._reported = progress.stage, now
            self.send("progress", progress)

    def is_set(self) -> bool:
        if (now := time.monotonic()) - self._polled >= _REPORT_SECONDS:
            self._polled = now
            self._cancelled = self._cancelled or self._connection.poll()
        return self._cancelled


def _execute(job: Job, store: Store, line: _Line) -> None:
    notify = partial(line.send, "notice")
    execution = Execution(whole_job(job, notify), store, Monitor(line.report, line), notify)
    unsaved: deque[Stored] = deque()
    held = 0

    def forget_saved() -> None:
        nonlocal held
        while held > execution.unsaved_rows:
            held -= unsaved.popleft().size

    # The run records why it stopped.
    with suppress(Exception), execution:
        line.send("started", execution.run.id)
        for row in execution.rows:
            unsaved.append(row.stored())
            held += row.size
            forget_saved()
    forget_saved()
    line.send("ended", (execution.run, list(unsaved)))


def serve(connection: Connection, store: Store) -> None:
    with suppress(EOFError, OSError):
        while True:
            if (job := connection.recv()) is not None:
                line = _Line(connection)
                try:
                    _execute(job, store, line)
                except Exception as error:
                    line.send("crashed", describe_error(error))


if __name__ == "__main__":
    serve(Connection(int(sys.argv[1])), Store(sys.argv[2]))
