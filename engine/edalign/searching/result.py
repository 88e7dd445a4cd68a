"""What a search returns."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from edalign.alignment.result import Alignment, Span, Stats
from edalign.sequences.edstring import Choices
from edalign.sequences.record import Record

_PLAIN = ("max_edits", "all_ends", "strand", "method", "alphabet")
_HIT_KEYS = ("name", "record", "start", "end", "edits", "strand", "cigar", "ambiguous_matches")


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
            *(-hit.edits, self.method, "infix", self.alphabet, hit.strand, whole, self.span(hit)),
            *(hit.cigar, Stats(0, 0), hit.ambiguous_matches),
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
        place = self.span(hit).to_dict()
        return hit.to_dict() | {
            key: place[key] for key in ("reference", "variants") if key in place
        }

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
        from edalign.searching.text import format_search

        return format_search(self)


def _spelt_length(record: Record, choices: Choices) -> int:
    length, sequence = len(record.reference), record.sequence
    if not isinstance(sequence, str):
        for group, taken in choices:
            alternatives = sequence.alternatives(sequence.group_segments[group])
            length += len(alternatives[taken]) - len(alternatives[0])
    return length
