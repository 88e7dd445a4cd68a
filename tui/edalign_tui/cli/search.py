"""`edalign search`."""

from typing import Annotated

from edalign.alignment.options import AMBIGUOUS, STRANDS
from edalign.searching.options import METHODS
from edalign_tui.cli.options import (
    Alphabet,
    Batch,
    Common,
    choice,
    format_option,
    option,
    sequence_argument,
)
from edalign_tui.cli.reading import TargetReading, check_one_stdin
from edalign_tui.cli.running import run_job
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.search import ALL, KIND

SEARCH = "Search"


def search(
    pattern: Annotated[str, sequence_argument("PATTERN", "What to look for, one or many.")],
    text: Annotated[str, sequence_argument("TEXT", "The target to look in.")],
    *,
    max_edits: Annotated[
        int,
        option(
            *("--max-edits", "-k"),
            help="The most substitutions, insertions and deletions in a hit.",
            panel=SEARCH,
            min=0,
            metavar="N",
        ),
    ] = 0,
    all_ends: Annotated[
        bool,
        option(
            "--all-ends",
            help="List every end within the limit, not one for each local minimum.",
            panel=SEARCH,
        ),
    ] = False,
    strand: Annotated[
        str, choice("--strand", STRANDS, "Which strands to search.", SEARCH)
    ] = "forward",
    method: Annotated[
        str,
        choice(
            "--method",
            (*METHODS, ALL),
            "Only auto allows edits and ED-strings; all compares the methods in a table.",
            SEARCH,
        ),
    ] = "auto",
    ambiguous: Annotated[
        str, choice("--ambiguous", AMBIGUOUS, "How IUPAC codes whose sets meet count.", SEARCH)
    ] = "match",
    alphabet: Alphabet = None,
    reading: TargetReading,
    format: Annotated[str, format_option(KIND.formats)] = "text",
    common: Common,
    batch: Batch,
) -> None:
    """List the occurrences of patterns in a text, exact or with edits.

    The text may have many records and may be an elastic-degenerate string, such as 'AC{G,TT,}A'.
    Each hit comes with its alignment.
    """
    check_one_stdin(pattern, text)
    parameters = {
        "max_edits": max_edits,
        "all_ends": all_ends,
        "strand": strand,
        "method": method,
        "alphabet": alphabet,
        "ambiguous": ambiguous,
        **batch.parameters(),
    }
    inputs = {
        "pattern": reading.open(pattern, "pattern", alphabet, skip_bad=True),
        "text": reading.open_target(text, "text", alphabet, skip_bad=True),
    }
    run_job(Job("search", inputs, parameters), format, common, batch.resume)
