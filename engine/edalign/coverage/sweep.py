"""How a covering changes with the minimum length."""

from dataclasses import asdict, dataclass, field
from typing import Any

from edalign.coverage.stats import CoverageStats, Iterations

_PLAIN = ("target_name", "target_length", "chance_length", "method", "alphabet", "strand")


@dataclass(frozen=True)
class SweepPoint:
    """The covering at one length, with its count of segments. Only `bpgraph` has iterations."""

    min_length: int
    covered: int
    coverage: float
    segments: int
    iterations: Iterations | None

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "SweepPoint":
        return cls(**data | {"iterations": data["iterations"] and Iterations(**data["iterations"])})


@dataclass(frozen=True)
class Sweep:
    """The coverings of one target record at several lengths, shortest first."""

    target_name: str
    target_length: int
    chance_length: float
    """log_d(n): at or below it, chance alone covers nearly everything."""
    method: str
    alphabet: str
    strand: str
    points: tuple[SweepPoint, ...]
    stats: CoverageStats = field(compare=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the result as `--format json` shows it."""
        return {
            "kind": "sweep",
            **{name: getattr(self, name) for name in _PLAIN},
            "points": [asdict(point) for point in self.points],
            "stats": self.stats.to_dict(),
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Sweep":
        return cls(
            **{name: data[name] for name in _PLAIN},
            points=tuple(map(SweepPoint.from_dict, data["points"])),
            stats=CoverageStats.from_dict(data["stats"]),
        )

    def __str__(self) -> str:
        from edalign.coverage.text import format_sweep

        return format_sweep(self)
