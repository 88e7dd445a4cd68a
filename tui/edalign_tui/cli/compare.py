"""`edalign compare`."""

from typing import Annotated

from edalign.alignment.options import METHODS
from edalign.errors import check_choice
from edalign_tui.cli.align_options import ALIGNMENT, AlignFlags
from edalign_tui.cli.options import Common, Threads, format_option, option, sequence_argument
from edalign_tui.cli.reading import TargetReading, check_one_stdin
from edalign_tui.cli.running import run_job
from edalign_tui.jobs.compare import KIND
from edalign_tui.jobs.job import Job


def compare(
    query: Annotated[str, sequence_argument("QUERY", "One record, to align.")],
    target: Annotated[str, sequence_argument("TARGET", "One record, to align it to.")],
    *,
    flags: AlignFlags,
    methods: Annotated[
        str | None,
        option(
            "--methods",
            help=f"Only these, joined by commas: any of {', '.join(METHODS)}.",
            panel=ALIGNMENT,
            metavar="NAMES",
            autocompletion=lambda: list(METHODS),
        ),
    ] = None,
    reading: TargetReading,
    format: Annotated[str, format_option(KIND.formats)] = "text",
    common: Common,
    threads: Threads = 1,
) -> None:
    """Run every method on one pair, and compare their nodes, memory and time.

    The alignments are checked to be the same. A method that cannot take the pair, or cannot fit
    in --max-memory, is left out with its reason.
    """
    check_one_stdin(query, target)
    names = METHODS if methods is None else methods.split(",")
    parameters = flags.parameters(threads=threads)
    parameters = {name: value for name, value in parameters.items() if name in KIND.defaults}
    parameters["methods"] = [check_choice("method", name.strip(), METHODS) for name in names]
    inputs = {
        "query": reading.open(query, "query", flags.alphabet),
        "target": reading.open_target(target, "target", flags.alphabet),
    }
    run_job(Job("compare", inputs, parameters), format, common)
