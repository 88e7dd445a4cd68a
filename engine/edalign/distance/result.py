"""What an all-against-all comparison returns."""

from dataclasses import asdict, dataclass, field
from typing import Any

Matrix = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class DistanceStats:
    """`seconds` is the sum over all pairs, and `peak_bytes` the most that one of them took."""

    pairs: int
    peak_bytes: int = 0
    seconds: float = 0.0
    compile_seconds: float = 0.0


@dataclass(frozen=True)
class Distances:
    """A symmetric matrix in the order of `names`, and the tree that `tree` built from it."""

    names: tuple[str, ...]
    measure: str
    matrix: Matrix = field(repr=False)
    tree: str
    newick: str | None = field(repr=False)
    """None when no tree was asked for."""
    alphabet: str
    min_length: int | None
    """The minimum length of a segment, when the measure is `coverage`."""
    stats: DistanceStats = field(compare=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the result as `--format json` shows it."""
        lists = {"names": list(self.names), "matrix": [list(row) for row in self.matrix]}
        return {"kind": "distances", **vars(self), **lists, "stats": asdict(self.stats)}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Distances":
        plain = ("measure", "tree", "newick", "alphabet", "min_length")
        return cls(
            **{name: data[name] for name in plain},
            names=tuple(data["names"]),
            matrix=tuple(map(tuple, data["matrix"])),
            stats=DistanceStats(**data["stats"]),
        )

    def __str__(self) -> str:
        from edalign.distance.writers import format_text

        return format_text(self)
