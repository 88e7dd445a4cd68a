"""The coverings of several target records as one result, such as that of a draft genome."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from edalign.core.fields import as_data
from edalign.core.records.record import Record
from edalign.tasks.cover.result import (
    Coverage,
    CoverageStats,
    Iterations,
    SweepPoint,
    describe_longest,
    longest_rows,
    summary_lines,
    sweep_table,
    titled_table,
)
from edalign.text import escape_controls, percent, plural

TOTAL = "total"
"""What stands for the target's name in the output."""

_OF_EACH_TARGET = (
    "target_name", "target_length", "covered", "coverage", "target_origin", "longest_common",
    "gaps",
)  # fmt: skip


@dataclass(frozen=True)
class TotalCoverage:
    """The sum of the coverings of a target's records. No segment spans two of them."""

    targets: tuple[Coverage, ...] = field(repr=False)
    """The covering of each record. The sweep and the statistics are only of the whole."""
    stats: CoverageStats = field(compare=False, repr=False)
    sweep: tuple[SweepPoint, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, coverages: Iterable[Coverage]) -> "TotalCoverage":
        """Add up one or more coverings that have the same source and options."""
        targets = list(coverages)
        each, length = [one.stats for one in targets], sum(one.target_length for one in targets)
        stats = replace(
            each[0],
            iterations=_all_iterations(each),
            peak_bytes=max(one.peak_bytes for one in each),
            seconds=sum(one.seconds for one in each),
            compile_seconds=sum(one.compile_seconds for one in each),
        )
        at_each_length = zip(*(one.sweep for one in targets), strict=True)
        sweep = tuple(_total_point(points, length) for points in at_each_length)
        bare = (replace(one, stats=CoverageStats(), sweep=()) for one in targets)
        return cls(tuple(bare), stats, sweep)

    @property
    def name(self) -> str:
        """The number of records, or the name of an only one."""
        count = len(self.targets)
        return plural(count, "record") if count > 1 else self.targets[0].target_name

    @property
    def min_length(self) -> int:
        return self.targets[0].min_length

    @cached_property
    def target_length(self) -> int:
        return sum(one.target_length for one in self.targets)

    @cached_property
    def covered(self) -> int:
        return sum(one.covered for one in self.targets)

    @property
    def coverage(self) -> float:
        """The covered share of all records together, from 0 to 1."""
        return self.covered / max(self.target_length, 1)

    @cached_property
    def segment_count(self) -> int:
        return sum(one.segment_count for one in self.targets)

    @cached_property
    def offsets(self) -> list[int]:
        """Where each record starts when they lie end to end."""
        return np.cumsum([0, *(one.target_length for one in self.targets[:-1])]).tolist()

    def end_to_end(self) -> Coverage:
        """Return the records as one line, to be drawn."""
        tables = map(Coverage.line_from, self.targets, self.offsets)
        return replace(
            self.targets[0],
            target_name=self.name,
            target_length=self.target_length,
            target_origin=None,
            circular=False,
            longest_common=None,
            packed=b"".join(table.tobytes() for table in tables),
            stats=self.stats,
            sweep=self.sweep,
        )

    @cached_property
    def longest_record(self) -> int:
        """The first record that has the longest common substring."""
        lengths = [one.longest_common.length if one.longest_common else 0 for one in self.targets]
        return lengths.index(max(lengths))

    def to_dict(self) -> dict[str, Any]:
        """Return the keys of a covering, in which each place names its record, and `targets`."""
        each = [one.to_dict() for one in self.targets]
        places = [
            {"target_name": one.target_name, "target_record": index}
            for index, one in enumerate(self.targets)
        ]
        longest = each[self.longest_record]["longest_common"]
        return {name: value for name, value in each[0].items() if name != "gaps"} | {
            "target_name": TOTAL,
            **{name: getattr(self, name) for name in ("target_length", "covered", "coverage")},
            "target_origin": None,
            "longest_common": longest and places[self.longest_record] | longest,
            "segments": [
                place | segment
                for place, data in zip(places, each, strict=True)
                for segment in data["segments"]
            ],
            "targets": [{name: data[name] for name in _OF_EACH_TARGET} for data in each],
            "sweep": as_data(self.sweep),
            "stats": self.stats.to_dict(),
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any], source: Sequence[Record]) -> "TotalCoverage":
        """Rebuild a result from `to_dict` and the records of the source."""
        segments: list[list[dict[str, Any]]] = [[] for _ in data["targets"]]
        for segment in data["segments"]:
            segments[segment["target_record"]].append(segment)
        whole = Coverage.from_dict(data | {"segments": [], "longest_common": None}, source)
        shared: dict[str, Any] = data | {"stats": {}, "sweep": []}
        targets = (
            Coverage.of_sources(
                shared | one | {"segments": own}, whole.sources, whole.source_origins
            )
            for one, own in zip(data["targets"], segments, strict=True)
        )
        return cls(tuple(targets), whole.stats, whole.sweep)

    def __str__(self) -> str:
        """Return a summary, and the sweep or else a line for each record."""
        longest = self.targets[self.longest_record]
        common = describe_longest(longest, escape_controls(longest.target_name))
        summary = summary_lines(self.targets, self.name, self.stats, common)
        table = sweep_table(self.sweep, longest.chance_length) if self.sweep else self._records()
        return "\n".join([*summary, "", *table])

    def _records(self) -> list[str]:
        shown = longest_rows([one.target_length for one in self.targets])
        rows = [
            (one.target_name, one.target_length, one.covered, percent(one.coverage).rjust(6),
             one.segment_count)
            for one in map(self.targets.__getitem__, shown)
        ]  # fmt: skip
        header = ("Target", "Letters", "Covered", "Share", "Segments")
        return titled_table("Records", len(self.targets), "--format tsv", header, rows)


def _total_point(points: Sequence[SweepPoint], length: int) -> SweepPoint:
    covered, segments = sum(one.covered for one in points), sum(one.segments for one in points)
    share = covered / max(length, 1)
    return SweepPoint(points[0].min_length, covered, share, segments, _all_iterations(points))


def _all_iterations(parts: Sequence[CoverageStats | SweepPoint]) -> Iterations | None:
    counts = [astuple(part.iterations) for part in parts if part.iterations]
    return Iterations(*map(sum, zip(*counts, strict=True))) if counts else None
