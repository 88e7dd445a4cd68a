"""The options of a covering, checked once and shared by every target that uses them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from numbers import Integral

from edalign.errors import OptionError, check_choice
from edalign.sequences.alphabets import ALPHABETS

METHODS = ("auto", "bpgraph")
STRANDS = ("both", "forward")
MOST_SWEEP_LENGTHS = 10_000

_SWEEP = re.compile(r"(\d{1,10}):(\d{1,10})(?::(\d{1,10}))?")


@dataclass(frozen=True)
class CoverOptions:
    """The keyword arguments of `edalign.cover`, which describes them."""

    min_length: int | None = None
    method: str = "auto"
    alphabet: str | None = None
    strand: str = "both"
    sweep: Iterable[int] = ()
    """Once checked, a tuple in ascending order."""

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_choice("alphabet", self.alphabet or "auto", ("auto", *ALPHABETS))
        check_choice("strand", self.strand, STRANDS)
        if self.min_length is not None:
            object.__setattr__(self, "min_length", _check_length(self.min_length))
        object.__setattr__(self, "sweep", _check_sweep(self.sweep))


def parse_sweep(text: str) -> range:
    """Return the lengths that `FIRST:LAST` or `FIRST:LAST:STEP` names, both ends included."""
    found = _SWEEP.fullmatch(text.strip())
    first, last, step = map(int, found.groups("1")) if found else (0, 0, 0)
    if not 1 <= first <= last or step < 1:
        raise OptionError(
            f"{text!r} is not a range of lengths; write FIRST:LAST or FIRST:LAST:STEP, "
            "from 1 upwards, such as 8:32"
        )
    return range(first, last + 1, step)


def _check_length(length: int) -> int:
    if not isinstance(length, Integral) or not 1 <= int(length) < 2**31:
        raise OptionError(
            f"the minimum length is a whole number from 1 to {2**31 - 1:,}, not {length!r}"
        )
    return int(length)


def _check_sweep(sweep: Iterable[int]) -> tuple[int, ...]:
    if isinstance(sweep, str) or not isinstance(sweep, Iterable):
        raise OptionError(f"a sweep is some lengths, such as range(8, 33), not {sweep!r}")
    lengths = list(islice(sweep, MOST_SWEEP_LENGTHS + 1))
    if len(lengths) > MOST_SWEEP_LENGTHS:
        raise OptionError(f"a sweep has at most {MOST_SWEEP_LENGTHS:,} lengths; give it a step")
    return tuple(sorted(set(map(_check_length, lengths))))
