"""`edalign align`."""

from typing import Annotated

from edalign.alignment.options import METHODS
from edalign.alignment.writers import check_format
from edalign_tui.cli.align_options import ALIGNMENT, AlignFlags
from edalign_tui.cli.options import Batch, Common, choice, format_option, option, sequence_argument
from edalign_tui.cli.reading import TargetReading, check_one_stdin
from edalign_tui.cli.running import run_job
from edalign_tui.jobs.align import KIND
from edalign_tui.jobs.job import Job


def align(
    query: Annotated[str, sequence_argument("QUERY", "What to align.")],
    target: Annotated[str, sequence_argument("TARGET", "What to align it to.")],
    *,
    flags: AlignFlags,
    method: Annotated[
        str, choice("--method", METHODS, "All give the same alignment.", ALIGNMENT)
    ] = "auto",
    best: Annotated[
        bool, option("--best", help="Keep only each query's best target.", panel=ALIGNMENT)
    ] = False,
    top: Annotated[
        int | None,
        option(
            "--top",
            help="The best N alignments that do not overlap in the target, for infix and local.",
            panel=ALIGNMENT,
            min=1,
            metavar="N",
        ),
    ] = None,
    score_only: Annotated[
        bool, option("--score-only", help="Skip the traceback.", panel=ALIGNMENT)
    ] = False,
    reading: TargetReading,
    format: Annotated[str, format_option(KIND.formats)] = "text",
    common: Common,
    batch: Batch,
) -> None:
    """Align every query record to every target record.

    Either may be an elastic-degenerate string, such as 'AC{G,TT,}A'. Scores add up, so penalties
    are negative.
    """
    check_one_stdin(query, target, reading.vcf or "")
    check_format(format, score_only)
    parameters = flags.parameters(method=method, score_only=score_only)
    parameters |= {"best": best, "top": top, **batch.parameters()}
    inputs = {
        "query": reading.open(query, "query", flags.alphabet, skip_bad=True),
        "target": reading.open_target(target, "target", flags.alphabet, skip_bad=True),
    }
    run_job(Job("align", inputs, parameters), format, common, batch.resume)
