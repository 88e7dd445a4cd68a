"""A covering as text for people. Positions count from 1, and both ends are included."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple
from heapq import nlargest

from edalign.coverage.picture import LEGEND, draw_target
from edalign.coverage.result import Coverage, Segment
from edalign.text import align_columns, escape_controls, percent, plural

MOST_LINES = 50
"""A longer table is cut to its longest rows."""

_WIDTH = 72
_BAR = 20


def format_coverage(coverage: Coverage) -> str:
    """Return a summary, a picture, and the sweep or else the segments and gaps."""
    parts = [list(_summary(coverage))]
    if coverage.target_length:
        parts.append([*draw_target(coverage, _WIDTH), LEGEND])
    parts += [_sweep(coverage)] if coverage.sweep else [_segments(coverage), _gaps(coverage)]
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _summary(coverage: Coverage) -> Iterator[str]:
    sources, stats = coverage.sources, coverage.stats
    source = escape_controls(sources[0][0]) if len(sources) == 1 else plural(len(sources), "record")
    strands = "both strands" if coverage.strand == "both" else "direct only"
    yield f"Source:    {source}, {plural(sum(size for _, size in sources), 'letter')}"
    target = escape_controls(coverage.target_name)
    yield f"Target:    {target}, {plural(coverage.target_length, 'letter')}"
    share = percent(coverage.coverage)
    yield f"Covered:   {coverage.covered:,}/{coverage.target_length:,} ({share})"
    yield (
        f"Segments:  {coverage.segment_count:,} of length {coverage.min_length:,} or more "
        f"({coverage.alphabet}, {strands}, method {coverage.method})"
    )
    yield f"Longest:   {_longest(coverage.longest_common, len(sources) > 1)}"
    if stats.iterations:
        yield (
            f"BpGraph:   {stats.nodes:,} nodes, {stats.direct_arcs:,} direct and "
            f"{stats.lateral_arcs:,} lateral arcs, {stats.cursors_left:,} cursors left"
        )
        yield "Steps:     {:,} in case 1, {:,} in case 2, {:,} in its inner loop".format(
            *astuple(stats.iterations)
        )


def _longest(common: Segment | None, with_name: bool) -> str:
    if common is None:
        return "no common substring"
    source = escape_controls(common.source_name) if with_name else "source"
    return (
        f"common substring of {common.length:,}: target {common.target_start + 1:,}-"
        f"{common.target_end:,}, {source} {common.source_start + 1:,}-{common.source_end:,} "
        f"({common.strand})"
    )


def _segments(coverage: Coverage) -> list[str]:
    table = coverage.table
    shown = _longest_rows((table["target_end"] - table["target_start"]).tolist())
    segments = [Segment.from_row(row, coverage.sources) for row in table[shown].tolist()]
    rows = [
        (s.target_start + 1, s.target_end, s.length, s.strand, s.source_name, s.source_start + 1,
         s.source_end)
        for s in segments
    ]  # fmt: skip
    header = ("Start", "End", "Length", "Strand", "Source", "From", "To")
    return _titled("Segments", len(table), "--format tsv", header, rows)


def _gaps(coverage: Coverage) -> list[str]:
    shown = _longest_rows([end - start for start, end in coverage.gaps])
    rows = [(start + 1, end, end - start) for start, end in (coverage.gaps[i] for i in shown)]
    return _titled("Gaps", len(coverage.gaps), "--format json", ("Start", "End", "Length"), rows)


def _longest_rows(lengths: list[int]) -> list[int]:
    return sorted(nlargest(MOST_LINES, range(len(lengths)), key=lengths.__getitem__))


def _titled(
    title: str, total: int, remedy: str, header: tuple[str, ...], rows: Sequence[Sequence[object]]
) -> list[str]:
    if len(rows) < total:
        title += f" (the {len(rows)} longest of {total:,}; {remedy} has them all)"
    return [title, *align_columns(header, rows)] if rows else []


def _sweep(coverage: Coverage) -> list[str]:
    header = ["Length", "Covered", "Share", "", "Segments"]
    if coverage.sweep[0].iterations:
        header += ["Case 1", "Case 2", "Inner"]
    rows = [
        (point.min_length, point.covered, percent(point.coverage).rjust(6),
         "#" * round(_BAR * point.coverage), point.segments,
         *(astuple(point.iterations) if point.iterations else ()))
        for point in coverage.sweep
    ]  # fmt: skip
    note = f"Sweep (up to length {coverage.chance_length:.1f}, chance covers nearly everything)"
    return [note, *align_columns(header, rows)]
