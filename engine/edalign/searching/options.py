"""The options of a search, checked once and shared by every pattern."""

from dataclasses import dataclass
from typing import NamedTuple

from edalign.errors import OptionError
from edalign.options import ALPHABET, AMBIGUOUS, STRAND, Option, Options


class ExactMethod(NamedTuple):
    matcher: str
    """Its class, as `module:name` within this package."""
    matches_sets: bool = False
    """Most infer that letters are equal from their being equal to a third, which sets are not."""
    takes_all_patterns: bool = False
    """Whether it finds all patterns in one pass, if it is told to expect them."""


EXACT_METHODS = {
    "naive": ExactMethod("exact:Naive", matches_sets=True),
    "z": ExactMethod("exact:ZAlgorithm"),
    "kmp": ExactMethod("exact:KnuthMorrisPratt"),
    "boyer-moore": ExactMethod("exact:BoyerMoore"),
    "karp-rabin": ExactMethod("exact:KarpRabin"),
    "shift-and": ExactMethod("exact:ShiftAnd", matches_sets=True),
    "aho-corasick": ExactMethod("aho_corasick:AhoCorasick", takes_all_patterns=True),
    "suffix-tree": ExactMethod("indexes:SuffixTree"),
    "suffix-array": ExactMethod("indexes:SuffixArray"),
    "fm-index": ExactMethod("indexes:FMIndex"),
}
METHODS = {"auto": "the fastest", **dict.fromkeys(EXACT_METHODS, "")}


@dataclass(frozen=True)
class SearchOptions(Options):
    """The keyword arguments of `edalign.search`."""

    max_edits: int = Option(
        int, 0, "The most substitutions, insertions and deletions in a hit.", least=0, short="-k"
    ).as_field()
    all_ends: bool = Option(
        bool, False, "List every end within the limit, not one for each local minimum."
    ).as_field()
    strand: str = STRAND.as_field(help="Which strands to search.")
    method: str = Option(
        str, "auto", "Only auto allows edits and ED-strings.", choices=METHODS
    ).as_field()
    alphabet: str | None = ALPHABET.as_field()
    ambiguous: str = AMBIGUOUS.as_field()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_edits and self.method != "auto":
            raise OptionError(
                f"method {self.method} finds exact occurrences only; use auto to allow edits"
            )

    @property
    def takes_all_patterns(self) -> bool:
        return self.method != "auto" and EXACT_METHODS[self.method].takes_all_patterns
