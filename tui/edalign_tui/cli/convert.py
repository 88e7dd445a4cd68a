"""`edalign convert`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from edalign.errors import OptionError
from edalign.formats.options import InputOptions
from edalign.output import open_output
from edalign.sequences.notation import NOTATIONS
from edalign.sequences.writers import SEQUENCE_FORMATS, Layout
from edalign_tui.cli import console
from edalign_tui.cli.options import (
    INPUT,
    OUTPUT,
    Alphabet,
    Output,
    choice,
    format_option,
    option,
    sequence_argument,
)
from edalign_tui.cli.reading import TargetReading, check_one_stdin
from edalign_tui.jobs.arguments import resolve


def _input(flag: str, metavar: str, help: str) -> Any:
    return option(flag, help=help, panel=INPUT, metavar=metavar)


@dataclass(frozen=True)
class Sources(TargetReading):
    """With no target to describe, `--msa` names its file, and `--vcf` has `--reference`."""

    vcf: Annotated[str | None, _input("--vcf", "FILE", "Variants, as VCF or BCF.")] = None
    region: Annotated[
        str | None, _input("--region", "REGION", "Only NAME or NAME:START-END, from 1, inclusive.")
    ] = None
    msa: Annotated[
        str | None, _input("--msa", "FILE", "Aligned FASTA, Clustal, Stockholm or PHYLIP.")
    ] = None  # type: ignore[assignment]
    reference: Annotated[str | None, _input("--reference", "FILE", "The VCF's reference.")] = None


@dataclass(frozen=True)
class Ignored:
    """A conversion is no run, but a script may give every command the same flags."""

    db: Annotated[Path | None, typer.Option("--db", hidden=True, readable=False)] = None
    no_save: Annotated[bool, typer.Option("--no-save", hidden=True)] = False
    label: Annotated[str, typer.Option("--label", hidden=True)] = ""
    threads: Annotated[int, typer.Option("--threads", "-t", hidden=True)] = 1
    quiet: Annotated[bool, typer.Option("--quiet", "-q", hidden=True)] = False


def convert(
    file: Annotated[str | None, sequence_argument("FILE", "Sequences in any format.")] = None,
    *,
    sources: Sources,
    alphabet: Alphabet = None,
    format: Annotated[str, format_option(SEQUENCE_FORMATS)] = "text",
    notation: Annotated[
        str, choice("--notation", NOTATIONS, "A{C,G}T, A[C|G]T or {A}{C,G}{T}.", OUTPUT)
    ] = "braces",
    width: Annotated[
        int,
        option("--width", help="Wrap lines here; 0 does not.", panel=OUTPUT, min=0, metavar="N"),
    ] = 0,
    output: Output = None,
    ignored: Ignored,
) -> None:
    """Write an ED-string from a file, a multiple alignment, or a VCF and its reference.

    A conversion is not kept in the history. The common options --db, --no-save, --label, --threads
    and --quiet are accepted and have no effect.
    """
    given = [name for name in (file, sources.msa, sources.reference) if name is not None]
    if len(given) != 1 or (sources.reference is not None and sources.vcf is None):
        raise OptionError("give one input: FILE, or --msa FILE, or --vcf FILE --reference FILE")
    check_one_stdin(*given, sources.vcf or "")
    options = InputOptions(
        *(sources.vcf, sources.region, sources.samples, sources.min_af),
        *(sources.msa is not None, sources.max_input, alphabet),
    )
    with open_output(output) as out:
        records = resolve(given[0], options, notify=console.warn)
        out.writelines(SEQUENCE_FORMATS[format](records, Layout(notation, width)))
