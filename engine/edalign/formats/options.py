"""How one input is read, and which part of it."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from edalign.errors import OptionError
from edalign.options import parse_size

DEFAULT_MAX_INPUT = "4G"

_RANGE = re.compile(r"(.+):([0-9][0-9,]{0,20})(?:-([0-9][0-9,]{0,20})?)?", re.DOTALL)


@dataclass(frozen=True)
class InputOptions:
    """The keyword arguments of `edalign.read`, which describes them."""

    vcf: str | None = None
    region: str | None = None
    samples: str | None = None
    min_af: float | None = None
    msa: bool = False
    max_input: int | str = DEFAULT_MAX_INPUT
    alphabet: str | None = None

    def __post_init__(self) -> None:
        if self.vcf is None and (self.samples is not None or self.min_af is not None):
            raise OptionError("--samples and --min-af choose among variants, so they need --vcf")
        if self.min_af is not None and not 0 <= self.min_af <= 1:
            raise OptionError(f"--min-af is a frequency from 0 to 1, not {self.min_af}")
        if self.msa and (self.vcf is not None or self.region is not None):
            raise OptionError("a multiple alignment is read whole, with no VCF, record or region")
        _ = self.limit

    @property
    def limit(self) -> int:
        return parse_size(self.max_input)

    def plain(self) -> "InputOptions":
        """Return the options that hold for the other inputs of the same command too."""
        return InputOptions(max_input=self.max_input, alphabet=self.alphabet)


class Range(NamedTuple):
    """Part of a record, 0-based and half-open. Without `end` it runs to the record's end."""

    name: str
    start: int
    end: int | None


def parse_range(text: str) -> Range | None:
    """Read `NAME:START-END` or `NAME:START` as samtools does; return None for a bare name."""
    found = _RANGE.fullmatch(text)
    if found is None:
        return None
    name, first, last = found.groups()
    end = int(last.replace(",", "")) if last else None
    return Range(name, int(first.replace(",", "")) - 1, end)
