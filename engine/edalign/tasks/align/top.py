"""The best few alignments of a query that do not overlap in the target."""

from dataclasses import replace
from heapq import heappop, heappush
from typing import Any

from edalign.core.advice.symptoms import warn_of_run
from edalign.core.alignment import Alignment
from edalign.core.options import Option, takes_options
from edalign.core.records.coerce import SequenceLike
from edalign.core.records.record import Record
from edalign.core.windows.circles import Circle
from edalign.core.windows.cuts import Cut, Cutter, Window
from edalign.dp.options import AlignOptions
from edalign.errors import OptionError
from edalign.progress import CancelFlag, Monitor, ProgressCallback
from edalign.tasks.align.arguments import checked_pair

TOP = Option(
    int,
    None,
    "The best N alignments that do not overlap in the target, for infix and local.",
    unset="1",
    least=1,
    only_with={"mode": ["infix", "local"]},
)


@takes_options(AlignOptions, starred=True)
def align_top(
    query: SequenceLike,
    target: SequenceLike,
    count: int,
    *,
    mode: str,
    progress: ProgressCallback | None = None,
    cancel: CancelFlag | None = None,
    **options: Any,
) -> tuple[Alignment, ...]:
    """Return up to `count` alignments that share no letter of the target, best first.

    The first is that of `align`, and each later one is optimal in what the earlier ones leave. In
    an ED-string they all fit on one spelling.

    Args:
        query, target, scoring, progress, cancel: As for `align`.
        count: The most to return. There are fewer when nothing more aligns.
        mode: `infix` or `local`.
        score_only: It must stay false.
    """
    query, target, checked = checked_pair(query, target, {"mode": mode, **options})
    found = top_records(query, target, count, checked, Monitor(progress, cancel))
    warn_of_run(found, checked.ambiguous)
    return found


def check_top(count: int, options: AlignOptions) -> None:
    TOP.check("the number of top alignments", 0 if count is None else count)
    if not TOP.applies({"mode": options.ends.mode}):
        raise OptionError(
            f"top alignments lie anywhere in the target, so the mode must be infix or local, "
            f"not {options.ends.mode}"
        )
    if options.score_only:
        raise OptionError("top alignments need their places, which a score-only run does not find")


def top_records(
    query: Record, target: Record, count: int, options: AlignOptions, monitor: Monitor
) -> tuple[Alignment, ...]:
    """Take the best alignment, cut it out of the target, and align to the two parts that remain."""
    from edalign.dp.pair import align_records

    check_top(count, options)
    best = align_records(query, target, options, monitor)
    circle = Circle(target) if options.circular else None
    # A part alone might look like another alphabet.
    options = replace(options, alphabet=best.alphabet, circular=False)
    cutter = circle.double if circle else Cutter(target)
    found, (first, last) = [best], (cutter.start, cutter.end)
    # The best of each remaining part. On a tie the part that comes first in the target wins.
    waiting: list[tuple[float, Cut, Cut, Alignment]] = []
    while len(found) < count and _has_letters(best):
        if circle and len(found) == 1:  # The first alignment cuts a circle open.
            remains = [Window(cutter, *circle.rest(best.target))]
        else:
            before, after = cutter.around(best.target)
            remains = [Window(cutter, first, before), Window(cutter, after, last)]
        for window in (window for window in remains if len(window.record)):
            part = align_records(query, window.record, options, monitor)
            if _has_letters(part):
                heappush(waiting, (-part.score, window.first, window.last, _lift(part, window)))
        if not waiting:
            break
        _, first, last, best = heappop(waiting)
        found.append(circle.restate(best, best.target) if circle else best)
    return tuple(found)


def _has_letters(alignment: Alignment) -> bool:
    return alignment.target.start < alignment.target.end


def _lift(alignment: Alignment, window: Window) -> Alignment:
    target = window.lift(alignment.target)
    shift = target.start - alignment.target.start
    subproblems = tuple(
        replace(part, target_start=part.target_start + shift, target_end=part.target_end + shift)
        for part in alignment.subproblems
    )
    return replace(alignment, target=target, subproblems=subproblems)
