"""The output formats of searches."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from edalign.core.alignment import Alignment
from edalign.core.hits import Alignments, gathered
from edalign.core.liftover import around_origin
from edalign.core.records.naming import spell_alleles
from edalign.core.records.patterns import Pattern
from edalign.core.records.record import Record
from edalign.io.output import JSON_LINES, OutputFormat
from edalign.io.write.plain import BedRow, bed_format, text_format, tsv_format
from edalign.tasks.search.result import Hit, Search, search_lines

_HIT_COLUMNS = (
    "pattern", "text", "start", "end", "strand", "edits", "cigar", "letters", "choices",
    "reference", "reference_start", "reference_end", "variants", "pam", "makes", "breaks",
)  # fmt: skip

_UNMAPPED = Hit(name="", record=0, start=0, end=0, edits=0, strand="+", cigar="")


def _tsv_rows(search: Search) -> Iterator[tuple[object, ...]]:
    for hit in search.hits:
        span = search.span(hit)
        found = hit.name, hit.start, hit.end, hit.strand, hit.edits, hit.cigar, span.letters
        place = span.spell_choices(), *span.reference
        variants = ",".join(map(str, search.variants(hit) if hit.choices else ()))
        effects = (spell_alleles(span.record, some) for some in (hit.makes, hit.breaks))
        yield search.pattern.name, *found, *place, variants, hit.pam, *effects


def _bed_rows(search: Search) -> Iterator[BedRow]:
    for hit in search.hits:
        contig, start, end = hit.name, hit.start, hit.end
        if hit.choices or search.texts[hit.record].origin:
            contig, start, end = search.span(hit).reference
        length = search.texts[hit.record].place.length if search.circular else end
        for first, last in around_origin(start, end, length):
            yield contig, first, last, search.pattern.name, hit.edits, hit.strand


def _sam(searches: Iterable[Search], texts: Sequence[Record]) -> Iterator[str]:
    from edalign.core.projection import project
    from edalign.io.write.origin import split_at_origins
    from edalign.io.write.sam import SamWriter, ranked

    writer = SamWriter(texts)
    for number, some in enumerate(gathered(searches, lambda search: len(search.hits) + 1)):
        if not number:
            yield writer.header().decode()
        lines = split_at_origins(ranked(project(_as_reads(some))))
        yield writer.finish(lines, writer.draft(lines)).decode()


def _as_reads(searches: list[Search]) -> Alignments:
    """Each pattern has first an empty alignment, its only line if no hit is on the reference."""
    alignments: list[Alignment] = []
    counts = [len(search.hits) + 1 for search in searches]
    for search in searches:
        letters = "N" * len(search.pattern) if isinstance(search.pattern, Pattern) else ""
        alignments += map(search.alignment, (replace(_UNMAPPED, pattern=letters), *search.hits))
    found = Alignments.of(alignments)
    return found.with_table(
        found.table.with_columns({"read": np.arange(len(counts)).repeat(counts)})
    )


FORMATS: dict[str, OutputFormat] = {
    "text": text_format(search_lines),
    "json": JSON_LINES,
    "tsv": tsv_format(_HIT_COLUMNS, _tsv_rows),
    "bed": bed_format(_bed_rows),
    "sam": OutputFormat(_sam, suffix="sam", lists_targets=True),
}
