"""The output formats of searches."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from edalign.core.liftover import around_origin
from edalign.core.records.naming import spell_alleles
from edalign.core.records.patterns import Pattern
from edalign.core.records.record import Record
from edalign.io.output import JSON_LINES, OutputFormat
from edalign.io.write.projection import project
from edalign.io.write.sam import SECONDARY, Placement, ReadNames, sam_header, sam_line
from edalign.tasks.search.result import Hit, Search, search_lines
from edalign.text import escape_controls, tsv_line

_HIT_COLUMNS = (
    "pattern", "text", "start", "end", "strand", "edits", "cigar", "letters", "choices",
    "reference", "reference_start", "reference_end", "variants", "pam", "makes", "breaks",
)  # fmt: skip

_HIGHEST_BED_SCORE = 1000
_UNMAPPED = Hit(name="", record=0, start=0, end=0, edits=0, strand="+", cigar="")


def _text(searches: Iterable[Search], _: Sequence[Record]) -> Iterator[str]:
    for number, search in enumerate(searches):
        if number:
            yield "\n"
        yield from (line + "\n" for line in search_lines(search))


def _tsv(searches: Iterable[Search], _: Sequence[Record]) -> Iterator[str]:
    for number, search in enumerate(searches):
        if not number:  # The header waits for a result, so a search that is refused writes nothing.
            yield tsv_line(_HIT_COLUMNS)
        for hit in search.hits:
            span = search.span(hit)
            found = hit.name, hit.start, hit.end, hit.strand, hit.edits, hit.cigar, span.letters
            place = span.spell_choices(), *span.reference
            variants = ",".join(map(str, search.variants(hit) if hit.choices else ()))
            effects = (spell_alleles(span.record, some) for some in (hit.makes, hit.breaks))
            yield tsv_line((search.pattern.name, *found, *place, variants, hit.pam, *effects))


def _bed(searches: Iterable[Search], _: Sequence[Record]) -> Iterator[str]:
    for search in searches:
        name = escape_controls(search.pattern.name)
        for hit in search.hits:
            contig, start, end = hit.name, hit.start, hit.end
            if hit.choices or search.texts[hit.record].origin:
                contig, start, end = search.span(hit).reference
            score = min(hit.edits, _HIGHEST_BED_SCORE)
            length = search.texts[hit.record].place.length if search.circular else end
            for first, last in around_origin(start, end, length):
                yield f"{escape_controls(contig)}\t{first}\t{last}\t{name}\t{score}\t{hit.strand}\n"


def _sam(searches: Iterable[Search], texts: Sequence[Record]) -> Iterator[str]:
    header, names = sam_header(texts), ReadNames()
    for number, search in enumerate(searches):
        if not number:
            yield header
        yield from _sam_records(search, names.new(search.pattern))


def _sam_records(search: Search, name: str) -> Iterator[str]:
    """The best hit is primary. One wholly inside an insertion has no place on the reference."""
    ranked = sorted(search.hits, key=lambda hit: hit.edits)
    primary = next((hit for hit in ranked if project(search.alignment(hit))), None)
    if primary is None:
        letters = "N" * len(search.pattern) if isinstance(search.pattern, Pattern) else ""
        yield sam_line(name, Placement(search.alignment(replace(_UNMAPPED, pattern=letters)), None))
        return
    for hit in search.hits:
        if projection := project(alignment := search.alignment(hit)):
            yield sam_line(
                name, Placement(alignment, projection), 0 if hit is primary else SECONDARY
            )


FORMATS: dict[str, OutputFormat] = {
    "text": OutputFormat(_text, suffix="txt", joinable=True),
    "json": JSON_LINES,
    "tsv": OutputFormat(_tsv, suffix="tsv"),
    "bed": OutputFormat(_bed, suffix="bed", joinable=True),
    "sam": OutputFormat(_sam, suffix="sam", lists_targets=True),
}
