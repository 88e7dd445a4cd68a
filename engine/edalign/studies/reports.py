"""What comparing the methods and reproducing the thesis's table return."""

from dataclasses import asdict, dataclass
from typing import Any

from edalign.alignment.result import Alignment
from edalign.sequences.record import Record

THESIS, STAND_IN = "thesis", "stand-in"


@dataclass(frozen=True)
class Comparison:
    """One pair under every method. The alignments have been checked to be the same."""

    alignments: tuple[Alignment, ...]
    refusals: tuple[tuple[str, str], ...] = ()
    """Each method that could not take the pair, and its reason."""

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": "comparison",
            "score": self.alignments[0].score,
            "alignments": [alignment.to_dict() for alignment in self.alignments],
            "refusals": dict(self.refusals),
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any], query: Record, target: Record) -> "Comparison":
        alignments = tuple(Alignment.from_dict(one, query, target) for one in data["alignments"])
        return cls(alignments, tuple(data["refusals"].items()))


@dataclass(frozen=True)
class ReproducedRow:
    """A method's figures beside the published one, if there is one."""

    method: str
    word_bits: int | None
    published: int | None
    nodes: int
    matches: bool | None
    """None where no figure was published for these sequences."""
    reason: str
    """Why the two differ; empty if they do not."""
    peak_nodes: int
    peak_bytes: int
    cells_recomputed: int
    seconds: float
    row_peak: int | None = None
    """The most nodes at the end of any row, with stripes one row high."""
    author_row_peak: int | None = None
    """The same in the author's program."""


@dataclass(frozen=True)
class Reproduction:
    """Table 5.1 of the thesis, measured on its own sequences or on a stand-in."""

    data: str
    """`thesis` or `stand-in`."""
    rows: tuple[ReproducedRow, ...]
    """The table's six methods."""
    swapped: tuple[ReproducedRow, ...]
    word_sizes: tuple[ReproducedRow, ...]
    similar: tuple[ReproducedRow, ...]
    """The six methods on a seeded pair of similar sequences, whose trees differ."""
    score: int | float
    columns: int
    """The length of the alignment with its overhangs."""
    waypoints: tuple[tuple[int, int], ...]
    """The column and row of each node on the path of `branching`."""
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        sections = {name: [asdict(row) for row in getattr(self, name)] for name in SECTIONS}
        lists = {"waypoints": [list(point) for point in self.waypoints], "notes": list(self.notes)}
        return {"kind": "reproduction", **vars(self), **sections, **lists}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Reproduction":
        values: dict[str, Any] = {name: data[name] for name in ("data", "score", "columns")}
        values |= {name: tuple(ReproducedRow(**row) for row in data[name]) for name in SECTIONS}
        waypoints = tuple(map(tuple, data["waypoints"]))
        return cls(**values, waypoints=waypoints, notes=tuple(data["notes"]))


SECTIONS = {
    "rows": "Table 5.1",
    "swapped": "Query and target swapped",
    "word_sizes": "Word sizes",
    "similar": "A seeded similar pair",
}
"""The fields of a `Reproduction` that hold rows, with their titles."""
