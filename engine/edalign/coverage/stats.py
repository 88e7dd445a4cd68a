"""The work behind a covering."""

from dataclasses import asdict, dataclass
from typing import Any

Curve = tuple[tuple[int, float], ...]

_CURVES = ("cursor_curve", "arc_curve")


@dataclass(frozen=True)
class Iterations:
    """The steps of BpMatch: after an uncovered letter, after a segment, and in its inner loop."""

    case1: int
    case2: int
    inner: int


@dataclass(frozen=True)
class CoverageStats:
    """Only `bpgraph` counts nodes, arcs, cursors and iterations.

    Nodes, arcs and cursors are those of the source's own graph, not of its reverse complement's.
    `seconds` includes the part of the index that this call had to build.
    """

    nodes: int | None = None
    direct_arcs: int | None = None
    lateral_arcs: int | None = None
    cursors_left: int | None = None
    peak_cursors: int | None = None
    iterations: Iterations | None = None
    peak_bytes: int = 0
    seconds: float = 0.0
    compile_seconds: float = 0.0
    cursor_curve: Curve = ()
    """Samples of the letters read and the cursors then alive."""
    arc_curve: Curve = ()
    """For each run of nodes, its first node and the mean of the lateral arcs that leave one."""

    def to_dict(self) -> dict[str, Any]:
        curves = {name: [list(sample) for sample in getattr(self, name)] for name in _CURVES}
        return vars(self) | curves | {"iterations": self.iterations and asdict(self.iterations)}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "CoverageStats":
        curves = {name: tuple(map(tuple, data[name])) for name in _CURVES}
        iterations = data["iterations"] and Iterations(**data["iterations"])
        values: dict[str, Any] = data | curves | {"iterations": iterations}
        return cls(**values)
