"""What scanning for a motif and finding one return, and how they read as text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from edalign.core.alignment import ALLELE_KEYS
from edalign.core.fields import Data, JsonFields, Key
from edalign.core.liftover import Liftover, Locus
from edalign.core.records.alphabets import IUPAC
from edalign.core.records.edstring import Choices
from edalign.core.records.naming import allele_to_dict, describe_alleles
from edalign.core.records.record import Record
from edalign.tasks.motifs.motif import BASES, MOST_BITS, Motif, logo_rows
from edalign.tasks.motifs.options import EXACT_METHODS, Shares
from edalign.text import align_columns, escape_controls, labelled, plural

_STRANDS = {"forward": "the forward strand", "reverse": "the reverse one", "both": "both strands"}
_LOGO_HEIGHT = 8
_MEDIANS_SHOWN = 8


@dataclass(frozen=True)
class MotifStats:
    """The nodes are the prefixes of an exact method, or the profiles of another."""

    nodes: int | None = None
    peak_bytes: int | None = None
    seconds: float = 0.0
    compile_seconds: float = 0.0


@dataclass(frozen=True, slots=True)
class Site(JsonFields):
    """`start:end` of the spelling that `choices` gives, on the forward strand.

    `letters` are read along the site's own strand, and the score is in bits.
    """

    name: str
    record: int
    start: int
    end: int
    strand: str
    letters: str
    score: float
    p_value: float
    choices: Choices = ()
    breaks: tuple[Choices, ...] = ()
    """With any one of these alleles, the site is lost."""

    KEYS = (
        "name", "record", "start", "end", "strand", "letters", "score", "p_value", "choices",
        *ALLELE_KEYS,
    )  # fmt: skip

    @property
    def makes(self) -> tuple[Choices, ...]:
        """A site takes only alternatives that it needs, so together they make it."""
        return (self.choices,) if self.choices else ()

    @property
    def effects(self) -> tuple[tuple[str, tuple[Choices, ...]], ...]:
        return ("makes", self.makes), ("breaks", self.breaks)


@dataclass(frozen=True)
class MotifScan(JsonFields):
    """The sites of one motif in all records of a text, in the order of their starts."""

    motif: Motif
    texts: Sequence[Record] = field(repr=False, hash=False)
    sites: tuple[Site, ...]
    p_value: float
    threshold: float | None
    """The least score of a site, or None if no window can have so small a p-value."""
    least_p_value: float
    background: Shares
    pseudocount: float
    strand: str
    stats: MotifStats = field(compare=False)

    KIND = "motifs scan"
    KEYS = (
        "motif",
        Key("consensus", lambda scan: scan.motif.consensus),
        "p_value", "threshold", "least_p_value", "pseudocount", "strand", "background",
        Key("sites", lambda scan: list(map(scan._describe, scan.sites))),
        "stats",
    )  # fmt: skip

    def reference(self, site: Site) -> Locus:
        """Return where a site lies on the contig that its record came from."""
        return Liftover(self.texts[site.record], site.choices).locus(site.start, site.end)

    def describe_effects(self, site: Site) -> list[tuple[str, str]]:
        """Return `makes` and `breaks`, each with its alleles in words, if it has any."""
        record = self.texts[site.record]
        return [(verb, describe_alleles(record, some)) for verb, some in site.effects if some]

    def why_none(self) -> str:
        return (
            f"{escape_controls(self.motif.name)} can have no site, since even its best window has "
            f"a p-value of {self.least_p_value:.3g}; raise --p-value above that"
        )

    def _describe(self, site: Site) -> Data:
        data, record = site.to_dict(), self.texts[site.record]
        if record.origin:
            data["reference"] = self.reference(site)._asdict()
        if not record.is_solid:
            for verb, alleles in site.effects:
                data[verb] = [allele_to_dict(record, choices) for choices in alleles]
        return data

    @classmethod
    def from_dict(cls, data: Data, texts: Sequence[Record]) -> "MotifScan":
        return super().from_dict(data, texts=texts)

    def describe_threshold(self) -> str:
        least = "no window" if self.threshold is None else f"{self.threshold:.3f} bits or more"
        return f"p-value {self.p_value:g}, which is {least}"

    def describe_background(self) -> str:
        pairs = zip(BASES, self.background, strict=True)
        return ", ".join(f"{base} {share:.3g}" for base, share in pairs)

    def lines(self) -> Iterator[str]:
        figures = {
            "Motif": f"{escape_controls(self.motif.name)}, {self.motif.consensus}",
            "Threshold": self.describe_threshold(),
            "Background": self.describe_background(),
            "Sites": f"{len(self.sites):,} on {_STRANDS[self.strand]}",
        }
        yield from labelled(figures.items(), 13)
        if not self.sites:
            return
        titles = "Text", "Start", "End", "Strand", "Score", "P-value", "Letters"
        header, *rows = align_columns(titles, list(map(self._cells, self.sites)))
        yield from ("", header)
        for site, row in zip(self.sites, rows, strict=True):
            yield row
            yield from (f"    {verb:8} {alleles}" for verb, alleles in self.describe_effects(site))

    def _cells(self, site: Site) -> tuple[object, ...]:
        name, start, end = self.reference(site)
        score, p_value = f"{site.score:7.3f}", f"{site.p_value:.2e}"
        return name, start + 1, end, site.strand, score, p_value, site.letters

    def __str__(self) -> str:
        return "\n".join(self.lines())


@dataclass(frozen=True, slots=True)
class FoundSite:
    """`start:end` is on the forward strand, and `letters` are read along the site's own."""

    name: str
    record: int
    start: int
    end: int
    strand: str
    letters: str
    mismatches: int


@dataclass(frozen=True)
class FoundMotif(JsonFields):
    """A word, and in each sequence the first of the windows that are nearest to it."""

    consensus: str
    sites: tuple[FoundSite, ...]
    medians: tuple[str, ...]
    """The first hundred of the words that are as good, if the method is exact."""
    method: str
    strand: str
    seed: int
    restarts: int | None
    stats: MotifStats = field(compare=False)

    KIND = "motifs find"
    KEYS = (
        "consensus", "method", "strand", "seed", "restarts", "exact", "score", "distance",
        Key("width", lambda found: len(found.consensus)),
        "medians",
        Key("counts", lambda found: found.motif.counts),
        Key("information", lambda found: found.motif.information),
        "sites", "stats",
    )  # fmt: skip

    @property
    def exact(self) -> bool:
        return self.method in EXACT_METHODS

    @property
    def distance(self) -> int:
        """The sum of the sites' Hamming distances to the consensus."""
        return sum(site.mismatches for site in self.sites)

    @property
    def score(self) -> int:
        """How many letters of the sites agree with the consensus."""
        return len(self.consensus) * len(self.sites) - self.distance

    @cached_property
    def motif(self) -> Motif:
        words = (
            "".join(letter if letter in IUPAC else "N" for letter in site.letters)
            for site in self.sites
        )
        return Motif.from_sites(words, self.consensus)

    def describe_score(self) -> str:
        letters = self.score + self.distance
        return f"{self.score:,} of {letters:,} letters agree; distance {self.distance:,}"

    def describe_method(self) -> str:
        starts = f"{plural(self.restarts, 'start')} of seed {self.seed}, " if self.restarts else ""
        promise = "exact" if self.exact else "a better word may exist"
        return f"{self.method}, {starts}{plural(self.stats.nodes or 0, 'node')}; {promise}"

    def describe_ties(self) -> str:
        others = self.medians[1:]
        return ", ".join(others[:_MEDIANS_SHOWN]) + " and more" * (len(others) > _MEDIANS_SHOWN)

    def lines(self) -> Iterator[str]:
        figures = {
            "Consensus": self.consensus,
            "As good": self.describe_ties(),
            "Score": self.describe_score(),
            "Method": self.describe_method(),
        }
        yield from labelled(((label, text) for label, text in figures.items() if text), 12)
        yield ""
        for number, row in enumerate(logo_rows(self.motif.stacks(), _LOGO_HEIGHT)):
            yield f"{'' if number else f'{MOST_BITS} bits':>6} | {' '.join(row)}".rstrip()
        yield f"{0:>6} +{'--' * len(self.consensus)}"
        yield ""
        rows = [
            (one.name, one.start + 1, one.end, one.strand, one.mismatches, self.marked(one))
            for one in self.sites
        ]
        yield from align_columns(("Sequence", "Start", "End", "Strand", "Mismatches", "Site"), rows)

    def marked(self, site: FoundSite) -> str:
        """Return a site's letters, in lower case where they differ from the consensus."""
        pairs = zip(site.letters, self.consensus, strict=True)
        return "".join(one if IUPAC.get(one) == base else one.lower() for one, base in pairs)

    def __str__(self) -> str:
        return "\n".join(self.lines())
