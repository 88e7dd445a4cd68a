"""The options that say how sequence arguments are read."""

from dataclasses import asdict, dataclass
from typing import Annotated

from edalign.errors import OptionError
from edalign.formats.options import DEFAULT_MAX_INPUT, InputOptions
from edalign_tui.cli import console
from edalign_tui.cli.options import INPUT, option
from edalign_tui.jobs.inputs import open_input
from edalign_tui.jobs.job import Input


@dataclass(frozen=True)
class Reading:
    """Pass the user's alphabet, which decides whether a lone E is the empty alternative.

    A command that streams a batch sets `skip_bad`, so that one bad record does not end it.
    """

    max_input: Annotated[
        str,
        option(
            "--max-input", help="Refuse a file that unpacks to more.", panel=INPUT, metavar="SIZE"
        ),
    ] = DEFAULT_MAX_INPUT

    def open(
        self, argument: str, name: str, alphabet: str | None = None, skip_bad: bool = False
    ) -> Input:
        options = InputOptions(max_input=self.max_input, alphabet=alphabet)
        return open_input(argument, options, name, console.warn, skip_bad)


@dataclass(frozen=True)
class TargetReading(Reading):
    vcf: Annotated[
        str | None,
        option(
            "--vcf",
            help="Add the variants of this VCF or BCF file to the target, which is its reference.",
            panel=INPUT,
            metavar="FILE",
        ),
    ] = None
    region: Annotated[
        str | None,
        option(
            "--region",
            help="Use only this part of the target: NAME or NAME:START-END, from 1, inclusive.",
            panel=INPUT,
            metavar="REGION",
        ),
    ] = None
    samples: Annotated[
        str | None,
        option(
            "--samples",
            help="Keep the variants that these samples carry: names with commas, or a file.",
            panel=INPUT,
            metavar="NAMES",
        ),
    ] = None
    min_af: Annotated[
        float | None,
        option(
            "--min-af",
            help="Keep the alleles of at least this frequency.",
            panel=INPUT,
            metavar="SHARE",
        ),
    ] = None
    msa: Annotated[
        bool,
        option(
            "--msa",
            help="Read the target as a multiple alignment, into one ED-string.",
            panel=INPUT,
        ),
    ] = False

    def open_target(
        self,
        argument: str,
        name: str = "target",
        alphabet: str | None = None,
        skip_bad: bool = False,
    ) -> Input:
        options = InputOptions(**asdict(self), alphabet=alphabet)
        return open_input(argument, options, name, console.warn, skip_bad)


def check_one_stdin(*arguments: str) -> None:
    if arguments.count("-") > 1:
        raise OptionError("only one argument can be standard input; put the other in a file")
