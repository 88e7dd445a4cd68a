"""The flags of an alignment, for every command that aligns."""

from dataclasses import dataclass
from typing import Annotated, Any

from edalign.alignment.options import (
    AMBIGUOUS,
    DEFAULT_MEMORY,
    END_NAMES,
    MODES,
    STRANDS,
    TIES,
    AlignOptions,
)
from edalign.alignment.scoring import PRESETS, compose_scoring
from edalign_tui.cli.options import RESOURCES, Alphabet, choice, option
from edalign_tui.jobs.align_options import to_parameters

SCORES, ALIGNMENT = "Scores", "Alignment"


def _score(flag: str, help: str) -> Any:
    return option(flag, help=help, panel=SCORES, metavar="SCORE")


@dataclass(frozen=True)
class AlignFlags:
    """All but the method and the threads, which not every command offers."""

    mode: Annotated[
        str | None,
        choice("--mode", MODES, "Which ends are free; semiglobal by default.", ALIGNMENT),
    ] = None
    free_ends: Annotated[
        str | None,
        option(
            "--free-ends",
            help=f"The ends that may overhang at no cost: any of {', '.join(END_NAMES)}, joined "
            "by commas; or none.",
            panel=ALIGNMENT,
            metavar="ENDS",
            autocompletion=lambda: [*END_NAMES, "none"],
        ),
    ] = None
    strand: Annotated[
        str, choice("--strand", STRANDS, "Which strands of the query to try.", ALIGNMENT)
    ] = "forward"
    ties: Annotated[
        str, choice("--ties", TIES, "Which of equally good alignments wins.", ALIGNMENT)
    ] = "thesis"
    preset: Annotated[
        str | None, choice("--preset", PRESETS, "Scores to start from; thesis by default.", SCORES)
    ] = None
    match: Annotated[float | None, _score("--match", "Two equal letters; 1 by default.")] = None
    mismatch: Annotated[
        float | None, _score("--mismatch", "Two different letters; -1 by default.")
    ] = None
    gap: Annotated[float | None, _score("--gap", "Each letter of a gap; -1 by default.")] = None
    gap_open: Annotated[float | None, _score("--gap-open", "The first letter of a gap.")] = None
    gap_extend: Annotated[float | None, _score("--gap-extend", "Each further letter.")] = None
    matrix: Annotated[
        str | None,
        option(
            "--matrix",
            help="In place of match and mismatch: BLOSUM62, PAM250, NUC.4.4 and the like, or a "
            "file in NCBI format.",
            panel=SCORES,
            metavar="NAME",
        ),
    ] = None
    ambiguous: Annotated[
        str, choice("--ambiguous", AMBIGUOUS, "How IUPAC codes whose sets meet score.", SCORES)
    ] = "match"
    alphabet: Alphabet = None
    max_memory: Annotated[
        str,
        option(
            "--max-memory",
            help="The budget for the working memory of one pair.",
            panel=RESOURCES,
            metavar="SIZE",
        ),
    ] = DEFAULT_MEMORY
    word_bits: Annotated[
        int,
        option(
            "--word-bits",
            help="The size of a mask in bitpacked: 32, 64 or 128.",
            panel=RESOURCES,
            metavar="N",
        ),
    ] = 64
    max_subproblem: Annotated[
        int | None,
        option(
            "--max-subproblem",
            help="The most steps that a sub-problem of branching may span.",
            panel=RESOURCES,
            metavar="N",
        ),
    ] = None

    def parameters(self, **more: Any) -> dict[str, Any]:
        """Check the flags, with `more` fields of `AlignOptions`, and return a job's parameters."""
        flags = dict(vars(self))
        scores = ("preset", "match", "mismatch", "gap", "gap_open", "gap_extend", "matrix")
        scoring = compose_scoring(**{name: flags.pop(name) for name in scores})
        return to_parameters(AlignOptions(scoring, **flags, **more))
