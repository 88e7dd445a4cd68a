"""The options of a search, checked once and shared by every pattern."""

from dataclasses import dataclass
from numbers import Integral

from edalign.alignment.options import AMBIGUOUS, STRANDS
from edalign.errors import OptionError, check_choice
from edalign.sequences.alphabets import ALPHABETS

EXACT_METHODS = (
    "naive", "z", "kmp", "boyer-moore", "karp-rabin", "shift-and", "suffix-array", "fm-index",
)  # fmt: skip
METHODS = ("auto", *EXACT_METHODS)


@dataclass(frozen=True)
class SearchOptions:
    """The keyword arguments of `edalign.search`, which describes them."""

    max_edits: int = 0
    all_ends: bool = False
    strand: str = "forward"
    method: str = "auto"
    alphabet: str | None = None
    ambiguous: str = "match"

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_choice("strand", self.strand, STRANDS)
        check_choice("alphabet", self.alphabet or "auto", ("auto", *ALPHABETS))
        check_choice("rule for ambiguous letters", self.ambiguous, AMBIGUOUS)
        if not isinstance(self.max_edits, Integral) or self.max_edits < 0:
            raise OptionError(f"the most edits is a whole number from 0 up, not {self.max_edits!r}")
        object.__setattr__(self, "max_edits", int(self.max_edits))
        if self.max_edits and self.method != "auto":
            raise OptionError(
                f"method {self.method} finds exact occurrences only; use auto to allow edits"
            )
