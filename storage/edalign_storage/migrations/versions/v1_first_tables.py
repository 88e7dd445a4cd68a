"""Runs with their inputs and rows, and the shelf."""

from typing import Any

from alembic import op
from sqlalchemy import JSON, Column, Float, ForeignKey, Integer, LargeBinary, String

revision = "1"
down_revision = None


def _required(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names]


def _run_id() -> Column[int]:
    return Column("run_id", Integer, ForeignKey("run.id", ondelete="CASCADE"), primary_key=True)


def upgrade() -> None:
    op.create_table(
        "run",
        Column("id", Integer, primary_key=True),
        *_required(Float, "created", "heartbeat"),
        *_required(String, "kind", "status", "label", "note", "inputs", "method", "headline"),
        *_required(Integer, "row_count"),
        Column("seconds", Float),
        Column("nodes", Integer),
        Column("peak_bytes", Integer),
        *_required(String, "fingerprint", "owner"),
        *_required(JSON, "details"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "page",
        _run_id(),
        Column("first", Integer, primary_key=True),
        *_required(Integer, "count"),
        *_required(LargeBinary, "data"),
    )
    op.create_table(
        "block",
        Column("digest", String, primary_key=True),
        *_required(Integer, "count"),
        *_required(LargeBinary, "data"),
    )
    op.create_table(
        "input",
        _run_id(),
        Column("role", String, primary_key=True),
        Column("first", Integer, primary_key=True),
        Column("digest", String, ForeignKey("block.digest"), nullable=False, index=True),
    )
    op.create_table(
        "shelf",
        Column("id", Integer, primary_key=True),
        *_required(String, "name", "origin", "alphabet"),
        *_required(Integer, "record_count", "letters", "groups"),
        *_required(JSON, "digests"),
        sqlite_autoincrement=True,
    )
