"""The options of an alignment, checked once and shared by every pair that uses them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral
from typing import NamedTuple

from edalign.alignment.scoring import Scoring
from edalign.errors import OptionError, check_choice
from edalign.options import parse_size
from edalign.sequences.alphabets import ALPHABETS

END_NAMES = ("query-start", "query-end", "target-start", "target-end")


class Ends(NamedTuple):
    """A free end lets letters of that sequence overhang. Only `local` lets both do so at once."""

    query_start: bool = False
    query_end: bool = False
    target_start: bool = False
    target_end: bool = False
    local: bool = False

    @property
    def mode(self) -> str:
        """The name of the mode or, where it has none, the list of the free ends."""
        listed = (name for name, free in zip(END_NAMES, self, strict=False) if free)
        return _MODE_NAMES.get(self) or ",".join(listed)


MODES = {
    "semiglobal": Ends(True, True, True, True),
    "global": Ends(),
    "infix": Ends(target_start=True, target_end=True),
    "local": Ends(True, True, True, True, local=True),
}
_MODE_NAMES = {ends: name for name, ends in MODES.items()}


def resolve_ends(mode: str | None, free_ends: str | Iterable[str] | None) -> Ends:
    """Return the ends that either a mode or a list of free ends asks for."""
    if free_ends is None:
        return MODES[check_choice("mode", mode or "semiglobal", MODES)]
    listed = free_ends.split(",") if isinstance(free_ends, str) else free_ends
    names = {name.strip() for name in listed} - {""}
    for name in names if names != {"none"} else ():
        check_choice("free end", name, END_NAMES)
    ends = Ends(*(name in names for name in END_NAMES))
    if mode is not None and MODES[check_choice("mode", mode, MODES)] != ends:
        raise OptionError(f"mode {mode!r} has other free ends than those listed; give only one")
    return ends


METHODS = ("auto", "matrix", "pruned", "compact", "branching", "bitpacked", "linear")
TIES = ("thesis", "left", "right")
STRANDS = ("forward", "reverse", "both")
AMBIGUOUS = ("match", "mismatch")
WORD_BITS = (32, 64, 128)
DEFAULT_MEMORY = "256M"


@dataclass(frozen=True)
class AlignOptions:
    """The keyword arguments of `edalign.align`, which describes them."""

    scoring: Scoring = field(default_factory=Scoring)
    mode: str | None = None
    free_ends: str | None = None
    method: str = "auto"
    strand: str = "forward"
    ties: str = "thesis"
    alphabet: str | None = None
    ambiguous: str = "match"
    max_memory: int | str = DEFAULT_MEMORY
    threads: int = 1
    score_only: bool = False
    word_bits: int = 64
    max_subproblem: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.scoring, Scoring):
            raise OptionError("scoring must be a Scoring, such as Scoring.preset('blastn')")
        check_choice("method", self.method, METHODS)
        check_choice("strand", self.strand, STRANDS)
        check_choice("tie rule", self.ties, TIES)
        check_choice("alphabet", self.alphabet or "auto", ("auto", *ALPHABETS))
        check_choice("rule for ambiguous letters", self.ambiguous, AMBIGUOUS)
        if self.word_bits not in WORD_BITS:
            raise OptionError(f"a word has 32, 64 or 128 bits, not {self.word_bits}")
        _check_count("threads", self.threads)
        if self.max_subproblem is not None:
            _check_count("max_subproblem", self.max_subproblem)
        _ = self.ends, self.budget

    def check_shapes(self, solid_query: bool, solid_target: bool) -> None:
        """Refuse an ED-string on a side where the method cannot take one."""
        if not solid_query and self.method not in ("auto", "matrix"):
            raise OptionError(
                f"the {self.method} method lays the query across the columns, so it cannot be an "
                "ED-string; use auto"
            )
        if not solid_target and self.method == "linear":
            raise OptionError(
                "the linear method cuts the target at its middle row, which a path through an "
                "ED-string may never cross; use auto or branching"
            )

    @cached_property
    def ends(self) -> Ends:
        return resolve_ends(self.mode, self.free_ends)

    @cached_property
    def budget(self) -> int:
        return parse_size(self.max_memory)


def _check_count(name: str, count: object) -> None:
    if not isinstance(count, Integral) or int(count) < 1:
        raise OptionError(f"{name} must be a whole number, at least 1, not {count!r}")
