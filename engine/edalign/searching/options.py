"""The options of a search, checked once and shared by every pattern."""

from dataclasses import dataclass

from edalign.errors import OptionError
from edalign.options import ALPHABET, AMBIGUOUS, STRAND, Option, Options

EXACT_METHODS = (
    "naive", "z", "kmp", "boyer-moore", "karp-rabin", "shift-and", "suffix-array", "fm-index",
)  # fmt: skip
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
