"""Pages hold the paths of alignments as numbers, and no longer as text. No table changes.

The pages of format 2 are read as they are. The new number makes release 1.1.0 ask for an upgrade.
"""

revision = "3"
down_revision = "2"


def upgrade() -> None:
    pass
