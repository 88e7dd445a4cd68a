"""The metrics by which results of any kind are compared."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from operator import add
from typing import Any

# How each of a result's statistics combines over a batch.
_STATISTICS: dict[str, Callable[[Any, Any], Any]] = {
    "nodes": max,
    "peak_nodes": max,
    "peak_bytes": max,
    "cells": add,
    "cells_recomputed": add,
    "comparisons": add,
    "seconds": add,
}
_TOTALS = {
    "results": add,
    "covered": add,
    "segments": add,
    "hits": add,
    "trees": add,
    **_STATISTICS,
}


@dataclass
class Metrics:
    """What one method did for one result, or for a batch. None stands for "does not apply"."""

    method: str
    results: int = 1
    score: float | None = None
    covered: int | None = None
    segments: int | None = None
    hits: int | None = None
    nodes: int | None = None
    peak_nodes: int | None = None
    peak_bytes: int | None = None
    cells: int | None = None
    cells_recomputed: int | None = None
    comparisons: int | None = None
    seconds: float | None = None
    trees: int | None = None
    """How many trees a search for the most parsimonious one has visited."""
    curve: list[list[int]] = field(default_factory=list)
    """Samples of row and live nodes."""

    @classmethod
    def of(cls, data: dict[str, Any]) -> "Metrics":
        """Pick the metrics out of any result's `to_dict()`."""
        stats = data.get("stats", {})
        return cls(
            data.get("method", ""),
            score=data.get("score"),
            covered=data.get("covered"),
            segments=_count(data.get("segments")),
            hits=_count(data.get("hits")),
            curve=stats.get("node_curve", []),
            **{name: stats.get(name) for name in _STATISTICS},
        )

    def include(self, other: "Metrics") -> None:
        """Add a further result of a batch: work adds up, and memory counts at its largest."""
        self.score, self.curve = None, []
        totals, more = vars(self), vars(other)
        for name, combine in _TOTALS.items():
            if (value := more[name]) is not None:
                totals[name] = value if totals[name] is None else combine(totals[name], value)

    @property
    def share(self) -> float | None:
        """Nodes as a share of the cells of the matrix."""
        if self.nodes is None or not self.cells or self.results > 1:
            return None
        return self.nodes / self.cells


def add_up(totals: dict[str, Metrics], further: Iterable[Metrics], times: int = 1) -> None:
    """Count each of `further` in the total of its method. It stands for `times` results."""
    for metrics in further:
        metrics.results *= times
        if totals.setdefault(metrics.method, metrics) is not metrics:
            totals[metrics.method].include(metrics)


def _count(things: list[Any] | int | None) -> int | None:
    return len(things) if isinstance(things, list) else things
