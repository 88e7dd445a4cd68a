"""What a search returns, and how it reads as text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from edalign.core.advice.symptoms import LEAST_MATCHES, UnknownRun, run_between, run_in_span
from edalign.core.alignment import ALLELE_KEYS, Alignment, Span, Stats, match_line, spelt_length
from edalign.core.fields import Data, JsonFields, Key, optional
from edalign.core.liftover import around_origin
from edalign.core.pairwise import shorten
from edalign.core.records.edstring import Choices
from edalign.core.records.naming import allele_to_dict, describe_alleles, variants_of
from edalign.core.records.patterns import Pattern
from edalign.core.records.record import Record, Variant
from edalign.core.scoring import Scoring
from edalign.text import escape_controls, labelled, plural

EDIT_COSTS = Scoring.preset("edit")


_WIDTH = 60
_LONGEST_LETTERS = 36
_TITLES = ("Text", "Start", "End", "Strand", "Edits")
_STRANDS = {"forward": "forward strand", "reverse": "reverse strand", "both": "both strands"}


@dataclass(frozen=True, slots=True)
class Hit(JsonFields):
    """One occurrence: `start:end` of the spelling that `choices` gives, on the forward strand.

    On strand `-` the CIGAR describes the reverse complement of the pattern.
    """

    name: str
    record: int
    """Which of the text's records it is in, from 0."""
    start: int
    end: int
    edits: int
    strand: str
    cigar: str
    ambiguous_matches: int = 0
    choices: Choices = ()
    pam: str = ""
    """The letters of its PAM, on the pattern's strand. They lie outside `start:end`."""
    pattern: str = ""
    """If the pattern has classes or gaps, a letter for each of its positions that the hit uses."""
    makes: tuple[Choices, ...] = ()
    """If the reference has no hit here, each of these gives it one."""
    breaks: tuple[Choices, ...] = ()
    """If the reference has a hit here, each of these takes it away."""

    KEYS = (
        "name", "record", "start", "end", "edits", "strand", "cigar", "ambiguous_matches",
        "choices", optional("pam"), optional("pattern"), *ALLELE_KEYS,
    )  # fmt: skip


@dataclass(frozen=True)
class SearchStats:
    """Only the exact methods count comparisons. `seconds` includes any index built for it."""

    comparisons: int | None = None
    peak_bytes: int = 0
    seconds: float = 0.0
    compile_seconds: float = 0.0


@dataclass(frozen=True)
class Search(JsonFields):
    """The hits of one pattern in all records of a text, in the order of their ends.

    They are objects and not the columns of `Hits`, since each is traced, and its alleles are tried,
    one at a time. They become columns only to be written as SAM.
    """

    pattern: Record
    texts: Sequence[Record] = field(repr=False, hash=False)
    hits: tuple[Hit, ...]
    max_edits: int
    all_ends: bool
    strand: str
    method: str
    alphabet: str
    stats: SearchStats = field(compare=False)
    max_mismatches: int | None = None
    pam: str | None = None
    pam_side: int = 3
    circular: bool = False

    KIND = "search"
    KEYS = (
        Key("pattern", lambda search: _pattern_data(search.pattern)),
        "max_edits", "all_ends", "strand", "method", "alphabet", "max_mismatches", "pam",
        "pam_side", "circular",
        Key("hits", lambda search: list(map(search._describe, search.hits))),
        "stats",
    )  # fmt: skip

    def span(self, hit: Hit) -> Span:
        """Return a hit's part of the text, with its letters, reference locus and variants."""
        return Span.of(self.texts[hit.record], hit.start, hit.end, hit.choices)

    def alignment(self, hit: Hit) -> Alignment:
        """Return a hit as an alignment of the whole pattern, in which each edit scores -1."""
        pattern = Record(self.pattern.name, hit.pattern) if hit.pattern else self.pattern
        whole = Span(pattern, 0, len(pattern), len(pattern))
        return Alignment(
            score=-hit.edits,
            method=self.method,
            mode="infix",
            alphabet=self.alphabet,
            strand=hit.strand,
            query=whole,
            target=self.span(hit),
            cigar=hit.cigar,
            stats=Stats(0, 0),
            ambiguous_matches=0 if self.alphabet == "text" else hit.ambiguous_matches,
            scoring=EDIT_COSTS,
        )

    def variants(self, hit: Hit, choices: Choices | None = None) -> tuple[Variant, ...]:
        """Return the variants that a hit and its PAM take, or those of a `makes` or `breaks`."""
        if choices is None and not hit.pam:
            return self.span(hit).variants
        return variants_of(self.texts[hit.record], hit.choices if choices is None else choices)

    def _describe(self, hit: Hit) -> Data:
        record, data = self.texts[hit.record], hit.to_dict()
        if record.origin:
            data["reference"] = self.span(hit).reference._asdict()
            if record.place.variants is not None:
                data["variants"] = [variant.to_dict() for variant in self.variants(hit)]
        if not record.is_solid:
            for key, alleles in ("makes", hit.makes), ("breaks", hit.breaks):
                data[key] = [allele_to_dict(record, choices) for choices in alleles]
        return data

    def describe_limit(self) -> str:
        limit = f"within {plural(self.max_edits, 'edit')}" if self.max_edits else "exact"
        if count := self.max_mismatches:
            limit = f"within {count:,} {'mismatch' if count == 1 else 'mismatches'}"
        return f"{limit}, {self.pam_side}' PAM {self.pam}" if self.pam else limit

    def shown_place(self, hit: Hit) -> tuple[str, int, int]:
        """Return a hit's first and last letter, from 1. Across an origin, the last is the lower."""
        record = self.texts[hit.record]
        if record.origin:
            (name, start, end), length = self.span(hit).reference, record.place.length
        else:
            name, start, end = hit.name, hit.start, hit.end
            length = spelt_length(record, hit.choices) if self.circular else end
        return name, start + 1, around_origin(start, end, length)[-1][1]

    def describe_pattern(self) -> str:
        if not isinstance(pattern := self.pattern, Pattern):
            return plural(len(pattern), "letter")
        least = f"{pattern.shortest:,} to " if pattern.shortest < len(pattern) else ""
        return f"{pattern.sequence}, {least}{plural(len(pattern), 'letter')}"

    def __str__(self) -> str:
        return "\n".join(search_lines(self))


def _pattern_data(pattern: Record) -> Data:
    notation = {"notation": pattern.sequence} if isinstance(pattern, Pattern) else {}
    return {"name": pattern.name, "length": len(pattern), **notation}


def runs_under_hits(search: Search) -> Iterator[UnknownRun]:
    """Yield the run of N in the text for each hit that rests on one."""
    length = len(search.pattern)
    for hit in search.hits if search.alphabet == "dna" else ():
        if (ambiguous := hit.ambiguous_matches) < LEAST_MATCHES:
            continue
        if hit.choices or search.circular:
            run = run_in_span(search.span(hit), ambiguous, length)
        else:
            run = run_between(search.texts[hit.record], hit.start, hit.end, ambiguous, length)
        if run:
            yield run


def search_lines(search: Search) -> Iterator[str]:
    """Yield the text for people: a line for each hit, and its alignment unless it is exact."""
    strand = f", {_STRANDS[search.strand]}" if search.alphabet == "dna" else ""
    where = strand + ", circular" * search.circular + ", every end" * search.all_ends
    figures = {
        "Pattern": f"{escape_controls(search.pattern.name)}, {search.describe_pattern()}",
        "Search": f"{search.describe_limit()}{where} ({search.alphabet}, method {search.method})",
        "Hits": f"{len(search.hits):,}",
    }
    if search.stats.comparisons is not None:
        figures["Work"] = plural(search.stats.comparisons, "comparison")
    yield from labelled(figures.items())
    if not search.hits:
        return
    last = "Letters" if isinstance(search.pattern, Pattern) else "CIGAR"
    titles = (*_TITLES, *["PAM"] * bool(search.pam), last)
    rows = [titles, *(_cells(search, hit) for hit in search.hits)]
    name, *widths, _ = (max(map(len, column)) for column in zip(*rows, strict=True))
    yield ""
    for hit, (first, *numbers, cigar) in zip((None, *search.hits), rows, strict=True):
        yield "  ".join((first.ljust(name), *map(str.rjust, numbers, widths), cigar))
        if hit and (hit.edits or hit.choices or (hit.ambiguous_matches and not hit.pattern)):
            yield from _details(search, hit)
        if hit and search.circular and search.span(hit).crosses_origin:
            yield "    crosses  the origin"
        if hit and (hit.makes or hit.breaks):
            alleles = describe_alleles(search.texts[hit.record], hit.makes or hit.breaks)
            yield f"    {'makes' if hit.makes else 'breaks':8} {alleles}"


def _cells(search: Search, hit: Hit) -> tuple[str, ...]:
    name, first, last = search.shown_place(hit)
    found = shorten(search.span(hit).letters, _LONGEST_LETTERS) if hit.pattern else hit.cigar
    numbers = str(first), str(last), hit.strand, str(hit.edits)
    return escape_controls(name), *numbers, *[hit.pam] * bool(hit.pam), found


def _details(search: Search, hit: Hit) -> Iterator[str]:
    alignment = search.alignment(hit)
    (pattern, text), marks = alignment.rows(), match_line(alignment)
    for start in range(0, len(marks), _WIDTH):
        for label, row in (("pattern", pattern), ("", marks), ("text", text)):
            yield f"    {label:8} {row[start : start + _WIDTH]}".rstrip()
    if variants := search.variants(hit):
        yield escape_controls(f"    variants {', '.join(map(str, variants))}")
    elif hit.choices and hit.makes != (hit.choices,):  # Or else the next line names them.
        taken = (f"alternative {one + 1} of group {group + 1}" for group, one in hit.choices)
        yield f"    takes    {', '.join(taken)}"
