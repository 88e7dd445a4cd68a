"""Running a job from the command line."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TextIO

from edalign.errors import InputError, OptionError
from edalign.output import open_output
from edalign.progress import Monitor, Progress
from edalign.text import plural
from edalign_storage.errors import StoreError
from edalign_storage.runs import DONE, Run
from edalign_tui.cli import console
from edalign_tui.cli.options import Common, open_store
from edalign_tui.cli.progress_bar import ProgressBar
from edalign_tui.jobs.execution import Execution
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.kind import Row
from edalign_tui.jobs.outcome import write_rows
from edalign_tui.jobs.resuming import find_stopped

_FLUSH_SECONDS = 0.5


def run_job(job: Job, format: str, common: Common, resume: bool | Run = False) -> Run:
    """Execute and record `job`, and write its results. `resume` is a stopped run, or finds one."""
    job = replace(job, label=common.label or job.label)
    if resume and common.no_save:
        raise OptionError("--resume needs the history; leave out --no-save")
    store = None if common.no_save else open_store(common.db)
    stopped = resume if isinstance(resume, Run) else None
    if resume is True and store:
        try:
            job, stopped = find_stopped(store, job)
        except StoreError as error:
            console.warn(f"starting from the beginning: {error}")
    if stopped:
        console.say(f"resuming run {stopped.id} after {plural(stopped.row_count, 'result')}")
    execution = None
    try:
        with _interruptible() as cancel, open_output(common.output) as out:
            monitor = Monitor(_Reporter(out, common.quiet), cancel)
            execution = Execution(job, store, monitor, console.warn, stopped)
            with execution:
                write_rows(
                    _clear_of_bar(execution.rows, out), format, out, execution.job, execution.run
                )
    except BaseException as error:
        if execution and (remedy := _remedy(execution)):
            error.add_note(remedy)
        raise
    finally:
        console.clear_status()
    if execution.saved and console.has_status_line() and not common.quiet:
        console.say(f"saved as run {execution.run.id}")
    _check_complete(execution.run)
    return execution.run


class _Reporter:
    """Shows progress, and hands a slow batch's results on without waiting for a full buffer."""

    def __init__(self, out: TextIO, quiet: bool) -> None:
        self._out, self._bar, self._flushed = out, ProgressBar(quiet), time.monotonic()

    def __call__(self, progress: Progress) -> None:
        if (now := time.monotonic()) - self._flushed >= _FLUSH_SECONDS:
            self._flushed = now
            self._out.flush()
        self._bar(progress)


@contextmanager
def _interruptible() -> Iterator[threading.Event]:
    """Stop on Ctrl-C, a hang-up or a batch system's SIGTERM.

    numba's callbacks can swallow a `KeyboardInterrupt`, so a flag is set as well.
    """
    cancel = threading.Event()

    def interrupt(*_: object) -> None:
        cancel.set()
        raise KeyboardInterrupt

    numbers = [
        number
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
        if signal.getsignal(number) != signal.SIG_IGN  # As under nohup.
    ]
    before = {number: signal.signal(number, interrupt) for number in numbers}
    try:
        yield cancel
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _clear_of_bar(rows: Iterator[Row], out: TextIO) -> Iterator[Row]:
    shares_screen = out.isatty()
    for row in rows:
        if shares_screen:
            console.clear_status()
        yield row
    console.clear_status()


def _remedy(execution: Execution) -> str | None:
    run = execution.run
    if run.id is None or not execution.saved:
        return None
    if run.status == DONE:
        return f"the results are in the history: `edalign runs show {run.id}`"
    if run.row_count > run.failed_rows and run.fingerprint:
        return f"`edalign runs rerun {run.id} --resume` goes on after result {run.row_count:,}"
    return None


def _check_complete(run: Run) -> None:
    """All that could be done is written; the status still tells a pipeline that some is missing."""
    missing = {"bad record": run.skipped_records, "failed result": run.failed_rows}
    if parts := [plural(count, noun) for noun, count in missing.items() if count]:
        raise InputError(f"left out {' and '.join(parts)}; the other results are complete")
