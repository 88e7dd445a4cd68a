"""What a search returns, and how it reads as text."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from edalign.alignment.result import Alignment, Span, Stats, match_line
from edalign.alignment.scoring import Scoring
from edalign.alignment.unknown_runs import LEAST_MATCHES, UnknownRun, run_between, run_in_span
from edalign.sequences.edstring import Choices
from edalign.sequences.record import Record
from edalign.text import escape_controls, plural

EDIT_COSTS = Scoring.preset("edit")

_PLAIN = ("max_edits", "all_ends", "strand", "method", "alphabet")
_HIT_KEYS = ("name", "record", "start", "end", "edits", "strand", "cigar", "ambiguous_matches")

_WIDTH = 60
_TITLES = ("Text", "Start", "End", "Strand", "Edits", "CIGAR")
_STRANDS = {"forward": "forward strand", "reverse": "reverse strand", "both": "both strands"}


@dataclass(frozen=True, slots=True)
class Hit:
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

    def to_dict(self) -> dict[str, Any]:
        choices = [list(choice) for choice in self.choices]
        return {**{key: getattr(self, key) for key in _HIT_KEYS}, "choices": choices}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Hit":
        choices = tuple((group, alternative) for group, alternative in data["choices"])
        return cls(**{key: data[key] for key in _HIT_KEYS}, choices=choices)


@dataclass(frozen=True)
class SearchStats:
    """Only the exact methods count comparisons. `seconds` includes any index built for it."""

    comparisons: int | None = None
    peak_bytes: int = 0
    seconds: float = 0.0
    compile_seconds: float = 0.0


@dataclass(frozen=True)
class Search:
    """The hits of one pattern in all records of a text, in the order of their ends."""

    pattern: Record
    texts: Sequence[Record] = field(repr=False, hash=False)
    hits: tuple[Hit, ...]
    max_edits: int
    all_ends: bool
    strand: str
    method: str
    alphabet: str
    stats: SearchStats = field(compare=False)

    def span(self, hit: Hit) -> Span:
        """Return a hit's part of the text, with its letters, reference locus and variants."""
        record = self.texts[hit.record]
        return Span(record, hit.start, hit.end, _spelt_length(record, hit.choices), hit.choices)

    def alignment(self, hit: Hit) -> Alignment:
        """Return a hit as an alignment of the whole pattern, in which each edit scores -1."""
        whole = Span(self.pattern, 0, len(self.pattern), len(self.pattern))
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
            ambiguous_matches=hit.ambiguous_matches,
            scoring=EDIT_COSTS,
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the result as `--format json` shows it."""
        return {
            "kind": "search",
            "pattern": {"name": self.pattern.name, "length": len(self.pattern)},
            **{name: getattr(self, name) for name in _PLAIN},
            "hits": [self._describe(hit) for hit in self.hits],
            "stats": asdict(self.stats),
        }

    def _describe(self, hit: Hit) -> dict[str, Any]:
        if self.texts[hit.record].origin is None:
            return hit.to_dict()
        span = self.span(hit).to_dict()
        return hit.to_dict() | {key: span[key] for key in ("reference", "variants") if key in span}

    @classmethod
    def from_dict(cls, data: dict[str, Any], pattern: Record, texts: Sequence[Record]) -> "Search":
        """Rebuild a result from `to_dict`, the pattern and the records of the text."""
        return cls(
            pattern,
            texts,
            tuple(map(Hit.from_dict, data["hits"])),
            **{name: data[name] for name in _PLAIN},
            stats=SearchStats(**data["stats"]),
        )

    def __str__(self) -> str:
        return "\n".join(search_lines(self))


def runs_under_hits(search: Search) -> Iterator[UnknownRun]:
    """Yield the run of N in the text for each hit that rests on one."""
    length = len(search.pattern)
    for hit in search.hits if search.alphabet == "dna" else ():
        if (ambiguous := hit.ambiguous_matches) < LEAST_MATCHES:
            continue
        if hit.choices:
            run = run_in_span(search.span(hit), ambiguous, length)
        else:
            run = run_between(search.texts[hit.record], hit.start, hit.end, ambiguous, length)
        if run:
            yield run


def _spelt_length(record: Record, choices: Choices) -> int:
    length, sequence = len(record.reference), record.sequence
    if not isinstance(sequence, str):
        for group, taken in choices:
            alternatives = sequence.alternatives(sequence.group_segments[group])
            length += len(alternatives[taken]) - len(alternatives[0])
    return length


def search_lines(search: Search) -> Iterator[str]:
    """Yield the text for people: a line for each hit, and its alignment unless it is exact."""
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
