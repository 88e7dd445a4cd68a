"""List, show, compare, rerun, label, export and delete the runs in the history."""

import sys
from dataclasses import replace
from typing import Annotated

import typer

from edalign.errors import OptionError, check_choice
from edalign.output import open_output
from edalign.text import plural
from edalign_storage.runs import DONE, SORT_KEYS, STATUSES
from edalign_tui.cli import console
from edalign_tui.cli.options import (
    OUTPUT,
    Common,
    Db,
    Output,
    Scheduler,
    choice,
    format_option,
    open_store,
    option,
)
from edalign_tui.cli.running import run_job
from edalign_tui.jobs.export import export_runs
from edalign_tui.jobs.kinds import KINDS, load_kind
from edalign_tui.jobs.outcome import Outcome, stored_job
from edalign_tui.jobs.resuming import check_resumable, whole_job
from edalign_tui.reports.comparison import compare_runs
from edalign_tui.reports.listing import list_runs, write_description
from edalign_tui.reports.tables import TABLE_FORMATS, write_table

RunId = Annotated[int, typer.Argument(metavar="RUN", help="A number from `edalign runs list`.")]
RunIds = Annotated[
    list[int], typer.Argument(metavar="RUN...", help="Numbers from `edalign runs list`.")
]
TableFormat = Annotated[str, format_option(TABLE_FORMATS)]
RunFormat = Annotated[
    str,
    option(
        *("--format", "-f"),
        help="text, json, or any other format of the run's own command.",
        panel=OUTPUT,
        metavar="NAME",
    ),
]


def list_(
    kind: Annotated[str | None, choice("--kind", KINDS, "Only runs of this command.")] = None,
    status: Annotated[str | None, choice("--status", STATUSES, "Only runs in this state.")] = None,
    label: Annotated[str | None, option("--label", help="Only runs with this label.")] = None,
    text: Annotated[
        str | None,
        option(
            "--filter", help="Only runs with these words in their label, note, names or result."
        ),
    ] = None,
    sort: Annotated[str, choice("--sort", SORT_KEYS, "The order, greatest first.")] = "id",
    reverse: Annotated[bool, option("--reverse", help="Least first.")] = False,
    limit: Annotated[
        int | None, option("--limit", "-n", help="At most N runs.", min=1, max=10**9, metavar="N")
    ] = None,
    format: TableFormat = "text",
    output: Output = None,
    db: Db = None,
) -> None:
    """List runs, newest first."""
    found = open_store(db).runs(
        kind=kind, status=status, label=label, text=text, sort=sort, descending=not reverse,
        limit=limit,
    )  # fmt: skip
    if not found:
        filtered = any(value is not None for value in (kind, status, label, text))
        console.say("no run matches" if filtered else "no runs yet; try `edalign align ACGT AGT`")
    table = list_runs(found)
    with open_output(output) as out:
        if found or format != "text":
            write_table(table.without_empty_columns() if format == "text" else table, format, out)


def show(
    run_id: RunId,
    format: RunFormat = "text",
    offset: Annotated[
        int, option("--offset", help="Skip N results of a batch.", min=0, max=10**15, metavar="N")
    ] = 0,
    limit: Annotated[
        int | None,
        option("--limit", "-n", help="At most N results.", min=0, max=10**15, metavar="N"),
    ] = None,
    output: Output = None,
    db: Db = None,
) -> None:
    """Show a run: what was asked, how it went, and its results."""
    outcome = Outcome.load(open_store(db), run_id)
    run = outcome.run
    check_choice("format", format, outcome.formats)
    with open_output(output) as out:
        if format == "text" or (format == "json" and not run.row_count):
            write_description(run, format, out)
        elif run.status != DONE:
            console.warn(f"run {run.id} is {run.status}, so its results are not complete")
        if outcome.has_results(offset, limit):
            out.write("\n" if format == "text" else "")
            outcome.write(format, out, offset, limit)


def compare(
    run_ids: RunIds, format: TableFormat = "text", output: Output = None, db: Db = None
) -> None:
    """Put runs side by side: nodes, memory, recomputation and time."""
    table = compare_runs(map(open_store(db).run, run_ids))
    with open_output(output) as out:
        write_table(table, format, out)


def rerun(
    run_id: RunId,
    *,
    method: Annotated[
        str | None, option("--method", help="Use another method.", metavar="NAME")
    ] = None,
    threads: Annotated[
        int | None, option("--threads", "-t", help="Use this many cores.", min=1, metavar="N")
    ] = None,
    max_memory: Annotated[
        str | None, option("--max-memory", help="Use another memory budget.", metavar="SIZE")
    ] = None,
    scheduler: Scheduler = None,
    resume: Annotated[
        bool, option("--resume", help="Go on with a stopped batch, and not start a new run.")
    ] = False,
    format: RunFormat = "text",
    common: Common,
) -> None:
    """Run it again from the stored sequences and options."""
    store = open_store(common.db)
    run = store.run(run_id)
    kind = load_kind(run.kind)
    check_choice("format", format, kind.formats)
    asked = {"method": method, "threads": threads, "max_memory": max_memory, "scheduler": scheduler}
    changes = {name: value for name, value in asked.items() if value is not None}
    for name in changes.keys() - kind.defaults.keys():
        raise OptionError(f"a run of {run.kind} has no --{name.replace('_', '-')}; leave it out")
    if resume:
        check_resumable(run)
        if method not in (None, run.parameters.get("method")):
            raise OptionError("a resumed run keeps its method; leave out --method or --resume")
    job = whole_job(stored_job(store, run), console.warn)
    run_job(replace(job, parameters=job.parameters | changes), format, common, resume and run)


def label(
    run_id: RunId,
    text: Annotated[
        str | None, typer.Argument(metavar="LABEL", help="The new label; '' removes it.")
    ] = None,
    note: Annotated[str | None, option("--note", help="A longer note; '' removes it.")] = None,
    db: Db = None,
) -> None:
    """Give a run a label, a note or both."""
    if text is None and note is None:
        raise OptionError("give a label, or --note TEXT, or both")
    open_store(db).annotate(run_id, text, note)


def export(
    run_ids: Annotated[
        list[int] | None,
        typer.Argument(metavar="RUN...", help="Numbers from `edalign runs list`; by default all."),
    ] = None,
    format: Annotated[
        str,
        option(
            *("--format", "-f"),
            help="A format of the runs' own command gives their results. Any other of "
            f"{', '.join(TABLE_FORMATS)} gives a line of figures for each.",
            panel=OUTPUT,
            metavar="NAME",
        ),
    ] = "text",
    output: Output = None,
    db: Db = None,
) -> None:
    """Write the results of runs as their command would, or their figures as a table."""
    store = open_store(db)
    chosen = run_ids or [run.id or 0 for run in store.runs(status=DONE, descending=False)]
    with open_output(output) as out:
        export_runs(store, chosen, format, out, console.warn)


def delete(
    run_ids: RunIds,
    yes: Annotated[bool, option("--yes", "-y", help="Do not ask first.")] = False,
    db: Db = None,
) -> None:
    """Delete runs, and the sequences that only they use. Asks first on a terminal."""
    store = open_store(db)
    what = plural(len({store.run(run_id).id for run_id in run_ids}), "run")
    asks = not yes and sys.stdin and sys.stdin.isatty()
    if asks and not typer.confirm(f"Delete {what} for good?", err=True):
        console.say("nothing was deleted")
        return
    store.delete(run_ids)
    console.say(f"deleted {what}")


runs = (list_, show, compare, rerun, label, export, delete)
