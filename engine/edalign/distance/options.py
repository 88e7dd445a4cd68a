"""The options of an all-against-all comparison."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from edalign.alignment.hints import family_hints
from edalign.alignment.options import MODE, AlignOptions
from edalign.alignment.scoring import PRESETS, Scoring
from edalign.coverage.options import MIN_LENGTH, SOURCE_STRAND, CoverOptions
from edalign.errors import OptionError
from edalign.options import ALPHABET, AMBIGUOUS, MAX_MEMORY, THREADS, Option, Options
from edalign.sequences.notices import Notify
from edalign.sequences.record import Record
from edalign.sequences.run_alphabet import choose_alphabet

MEASURES = {
    "edit": "the edit distance",
    "identity": "1 minus the identity of an alignment",
    "coverage": "1 minus the covered share; moves do not count",
}
TREES = {"nj": "neighbour joining", "upgma": "average linkage", "none": "only the matrix"}

MOST_TAXA = 15_000
"""The triangle of a larger matrix of fractions might not fit in one value of the history."""

BY_IDENTITY = {"measure": ["identity"]}
_BY_ALIGNMENT = {"measure": ["edit", "identity"]}


@dataclass(frozen=True)
class DistanceOptions(Options):
    """The keyword arguments of `edalign.distances`."""

    measure: str = Option(
        str,
        "edit",
        "How far apart two records are: the edit distance, 1 minus the identity of an alignment, "
        "or the share that is not covered.",
        choices=MEASURES,
    ).as_field()
    tree: str = Option(str, "nj", "Neighbour joining, UPGMA or no tree.", choices=TREES).as_field()
    scoring: Scoring | None = None
    mode: str | None = MODE.as_field(
        help="The mode of the alignments for identity.", unset="global", only_with=BY_IDENTITY
    )
    min_length: int | None = MIN_LENGTH.as_field(
        help="The shortest segment that counts for coverage.",
        unset="as for the longest record",
        only_with={"measure": ["coverage"]},
    )
    strand: str | None = SOURCE_STRAND.as_field(
        default=None, help="Which strands count.", unset="both for coverage, and else forward"
    )
    alphabet: str | None = ALPHABET.as_field()
    ambiguous: str = AMBIGUOUS.as_field(
        default="mismatch",
        help="How IUPAC codes such as N and R compare.",
        # A distance is symmetric, so neither record is the query.
        choices={name: about for name, about in dict(AMBIGUOUS.choices).items() if name != "query"},
        proposed=None,
        only_with=_BY_ALIGNMENT,
    )
    max_memory: int | str = MAX_MEMORY.as_field(only_with=_BY_ALIGNMENT)
    threads: int = THREADS.as_field()

    def __post_init__(self) -> None:
        super().__post_init__()
        self._refuse_unless("identity", "scoring", self.scoring)
        self._refuse_unless("identity", "mode", self.mode)
        self._refuse_unless("coverage", "minimum length", self.min_length)
        _ = self.align_options

    def _refuse_unless(self, measure: str, noun: str, value: object) -> None:
        if value is not None and self.measure != measure:
            raise OptionError(
                f"the {noun} has no effect on the measure {self.measure!r}; leave it out, or "
                f"choose the measure {measure!r}"
            )

    def alphabet_of(self, records: Sequence[Record], notify: Notify | None = None) -> str:
        """Return the one alphabet of `records`, once they are seen to fit it."""
        for_proteins = self.scoring is not None and self.scoring.is_for_proteins
        alphabet = choose_alphabet(self.alphabet, records, for_proteins=for_proteins, notify=notify)
        alphabet.require(records)
        if self.ambiguous != "mismatch":
            alphabet.doubt(records)
        return alphabet.name

    def hints(self, records: Sequence[Record], alphabet: str) -> list[str]:
        """Return what may mislead in the alignments of `records`."""
        return list(family_hints(records, alphabet, self.align_options))

    @cached_property
    def align_options(self) -> AlignOptions:
        """How a pair is aligned for `edit` and `identity`."""
        scoring = Scoring() if self.scoring is None else self.scoring
        return AlignOptions(
            PRESETS["edit"] if self.measure == "edit" else scoring,
            mode=self.mode or "global",
            strand=self.strand or "forward",
            alphabet=self.alphabet,
            ambiguous=self.ambiguous,
            max_memory=self.max_memory,
            threads=self.threads,
        )

    @cached_property
    def cover_options(self) -> CoverOptions:
        return CoverOptions(self.min_length, alphabet=self.alphabet, strand=self.strand or "both")
