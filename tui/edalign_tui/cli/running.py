"""The command of each kind of run: its flags, and running its job in the foreground."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from edalign import InputError, OptionError, Progress
from edalign.interface import (
    OUTPUT,
    RESOURCES,
    THREADS,
    Monitor,
    Option,
    check_output_file,
    format_size,
    open_output,
    plural,
)
from edalign_storage.errors import StoreError
from edalign_storage.runs import DONE, Run
from edalign_tui.cli import console
from edalign_tui.cli.parser import DB, OUTPUT_FILE, Command, format_option, sequence_argument
from edalign_tui.cli.plotting import PLOT, Plotter
from edalign_tui.cli.progress_bar import ProgressBar
from edalign_tui.jobs.execution import Execution, UnopenedStore
from edalign_tui.jobs.job import LABEL, Job, history_limit
from edalign_tui.jobs.kind import Kind, can_resume, format_for, has_charts
from edalign_tui.jobs.kinds import load_kind
from edalign_tui.jobs.outcome import write_rows
from edalign_tui.jobs.resuming import find_stopped
from edalign_tui.jobs.roles import reading_options
from edalign_tui.jobs.rows import Row

if TYPE_CHECKING:
    from edalign_storage.store import Store

RUN_OPTIONS = {
    "output": OUTPUT_FILE,
    "db": DB,
    "no_save": Option(bool, False, "Keep the run out of the history.", group=OUTPUT),
    "label": LABEL,
    "detach": Option(
        bool,
        False,
        "Queue the run and print its number. It goes on after you log out.",
        group=RESOURCES,
    ),
    "quiet": Option(bool, False, "Show no progress.", short="-q", group=OUTPUT),
}
RESUME = Option(
    bool,
    False,
    "Go on from where this same command stopped, if it did. The output is whole.",
    group=RESOURCES,
)
_FLUSH_SECONDS = 0.5


def kind_command(name: str) -> Command:
    """Return the command of a kind of run, all of which follows from what the kind declares."""
    kind = load_kind(name)
    joined = next((key for key, role in kind.roles.items() if role.joins), None)

    def run(
        format: str | None, resume: bool = False, plot: str | None = None, **values: Any
    ) -> None:
        if joined:
            words = [values[joined], *values[last]]
            values |= {joined: words[:-1], last: words[-1]}
        parameters = kind.parameters(values)
        by_ending = format_for(kind.formats, values["output"])
        format = format or by_ending
        kind.check_format(format, parameters)
        job = Job(name, kind.open_inputs(values, console.warn), parameters)
        if format == "text" != by_ending and not kind.reads_suffix:
            console.warn(f"{values['output']} is written as text; give --format {by_ending}")
        run_job(job, format, resume, plot=plot, **{key: values[key] for key in RUN_OPTIONS})

    run.__doc__ = kind.__doc__
    arguments = {
        key: sequence_argument(role.metavar or key.upper(), role.help, repeats=role.repeats)
        for key, role in kind.roles.items()
    }
    if joined:
        # The parser gives the spare words to the last argument, so that it names the one missing.
        first, last = arguments[joined], list(arguments)[-1]
        arguments[joined] = first._replace(metavar=f"{first.metavar}...")
        arguments[last] = arguments[last]._replace(type=list[str])
    options = {**kind.options, **reading_options(kind.roles), "format": _format_option(kind)}
    options |= {"plot": PLOT} if has_charts(kind) else {}
    options |= RUN_OPTIONS | ({"resume": RESUME} if kind.resumable else {})
    ignored = {} if "threads" in options else {"threads": THREADS}
    return Command(run, {**arguments, **options}, ignored)


def _format_option(kind: Kind) -> Option:
    option = format_option(kind.formats)
    unset = f"by the ending of --output, or else {format_for(kind.formats, None)}"
    return replace(option, default=None, unset=unset) if kind.reads_suffix else option


def open_store(db: str | None) -> "Store":
    """Import SQLModel only now: help and shell completion do without it."""
    from edalign_storage.store import Store

    return Store(db)


def run_job(
    job: Job,
    format: str,
    resume: bool | Run,
    *,
    output: str | None,
    db: str | None,
    no_save: bool,
    label: str,
    quiet: bool,
    detach: bool = False,
    plot: str | None = None,
) -> Run:
    """Execute and record `job`, and write its results. `resume` is a stopped run, or finds one."""
    job = replace(job, label=label or job.label)
    if (resume or detach) and no_save:
        flag = "--detach" if detach else "--resume"
        raise OptionError(f"{flag} needs the history; leave out --no-save")
    if detach and plot:
        raise OptionError(
            "leave out --plot; once it has ended, `edalign runs show --plot` draws it"
        )
    plotter = Plotter(job, plot, format, output)
    if warning := load_kind(job.kind).check_format(format, job.parameters):
        console.warn(warning)
    store = open_store(db) if resume or detach else None
    stopped = resume if isinstance(resume, Run) else None
    if resume is True and store:
        try:
            job, stopped = find_stopped(store, job)
        except StoreError as error:
            console.warn(f"starting from the beginning: {error}")
    if stopped:
        console.say(f"resuming run {stopped.id} after {plural(stopped.row_count, 'result')}")
    if detach and store:
        return _detach(job, store, stopped, output, format)
    execution = None
    try:
        with _interruptible() as cancel, open_output(output) as out:
            monitor = Monitor(_Reporter(out, quiet), cancel)
            history = None if no_save else store or UnopenedStore(db)
            needs_id = format == "json"  # Each of its lines has the run's number.
            execution = Execution(job, history, monitor, console.warn, stopped, needs_id)
            with execution:
                rows = plotter.watch(_clear_of_bar(execution.rows, out))
                write_rows(rows, format, out, execution.job, execution.run, execution.draft_with)
        plotter.draw()
    except BaseException as error:
        if execution and (remedy := _remedy(execution)):
            error.add_note(remedy)
        raise
    finally:
        console.clear_status()
    if execution.saved and console.has_status_line() and not quiet:
        console.say(f"saved as run {execution.run.id}")
    check_complete(execution.run)
    return execution.run


def _detach(job: Job, store: "Store", stopped: Run | None, output: str | None, format: str) -> Run:
    from edalign_tui.jobs.queue import enqueue

    kind = load_kind(job.kind)
    if output is not None:
        check_output_file(output)
        output = str(Path(output).absolute())
    elif (limit := history_limit(kind.defaults | job.parameters)) is not None and any(
        given.count is None for given in job.inputs.values()
    ):
        console.warn(f"without --output, results beyond {format_size(limit)} are only summed up")
    elif format != format_for(kind.formats, None):
        console.warn(f"without --output no {format} is written; `edalign runs show` gives it later")
    with _interruptible():
        run = enqueue(job, store, console.warn, stopped, output, format)
    print(run.id)
    if console.has_status_line():
        console.say(f"queued; follow it with `edalign runs watch {run.id}`")
    return run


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
    if run.row_count > run.failed_rows and can_resume(execution.kind, run.parameters):
        return f"`edalign runs rerun {run.id} --resume` goes on after result {run.row_count:,}"
    return None


def check_complete(run: Run) -> None:
    """All that could be done is written; the status still tells a pipeline that some is missing."""
    missing = {"bad record": run.skipped_records, "failed result": run.failed_rows}
    if parts := [plural(count, noun) for noun, count in missing.items() if count]:
        raise InputError(f"left out {' and '.join(parts)}; the other results are complete")
