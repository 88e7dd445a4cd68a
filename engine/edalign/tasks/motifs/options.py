"""The options of scanning for a motif, and of finding one."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isfinite

from edalign.core.estimate import Estimate, count_letters
from edalign.core.options import STRAND, Option, Options
from edalign.core.records.record import Record
from edalign.errors import OptionError

UNIFORM, FROM_TEXT = "uniform", "text"
Shares = tuple[float, ...]

BRANCH_AND_BOUND, EXHAUSTIVE = "branch-and-bound", "exhaustive"
GREEDY, RANDOMISED, GIBBS = "greedy", "randomised", "gibbs"
METHODS = {
    BRANCH_AND_BOUND: "exact; leaves out the prefixes that cannot win",
    EXHAUSTIVE: "exact; tries every word",
    GREEDY: "grows a profile from each word of the first sequence",
    RANDOMISED: "chooses all sites again while that helps, from random starts",
    GIBBS: "draws one site at a time, from random starts",
}
EXACT_METHODS = BRANCH_AND_BOUND, EXHAUSTIVE
SEEDED_METHODS = BRANCH_AND_BOUND, RANDOMISED, GIBBS
WIDEST_SOUGHT = 50

_LEAST_SHARE, _ROUNDING = 0.001, 0.02
_SECONDS_PER_SCANNED_CELL = 6e-11
_SECONDS_PER_WORD_LETTER, _LONGEST_EXACT = 2.5e-11, 120
_SECONDS_PER_ATTEMPT_LETTER, _LONGEST_SAMPLING = 2e-8, 3


def parse_background(background: str) -> Shares | None:
    """Return the shares of A, C, G and T, or None if they are to be counted in the text."""
    if background == FROM_TEXT:
        return None
    try:
        shares = [0.5] if background == UNIFORM else list(map(float, str(background).split(",")))
    except ValueError:
        shares = []
    if len(shares) == 1:
        strong = shares[0] / 2
        shares = [0.5 - strong, strong, strong, 0.5 - strong]
    are_good = all(isfinite(share) and share >= _LEAST_SHARE for share in shares)
    if len(shares) != 4 or not are_good or abs(sum(shares) - 1) > _ROUNDING:
        raise OptionError(
            f"{background!r} is not a background; write {UNIFORM}, {FROM_TEXT}, a GC content such "
            f"as 0.41, or shares of A,C,G,T that are at least {_LEAST_SHARE} and add up to 1"
        )
    return tuple(share / sum(shares) for share in shares)


@dataclass(frozen=True)
class ScanOptions(Options):
    """The keyword arguments of `edalign.scan_motif`."""

    p_value: float = Option(
        float,
        1e-4,
        "List a window if a random one scores as much with at most this chance.",
        least=0,
        most=1,
        metavar="P",
    ).as_field()
    background: str = Option(
        str,
        UNIFORM,
        f"The bases of a random window: {UNIFORM}, {FROM_TEXT} to count them in the text, a GC "
        "content such as 0.41, or the shares of A,C,G,T.",
        verify=parse_background,
        suggestions=(UNIFORM, FROM_TEXT),
        metavar="BASES",
    ).as_field()
    pseudocount: float = Option(
        float,
        0.25,
        "Add this to each count. With 0, no site has a base that the matrix lacks.",
        least=0,
        most=10**6,
        metavar="COUNT",
    ).as_field()
    strand: str = STRAND.as_field(default="both", help="Which strands to scan.")

    def estimate(self, columns: int, texts: Sequence[Record]) -> Estimate:
        """`columns` are those of all the motifs."""
        letters, strands = count_letters(texts), 2 if self.strand == "both" else 1
        return Estimate(_SECONDS_PER_SCANNED_CELL * columns * letters * strands, letters)


@dataclass(frozen=True)
class FindOptions(Options):
    """The keyword arguments of `edalign.find_motif`."""

    width: int = Option(
        int, 8, "The letters of the motif.", least=1, most=WIDEST_SOUGHT, metavar="W"
    ).as_field()
    method: str = Option(
        str, BRANCH_AND_BOUND, "Only the first two are exact.", choices=METHODS
    ).as_field()
    strand: str = STRAND.as_field(help="On which strands a site may lie.")
    seed: int = Option(
        int,
        0,
        "The seed of the random starts. In branch-and-bound it changes only the work.",
        least=0,
    ).as_field()
    restarts: int | None = Option(
        int,
        None,
        "How many random starts randomised and gibbs make.",
        unset="by the size of the input",
        least=1,
    ).as_field()
    max_nodes: int | None = Option(
        int,
        None,
        "An exact method refuses a search of more prefixes than this.",
        unset="about two minutes' worth",
        least=1,
    ).as_field()

    def idle(self) -> list[str]:
        """Return the options that were given, and of which the method makes no use."""
        users = {
            "seed": SEEDED_METHODS,
            "restarts": (RANDOMISED, GIBBS),
            "max_nodes": EXACT_METHODS,
        }
        return [
            name
            for name, methods in users.items()
            if self.method not in methods and getattr(self, name) != getattr(FindOptions, name)
        ]

    def estimate(self, records: Sequence[Record]) -> Estimate:
        """An exact method is taken to prune nothing."""
        letters = count_letters(records) * (2 if self.strand == "both" else 1)
        if self.method in EXACT_METHODS:
            seconds = min(_SECONDS_PER_WORD_LETTER * letters * 4**self.width, _LONGEST_EXACT)
        else:
            seconds = min(_SECONDS_PER_ATTEMPT_LETTER * letters**2, _LONGEST_SAMPLING)
        return Estimate(seconds, (self.width + 16) * letters)
