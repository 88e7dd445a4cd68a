"""Doing a stored run again, from its start or from where it stopped."""

import json
from dataclasses import replace
from hashlib import sha256
from typing import TYPE_CHECKING

from edalign.errors import InputError, OptionError
from edalign.sequences.notices import Notify
from edalign_storage.packing import pack_record
from edalign_storage.runs import DONE, RUNNING, Run
from edalign_tui.jobs.inputs import reopen_input
from edalign_tui.jobs.job import Input, Job
from edalign_tui.jobs.kinds import load_kind
from edalign_tui.jobs.outcome import stored_job

if TYPE_CHECKING:
    from edalign_storage.store import Store

# These change how fast the results come, and nothing in them.
_RESOURCES = ("threads", "scheduler", "max_memory")


def fingerprint(job: Job) -> str:
    """Hash the parameters and the first record of each input. The others are checked later."""
    kind = load_kind(job.kind)
    parameters = kind.defaults | job.parameters | dict.fromkeys(_RESOURCES)
    if not kind.can_resume(parameters):
        return ""
    digest = sha256(json.dumps([job.kind, parameters], sort_keys=True).encode())
    for given in job.inputs.values():
        digest.update(b"".join(map(pack_record, given.records[:1])))
    return digest.hexdigest()[:32]


def find_stopped(store: "Store", job: Job) -> tuple[Job, Run | None]:
    """Return the latest stopped run of this very job, if any, and the job that continues it."""
    if not (mark := fingerprint(job)):
        raise OptionError(f"a run of {job.kind} with these options cannot be resumed")
    for summary in store.runs(fingerprint=mark):
        if summary.id and summary.status not in (DONE, RUNNING):
            run = store.run(summary.id)
            stored = stored_job(store, run).inputs
            if all(_starts_alike(stored[role], job.inputs[role]) for role in stored):
                inputs = {role: _continued(role, stored[role], job.inputs[role]) for role in stored}
                return replace(job, inputs=inputs), run
    return job, None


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
    if run.status in (DONE, RUNNING):
        raise OptionError(f"run {run.id} is {run.status}; only a stopped run can be resumed")
    if not run.fingerprint:
        raise OptionError(f"run {run.id} is not one that can be resumed; rerun it from the start")


def _starts_alike(stored: Input, fresh: Input) -> bool:
    if fresh.count is not None and fresh.count < len(stored.records):
        return False
    return all(old == new for old, new in zip(stored.records, fresh.records, strict=False))


def _continued(role: str, stored: Input, fresh: Input) -> Input:
    """Return `fresh` as the stored records and then the others, once they are seen to agree."""
    records = iter(replace(fresh))
    same = all(old == next(records, None) for old in stored.records)
    if not same or (not stored.partial and next(records, None) is not None):
        raise InputError(f"the {role} has changed since the run stopped; start a new run")
    fresh.records, fresh.rest = stored.records, records if stored.partial else None
    return fresh
