"""The verbs of `edalign runs` that follow the queue: wait, watch and cancel."""

import time
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from edalign import EdalignError, OptionError
from edalign.interface import Option, escape_controls, plural
from edalign_storage.errors import StoreBusyError
from edalign_storage.runs import CANCELLED, DONE, RUNNING, Run
from edalign_tui.cli import console
from edalign_tui.cli.parser import DB, Argument, command
from edalign_tui.cli.progress_bar import status_line
from edalign_tui.cli.running import check_complete, open_store

if TYPE_CHECKING:
    from edalign_tui.jobs.queue import JobQueue, Ticket

_POLL_SECONDS = 0.2
_RUNS = Argument("RUN...", "Numbers of runs. By default all in the queue.", list[int], False)


def _find(run_ids: list[int] | None, db: str | None) -> tuple["JobQueue", list["Ticket"]]:
    from edalign_tui.jobs.queue import JobQueue

    queue = JobQueue(open_store(db), console.warn)
    named = [queue.follow(run_id) for run_id in dict.fromkeys(run_ids or ())]
    queue.refresh()
    if not queue.tickets:
        console.say("the queue is empty")
    return queue, named or list(queue.tickets)


def _as_they_end(
    queue: "JobQueue", tickets: list["Ticket"], shows_progress: bool, timeout: float | None = None
) -> Iterator[Run]:
    started = time.monotonic()
    try:
        while True:
            console.clear_status()
            yield from (ticket.run for ticket in tickets if not ticket.active)
            if not (tickets := [ticket for ticket in tickets if ticket.active]):
                return
            if timeout is not None and time.monotonic() - started >= timeout:
                first = tickets[0]
                raise EdalignError(f"run {first.run.id} is still {first.status}, and goes on")
            if shows_progress and console.has_status_line():
                console.show_status(_describe(tickets))
            time.sleep(_POLL_SECONDS)
            with suppress(StoreBusyError):
                queue.refresh()
    except KeyboardInterrupt as error:
        error.add_note("the runs go on; `edalign runs cancel` stops them")
        raise
    finally:
        console.clear_status()


def _describe(tickets: list["Ticket"]) -> str:
    shown = next((ticket for ticket in tickets if ticket.status == RUNNING), tickets[0])
    state = status_line(shown.progress, shown.seconds_left) if shown.progress else shown.status
    others = f"  ({len(tickets) - 1} more)" if len(tickets) > 1 else ""
    return f"run {shown.run.id}: {state}{others}"


def _ending(run: Run) -> str:
    remark = run.error or (run.headline if run.status == DONE else "")
    return f"run {run.id} {run.status}" + (f": {remark}" if remark else "")


@command(
    run_ids=_RUNS,
    timeout=Option(float, None, "Stop waiting after this long.", least=0, metavar="SECONDS"),
    db=DB,
)
def wait(run_ids: list[int] | None, timeout: float | None, db: str | None) -> None:
    """Wait until runs have ended. The exit status is 0 only if all of them are done."""
    queue, tickets = _find(run_ids, db)
    runs = list(_as_they_end(queue, tickets, shows_progress=False, timeout=timeout))
    if unfinished := [run for run in runs if run.status != DONE or run.error]:
        raise EdalignError("; ".join(map(_ending, unfinished)))
    for run in runs:
        check_complete(run)


@command(run_ids=_RUNS, db=DB)
def watch(run_ids: list[int] | None, db: str | None) -> None:
    """Show the progress of runs, and a line as each ends. Ctrl-C leaves them running."""
    queue, tickets = _find(run_ids, db)
    for run in _as_they_end(queue, tickets, shows_progress=True):
        for notice in run.notices:
            console.say(notice)
        print(escape_controls(_ending(run)), flush=True)


@command(
    run_ids=_RUNS._replace(help="Numbers of runs."),
    all=Option(bool, False, "Cancel every run in the queue."),
    db=DB,
)
def cancel(run_ids: list[int] | None, all: bool, db: str | None) -> None:
    """Cancel runs that are queued or running in the background, and wait until they stop."""
    if bool(run_ids) == all:
        raise OptionError("give either the numbers of runs or --all")
    queue, tickets = _find(run_ids, db)
    for ticket in reversed(tickets):  # The last goes first, so that none is started meanwhile.
        if ticket.active:
            queue.cancel(ticket)
        else:
            console.warn(f"run {ticket.run.id} had ended already: it is {ticket.status}")
    stopping = [ticket for ticket in tickets if ticket.active]
    runs = list(_as_they_end(queue, stopping, shows_progress=False))
    if tickets:
        console.say(f"cancelled {plural(sum(run.status == CANCELLED for run in runs), 'run')}")
