"""The tables, private to this package. Any change here needs a migration."""

from typing import Any

from sqlalchemy import JSON, MetaData
from sqlmodel import Field, SQLModel

REVISION = "1"
"""The newest migration. Knowing it here saves importing Alembic to find nothing to do."""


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
    heartbeat: float
    details: dict[str, Any] = Field(sa_type=JSON)


class PageTable(Base, table=True):
    """Consecutive rows of a run, from row `first` on, as compressed JSON."""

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
    """The block that holds the records of a run's input, from record `first` on."""

    __tablename__ = "input"

    run_id: int = Field(primary_key=True, foreign_key="run.id", ondelete="CASCADE")
    role: str = Field(primary_key=True)
    first: int = Field(primary_key=True)
    digest: str = Field(foreign_key="block.digest", index=True)


class SavedSequenceTable(Base, table=True):
    """Sequences that were loaded into the app, and the digests of their blocks."""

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
