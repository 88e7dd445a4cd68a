"""`edalign distances`."""

from typing import Annotated

from edalign.alignment.options import AMBIGUOUS, DEFAULT_MEMORY, MODES
from edalign.alignment.scoring import PRESETS
from edalign.coverage.options import STRANDS
from edalign.distance.options import MEASURES, TREES
from edalign.distance.writers import check_has_tree
from edalign_tui.cli.options import (
    RESOURCES,
    Alphabet,
    Common,
    Scheduler,
    Threads,
    choice,
    format_option,
    option,
    sequence_argument,
)
from edalign_tui.cli.reading import Reading
from edalign_tui.cli.running import run_job
from edalign_tui.jobs.distances import KIND, to_options
from edalign_tui.jobs.job import Job

PANEL = "Distances"


def distances(
    file: Annotated[str, sequence_argument("FILE", "Two or more records.")],
    *,
    measure: Annotated[
        str,
        choice(
            *("--measure", MEASURES),
            "The edit distance, 1 - the identity of an alignment, or the share not covered.",
            PANEL,
        ),
    ] = "edit",
    tree: Annotated[
        str, choice("--tree", TREES, "Neighbour joining, UPGMA or no tree.", PANEL)
    ] = "nj",
    preset: Annotated[
        str | None,
        choice("--preset", PRESETS, "The scores for identity; thesis by default.", PANEL),
    ] = None,
    mode: Annotated[
        str | None, choice("--mode", MODES, "The mode for identity; global by default.", PANEL)
    ] = None,
    min_length: Annotated[
        int | None,
        option(
            *("--min-length", "-l"),
            help="The shortest segment for coverage; by default, as for the longest record.",
            panel=PANEL,
            min=1,
            metavar="N",
        ),
    ] = None,
    strand: Annotated[
        str | None,
        choice("--strand", STRANDS, "By default both for coverage, and else forward.", PANEL),
    ] = None,
    ambiguous: Annotated[
        str, choice("--ambiguous", AMBIGUOUS, "How IUPAC codes whose sets meet align.", PANEL)
    ] = "mismatch",
    alphabet: Alphabet = None,
    reading: Reading,
    format: Annotated[str, format_option(KIND.formats)] = "text",
    common: Common,
    max_memory: Annotated[
        str,
        option(
            "--max-memory",
            help="The budget for the working memory of one alignment.",
            panel=RESOURCES,
            metavar="SIZE",
        ),
    ] = DEFAULT_MEMORY,
    threads: Threads = 1,
    scheduler: Scheduler = None,
) -> None:
    """Measure every record against every other, and build a tree.

    A run keeps both, so `edalign runs show` can write it again in another format.
    """
    parameters = {
        **{"measure": measure, "tree": tree, "preset": preset, "mode": mode},
        **{"min_length": min_length, "strand": strand, "ambiguous": ambiguous},
        **{"alphabet": alphabet, "max_memory": max_memory},
        **{"threads": threads, "scheduler": scheduler},
    }
    to_options(parameters)
    if format == "newick":
        check_has_tree(tree)
    inputs = {"sequences": reading.open(file, "sequences", alphabet)}
    run_job(Job("distances", inputs, parameters), format, common)
