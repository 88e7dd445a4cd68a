"""The alignment of two sequences, from the caller's values to the result."""

from typing import Any

from edalign.core.advice.symptoms import run_under
from edalign.core.alignment import Alignment
from edalign.core.options import takes_options
from edalign.core.records.coerce import SequenceLike
from edalign.core.records.notices import warn
from edalign.dp.options import AlignOptions
from edalign.dp.pair import align_records
from edalign.progress import CancelFlag, Monitor, ProgressCallback
from edalign.tasks.align.arguments import checked_pair


@takes_options(AlignOptions)
def align(
    query: SequenceLike,
    target: SequenceLike,
    *,
    progress: ProgressCallback | None = None,
    cancel: CancelFlag | None = None,
    **options: Any,
) -> Alignment:
    """Return an optimal alignment of the best spellings of `query` and `target`.

    An alignment to a `circular` target goes round it at most once, and if it crosses the origin,
    `target.end` passes `target.length`. Of two strands, the forward one wins a tie.

    Args:
        query, target: Solid sequences or ED-strings, as text, bytes, records or Biopython's.
        scoring: The scores of pairs and gaps.
        progress: Called with a `Progress` now and then.
        cancel: A `threading.Event`; once it is set, the call raises `Cancelled`.
    """
    query, target, checked = checked_pair(query, target, options)
    alignment = align_records(query, target, checked, Monitor(progress, cancel))
    if checked.ambiguous == "match" and (run := run_under(alignment)):
        warn(run.warning("the alignment rests"))
    return alignment
