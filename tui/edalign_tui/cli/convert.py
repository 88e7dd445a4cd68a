"""`edalign convert`."""

from dataclasses import replace
from typing import Any

from edalign import OptionError
from edalign.interface import (
    NOTATIONS,
    OUTPUT,
    SEQUENCE_FORMATS,
    THREADS,
    InputOptions,
    Option,
    SequenceStyle,
    open_output,
)
from edalign_tui.cli import console
from edalign_tui.cli.parser import OUTPUT_FILE, Command, format_option, sequence_argument
from edalign_tui.cli.running import RUN_OPTIONS
from edalign_tui.jobs.arguments import resolve


def convert(
    file: str | None,
    msa: str | None,
    reference: str | None,
    format: str,
    notation: str,
    width: int,
    output: str | None,
    **reading: Any,
) -> None:
    """Write an ED-string from a file, a multiple alignment, a graph, or a VCF and its reference.

    A conversion is not kept in the history. The common options --db, --no-save, --label, --threads
    and --quiet are accepted and have no effect.
    """
    given = [name for name in (file, msa, reference) if name is not None]
    if len(given) != 1 or (reference is not None and reading["vcf"] is None):
        raise OptionError("give one input: FILE, or --msa FILE, or --vcf FILE --reference FILE")
    options = InputOptions(msa=msa is not None, **reading)
    with open_output(output) as out:
        records = resolve(given[0], options, notify=console.warn)
        out.writelines(SEQUENCE_FORMATS[format].render(records, SequenceStyle(notation, width)))


_READING = InputOptions.table()
_FILE = _READING["vcf"]

# With no target to describe, --msa names its file, and --vcf has --reference.
COMMAND = Command(
    convert,
    parameters={
        "file": sequence_argument("FILE", "Sequences in any format.", required=False),
        **_READING,
        "vcf": replace(_FILE, help="Variants, as VCF or BCF."),
        "region": replace(
            _READING["region"], help="Only NAME or NAME:START-END, from 1, inclusive."
        ),
        "msa": replace(_FILE, help="A multiple alignment in any format."),
        "graph": replace(_READING["graph"], help="Read a GFA as ED-strings, and not as its paths."),
        "reference": replace(_FILE, help="The VCF's reference."),
        "format": format_option(SEQUENCE_FORMATS),
        "notation": Option(
            str,
            SequenceStyle().notation,
            "A{C,G}T, A[C|G]T or {A}{C,G}{T}.",
            NOTATIONS,
            group=OUTPUT,
        ),
        "width": Option(
            int, SequenceStyle().width, "Wrap lines here; 0 does not.", least=0, group=OUTPUT
        ),
        "output": OUTPUT_FILE,
    },
    ignored={name: RUN_OPTIONS[name] for name in ("db", "no_save", "label", "quiet")}
    | {"threads": THREADS},
)
