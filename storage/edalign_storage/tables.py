"""The tables, which are private to this package, and how a `Run` is kept in them.

Any change to a table needs a migration.
"""

import time
from collections.abc import Mapping
from dataclasses import asdict, fields
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import JSON, MetaData
from sqlmodel import Field, SQLModel

from edalign_storage.metrics import Metrics
from edalign_storage.owners import is_alive
from edalign_storage.runs import KILLED, RUNNING, Run, RunSummary

REVISION = "3"
"""The newest migration. Knowing it here saves importing Alembic to find nothing to do."""

SUMMARY_FIELDS = tuple(field.name for field in fields(RunSummary))
_COLUMNS = (*SUMMARY_FIELDS, "fingerprint")


class Base(SQLModel):
    metadata = MetaData()


class RunTable(Base, table=True):
    """A run: `RunSummary` in columns, to filter and sort by, and the rest of `Run` as JSON."""

    __tablename__ = "run"
    # The number of a deleted run is never given to another.
    __table_args__ = ({"sqlite_autoincrement": True},)

    id: int | None = Field(default=None, primary_key=True)
    created: float
    kind: str
    status: str
    label: str
    note: str
    inputs: str
    method: str
    headline: str
    row_count: int
    seconds: float | None
    nodes: int | None
    peak_bytes: int | None
    fingerprint: str
    owner: str
    """The host and the process of a run that is still going, as `this_process` gives them."""
    heartbeat: float
    """When the run was last written."""
    details: dict[str, Any] = Field(sa_type=JSON)


class PageTable(Base, table=True):
    """Consecutive rows of a run, from row `first` on, as `pack_page` gives them."""

    __tablename__ = "page"

    run_id: int = Field(primary_key=True, foreign_key="run.id", ondelete="CASCADE")
    first: int = Field(primary_key=True)
    count: int
    data: bytes


class BlockTable(Base, table=True):
    """One long record or many short ones, compressed, and kept once however often they are used."""

    __tablename__ = "block"

    digest: str = Field(primary_key=True)
    count: int
    data: bytes


class InputTable(Base, table=True):
    """The bundle that holds the records of a run's input, from record `first` on."""

    __tablename__ = "input"

    run_id: int = Field(primary_key=True, foreign_key="run.id", ondelete="CASCADE")
    role: str = Field(primary_key=True)
    first: int = Field(primary_key=True)
    digest: str = Field(foreign_key="block.digest", index=True)


class QueueTable(Base, table=True):
    """A run that waits for the worker, or that the worker has not finished with."""

    __tablename__ = "queue"

    place: int | None = Field(default=None, primary_key=True)
    run_id: int = Field(foreign_key="run.id", ondelete="CASCADE", unique=True)
    request: dict[str, Any] = Field(sa_type=JSON)
    attempts: int = 0
    """How often it was claimed."""
    cancelled: bool = False
    progress: dict[str, Any] = Field(default_factory=dict, sa_type=JSON)
    owner: str
    """The process that is adding it or has claimed it, if any."""
    heartbeat: float


class WorkerTable(Base, table=True):
    """The one process that works through the queue."""

    __tablename__ = "worker"

    owner: str = Field(primary_key=True)
    heartbeat: float


class SavedSequenceTable(Base, table=True):
    """Sequences that were loaded into the app, and the digests of their bundles."""

    __tablename__ = "shelf"
    __table_args__ = ({"sqlite_autoincrement": True},)

    id: int | None = Field(default=None, primary_key=True)
    name: str
    origin: str
    record_count: int
    letters: int
    groups: int
    alphabet: str
    digests: list[str] = Field(sa_type=JSON)


def storable(text: str) -> str:
    """Spell out bytes of a file name or an argument that are not UTF-8, which SQLite refuses."""
    return text.encode(errors="backslashreplace").decode()


def to_time(timestamp: float) -> datetime:
    return datetime.fromtimestamp(timestamp, UTC)


def to_columns(run: Run, owner: str) -> dict[str, Any]:
    """Return the values of the columns, as the process `owner` writes them now."""
    details = asdict(run)
    columns = {name: details.pop(name) for name in _COLUMNS}
    columns |= {name: storable(text) for name, text in columns.items() if isinstance(text, str)}
    return columns | {
        "created": run.created.timestamp(),
        "owner": owner if run.status == RUNNING else "",
        "heartbeat": time.time(),
        "details": details,
    }


def with_details(columns: dict[str, Any], details: Mapping[str, Any]) -> Run:
    run = Run(**columns, **details)
    run.figures = [Metrics(**values) for values in details["figures"]]
    return run


def to_run(stored: RunTable) -> Run:
    run = with_details({name: getattr(stored, name) for name in _COLUMNS}, stored.details)
    run.created = to_time(stored.created)
    if run.status == RUNNING and not is_alive(stored.owner, stored.heartbeat):
        run.status = KILLED
    return run
