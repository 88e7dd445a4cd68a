"""A search as text for people: a line for each hit, and the alignment of each that is not exact."""

from collections.abc import Iterator

from edalign.alignment.result import match_line
from edalign.searching.result import Hit, Search
from edalign.text import escape_controls, plural

_WIDTH = 60
_TITLES = ("Text", "Start", "End", "Strand", "Edits", "CIGAR")
_STRANDS = {"forward": "forward strand", "reverse": "reverse strand", "both": "both strands"}


def format_search(search: Search) -> str:
    """Return the text, with no final line end."""
    return "\n".join(search_lines(search))


def search_lines(search: Search) -> Iterator[str]:
    limit = f"within {plural(search.max_edits, 'edit')}" if search.max_edits else "exact"
    strand = f", {_STRANDS[search.strand]}" if search.alphabet == "dna" else ""
    ends = ", every end" if search.all_ends else ""
    pattern = escape_controls(search.pattern.name)
    yield f"Pattern:   {pattern}, {plural(len(search.pattern), 'letter')}"
    yield f"Search:    {limit}{strand}{ends} ({search.alphabet}, method {search.method})"
    yield f"Hits:      {len(search.hits):,}"
    if search.stats.comparisons is not None:
        yield f"Work:      {plural(search.stats.comparisons, 'comparison')}"
    if not search.hits:
        return
    rows = [_TITLES, *(_cells(search, hit) for hit in search.hits)]
    name, *widths, _ = (max(map(len, column)) for column in zip(*rows, strict=True))
    yield ""
    for hit, (first, *numbers, cigar) in zip((None, *search.hits), rows, strict=True):
        yield "  ".join((first.ljust(name), *map(str.rjust, numbers, widths), cigar))
        if hit and (hit.edits or hit.ambiguous_matches or hit.choices):
            yield from _details(search, hit)


def _cells(search: Search, hit: Hit) -> tuple[str, ...]:
    name, start, end = hit.name, hit.start, hit.end
    if search.texts[hit.record].origin:
        name, start, end = search.span(hit).reference
    return escape_controls(name), str(start + 1), str(end), hit.strand, str(hit.edits), hit.cigar


def _details(search: Search, hit: Hit) -> Iterator[str]:
    alignment = search.alignment(hit)
    (pattern, text), marks = alignment.rows(), match_line(alignment)
    for start in range(0, len(marks), _WIDTH):
        for label, row in (("pattern", pattern), ("", marks), ("text", text)):
            yield f"    {label:8} {row[start : start + _WIDTH]}".rstrip()
    if variants := alignment.target.variants:
        yield escape_controls(f"    variants {', '.join(map(str, variants))}")
    elif hit.choices:
        taken = (f"alternative {one + 1} of group {group + 1}" for group, one in hit.choices)
        yield f"    takes    {', '.join(taken)}"
