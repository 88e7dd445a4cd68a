"""The options of an all-against-all comparison."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from edalign.core.estimate import Estimate, count_letters
from edalign.core.options import ALPHABET, AMBIGUOUS, MAX_MEMORY, THREADS, Option, Options
from edalign.core.records.notices import Notify
from edalign.core.records.record import Record
from edalign.core.records.run_alphabet import choose_alphabet
from edalign.core.scoring import PRESETS, Scoring
from edalign.dp.estimate import estimate_pairs
from edalign.dp.options import MODE, AlignOptions
from edalign.errors import OptionError
from edalign.tasks.cover.options import METHODS as COVER_METHODS
from edalign.tasks.cover.options import MIN_LENGTH, SOURCE_STRAND, CoverOptions

_SECONDS_PER_COVERING = 3e-5
_EDIT_SPEED_UP = 15
"""An edit distance needs no traceback, and is found with bit vectors."""

MEASURES = {
    "edit": "the edit distance",
    "identity": "1 minus the identity of an alignment",
    "coverage": "1 minus the covered share; moves do not count",
    "snps": "with msa, the columns that differ",
    "p": "with msa, the share of the columns that differ",
    "jc69": "with msa, changes a site, by Jukes and Cantor",
    "k2p": "with msa, changes a site, by Kimura",
}
BY_COLUMNS = ("snps", "p", "jc69", "k2p")
TREES = {
    "nj": "neighbour joining",
    "upgma": "average linkage",
    "parsimony": "with msa, the fewest changes",
    "none": "only the matrix",
}
LINKAGES = {
    "average": "the mean distance between their members",
    "single": "that of their closest members",
    "complete": "that of their farthest members",
}

MOST_TAXA = 15_000
"""The triangle of a larger matrix of fractions might not fit in one value of the history."""

BY_IDENTITY = {"measure": ["identity"]}
_BY_ALIGNMENT = {"measure": ["edit", "identity"]}


_FOR_ANY_MATRIX = ("tree", "clusters", "linkage", "threads", "max_memory")
_BY_PARSIMONY = {"tree": ["parsimony"]}
_COST = re.compile(r"\s*([ACGT])(?!\1)([ACGT])\s*=\s*(\d+\.?\d*|\.\d+)\s*")


def parse_costs(text: str) -> list[list[float]]:
    """Return the cost of each change between A, C, G and T. One that is not named costs 1."""
    costs = [[float(row != column) for column in range(4)] for row in range(4)]
    for part in str(text).upper().split(","):
        if not (found := _COST.fullmatch(part)):
            raise OptionError(f"{part!r} is no cost of a change; write costs as in AG=0.5,CT=0.5")
        one, other = "ACGT".index(found[1]), "ACGT".index(found[2])
        costs[one][other] = costs[other][one] = float(found[3])
    return costs


@dataclass(frozen=True)
class DistanceOptions(Options):
    """The keyword arguments of `edalign.distances`."""

    measure: str = Option(
        str,
        "edit",
        "How far apart two records are: the edit distance, 1 minus the identity of an alignment, "
        "or the share that is not covered; with --msa, the count or the share of columns that "
        "differ, or that share corrected by a model.",
        choices=MEASURES,
    ).as_field()
    tree: str = Option(str, "nj", "How to build the tree, if at all.", choices=TREES).as_field()
    msa: bool = Option(
        bool, False, "The file is a multiple alignment: compare its columns as they are."
    ).as_field()
    ts_tv: float | None = Option(
        float,
        None,
        "For k2p, a fixed ratio of transitions to transversions; PHYLIP's is 2.",
        unset="that of each pair",
        least=0,
        most=1000,
        only_with={"measure": ["k2p"]},
        metavar="RATIO",
    ).as_field()
    costs: str | None = Option(
        str,
        None,
        "For parsimony, the costs of changes between bases, such as AG=0.5,CT=0.5.",
        unset="1 for each",
        verify=parse_costs,
        only_with=_BY_PARSIMONY,
    ).as_field()
    gaps: str = Option(
        str,
        "missing",
        "What a gap is for parsimony.",
        choices={"missing": "an unknown letter", "state": "one more letter, as in PHYLIP"},
        only_with=_BY_PARSIMONY,
    ).as_field()
    bootstrap: int = Option(
        int, 0, "With --msa, how many resampled alignments to test the branches on.", least=0
    ).as_field()
    seed: int = Option(int, 0, "The seed of the bootstrap's random columns.", least=0).as_field()
    clusters: float | None = Option(
        float,
        None,
        "Group the records, joining groups that are at most this far apart.",
        unset="none",
        least=0,
        metavar="THRESHOLD",
    ).as_field()
    linkage: str = Option(
        str, "average", "The distance between two clusters.", choices=LINKAGES
    ).as_field()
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
        self._refuse_unless("k2p", "ratio of transitions", self.ts_tv)
        if self.msa and self.measure == "edit":
            object.__setattr__(self, "measure", "snps")
        self._refuse_clashes()
        _ = self.align_options

    def _refuse_clashes(self) -> None:
        by_columns, parsimony = self.measure in BY_COLUMNS, self.tree == "parsimony"
        aligned = "needs a multiple alignment; give one, with --msa"
        for clashes, message in (
            (by_columns and not self.msa, f"the measure {self.measure!r} {aligned}"),
            (parsimony and not self.msa, f"parsimony {aligned}"),
            (self.bootstrap and not self.msa, f"a bootstrap {aligned}"),
            (self.msa and not by_columns, "with --msa, choose the measure snps, p, jc69 or k2p"),
            (
                self.msa and (self.strand == "both" or self.ambiguous != "mismatch"),
                "--msa keeps the strands and leaves out codes; drop --strand and --ambiguous",
            ),
            (self.bootstrap and self.tree == "none", "a bootstrap needs a tree"),
            (self.seed and not self.bootstrap, "--seed has no effect without --bootstrap"),
            (
                (self.costs or self.gaps != "missing") and not parsimony,
                "--costs and --gaps have no effect without --tree parsimony",
            ),
            (self.costs and self.gaps == "state", "--costs has no cost for a gap; drop --gaps"),
            (
                self.linkage != "average" and self.clusters is None,
                "--linkage has no effect without --clusters",
            ),
        ):
            if clashes:
                raise OptionError(message)

    def check_for_given_matrix(self) -> None:
        for name, option in self.table().items():
            if name not in _FOR_ANY_MATRIX and getattr(self, name) != option.default:
                flag = "--" + name.replace("_", "-")
                raise OptionError(f"{flag} has no effect on a matrix that is given; leave it out")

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

    def estimate(self, taxa: Sequence[Sequence[Record]]) -> Estimate:
        """Forecast the measures of all pairs of these genomes, if they are not aligned yet."""
        records = [record for contigs in taxa for record in contigs]
        if self.measure == "coverage":
            longest = max(map(count_letters, taxa))
            covering = COVER_METHODS["auto"].estimate(longest, count_letters(records), len(taxa))
            overhead = _SECONDS_PER_COVERING * len(taxa) * len(records)
            return covering._replace(seconds=covering.seconds + overhead)
        seconds, peak_bytes = estimate_pairs(records, records, self.align_options)
        speed_up = _EDIT_SPEED_UP if self.measure == "edit" else 1
        return Estimate(seconds / 2 / speed_up, peak_bytes)
