"""Doing a stored run again, from its start or from where it stopped."""

from dataclasses import replace
from typing import TYPE_CHECKING

from edalign import InputError, OptionError
from edalign.interface import Notify
from edalign_storage.runs import ACTIVE, DONE, Run
from edalign_tui.jobs.inputs import reopen_input
from edalign_tui.jobs.job import Input, Job, Parameters
from edalign_tui.jobs.kind import Kind, can_resume
from edalign_tui.jobs.kinds import EXPERIMENT, command_line, load_kind
from edalign_tui.jobs.kinds.experiment.design import Design, Varied
from edalign_tui.jobs.outcome import stored_job

if TYPE_CHECKING:
    from edalign_storage.store import Store

_COMPARED_AT_ONCE = 4096


def find_stopped(store: "Store", job: Job) -> tuple[Job, Run | None]:
    """Return the latest stopped run of this very job, if any, and the job that continues it."""
    kind = load_kind(job.kind)
    if not can_resume(kind, job.parameters):
        raise OptionError(f"a run of {job.kind} with these options cannot be resumed")
    for summary in store.runs(kind=job.kind):
        if not summary.id or summary.status in (DONE, *ACTIVE):
            continue
        run = store.run(summary.id)
        if _deciding(kind, run.parameters) != _deciding(kind, job.parameters):
            continue
        stored = stored_job(store, run).inputs
        if all(_starts_alike(stored[role], job.inputs[role]) for role in stored):
            inputs = {role: _continued(role, stored[role], job.inputs[role]) for role in stored}
            return replace(job, inputs=inputs), run
    return job, None


def _deciding(kind: Kind, parameters: Parameters) -> Parameters:
    """Return the parameters that decide the results.

    A run from before an option was added counts as having its default.
    """
    resources = {name for name, option in kind.options.items() if not option.changes_results}
    complete = kind.defaults | parameters
    return {name: value for name, value in complete.items() if name not in resources}


def whole_job(job: Job, notify: Notify) -> Job:
    """Complete a stored job: a file that its run did not read to the end is opened again."""
    inputs = dict(job.inputs)
    for role, stored in job.inputs.items():
        if not stored.partial:
            continue
        if stored.source is None:
            raise OptionError(
                f"the run stopped before it had read all of its {role}, which cannot be opened "
                "again; give its command again, with --resume"
            )
        inputs[role] = _continued(role, stored, reopen_input(stored.source, notify))
        inputs[role].argument = stored.argument
    return replace(job, inputs=inputs)


def check_resumable(run: Run) -> None:
    if run.status in (DONE, *ACTIVE):
        raise OptionError(f"run {run.id} is {run.status}; only a stopped run can be resumed")
    if not can_resume(load_kind(run.kind), run.parameters):
        raise OptionError(f"run {run.id} is not one that can be resumed; rerun it from the start")


def extend_experiment(
    store: "Store", run_id: int, more: Varied, repeat: int | None, notify: Notify
) -> tuple[Job, Run]:
    """Return an experiment with further values or repeats, and the stored run that it continues."""
    run = store.run(run_id)
    if run.kind != EXPERIMENT:
        raise OptionError(f"run {run_id} is a run of {run.kind}, and not an experiment")
    if run.status in ACTIVE:
        raise OptionError(f"run {run_id} is {run.status}; extend it once it has ended")
    job = whole_job(stored_job(store, run), notify)
    design = Design(**job.parameters).extended(more, repeat)
    if len(design.trials()) == run.row_count:
        raise OptionError(f"run {run_id} has all of that; give it further values or more repeats")
    job = replace(job, parameters=design.to_parameters())
    return job, replace(run, parameters=job.parameters, command=command_line(job))


def _starts_alike(stored: Input, fresh: Input) -> bool:
    if not stored.records or (fresh.count is not None and fresh.count < len(stored.records)):
        return False
    return all(old == new for old, new in zip(stored.records, fresh.records, strict=False))


def _continued(role: str, stored: Input, fresh: Input) -> Input:
    """Return `fresh` as the stored records and then the others, once they are seen to agree."""
    old, new = stored.queue(), replace(fresh).queue()
    same = True
    while same and (some := old.take(_COMPARED_AT_ONCE)):
        same = some.has_records_of(new.take(len(some)))
    if not same or (not stored.partial and new.take(1)):
        raise InputError(f"the {role} has changed since the run stopped; start a new run")
    fresh.records, fresh.rest = stored.records, new if stored.partial else None
    return fresh
