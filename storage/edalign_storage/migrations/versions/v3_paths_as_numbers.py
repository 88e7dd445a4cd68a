"""Pages hold paths as numbers, and a record its variants as columns. No table changes.

What format 2 holds is read as it is. The new number makes release 1.1.0 ask for an upgrade.
"""

revision = "3"
down_revision = "2"


def upgrade() -> None:
    pass
