"""What a covering returns, and how it reads as text.

Coordinates are 0-based and half-open, but the text counts from 1 and includes both ends.
"""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, field, replace
from functools import cached_property
from heapq import nlargest
from typing import Self

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import running_total
from edalign.core.fields import Data, JsonFields, Key
from edalign.core.records.record import Origin, Record
from edalign.text import align_columns, escape_controls, percent, plural

_COORDINATES = ("target_start", "target_end", "source_record", "source_start")
SEGMENT_ROW = np.dtype([(name, "<i4") for name in _COORDINATES] + [("reverse", "?")])

Curve = tuple[tuple[int, float], ...]
Shares = NDArray[np.float64]

_ORIGIN = ("contig", "start", "length")

_MOST_LINES = 50
"""A longer table is cut to its longest rows."""
_MAP_WIDTH = 72
_BAR_WIDTH = 20
_LEGEND = "> direct   < reverse   : less than half covered   . not covered"


@dataclass(frozen=True)
class Segment(JsonFields):
    """A part of the target and where it occurs in record `source_record` of the source.

    Source coordinates are on the forward strand, also when `strand` is `-`. Across the origin of
    a circular target, `target_end` passes the target's length.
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

    @classmethod
    def from_row(cls, row: tuple[int, ...], sources: Sequence[tuple[str, int]]) -> "Segment":
        start, end, record, source_start, reverse = row
        source_name, source_end = sources[record][0], source_start + end - start
        # Keyword arguments would take a tenth longer, for each segment of a genome.
        return cls(start, end, source_name, source_start, source_end, "+-"[reverse], record)


@dataclass(frozen=True)
class Iterations:
    """The steps of BpMatch: after an uncovered letter, after a segment, and in its inner loop."""

    case1: int
    case2: int
    inner: int


@dataclass(frozen=True)
class CoverageStats(JsonFields):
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


@dataclass(frozen=True)
class SweepPoint(JsonFields):
    """The covering at one length, with its count of segments. Only `bpgraph` has iterations."""

    min_length: int
    covered: int
    coverage: float
    segments: int
    iterations: Iterations | None


def _origin_data(coverage: "Coverage") -> Data | None:
    origin = coverage.target_origin
    return {name: getattr(origin, name) for name in _ORIGIN} if origin else None


@dataclass(frozen=True)
class Coverage(JsonFields):
    """The covering of one target record. Coordinates are 0-based and half-open."""

    KIND = "coverage"
    KEYS = (
        "target_name", "target_length", "min_length", "chance_length", "method", "alphabet",
        "strand", "covered", "coverage", "circular", Key("target_origin", _origin_data),
        "longest_common", "segments", "gaps", "sweep", "stats",
    )  # fmt: skip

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
    circular: bool = False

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
        """The start and end of each uncovered stretch. On a circle, one may cross the origin."""
        table = self.split_at_origin().table
        starts = np.append(0, table["target_end"])
        ends = np.append(table["target_start"], self.target_length)
        real = starts < ends
        if self.circular and len(table) and real[0] and real[-1]:
            real[0], ends[-1] = False, ends[-1] + ends[0]
        return tuple(zip(starts[real].tolist(), ends[real].tolist(), strict=True))

    @cached_property
    def covered(self) -> int:
        table = self.table
        return count_covered(table["target_start"], table["target_end"], self.target_length)

    @property
    def coverage(self) -> float:
        """The covered share of the target, from 0 to 1."""
        return self.covered / self.target_length if self.target_length else 0.0

    @property
    def by_chance(self) -> bool:
        """Whether `min_length` is so short that the coverage says nothing about homology."""
        return self.min_length <= self.chance_length

    def split_at_origin(self) -> "Coverage":
        """Return the covering as on a line, where a segment across the origin is two."""
        crosses = self.table["target_end"] > self.target_length
        if not crosses.any():
            return replace(self, circular=False) if self.circular else self
        firsts, seconds = self.table.copy(), self.table[crosses]
        before = self.target_length - seconds["target_start"]
        after = seconds["target_end"] - self.target_length
        firsts["target_end"][crosses] = self.target_length
        firsts["source_start"][crosses] += np.where(seconds["reverse"], after, 0)
        seconds["target_start"], seconds["target_end"] = 0, after
        seconds["source_start"] += np.where(seconds["reverse"], 0, before)
        return replace(self, circular=False, packed=seconds.tobytes() + firsts.tobytes())

    def line_from(self, offset: int) -> NDArray[np.void]:
        """Return the table of `split_at_origin`, for a target that is drawn from `offset` on."""
        table = self.split_at_origin().table.copy()
        table["target_start"] += offset
        table["target_end"] += offset
        return table

    def last_letter(self, end: int) -> int:
        """Return the position, from 1, of the letter before `end`, which may pass the origin."""
        return end - self.target_length if end > self.target_length else end

    @classmethod
    def from_dict(cls, data: Data, source: Sequence[Record]) -> Self:
        """Rebuild a result from `to_dict` and the records of the source."""
        sources = tuple((record.name, len(record)) for record in source)
        return cls.of_sources(data, sources, tuple(record.origin for record in source))

    @classmethod
    def of_sources(
        cls, data: Data, sources: Sequence[tuple[str, int]], origins: Sequence[Origin | None]
    ) -> Self:
        """Do as `from_dict` does, with a `sources` and `source_origins` that are at hand."""
        rows = [
            (*(segment[name] for name in _COORDINATES), segment["strand"] == "-")
            for segment in data["segments"]
        ]
        packed = np.array(rows, SEGMENT_ROW).tobytes()
        return super().from_dict(data, sources=sources, source_origins=origins, packed=packed)

    def strand_shares(
        self, width: int, start: int = 0, end: int | None = None
    ) -> tuple[Shares, Shares]:
        """Cut `start:end` of the target into `width` columns, and return what each strand covers.

        Where two segments overlap the earlier counts, so a column's two shares add up to at most 1.
        """
        edges = np.linspace(start, self.target_length if end is None else end, width + 1)
        table = self.split_at_origin().table
        ends = table["target_end"]
        starts = np.maximum(table["target_start"], np.append(0, ends[:-1]))
        shares = []
        for chosen in (~table["reverse"], table["reverse"]):
            # The covered letters before a position grow along each segment, and are level between.
            corners = np.column_stack((starts[chosen], ends[chosen])).ravel()
            totals = running_total((ends - starts)[chosen]).repeat(2)[1:-1]
            before = np.interp(edges, corners, totals) if len(corners) else np.zeros(width + 1)
            shares.append(np.diff(before) / np.maximum(np.diff(edges), 1e-9))
        return shares[0], shares[1]

    def __str__(self) -> str:
        """Return a summary, a map of the target, and the sweep or else the segments and gaps."""
        parts = [list(summary_lines([self], self.target_name, self.stats, describe_longest(self)))]
        if self.target_length:
            parts.append(_target_map(self))
        if self.sweep:
            parts.append(sweep_table(self.sweep, self.chance_length))
        else:
            parts += [_segments(self), _gaps(self)]
        return "\n\n".join("\n".join(lines) for lines in parts if lines)


def count_covered(starts: NDArray[np.int32], ends: NDArray[np.int32], size: int) -> int:
    """Return the size of the union of intervals whose starts and ends both ascend.

    On a circle of `size` letters, the last may overlap the first.
    """
    following = np.append(starts[1:], starts[:1].astype(np.int64) + size)
    return int((np.minimum(ends, following) - starts).sum())


def _target_map(coverage: Coverage) -> list[str]:
    """Return a line of marks, and under it the first and last position and the legend."""
    width = min(_MAP_WIDTH, coverage.target_length)
    marks = "".join(map(_mark, *coverage.strand_shares(width)))
    return [marks, "1" + f" {coverage.target_length:,}".rjust(width - 1), _LEGEND]


def _mark(direct: float, reverse: float) -> str:
    if direct + reverse < 0.5:
        return ":" if direct + reverse > 1e-9 else "."
    return ">" if direct >= reverse else "<"


def summary_lines(
    targets: Sequence[Coverage], name: str, stats: CoverageStats, longest: str
) -> Iterator[str]:
    """Sum up the coverings of one target or more, which have the same source and options."""
    first, sources = targets[0], targets[0].sources
    source = escape_controls(sources[0][0]) if len(sources) == 1 else plural(len(sources), "record")
    strands = "both strands" if first.strand == "both" else "direct only"
    size, covered = sum(one.target_length for one in targets), sum(one.covered for one in targets)
    yield f"Source:    {source}, {plural(sum(size for _, size in sources), 'letter')}"
    shape = ", circular" if first.circular else ""
    yield f"Target:    {escape_controls(name)}, {plural(size, 'letter')}{shape}"
    yield f"Covered:   {covered:,}/{size:,} ({percent(covered / max(size, 1))})"
    yield (
        f"Segments:  {sum(one.segment_count for one in targets):,} of length {first.min_length:,} "
        f"or more ({first.alphabet}, {strands}, method {first.method})"
    )
    yield f"Longest:   {longest}"
    if stats.iterations:
        yield (
            f"BpGraph:   {stats.nodes:,} nodes, {stats.direct_arcs:,} direct and "
            f"{stats.lateral_arcs:,} lateral arcs, {stats.cursors_left:,} cursors left"
        )
        yield "Steps:     {:,} in case 1, {:,} in case 2, {:,} in its inner loop".format(
            *astuple(stats.iterations)
        )


def describe_longest(coverage: Coverage, target: str = "target") -> str:
    if (common := coverage.longest_common) is None:
        return "no common substring"
    source = escape_controls(common.source_name) if len(coverage.sources) > 1 else "source"
    return (
        f"common substring of {common.length:,}: {target} {common.target_start + 1:,}-"
        f"{coverage.last_letter(common.target_end):,}, {source} {common.source_start + 1:,}-"
        f"{common.source_end:,} ({common.strand})"
    )


def _segments(coverage: Coverage) -> list[str]:
    table = coverage.table
    shown = longest_rows((table["target_end"] - table["target_start"]).tolist())
    segments = [Segment.from_row(row, coverage.sources) for row in table[shown].tolist()]
    rows = [
        (s.target_start + 1, coverage.last_letter(s.target_end), s.length, s.strand, s.source_name,
         s.source_start + 1, s.source_end)
        for s in segments
    ]  # fmt: skip
    header = ("Start", "End", "Length", "Strand", "Source", "From", "To")
    return titled_table("Segments", len(table), "--format tsv", header, rows)


def _gaps(coverage: Coverage) -> list[str]:
    shown = longest_rows([end - start for start, end in coverage.gaps])
    gaps = (coverage.gaps[index] for index in shown)
    rows = [(start + 1, coverage.last_letter(end), end - start) for start, end in gaps]
    return titled_table(
        "Gaps", len(coverage.gaps), "--format json", ("Start", "End", "Length"), rows
    )


def longest_rows(lengths: list[int]) -> list[int]:
    return sorted(nlargest(_MOST_LINES, range(len(lengths)), key=lengths.__getitem__))


def titled_table(
    title: str, total: int, remedy: str, header: tuple[str, ...], rows: Sequence[Sequence[object]]
) -> list[str]:
    if len(rows) < total:
        title += f" (the {len(rows)} longest of {total:,}; {remedy} has them all)"
    return [title, *align_columns(header, rows)] if rows else []


def sweep_table(sweep: Sequence[SweepPoint], chance_length: float) -> list[str]:
    header = ["Length", "Covered", "Share", "", "Segments"]
    if sweep[0].iterations:
        header += ["Case 1", "Case 2", "Inner"]
    rows = [
        (point.min_length, point.covered, percent(point.coverage).rjust(6),
         "#" * round(_BAR_WIDTH * point.coverage), point.segments,
         *(astuple(point.iterations) if point.iterations else ()))
        for point in sweep
    ]  # fmt: skip
    note = f"Sweep (up to length {chance_length:.1f}, chance covers nearly everything)"
    return [note, *align_columns(header, rows)]
