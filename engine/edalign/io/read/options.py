"""How one input is read, and which part of it."""

import re
from dataclasses import dataclass
from os import PathLike
from typing import NamedTuple

from edalign.core.options import ALPHABET, INPUT, Option, Options, parse_size
from edalign.errors import OptionError

_RANGE = re.compile(r"(.+):([0-9][0-9,]{0,20})(?:-([0-9][0-9,]{0,20})?)?", re.DOTALL)


@dataclass(frozen=True)
class InputOptions(Options):
    """The keyword arguments of `edalign.read`."""

    vcf: str | None = Option(
        str,
        None,
        "Add the variants of this VCF or BCF file to the target, which is its reference.",
        reads_file=True,
        metavar="FILE",
        group=INPUT,
    ).as_field()
    region: str | None = Option(
        str,
        None,
        "Use only this part of the target: NAME or NAME:START-END, from 1, inclusive.",
        metavar="REGION",
        group=INPUT,
    ).as_field()
    samples: str | None = Option(
        str,
        None,
        "Keep the variants that these samples carry: names with commas, or a file.",
        reads_file=True,
        metavar="NAMES",
        group=INPUT,
    ).as_field()
    min_af: float | None = Option(
        float,
        None,
        "Keep the alleles of at least this frequency.",
        least=0,
        most=1,
        metavar="SHARE",
        group=INPUT,
    ).as_field()
    msa: bool = Option(
        bool, False, "Read the target as a multiple alignment, into one ED-string.", group=INPUT
    ).as_field()
    graph: bool = Option(
        bool,
        False,
        "Read the target, a GFA graph, as an ED-string and not as its paths.",
        group=INPUT,
    ).as_field()
    max_input: int | str = Option(
        str,
        "4G",
        "Refuse a file that unpacks to more.",
        verify=parse_size,
        metavar="SIZE",
        group=INPUT,
    ).as_field()
    alphabet: str | None = ALPHABET.as_field()
    role: str = ""
    """What a command uses the input for. It settles whether short bare lines are a list."""
    patterns: bool = False
    """Whether to read classes and gaps whatever the role, as when that is not yet known."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.vcf is None and (self.samples is not None or self.min_af is not None):
            raise OptionError("--samples and --min-af choose among variants, so they need --vcf")
        if self.msa and (self.vcf is not None or self.region is not None):
            raise OptionError("a multiple alignment is read whole, with no VCF, record or region")
        if self.graph and (self.msa or self.vcf is not None):
            raise OptionError("--graph, --msa and --vcf each make an ED-string; choose one of them")

    @property
    def limit(self) -> int:
        return parse_size(self.max_input)

    @property
    def reads_patterns(self) -> bool:
        return (self.patterns or self.role == "pattern") and self.alphabet != "text"

    def plain(self) -> "InputOptions":
        """Return the options that hold for the other inputs of the same command too."""
        return InputOptions(
            max_input=self.max_input, alphabet=self.alphabet, patterns=self.patterns
        )


def check_source(source: object) -> None:
    if not isinstance(source, str | PathLike) and not hasattr(source, "read"):
        raise OptionError(f"expected a path or a binary file, not {type(source).__name__}")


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
