"""What an alignment returns, and the text that `print` shows of it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property, lru_cache

from edalign.core.fields import Data, JsonFields, Key
from edalign.core.liftover import Liftover, Locus, around_origin
from edalign.core.pairwise import GappedRow, format_paragraphs, shorten
from edalign.core.records.alphabets import reverse_complement
from edalign.core.records.edstring import Choices
from edalign.core.records.record import Record, Variant
from edalign.core.scoring import Scoring
from edalign.core.weights import positive_pairs
from edalign.text import escape_controls, labelled, percent, plural

_OPERATION = re.compile(r"(\d+)([=XID])")
_LONGEST_ALTERNATIVE = 24
_LONGEST_CIGAR = 66
_LARGEST_JSON_INTEGER, _LARGEST_SPELT_COUNT = 2**53, 10**30
_PLAIN_LETTERS = {"dna": "ACGT", "protein": "ACDEFGHIKLMNOPQRSTUVWY*"}
_COUNTS = (
    "columns", "matches", "mismatches", "insertions", "deletions", "gap_opens", "edits",
    "identity", "ambiguous_matches", "empty_overlap", "positives", "similarity",
    "query_coverage", "target_coverage",
)  # fmt: skip

cached_scoring = lru_cache(maxsize=64)(Scoring)

ALLELE_KEYS = tuple(
    Key(
        verb,
        written=False,
        read=lambda alleles: tuple(tuple(map(tuple, one["choices"])) for one in alleles),
    )
    for verb in ("makes", "breaks")
)
"""A site reads these keys, but only its whole result has the records to write them from."""


def parse_cigar(cigar: str) -> tuple[tuple[int, str], ...]:
    return tuple([(int(size), kind) for size, kind in _OPERATION.findall(cigar)])


def similar_residues(scoring: Scoring | None) -> frozenset[tuple[str, str]]:
    if scoring is None or scoring.matrix is None:
        scoring = cached_scoring(matrix="BLOSUM62")
    return positive_pairs(scoring)


def spelt_length(record: Record, choices: Choices) -> int:
    changes = record.replacements(choices) if choices else ()
    return len(record.reference) + sum([len(taken) - len(first) for _, first, taken in changes])


@dataclass(frozen=True)
class Span(JsonFields):
    """The aligned part of one sequence: `start:end` of the spelling that `choices` gives.

    It is always on the forward strand. `length` is that of the whole spelling. On a circle,
    `end` passes `length` if the span crosses the origin.
    """

    record: Record = field(repr=False)
    start: int
    end: int
    length: int
    choices: Choices = ()

    KEYS = (
        "name", "start", "end", "length", "choices",
        Key("reference", only_with="record.origin"),
        Key("variants", only_with="_from_vcf"),
    )  # fmt: skip

    @classmethod
    def of(cls, record: Record, start: int, end: int, choices: Choices) -> "Span":
        return cls(record, start, end, spelt_length(record, choices), choices)

    @property
    def name(self) -> str:
        return self.record.name

    @cached_property
    def spelling(self) -> str:
        return self.record.spell(self.choices)

    @property
    def letters(self) -> str:
        return "".join(self.record.spell_part(*part, self.choices) for part in self.parts)

    @property
    def crosses_origin(self) -> bool:
        return self.end > self.length

    @property
    def parts(self) -> list[tuple[int, int]]:
        """The start and the end or, across the origin, those of the part on each side."""
        return around_origin(self.start, self.end, self.length)

    def spell_range(self, dash: str = "-", style: str = "") -> str:
        """Return the positions, from 1, of the first letter and the last."""
        return f"{self.start + 1:{style}}{dash}{self.parts[-1][1]:{style}}"

    @cached_property
    def liftover(self) -> Liftover:
        return Liftover(self.record, self.choices)

    @property
    def reference(self) -> Locus:
        """The span on the contig that the record came from, or else on its first spelling."""
        return self.liftover.locus(self.start, self.end)

    @property
    def variants(self) -> tuple[Variant, ...]:
        """The VCF alleles that the aligned part takes."""
        return self.liftover.variants(self.start, self.end)

    @property
    def _from_vcf(self) -> bool:
        return self.record.origin is not None and self.record.origin.variants is not None

    def spell_choices(self) -> str:
        return ",".join(f"{group}:{taken}" for group, taken in self.choices)


@dataclass(frozen=True)
class Subproblem:
    """A rectangle between two waypoints of the path. A trivial one needs no alignment."""

    query_start: int
    query_end: int
    target_start: int
    target_end: int
    cells: int
    trivial: bool


@dataclass(frozen=True)
class Stats(JsonFields):
    """The work behind an alignment. Only the thesis's methods count nodes."""

    cells: int
    cells_computed: int
    cells_recomputed: int = 0
    nodes: int | None = None
    peak_nodes: int | None = None
    peak_bytes: int = 0
    seconds: float = 0.0
    compile_seconds: float = 0.0
    node_curve: tuple[tuple[int, int], ...] = ()
    """Samples of row and live nodes."""


@dataclass(frozen=True)
class Alignment(JsonFields):
    """An optimal alignment. Coordinates are 0-based and half-open.

    The CIGAR uses `=XID` as SAM does and leaves overhangs out. On strand `-` it describes the
    reverse complement of the query's span. A score-only alignment has no CIGAR, and its spans
    are empty.
    """

    score: int | float
    method: str
    mode: str
    alphabet: str
    strand: str
    query: Span
    target: Span
    cigar: str | None
    stats: Stats = field(compare=False)
    ambiguous_matches: int = 0
    """How many `=` columns match only because their IUPAC sets meet."""
    subproblems: tuple[Subproblem, ...] = ()
    scoring: Scoring | None = field(default=None, compare=False)
    """The scores that were used. None if the result was rebuilt from data that lacks them."""
    optimal_count: int | None = field(default=None, compare=False, repr=False)
    """How many alignments of the pair have this score, if they were counted."""

    KIND = "alignment"
    KEYS = (
        "score",
        Key("scoring", read=lambda scores: cached_scoring(**scores)),
        "method", "mode", "alphabet", "strand", "query", "target", "cigar",
        *(Key(name, null_without="cigar") for name in _COUNTS),
        Key(
            "optimal_count",
            lambda alignment: _json_count(alignment.optimal_count),
            only_with="optimal_count",
            read=lambda count: int(Decimal(count)),
        ),
        "subproblems", "stats",
    )  # fmt: skip

    @cached_property
    def operations(self) -> tuple[tuple[int, str], ...]:
        """The CIGAR as pairs of length and operation."""
        return parse_cigar(self.cigar or "")

    @cached_property
    def _totals(self) -> dict[str, int]:
        totals = {"=": 0, "X": 0, "I": 0, "D": 0}
        for size, kind in self.operations:
            totals[kind] += size
        return totals

    @property
    def columns(self) -> int:
        return sum(self._totals.values())

    @property
    def matches(self) -> int:
        return self._totals["="]

    @property
    def mismatches(self) -> int:
        return self._totals["X"]

    @property
    def insertions(self) -> int:
        """Query letters that face a gap."""
        return self._totals["I"]

    @property
    def deletions(self) -> int:
        """Target letters that face a gap."""
        return self._totals["D"]

    @property
    def gap_opens(self) -> int:
        return self.cigar.count("I") + self.cigar.count("D") if self.cigar else 0

    @property
    def edits(self) -> int:
        return self.columns - self.matches

    @property
    def identity(self) -> float:
        """Matches as a share of all columns."""
        return self.matches / self.columns if self.columns else 0.0

    @property
    def positives(self) -> int | None:
        """For proteins, the matches and those mismatches that the matrix scores above 0.

        If the scoring has no matrix, BLOSUM62 says which residues are similar.
        """
        return self._positives if self.alphabet == "protein" else None

    @cached_property
    def _positives(self) -> int:
        similar, count = similar_residues(self.scoring), self.matches
        query, target = self.query.letters, self.target.letters
        across = down = 0
        for size, kind in self.operations:
            if kind == "X":
                pairs = zip(query[across : across + size], target[down : down + size], strict=True)
                count += sum(map(similar.__contains__, pairs))
            across += 0 if kind == "D" else size
            down += 0 if kind == "I" else size
        return count

    @property
    def similarity(self) -> float | None:
        """For proteins, `positives` as a share of all columns."""
        return None if self.positives is None else self.positives / max(self.columns, 1)

    @property
    def query_coverage(self) -> float:
        """The share of the query that is aligned, and does not overhang."""
        return (self.query.end - self.query.start) / max(self.query.length, 1)

    @property
    def target_coverage(self) -> float:
        return (self.target.end - self.target.start) / max(self.target.length, 1)

    @property
    def empty_overlap(self) -> bool:
        """Whether the best choice was to align nothing."""
        return self.cigar == ""

    def oriented(self, letters: str) -> str:
        """Return some letters of the query on the strand that was aligned."""
        return letters if self.strand == "+" else reverse_complement(letters)

    def rows(self) -> tuple[str, str]:
        """Return the aligned query and target, with `-` in the gaps."""
        query = self.oriented(self.query.letters)
        return self._with_gaps(query, "D"), self._with_gaps(self.target.letters, "I")

    def _with_gaps(self, letters: str, gap: str) -> str:
        pieces, used = [], 0
        for size, kind in self.operations:
            pieces.append("-" * size if kind == gap else letters[used : used + size])
            used += 0 if kind == gap else size
        return "".join(pieces)

    @classmethod
    def from_dict(
        cls, data: Data, query: Record, target: Record, scoring: Scoring | None = None
    ) -> "Alignment":
        """Rebuild a result from `to_dict` and the two records that were aligned.

        `scoring` is for the data of release 1.0.0, which does not state it.
        """
        return super().from_dict(
            data,
            query=Span.from_dict(data["query"], query),
            target=Span.from_dict(data["target"], target),
            ambiguous_matches=data["ambiguous_matches"] or 0,
            **({} if data.get("scoring") else {"scoring": scoring}),
        )

    def describe_coverage(self) -> str:
        query, target = (
            "under 0.1%" if 0 < share < 0.001 else percent(share)
            for share in (self.query_coverage, self.target_coverage)
        )
        return f"{query} of the query, {target} of the target"

    def __str__(self) -> str:
        return format_pairwise(self)


def _json_count(count: int) -> int | str:
    """Most readers of JSON would round a large number. `str` refuses one of over 4,300 digits."""
    return count if count <= _LARGEST_JSON_INTEGER else str(Decimal(count))


def describe_count(count: int) -> str:
    """Return a number of alignments, rounded if it would not fit in a line."""
    if count < _LARGEST_SPELT_COUNT:
        return plural(count, "alignment")
    return f"about {Decimal(count):.3e} alignments"


def format_pairwise(alignment: Alignment, width: int = 60) -> str:
    """Return a summary and then the rows, `width` columns at a time, with no final line end."""
    parts = ["\n".join(_summary(alignment)), *_paragraphs(alignment, max(width, 1))]
    for role, span in (("query", alignment.query), ("target", alignment.target)):
        if span.variants:
            parts.append("\n".join(_variants(role, span)))
        elif span.choices:
            parts.append("\n".join(_alternatives(role, span)))
    return "\n\n".join(parts)


def match_line(alignment: Alignment) -> str:
    """Return `|` for a match, `:` for one of IUPAC sets, `.` for a mismatch, a blank for a gap."""
    marks = "".join({"=": "|", "X": "."}.get(kind, " ") * n for n, kind in alignment.operations)
    if not alignment.ambiguous_matches:
        return marks
    query, target = alignment.rows()
    if alignment.alphabet == "dna":
        query, target = query.replace("U", "T"), target.replace("U", "T")
    plain = _PLAIN_LETTERS[alignment.alphabet]
    return "".join(
        ":" if mark == "|" and (upper != lower or upper not in plain) else mark
        for mark, upper, lower in zip(marks, query, target, strict=True)
    )


def _summary(alignment: Alignment) -> Iterator[str]:
    yield from labelled(_settings(alignment))
    if alignment.empty_overlap:
        yield "The empty overlap wins: no alignment of any letters scores better."
        if alignment.query.length and alignment.target.length:
            yield "To align both from end to end, choose the mode global."
    if alignment.cigar:
        yield from labelled(_counts(alignment))


def _settings(alignment: Alignment) -> Iterator[tuple[str, object]]:
    aligned, stats = bool(alignment.cigar), alignment.stats
    strand = ", reverse strand" if alignment.strand == "-" else ""
    yield "Query", _describe(alignment.query, aligned) + strand
    yield "Target", _describe(alignment.target, aligned)
    yield "Score", alignment.score
    if alignment.optimal_count:
        yield "Optimal", describe_count(alignment.optimal_count)
    if alignment.scoring:
        yield "Scoring", alignment.scoring.describe(alignment.alphabet)
    yield "Mode", f"{alignment.mode} ({alignment.alphabet}, method {alignment.method})"
    if stats.nodes is not None:
        yield "Nodes", f"{stats.nodes:,} at the end, {stats.peak_nodes:,} at the peak"
    if parts := alignment.subproblems:
        trivial, largest = sum(part.trivial for part in parts), max(part.cells for part in parts)
        sizes = f"{trivial:,} trivial; the largest has {plural(largest, 'cell')}"
        yield "Split", f"{plural(len(parts), 'sub-problem')}, {sizes}"


def _counts(alignment: Alignment) -> Iterator[tuple[str, object]]:
    yield "Aligned", alignment.describe_coverage()
    ambiguous, columns = alignment.ambiguous_matches, alignment.columns
    codes = f", {ambiguous:,} through ambiguity codes" if ambiguous else ""
    yield "Identity", f"{alignment.matches:,}/{columns:,} ({percent(alignment.identity)}){codes}"
    if (similarity := alignment.similarity) is not None:
        yield "Similar", f"{alignment.positives:,}/{columns:,} ({percent(similarity)})"
    edits = (
        f"{alignment.mismatches:,} mismatched, {alignment.insertions:,} inserted, "
        f"{alignment.deletions:,} deleted ({plural(alignment.gap_opens, 'gap')})"
    )
    yield "Edits", edits
    if len(alignment.cigar or "") <= _LONGEST_CIGAR:
        yield "CIGAR", alignment.cigar


def _describe(span: Span, aligned: bool) -> str:
    name = escape_controls(span.name)
    if not aligned or span.start == span.end:
        return f"{name}, {plural(span.length, 'letter')}"
    text = f"{name}, {span.spell_range()} of {span.length}"
    if span.crosses_origin:  # Only a whole contig is a circle, so this is all there is to say.
        return f"{text}, across the origin"
    return (
        f"{text} (reference {escape_controls(str(span.reference))})" if span.record.origin else text
    )


def _paragraphs(alignment: Alignment, width: int) -> Iterator[str]:
    if not alignment.cigar:
        return
    query, target = alignment.query, alignment.target
    upper, lower = alignment.rows()
    reverse = alignment.strand == "-"
    yield from format_paragraphs(
        upper=GappedRow(query.name, upper, start=query.start, end=query.end, reverse=reverse),
        marks=match_line(alignment),
        lower=GappedRow(target.name, lower, start=target.start, end=target.end, turn=target.length),
        width=width,
    )


def _variants(role: str, span: Span) -> Iterator[str]:
    yield f"Variants taken in the {role}:"
    for variant in span.variants:
        change = f"{_letters(variant.ref)}>{_letters(variant.alt)}"
        line = f"  {variant.contig}:{variant.start + 1}  {change}  {variant.id or ''}"
        yield escape_controls(line.rstrip())


def _alternatives(role: str, span: Span) -> Iterator[str]:
    sequence = span.record.sequence
    if isinstance(sequence, str):
        return
    yield f"Alternatives taken in the {role} (elsewhere the first):"
    shift, replacements = 0, span.record.replacements(span.choices)
    for (group, number), (start, first, taken) in zip(span.choices, replacements, strict=True):
        count = len(sequence.alternatives(sequence.group_segments[group]))
        yield (
            f"  group {group + 1} at {start + shift + 1}: alternative {number + 1} of "
            f"{count}, {_letters(taken)} for {_letters(first)}"
        )
        shift += len(taken) - len(first)


def _letters(letters: str) -> str:
    return shorten(letters, _LONGEST_ALTERNATIVE) or "nothing"
