"""`edalign cover`."""

from typing import Annotated

from edalign.coverage.options import METHODS, STRANDS
from edalign_tui.cli.options import (
    Alphabet,
    Batch,
    Common,
    choice,
    format_option,
    option,
    sequence_argument,
)
from edalign_tui.cli.reading import Reading, check_one_stdin
from edalign_tui.cli.running import run_job
from edalign_tui.jobs.cover import KIND, to_options
from edalign_tui.jobs.job import Job

COVERAGE = "Coverage"


def cover(
    source: Annotated[str, sequence_argument("SOURCE", "Where the segments come from.")],
    target: Annotated[str, sequence_argument("TARGET", "What to cover, record by record.")],
    *,
    min_length: Annotated[
        int | None,
        option(
            *("--min-length", "-l"),
            help="The shortest segment. By default 2 log(n), rounded up, for a source of n "
            "letters, with the size of the alphabet as base.",
            panel=COVERAGE,
            min=1,
            metavar="N",
        ),
    ] = None,
    sweep: Annotated[
        str | None,
        option(
            "--sweep",
            help="Also give the coverage, segments and iterations at each length of FIRST:LAST "
            "or FIRST:LAST:STEP, such as 8:32.",
            panel=COVERAGE,
            metavar="LENGTHS",
        ),
    ] = None,
    method: Annotated[
        str | None,
        choice(
            *("--method", METHODS),
            "Both give the same intervals. auto is the faster and the default; bpgraph counts "
            "arcs and iterations, and is the default with --sweep.",
            COVERAGE,
        ),
    ] = None,
    strand: Annotated[
        str, choice("--strand", STRANDS, "Which strands of the source count.", COVERAGE)
    ] = "both",
    alphabet: Alphabet = None,
    reading: Reading,
    format: Annotated[str, format_option(KIND.formats)] = "text",
    common: Common,
    batch: Batch,
) -> None:
    """Cover the target with segments of the source.

    The most letters are covered, by the fewest exact matches of either strand, in any order. This
    finds the inversions, moves and duplications that an alignment misses.
    """
    check_one_stdin(source, target)
    parameters = {"min_length": min_length, "sweep": sweep, "method": method, "strand": strand}
    parameters |= {"alphabet": alphabet, **batch.parameters()}
    parameters["method"] = to_options(parameters).method
    inputs = {
        "source": reading.open(source, "source", alphabet),
        "target": reading.open(target, "target", alphabet, skip_bad=True),
    }
    run_job(Job("cover", inputs, parameters), format, common, batch.resume)
