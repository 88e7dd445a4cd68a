"""The survivor tree as plain values, for drawing."""

from dataclasses import dataclass

DRAWN_METHODS = ("matrix", "pruned", "compact", "branching", "bitpacked")
MOST_DRAWN_CELLS = 4096
MOST_DRAWN_ROWS = 256


@dataclass(frozen=True)
class TreeNode:
    """A cell and the move that led into it. With affine gaps a cell may have several nodes."""

    row: int
    column: int
    move: str
    """`I` from the left, `M` along the diagonal, `D` from above, or empty at a root."""
    parent: int | None
    """A place in the snapshot's nodes. A local alignment has a root wherever a path starts."""
    leaf: bool
    """Whether a path may still go on or end here."""


@dataclass(frozen=True)
class TreeSnapshot:
    """The live nodes after `row`, each after its parent, and that row's scores."""

    row: int
    scores: tuple[int | float, ...]
    nodes: tuple[TreeNode, ...]
    best: int | None
    """The place in `nodes` of the best end so far; in the last snapshot, the alignment's end."""


@dataclass(frozen=True)
class TreeGrowth:
    """One snapshot a row, from row 0. Row r has the letter `target[r - 1]`.

    The alternatives of a group follow one another down the rows, except that a DNA group of
    single bases is one row, with their IUPAC code.
    """

    method: str
    query: str
    target: str
    alternatives: tuple[int | None, ...]
    """For each letter of `target`, its alternative in its group, or None if it is solid."""
    snapshots: tuple[TreeSnapshot, ...]
