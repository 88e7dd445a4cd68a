"""The detached process that does the runs in a history's queue, and ends when it is idle.

The work is done in a forked child, which is replaced when it dies. So the queue goes on after a
run has taken all memory, and a cancelled run can be ended at once, even while numba compiles.
"""

import os
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any, Self

from edalign import Cancelled, Progress
from edalign.interface import Monitor, describe_error, open_output
from edalign_storage.errors import StoreBusyError, StoreError
from edalign_storage.owners import HEARTBEAT_SECONDS, this_process
from edalign_storage.queue import QueueEntry, StoredQueue
from edalign_storage.runs import CANCELLED, DONE, FAILED, QUEUED, RUNNING, Run
from edalign_storage.store import Store
from edalign_tui.jobs.execution import Execution
from edalign_tui.jobs.job import history_limit
from edalign_tui.jobs.kind import can_resume
from edalign_tui.jobs.kinds import load_kind
from edalign_tui.jobs.outcome import Outcome, stored_job, write_rows
from edalign_tui.jobs.pace import Pace
from edalign_tui.jobs.queue import Request
from edalign_tui.jobs.resuming import whole_job

IDLE_SECONDS = 20.0
"""How long the worker stays for more work, with its kernels loaded."""

_POLL_SECONDS = 0.1
_REPORT_SECONDS = 0.5
_GRACE_SECONDS = 0.4
"""How long a cancelled run has to stop by itself."""
_START_AGAIN = 75
"""The exit status with which the child asks to be replaced."""


class _Watcher:
    """While a run goes on, a thread publishes its progress and looks out for its cancellation."""

    def __init__(self, store: Store, run_id: int) -> None:
        self._store, self._queue, self._run_id = store, StoredQueue(store), run_id
        self._pace = Pace()
        self._latest: Progress | None = None
        self._cancel, self._ended = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self.monitor = Monitor(self._note, self._cancel)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._thread.join()

    def _note(self, progress: Progress) -> None:
        self._latest = progress

    def _watch(self) -> None:
        reported, last_report = None, time.monotonic()
        while not self._ended.wait(_POLL_SECONDS):
            with suppress(StoreError):
                if self._store.database.is_empty():
                    os._exit(0)  # The history was removed, and saving would make a new one.
                if not self._queue.is_wanted(self._run_id):
                    self._cancel.set()
                    if not self._ended.wait(_GRACE_SECONDS):
                        os._exit(_START_AGAIN)
                    return
                latest = self._latest
                pause = HEARTBEAT_SECONDS if latest == reported else _REPORT_SECONDS
                if time.monotonic() - last_report >= pause:
                    self._queue.report(self._run_id, self._describe(latest))
                    reported, last_report = latest, time.monotonic()

    def _describe(self, progress: Progress | None) -> dict[str, Any]:
        if progress is None:
            return {}
        counts = {k: int(v) for k, v in asdict(progress).items() if k != "stage" and v is not None}
        left = self._pace.seconds_left(progress)
        return {"stage": progress.stage, **counts, "seconds_left": left and float(left)}


def _quiet(notice: str) -> None:
    """The run itself keeps its notices."""


def _may_drop_rows(request: Request) -> bool:
    """The output of such a run is written as it goes, and not from the history afterwards."""
    return history_limit(request.parameters) is not None


def _execute(run: Run, request: Request, store: Store, monitor: Monitor) -> bool:
    """Do a run, or the rest of it after an earlier attempt, and say whether all was saved."""
    if run.row_count and not can_resume(load_kind(run.kind), request.parameters):
        StoredQueue(store).clear_rows(run.id or 0)
        run = replace(run, row_count=0)
    job = replace(whole_job(stored_job(store, run), _quiet), parameters=request.parameters)
    execution = Execution(job, store, monitor, _quiet, run)
    execution.run.notices += run.notices  # Among them are those from reading the inputs.
    with execution:
        if request.output and _may_drop_rows(request):
            with open_output(request.output) as out:
                rows, job, run = execution.rows, execution.job, execution.run
                write_rows(rows, request.format, out, job, run, execution.draft_with)
        deque(execution.rows, maxlen=0)
    return execution.saved


def _serve(entry: QueueEntry, store: Store) -> tuple[str, str]:
    """Return how the run ended, and its error. `QUEUED` asks for another attempt."""
    run_id, request = entry.run.id or 0, Request(**entry.request)
    try:
        with _Watcher(store, run_id) as watcher:
            # Where the folder is missing, as on another host, no other may stand in for it.
            os.chdir("/")
            with suppress(OSError):
                os.chdir(request.folder)
            is_due = entry.run.status == RUNNING
            if is_due and not _execute(entry.run, request, store, watcher.monitor):
                return QUEUED, ""
            is_written = is_due and _may_drop_rows(request)
            if (
                request.output
                and not is_written
                and (outcome := Outcome.load(store, run_id)).run.status == DONE
            ):
                outcome.export(request.format, request.output)
    except Cancelled:
        return CANCELLED, ""
    except StoreBusyError:
        return QUEUED, ""
    except Exception as error:
        return FAILED, describe_error(error)
    return DONE, ""


def _work(store: Store, worker: str) -> None:
    queue, idle_since = StoredQueue(store), time.monotonic()
    ended: tuple[int, str, str] | None = None
    while not store.database.is_empty():
        with suppress(StoreBusyError):
            if ended:
                run_id, status, error = ended
                if status == QUEUED:
                    queue.release(run_id)
                else:
                    queue.close(run_id, status, error)
                ended, idle_since = None, time.monotonic()
            if queue.entries() and (entry := queue.claim(worker)):
                status, error = _serve(entry, store)
                ended = entry.run.id or 0, status, error
                continue
            if time.monotonic() - idle_since >= IDLE_SECONDS:
                if queue.retire(worker):
                    return
                idle_since = time.monotonic()
        time.sleep(_POLL_SECONDS)


def main(store: Store) -> None:
    worker = this_process()
    while child := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if status >= 0 and status != _START_AGAIN:
            return
    _work(store, worker)


if __name__ == "__main__":
    main(Store(sys.argv[1]))
