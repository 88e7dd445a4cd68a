"""List, show, compare, rerun, label, export, delete, follow and cancel the runs in the history."""

import sys
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import typer

from edalign import OptionError
from edalign.interface import MAX_MEMORY, THREADS, Option, check_choice, open_output, plural
from edalign_storage.errors import StoreError
from edalign_storage.runs import DONE, QUEUED, STATUSES
from edalign_tui.cli import console
from edalign_tui.cli.following import cancel, wait, watch
from edalign_tui.cli.parser import DB, OUTPUT_FILE, Argument, command, format_option
from edalign_tui.cli.plotting import PLOT, check_plot, choose_plot, show_charts
from edalign_tui.cli.running import RUN_OPTIONS, open_store, run_job
from edalign_tui.jobs.context import SCHEDULER
from edalign_tui.jobs.job import flag_of
from edalign_tui.jobs.kinds import KINDS, load_kind
from edalign_tui.jobs.kinds.experiment.design import SETTINGS
from edalign_tui.jobs.outcome import Outcome, export_runs, stored_job
from edalign_tui.jobs.resuming import check_resumable, whole_job
from edalign_tui.jobs.run_list import RunList
from edalign_tui.reports.listing import SUMMARY_KEYS, for_people, write_description
from edalign_tui.reports.tables import TABLE_FORMATS, write_table

if TYPE_CHECKING:
    from edalign_storage.store import Store

_RUN = Argument("RUN", "A number from `edalign runs list`.", int)
_RUNS = Argument("RUN...", "Numbers from `edalign runs list`.", list[int])
_RUN_FORMAT = format_option(help="text, json, or any other format of the run's own command.")
_FILES = {"output": OUTPUT_FILE, "db": DB}
_FILTER = Option(
    str,
    None,
    "Only runs with these words in their label, note, names or result, that meet these conditions "
    "on any column or option, such as 'mismatch=-3 score>100'.",
)
_CHANGES = {
    "method": Option(str, None, "Use another method.", metavar="NAME"),
    "threads": replace(THREADS, default=None, unset="as before"),
    "max_memory": replace(MAX_MEMORY, default=None, unset="as before"),
    "scheduler": SCHEDULER,
}


@command(
    kind=Option(str, None, "Only runs of this command.", KINDS),
    status=Option(str, None, "Only runs in this state.", STATUSES),
    label=Option(str, None, "Only runs with this label."),
    filter=_FILTER,
    sort=Option(
        str,
        "id",
        "The column or the option to sort by, greatest first.",
        suggestions=("id", *SUMMARY_KEYS),
        metavar="NAME",
    ),
    reverse=Option(bool, False, "Least first."),
    limit=Option(int, None, "At most N runs.", least=1, most=10**9, short="-n"),
    format=format_option(TABLE_FORMATS),
    **_FILES,
)
def list_(
    filter: str | None,
    sort: str,
    reverse: bool,
    limit: int | None,
    format: str,
    output: str | None,
    db: str | None,
    **only: str | None,
) -> None:
    """List runs, newest first."""
    newest = limit if (filter, sort, reverse) == (None, "id", False) else None
    every = RunList.of(open_store(db).whole_runs(**only, limit=newest))
    listed = RunList(every.filtered(filter or "").sorted(sort, not reverse).items[:limit])
    found = listed.runs
    if any(run.status == QUEUED for run in found):
        from edalign_tui.jobs.queue import ensure_worker

        with suppress(StoreError):  # A history that is read-only can still be listed.
            ensure_worker(open_store(db))
    if not found:
        filtered = any(value is not None for value in [*only.values(), filter])
        console.say("no run matches" if filtered else "no runs yet; try `edalign align ACGT AGT`")
    table = listed.table()
    with open_output(output) as out:
        if found or format != "text":
            write_table(for_people(table) if format == "text" else table, format, out)


@command(
    run_id=_RUN,
    format=_RUN_FORMAT,
    offset=Option(int, 0, "Skip N results of a batch.", least=0, most=10**15),
    limit=Option(int, None, "At most N results.", least=0, most=10**15, short="-n"),
    plot=PLOT,
    draw=replace(SETTINGS["draw"], unset="as before", group=PLOT.group),
    **_FILES,
)
def show(
    run_id: int,
    format: str,
    offset: int,
    limit: int | None,
    plot: str | None,
    draw: str | None,
    output: str | None,
    db: str | None,
) -> None:
    """Show a run: what was asked, how it went, and its results."""
    outcome = Outcome.load(open_store(db), run_id)
    run = outcome.run
    check_choice("format", format, outcome.formats)
    shown = choose_plot(run.kind, plot, format, output)
    if draw is not None:
        if "draw" not in outcome.job.parameters:
            raise OptionError(f"--draw is for an experiment, and run {run.id} is not one")
        outcome.job.parameters["draw"] = draw
    with open_output(output) as out:
        if format == "text" or (format == "json" and not run.row_count):
            write_description(run, format, out)
        elif run.status != DONE:
            console.warn(f"run {run.id} is {run.status}, so its results are not complete")
        if outcome.has_results(offset, limit):
            out.write("\n" if format == "text" else "")
            outcome.write(format, out, offset, limit)
    if shown and ((charts := outcome.charts(offset)) or plot):
        show_charts(charts, shown)


def _chosen(store: "Store", run_ids: list[int] | None, filter: str | None) -> RunList:
    """Return those that pass the filter, of the given runs or else of all finished ones."""
    runs = map(store.run, run_ids) if run_ids else store.whole_runs(status=DONE, descending=False)
    chosen = RunList.of(runs).filtered(filter or "")
    if filter and not chosen.items:
        raise OptionError(f"no finished run matches {filter!r}; see `edalign runs list`")
    return chosen


@command(
    run_ids=_RUNS._replace(required=False),
    filter=_FILTER,
    format=format_option(TABLE_FORMATS),
    plot=PLOT,
    **_FILES,
)
def compare(
    run_ids: list[int] | None,
    filter: str | None,
    format: str,
    plot: str | None,
    output: str | None,
    db: str | None,
) -> None:
    """Put runs side by side: the options that differ, nodes, memory, recomputation and time."""
    if not (run_ids or filter):
        raise OptionError("give the numbers of the runs to compare, or --filter")
    check_plot(plot, format, output)
    chosen = _chosen(open_store(db), run_ids, filter)
    with open_output(output) as out:
        write_table(chosen.comparison(), format, out)
    if plot:
        show_charts(chosen.charts(), plot)


@command(
    run_id=_RUN,
    **_CHANGES,
    resume=Option(bool, False, "Go on with a stopped batch, and not start a new run."),
    format=_RUN_FORMAT,
    plot=PLOT,
    **RUN_OPTIONS,
)
def rerun(run_id: int, resume: bool, format: str, **values: Any) -> None:
    """Run it again from the stored sequences and options."""
    store = open_store(values["db"])
    run = store.run(run_id)
    kind = load_kind(run.kind)
    check_choice("format", format, kind.formats)
    changes = {name: value for name in _CHANGES if (value := values.pop(name)) is not None}
    for name, value in changes.items():
        if name not in kind.options:
            raise OptionError(f"a run of {run.kind} has no {flag_of(name)}; leave it out")
        kind.options[name].check(name, value)
    if resume:
        check_resumable(run)
        if changes.get("method") not in (None, run.parameters.get("method")):
            raise OptionError("a resumed run keeps its method; leave out --method or --resume")
    job = whole_job(stored_job(store, run), console.warn)
    run_job(replace(job, parameters=job.parameters | changes), format, resume and run, **values)


@command(
    run_id=_RUN,
    text=Argument("LABEL", "The new label; '' removes it.", required=False),
    note=Option(str, None, "A longer note; '' removes it."),
    db=DB,
)
def label(run_id: int, text: str | None, note: str | None, db: str | None) -> None:
    """Give a run a label, a note or both."""
    if text is None and note is None:
        raise OptionError("give a label, or --note TEXT, or both")
    open_store(db).annotate(run_id, text, note)


@command(
    run_ids=_RUNS._replace(help=f"{_RUNS.help} By default all.", required=False),
    filter=_FILTER,
    format=format_option(
        help="A format of the runs' own command gives their results. Any other of "
        f"{', '.join(TABLE_FORMATS)} gives a line of metrics for each."
    ),
    **_FILES,
)
def export(
    run_ids: list[int] | None, filter: str | None, format: str, output: str | None, db: str | None
) -> None:
    """Write the results of runs as their command would, or their metrics as a table."""
    store = open_store(db)
    chosen = [run.id or 0 for run in _chosen(store, run_ids, filter).runs]
    with open_output(output) as out:
        export_runs(store, chosen, format, out, console.warn)


@command(run_ids=_RUNS, yes=Option(bool, False, "Do not ask first.", short="-y"), db=DB)
def delete(run_ids: list[int], yes: bool, db: str | None) -> None:
    """Delete runs, and the sequences that only they use. Asks first on a terminal."""
    store = open_store(db)
    what = plural(len({store.run(run_id).id for run_id in run_ids}), "run")
    asks = not yes and sys.stdin and sys.stdin.isatty()
    if asks and not typer.confirm(f"Delete {what} for good?", err=True):
        console.say("nothing was deleted")
        return
    store.delete(run_ids)
    console.say(f"deleted {what}")


VERBS = {
    verb.run.__name__.strip("_"): verb
    for verb in (list_, show, compare, rerun, label, export, delete, wait, watch, cancel)
}
