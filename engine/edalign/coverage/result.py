"""What a covering returns."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edalign.coverage.stats import CoverageStats
from edalign.coverage.sweep import SweepPoint
from edalign.sequences.origin import Origin
from edalign.sequences.record import Record

SEGMENT_ROW = np.dtype(
    [(name, "<i4") for name in ("target_start", "target_end", "source_record", "source_start")]
    + [("reverse", "?")]
)


@dataclass(frozen=True)
class Segment:
    """A part of the target and a place where it occurs in record `source_record` of the source.

    Source coordinates are on the forward strand, also when `strand` is `-`.
    """

    target_start: int
    target_end: int
    source_name: str
    source_start: int
    source_end: int
    strand: str
    source_record: int = 0

    @property
    def length(self) -> int:
        return self.target_end - self.target_start

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))

    @classmethod
    def from_row(cls, row: tuple[int, ...], sources: Sequence[tuple[str, int]]) -> "Segment":
        start, end, record, place, reverse = row
        name = sources[record][0]
        return cls(start, end, name, place, place + end - start, "+-"[reverse], record)


@dataclass(frozen=True)
class Coverage:
    """The covering of one target record. Coordinates are 0-based and half-open."""

    target_name: str
    target_length: int
    sources: tuple[tuple[str, int], ...] = field(repr=False)
    """The name and length of each source record."""
    min_length: int
    chance_length: float
    """log_d(n): at or below it, chance alone covers nearly everything."""
    method: str
    alphabet: str
    strand: str
    longest_common: Segment | None
    """The longest common substring on the strands that count, even if under `min_length`."""
    packed: bytes = field(repr=False)
    """The bytes of `table`. A genome has too many segments to make an object of each unasked."""
    stats: CoverageStats = field(compare=False, repr=False)
    sweep: tuple[SweepPoint, ...] = field(default=(), repr=False)
    """The coverings at the other lengths that were asked for, shortest first."""
    target_origin: Origin | None = field(default=None, repr=False)
    """Where the target lies in its record, if it is a region. Coordinates count from the region."""
    source_origins: tuple[Origin | None, ...] = field(default=(), repr=False)

    @property
    def table(self) -> NDArray[np.void]:
        """The segments in target order, as a read-only array of `SEGMENT_ROW`."""
        return np.frombuffer(self.packed, SEGMENT_ROW)

    @cached_property
    def segments(self) -> tuple[Segment, ...]:
        return tuple(Segment.from_row(row, self.sources) for row in self.table.tolist())

    @property
    def segment_count(self) -> int:
        return len(self.table)

    @cached_property
    def gaps(self) -> tuple[tuple[int, int], ...]:
        """The start and end of each uncovered stretch."""
        starts = np.append(0, self.table["target_end"])
        ends = np.append(self.table["target_start"], self.target_length)
        real = starts < ends
        return tuple(zip(starts[real].tolist(), ends[real].tolist(), strict=True))

    @cached_property
    def covered(self) -> int:
        return count_covered(self.table["target_start"], self.table["target_end"])

    @property
    def coverage(self) -> float:
        """The covered share of the target, from 0 to 1."""
        return self.covered / self.target_length if self.target_length else 0.0

    @property
    def by_chance(self) -> bool:
        """Whether `min_length` is so short that the coverage says nothing about kinship."""
        return self.min_length <= self.chance_length

    def to_dict(self) -> dict[str, Any]:
        """Return the result as `--format json` shows it."""
        origin = self.target_origin
        return {
            "kind": "coverage",
            **{name: getattr(self, name) for name in (*_PLAIN, "covered", "coverage")},
            "target_origin": origin and {name: getattr(origin, name) for name in _ORIGIN},
            "longest_common": self.longest_common and self.longest_common.to_dict(),
            "segments": [segment.to_dict() for segment in self.segments],
            "gaps": [list(gap) for gap in self.gaps],
            "sweep": [asdict(point) for point in self.sweep],
            "stats": self.stats.to_dict(),
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any], source: Sequence[Record]) -> "Coverage":
        """Rebuild a result from `to_dict` and the records of the source."""
        rows = [
            (*(segment[name] for name in _COORDINATES), segment["strand"] == "-")
            for segment in data["segments"]
        ]
        return cls(
            **{name: data[name] for name in _PLAIN},
            sources=tuple((record.name, len(record)) for record in source),
            longest_common=data["longest_common"] and Segment(**data["longest_common"]),
            packed=np.array(rows, SEGMENT_ROW).tobytes(),
            stats=CoverageStats.from_dict(data["stats"]),
            sweep=tuple(map(SweepPoint.from_dict, data["sweep"])),
            target_origin=data["target_origin"] and Origin(**data["target_origin"]),
            source_origins=tuple(record.origin for record in source),
        )

    def __str__(self) -> str:
        from edalign.coverage.text import format_coverage

        return format_coverage(self)


_COORDINATES = ("target_start", "target_end", "source_record", "source_start")
_ORIGIN = ("contig", "start", "length")
_PLAIN = (
    "target_name", "target_length", "min_length", "chance_length", "method", "alphabet", "strand",
)  # fmt: skip


def count_covered(starts: NDArray[np.int32], ends: NDArray[np.int32]) -> int:
    """Return the size of the union of intervals whose starts and ends both ascend."""
    overlaps = np.maximum(ends[:-1] - starts[1:], 0)
    return int((ends - starts).sum() - overlaps.sum())
