"""The options of an all-against-all comparison."""

from dataclasses import dataclass
from functools import cached_property

from edalign.alignment.options import MODE, AlignOptions
from edalign.alignment.scoring import PRESETS, Scoring
from edalign.coverage.options import MIN_LENGTH, SOURCE_STRAND, CoverOptions
from edalign.errors import OptionError
from edalign.options import ALPHABET, AMBIGUOUS, MAX_MEMORY, THREADS, Option, Options

MEASURES = {
    "edit": "the edit distance",
    "identity": "1 minus the identity of an alignment",
    "coverage": "1 minus the covered share; moves do not count",
}
TREES = {"nj": "neighbour joining", "upgma": "average linkage", "none": "only the matrix"}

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
    ambiguous: str = AMBIGUOUS.as_field(default="mismatch", only_with=_BY_ALIGNMENT)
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
