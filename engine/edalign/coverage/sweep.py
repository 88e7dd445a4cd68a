"""How a covering changes with the minimum length."""

from dataclasses import dataclass, replace
from typing import Any

from edalign.coverage.stats import Iterations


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
        iterations = data["iterations"] and Iterations(**data["iterations"])
        return replace(cls(**data), iterations=iterations)
