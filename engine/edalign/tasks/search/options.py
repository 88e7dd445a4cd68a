"""The options of a search, checked once and shared by every pattern."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from edalign.core.estimate import Estimate, count_letters
from edalign.core.options import ALPHABET, AMBIGUOUS, CIRCULAR, STRAND, Option, Options
from edalign.core.records.alphabets import IUPAC
from edalign.core.records.record import Record
from edalign.errors import OptionError


class ExactMethod(NamedTuple):
    matcher: str
    """Its class, as `module:name` within the package `exact`."""
    matches_sets: bool = False
    """Most infer that letters are equal from their being equal to a third, which sets are not."""
    takes_all_patterns: bool = False
    """Whether it finds all patterns in one pass, if it is told to expect them."""


EXACT_METHODS = {
    "naive": ExactMethod("scans:Naive", matches_sets=True),
    "z": ExactMethod("scans:ZAlgorithm"),
    "kmp": ExactMethod("scans:KnuthMorrisPratt"),
    "boyer-moore": ExactMethod("scans:BoyerMoore"),
    "karp-rabin": ExactMethod("scans:KarpRabin"),
    "shift-and": ExactMethod("scans:ShiftAnd", matches_sets=True),
    "aho-corasick": ExactMethod("aho_corasick:AhoCorasick", takes_all_patterns=True),
    "suffix-tree": ExactMethod("indexes:SuffixTree"),
    "suffix-array": ExactMethod("indexes:SuffixArray"),
    "fm-index": ExactMethod("indexes:FMIndex"),
}
METHODS = {"auto": "the fastest", **dict.fromkeys(EXACT_METHODS, "")}
NOT_COMPARABLE = "the methods can be compared only on exact search in solid text"

_SECONDS_PER_LETTER_COMPARED, _SECONDS_PER_LETTER_SCANNED = 5e-9, 4e-10
_SECONDS_PER_SEARCH = 1.5e-4
_SEEDED_LETTERS_PER_EDIT, _PASSES_TO_INDEX = 6, 16
"""Patterns with so many letters for each edit use an index, which costs so many scans."""


def _check_pam(pam: object) -> None:
    if not isinstance(pam, str) or not pam or not set(pam.upper()) <= set(IUPAC):
        raise OptionError(f"a PAM is a run of bases and IUPAC codes, such as NGG, not {pam!r}")


@dataclass(frozen=True)
class SearchOptions(Options):
    """The keyword arguments of `edalign.search`."""

    max_edits: int = Option(
        int, 0, "The most substitutions, insertions and deletions in a hit.", least=0, short="-k"
    ).as_field()
    max_mismatches: int | None = Option(
        int, None, "Allow this many substitutions in a hit, and no insertion or deletion.", least=0
    ).as_field()
    pam: str | None = Option(
        str,
        None,
        "Bases that must match exactly beside each hit, such as NGG for a guide of Cas9.",
        verify=_check_pam,
        metavar="BASES",
    ).as_field()
    pam_side: int = Option(
        int,
        3,
        "At which end of the pattern the PAM lies.",
        choices={3: "after it, as for Cas9", 5: "before it, as for Cas12a"},
    ).as_field()
    all_ends: bool = Option(
        bool, False, "List every end within the limit, not one for each local minimum."
    ).as_field()
    strand: str = STRAND.as_field(help="Which strands to search.")
    circular: bool = CIRCULAR.as_field()
    method: str = Option(
        str, "auto", "Only auto allows edits and ED-strings.", choices=METHODS
    ).as_field()
    alphabet: str | None = ALPHABET.as_field()
    ambiguous: str = AMBIGUOUS.as_field()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_edits and self.max_mismatches is not None:
            raise OptionError(
                "give --max-edits or --max-mismatches, not both; edits include mismatches"
            )
        if self.pam_side != SearchOptions.pam_side and self.pam is None:
            raise OptionError("--pam-side says where the PAM lies, so it needs --pam")
        if self.method != "auto" and (self.limit or self.pam):
            wish = "allow edits" if self.limit else "require a PAM"
            raise OptionError(
                f"method {self.method} finds exact occurrences only; use auto to {wish}"
            )

    @property
    def limit(self) -> int:
        """The most edits that a hit may have, of whichever kinds are allowed."""
        return self.max_mismatches or self.max_edits

    @property
    def takes_all_patterns(self) -> bool:
        return self.method != "auto" and EXACT_METHODS[self.method].takes_all_patterns

    def estimate(self, patterns: Sequence[Record], texts: Sequence[Record]) -> Estimate:
        letters = count_letters(texts)
        passes = searches = len(patterns) * (2 if self.strand == "both" else 1)
        if self.method != "auto":
            return Estimate(_SECONDS_PER_LETTER_COMPARED * searches * letters, 2 * letters)
        if self.limit * _SEEDED_LETTERS_PER_EDIT * len(patterns) < count_letters(patterns):
            passes = min(passes, _PASSES_TO_INDEX)
        seconds = _SECONDS_PER_LETTER_SCANNED * passes * letters + _SECONDS_PER_SEARCH * searches
        return Estimate(seconds, (2 if passes == searches else 8) * letters)

    @staticmethod
    def with_each_method(values: Mapping[str, Any]) -> list["SearchOptions"]:
        """Return these options with each method in turn, `auto` first, to compare them."""
        if values["max_edits"] or values["max_mismatches"] or values["pam"]:
            raise OptionError(NOT_COMPARABLE)
        return [SearchOptions(**{**values, "method": method}) for method in METHODS]
