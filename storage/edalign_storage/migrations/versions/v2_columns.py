"""Pages of rows and blocks of records may be columns.

No table changes, and all that format 1 holds is read as it is. The new number makes release 1.0.0,
which cannot read columns, ask for an upgrade.
"""

revision = "2"
down_revision = "1"


def upgrade() -> None:
    pass
