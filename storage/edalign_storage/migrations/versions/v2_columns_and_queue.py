"""The queue and its worker. Also, pages of rows and blocks of records may be columns.

All that format 1 holds is read as it is. The new number makes release 1.0.0, which cannot read
columns, ask for an upgrade.
"""

from alembic import op
from sqlalchemy import JSON, Boolean, Column, Float, ForeignKey, Integer, String

revision = "2"
down_revision = "1"


def upgrade() -> None:
    op.create_table(
        "queue",
        Column("place", Integer, primary_key=True),
        Column(
            "run_id", Integer, ForeignKey("run.id", ondelete="CASCADE"), nullable=False, unique=True
        ),
        Column("request", JSON, nullable=False),
        Column("attempts", Integer, nullable=False),
        Column("cancelled", Boolean, nullable=False),
        Column("progress", JSON, nullable=False),
        Column("owner", String, nullable=False),
        Column("heartbeat", Float, nullable=False),
    )
    op.create_table(
        "worker",
        Column("owner", String, primary_key=True),
        Column("heartbeat", Float, nullable=False),
    )
