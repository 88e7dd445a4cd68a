"""Runs as callers see them: plain objects that need no database."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from math import inf
from typing import Any, NamedTuple

from edalign_storage.metrics import Metrics

QUEUED, RUNNING, DONE, FAILED, CANCELLED, KILLED = STATUSES = (
    "queued", "running", "done", "failed", "cancelled", "killed",
)  # fmt: skip
ACTIVE = QUEUED, RUNNING


@dataclass
class RunSummary:
    """What a list of runs shows. A run that could not be saved has no `id`."""

    id: int | None
    created: datetime
    kind: str
    status: str = RUNNING
    label: str = ""
    note: str = ""
    inputs: str = ""
    method: str = ""
    headline: str = ""
    row_count: int = 0
    seconds: float | None = None
    nodes: int | None = None
    peak_bytes: int | None = None


@dataclass
class Run(RunSummary):
    """All of a run but its records and its rows, which may be large."""

    parameters: dict[str, Any] = field(default_factory=dict)
    command: str = ""
    origins: dict[str, dict[str, Any]] = field(default_factory=dict)
    """For each input, in the order of the command's arguments: where it came from."""
    fingerprint: str = ""
    """A column of format 1 that is no longer read."""
    figures: list[Metrics] = field(default_factory=list)
    summary: dict[str, Any] = field(default_factory=dict)
    outputs: dict[str, str] | None = None
    """Set once the run has outgrown its room: by format, the texts that are kept, packed."""
    failed_rows: int = 0
    skipped_records: int = 0
    notices: list[str] = field(default_factory=list)
    error: str = ""
    version: str = ""
    cpu: str = ""


class Bundle(NamedTuple):
    """Some records of an input, packed together and named by the hash of their content."""

    digest: str
    size: int
    data: bytes


class StoredRow(NamedTuple):
    """One result of a run as JSON, and the index of its record in each input; or why it failed."""

    data: dict[str, Any]
    sources: tuple[int, ...] = ()
    error: str | None = None

    @property
    def size(self) -> int:
        return 1


class StoredColumns(NamedTuple):
    """Many results of a run as columns: arrays of numbers, and lists of JSON values."""

    shared: dict[str, Any]
    """What all of them have in common."""
    columns: dict[str, Any]

    @property
    def size(self) -> int:
        return len(next(iter(self.columns.values())))


Stored = StoredRow | StoredColumns


def slice_rows(parts: Iterable[Stored], offset: int, limit: int | None) -> Iterator[Stored]:
    """Yield `limit` rows from `offset` on, cutting columns where that is needed."""
    stop = inf if limit is None else offset + limit
    for part in parts if stop > offset else ():
        if isinstance(part, StoredColumns) and (offset > 0 or stop < part.size):
            cut = slice(max(offset, 0), int(min(stop, part.size)))
            if offset < part.size:
                yield part._replace(columns={name: one[cut] for name, one in part.columns.items()})
        elif offset <= 0:
            yield part
        offset, stop = offset - part.size, stop - part.size
        if stop <= 0:
            return
