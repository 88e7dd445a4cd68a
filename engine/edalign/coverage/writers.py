"""Coverings as BED, PAF, TSV or text. Coordinates are 0-based and half-open, but in text."""

from collections.abc import Iterable, Iterator
from dataclasses import astuple
from typing import TextIO

from edalign.alignment.writers.sam import UNKNOWN_QUALITY
from edalign.coverage.result import Coverage
from edalign.coverage.text import format_coverage
from edalign.sequences.origin import Origin
from edalign.text import escape_controls, tsv_line

FORMATS = ("text", "json", "tsv", "bed", "paf")

_SEGMENT_COLUMNS = (
    "target", "target_start", "target_end", "length", "strand",
    "source", "source_start", "source_end",
)  # fmt: skip
_SWEEP_COLUMNS = (
    "target", "min_length", "covered", "coverage", "segments", "case1", "case2", "inner",
)  # fmt: skip
_BEST_BED_SCORE = 1000


def write_coverages(format: str, out: TextIO, coverages: Iterable[Coverage]) -> None:
    """Write any of `FORMATS` but JSON. As TSV, a sweep takes the place of the segments."""
    for number, coverage in enumerate(coverages):
        if format == "text":
            out.write("\n" * bool(number) + format_coverage(coverage) + "\n")
        elif format == "tsv":
            if not number:
                out.write(tsv_line(_SWEEP_COLUMNS if coverage.sweep else _SEGMENT_COLUMNS))
            out.writelines(map(tsv_line, _sweep(coverage) if coverage.sweep else _table(coverage)))
        else:
            rows = {"bed": _bed, "paf": _paf}[format](coverage)
            out.writelines("\t".join(map(str, row)) + "\n" for row in rows)


def _table(coverage: Coverage) -> Iterator[tuple[object, ...]]:
    for s in coverage.segments:
        yield (
            *(coverage.target_name, s.target_start, s.target_end, s.length, s.strand),
            *(s.source_name, s.source_start, s.source_end),
        )


def _sweep(coverage: Coverage) -> Iterator[tuple[object, ...]]:
    for point in coverage.sweep:
        yield (
            *(coverage.target_name, point.min_length, point.covered, round(point.coverage, 6)),
            *(point.segments, *(astuple(point.iterations) if point.iterations else [None] * 3)),
        )


def _bed(coverage: Coverage) -> Iterator[tuple[object, ...]]:
    """A line is named after its place in the source, as samtools writes a region."""
    for (contig, _, start, end), strand, (source, _, first, last) in _on_contigs(coverage):
        name = f"{source}:{first + 1}-{last}"
        yield contig, start, end, name, min(end - start, _BEST_BED_SCORE), strand


def _paf(coverage: Coverage) -> Iterator[tuple[object, ...]]:
    """The target is PAF's query, since its segments are mapped to the source."""
    for target, strand, source in _on_contigs(coverage):
        size = target[3] - target[2]
        yield *target, strand, *source, size, size, UNKNOWN_QUALITY, "NM:i:0", f"cg:Z:{size}="


_Place = tuple[str, int, int, int]
"""A contig, its length, and an interval on it."""


def _on_contigs(coverage: Coverage) -> Iterator[tuple[_Place, str, _Place]]:
    """Yield each segment on the whole records, also where only regions of them were read."""
    target = coverage.target_origin or Origin(coverage.target_name, 0, coverage.target_length)
    for s in coverage.segments:
        name, length = coverage.sources[s.source_record]
        source = coverage.source_origins[s.source_record] or Origin(name, 0, length)
        yield (
            _place(target, s.target_start, s.target_end),
            s.strand,
            _place(source, s.source_start, s.source_end),
        )


def _place(origin: Origin, start: int, end: int) -> _Place:
    return escape_controls(origin.contig), origin.length, origin.start + start, origin.start + end
