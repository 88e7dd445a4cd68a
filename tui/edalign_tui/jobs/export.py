"""Writing out stored runs."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, TextIO

from edalign.errors import OptionError, check_choice
from edalign.sequences.notices import Notify
from edalign_storage.runs import DONE
from edalign_tui.jobs.kinds import load_kind
from edalign_tui.jobs.outcome import Outcome
from edalign_tui.reports.comparison import compare_runs
from edalign_tui.reports.tables import TABLE_FORMATS, write_table

if TYPE_CHECKING:
    from edalign_storage.store import Store

# The others start with a header, which must not come again in the middle of a file.
_JOINABLE = ("text", "json", "fasta", "paf", "bed")


def export_runs(
    store: "Store", run_ids: Sequence[int], format: str, out: TextIO, warn: Notify
) -> None:
    """Write the runs' results if `format` can hold them all, or else a table of their figures."""
    runs = [store.run(run_id) for run_id in run_ids]
    own = [load_kind(run.kind).formats for run in runs] or [tuple(TABLE_FORMATS)]
    shared = [name for name in own[0] if all(name in formats for formats in own)]
    check_choice("format", format, dict.fromkeys([*shared, *TABLE_FORMATS]))
    if format in shared and (len(runs) == 1 or format in _JOINABLE):
        for run_id, run in zip(run_ids, runs, strict=True):
            outcome = Outcome.load(store, run_id)
            if not outcome.has_results():
                raise OptionError(f"run {run_id} is {run.status} and has no results to export")
            if run.status != DONE:
                warn(f"run {run_id} is {run.status}, so its results are not complete")
            if format == "text" and len(runs) > 1:
                out.write(("" if run is runs[0] else "\n") + f"# Run {run_id}\n\n")
            outcome.write(format, out)
    elif format in TABLE_FORMATS:
        write_table(compare_runs(runs), format, out)
    else:
        raise OptionError(f"a file of {format} holds one run; export them one at a time")
