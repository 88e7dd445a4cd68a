"""The output formats of coverings. Coordinates are 0-based and half-open, except in text."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple
from itertools import chain

import numpy as np

from edalign.core.columns.ragged import Ragged
from edalign.core.columns.texts import Texts, joined_text
from edalign.core.hits import gathered
from edalign.core.paths import EQUAL, KIND_BITS
from edalign.core.records.record import Origin, Record
from edalign.io.output import JSON_LINES, OutputFormat
from edalign.io.write.plain import BedRow, bed_format, text_format
from edalign.tasks.cover.result import Coverage, SweepPoint
from edalign.tasks.cover.total import TOTAL, TotalCoverage
from edalign.text import escape_controls, tsv_line

_SEGMENT_COLUMNS = (
    "target", "target_start", "target_end", "length", "strand",
    "source", "source_start", "source_end",
)  # fmt: skip
_SWEEP_COLUMNS = (
    "target", "min_length", "covered", "coverage", "segments", "case1", "case2", "inner",
)  # fmt: skip
_TOTAL_COLUMNS = ("target", "target_length", "min_length", "covered", "coverage", "segments")

Results = Iterable[Coverage | TotalCoverage]
_ContigInterval = tuple[str, int, int, int]
"""A contig, its length, and a start and an end on it, in the order of PAF's columns."""


def _tsv(coverages: Results, _: Sequence[Record]) -> Iterator[str]:
    """A sweep, or else the records of a total, take the place of the segments."""
    columns: Sequence[str]
    for number, coverage in enumerate(coverages):
        if coverage.sweep:
            columns, lines = _SWEEP_COLUMNS, _sweep_lines(_name(coverage), coverage.sweep)
        elif isinstance(coverage, TotalCoverage):
            columns, lines = _TOTAL_COLUMNS, _total_lines(coverage)
        else:
            columns, lines = _SEGMENT_COLUMNS, _segment_lines(coverage)
        if not number:
            yield tsv_line(columns)
        yield from lines


def _name(coverage: Coverage | TotalCoverage) -> str:
    return coverage.target_name if isinstance(coverage, Coverage) else TOTAL


def _total_lines(total: TotalCoverage) -> Iterator[str]:
    rows: Results = [*total.targets, total]
    for one in rows:
        counts = one.covered, round(one.coverage, 6), one.segment_count
        yield tsv_line((_name(one), one.target_length, one.min_length, *counts))


def _segment_lines(coverage: Coverage) -> Iterator[str]:
    for segment in coverage.segments:
        target = coverage.target_name, segment.target_start, segment.target_end
        source = segment.source_name, segment.source_start, segment.source_end
        yield tsv_line((*target, segment.length, segment.strand, *source))


def _sweep_lines(name: str, sweep: Sequence[SweepPoint]) -> Iterator[str]:
    for point in sweep:
        counts = point.covered, round(point.coverage, 6), point.segments
        iterations = astuple(point.iterations) if point.iterations else (None, None, None)
        yield tsv_line((name, point.min_length, *counts, *iterations))


def _bed_rows(coverage: Coverage | TotalCoverage) -> Iterator[BedRow]:
    """A line is named after its interval in the source, as samtools writes a region."""
    for (contig, _length, start, end), strand, source in _on_contigs([coverage]):
        source_contig, _length, source_start, source_end = source
        name = f"{source_contig}:{source_start + 1}-{source_end}"
        yield contig, start, end, name, end - start, strand


def _paf(coverages: Results, _: Sequence[Record]) -> Iterator[str]:
    """The target is PAF's query, since its segments are mapped to the source."""
    from edalign.io.write.paf import Intervals, paf_lines
    from edalign.io.write.tags import UNKNOWN_QUALITY, Tag

    def intervals(rows: Sequence[_ContigInterval]) -> Intervals:
        names, *numbers = zip(*rows, strict=True)
        return Intervals(Texts.of(names), *np.array(numbers))

    for rows in gathered(_on_contigs(coverages), lambda _: 1):
        targets, strands, sources = zip(*rows, strict=True)
        queries, ones = intervals(targets), np.ones(len(rows), np.int64)
        sizes = queries.ends - queries.starts
        lines = paf_lines(
            queries,
            intervals(sources),
            reverse=np.array(strands) == "-",
            matches=sizes,
            columns=sizes,
            qualities=ones * UNKNOWN_QUALITY,
            tags=[Tag("NM", "i", ones - 1, ones > 0)],
            operations=Ragged.end_to_end(sizes << KIND_BITS | EQUAL, ones),
        )
        yield joined_text(lines)


def _on_contigs(results: Results) -> Iterator[tuple[_ContigInterval, str, _ContigInterval]]:
    """Yield each segment on the whole records, also where only regions of them were read."""
    each = (one.targets if isinstance(one, TotalCoverage) else [one] for one in results)
    for coverage in map(Coverage.split_at_origin, chain.from_iterable(each)):
        target = coverage.target_origin or Origin(coverage.target_name, 0, coverage.target_length)
        for segment in coverage.segments:
            name, length = coverage.sources[segment.source_record]
            source = coverage.source_origins[segment.source_record] or Origin(name, 0, length)
            yield (
                _interval(target, segment.target_start, segment.target_end),
                segment.strand,
                _interval(source, segment.source_start, segment.source_end),
            )


def _interval(origin: Origin, start: int, end: int) -> _ContigInterval:
    return escape_controls(origin.contig), origin.length, origin.start + start, origin.start + end


FORMATS: dict[str, OutputFormat] = {
    "text": text_format(lambda coverage: [str(coverage)]),
    "json": JSON_LINES,
    "tsv": OutputFormat(_tsv, suffix="tsv"),
    "bed": bed_format(_bed_rows),
    "paf": OutputFormat(_paf, suffix="paf", joinable=True),
}
