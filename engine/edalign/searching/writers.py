"""The output formats of searches, other than JSON."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TextIO

from edalign.alignment.writers.projection import project
from edalign.alignment.writers.sam import SECONDARY, sam_header, sam_line
from edalign.errors import check_choice
from edalign.searching.result import Hit, Search
from edalign.searching.text import search_lines
from edalign.sequences.record import Record
from edalign.text import escape_controls, tsv_line

HIT_COLUMNS = (
    "pattern", "text", "start", "end", "strand", "edits", "cigar", "letters", "choices",
    "reference", "reference_start", "reference_end", "variants",
)  # fmt: skip

_HIGHEST_BED_SCORE = 1000
_NOWHERE = Hit("", 0, 0, 0, 0, "+", "")


class _Format(NamedTuple):
    lines: Callable[[Search], Iterable[str]]
    header: Callable[[Sequence[Record]], str] = lambda texts: ""
    between: str = ""


def _tsv(search: Search) -> Iterator[str]:
    for hit in search.hits:
        span = search.span(hit)
        choices = ",".join(f"{group}:{taken}" for group, taken in hit.choices)
        yield tsv_line(
            (
                *(search.pattern.name, hit.name, hit.start, hit.end, hit.strand, hit.edits),
                *(hit.cigar, span.letters, choices, *span.reference),
                ",".join(map(str, span.variants)),
            )
        )


def _bed(search: Search) -> Iterator[str]:
    name = escape_controls(search.pattern.name)
    for hit in search.hits:
        contig, start, end = hit.name, hit.start, hit.end
        if hit.choices or search.texts[hit.record].origin:
            contig, start, end = search.span(hit).reference
        score = min(hit.edits, _HIGHEST_BED_SCORE)
        yield f"{escape_controls(contig)}\t{start}\t{end}\t{name}\t{score}\t{hit.strand}\n"


def _sam(search: Search) -> Iterator[str]:
    """The best hit is primary. One that lies wholly in an insertion has no place on the reference.

    Hits go out one by one, since the alignment of each can hold a whole spelling of its record.
    """
    ranked = sorted(search.hits, key=lambda hit: hit.edits)
    primary = next((hit for hit in ranked if project(search.alignment(hit))), None)
    if primary is None:
        yield sam_line(search.alignment(_NOWHERE))
        return
    for hit in search.hits:
        if project(alignment := search.alignment(hit)):
            yield sam_line(alignment, 0 if hit is primary else SECONDARY)


SEARCH_FORMATS = {
    "text": _Format(lambda search: (line + "\n" for line in search_lines(search)), between="\n"),
    "tsv": _Format(_tsv, lambda texts: tsv_line(HIT_COLUMNS)),
    "bed": _Format(_bed),
    "sam": _Format(_sam, sam_header),
}


def write_searches(
    name: str, stream: TextIO, searches: Iterable[Search], texts: Sequence[Record]
) -> None:
    chosen = SEARCH_FORMATS[check_choice("format", name, SEARCH_FORMATS)]
    lead = chosen.header(texts)
    # The header waits for a result, so a search that is refused writes nothing.
    for search in searches:
        stream.write(lead)
        stream.writelines(chosen.lines(search))
        lead = chosen.between
