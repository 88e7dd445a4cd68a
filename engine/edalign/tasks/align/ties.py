"""All the optimal alignments of a pair: how many there are, and the first few."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any

from edalign.core.advice.symptoms import warn_of_run
from edalign.core.alignment import Alignment, Stats
from edalign.core.options import Option, takes_options
from edalign.core.records.coerce import SequenceLike
from edalign.core.records.record import Record
from edalign.dp.options import AlignOptions
from edalign.dp.problem import Problem
from edalign.errors import MemoryBudgetError, OptionError
from edalign.progress import CancelFlag, Monitor, ProgressCallback
from edalign.tasks.align.arguments import checked_pair
from edalign.text import format_size

if TYPE_CHECKING:
    from edalign.dp.arrows import Arrows

ALL_OPTIMAL = Option(
    int,
    None,
    "Count the alignments that share the best score, and list up to N of them.",
    unset="no count",
    least=1,
    most=100_000,
)

_BYTES_PER_COLUMN = 2 * 3 * 8


@takes_options(AlignOptions, starred=True)
def align_all_optimal(
    query: SequenceLike,
    target: SequenceLike,
    count: int,
    *,
    progress: ProgressCallback | None = None,
    cancel: CancelFlag | None = None,
    **options: Any,
) -> tuple[Alignment, ...]:
    """Return up to `count` optimal alignments, each with the number of them all as `optimal_count`.

    The first is that of `align`.

    Args:
        query, target, progress, cancel: As for `align`, but both sequences must be solid.
        count: The most to return.
        scoring: As for `align`.
        score_only, circular: They must stay false.
    """
    query, target, checked = checked_pair(query, target, options)
    found = tied_records(query, target, count, checked, Monitor(progress, cancel))
    warn_of_run(found, checked.ambiguous)
    return found


def check_all_optimal(count: int, options: AlignOptions) -> None:
    ALL_OPTIMAL.check("the number of optimal alignments", 0 if count is None else count)
    if options.score_only:
        raise OptionError("optimal alignments are counted by a traceback, which score-only skips")
    require_straight(options, "optimal alignments are counted for")


def require_straight(options: AlignOptions, subject: str) -> None:
    if options.circular:
        raise OptionError(
            f"{subject} a straight target, not a circular one; start the target at a place that "
            "the query does not cross, and leave out --circular"
        )


def require_solid(query: Record, target: Record, subject: str) -> None:
    for record in query, target:
        if not record.is_solid:
            raise OptionError(
                f"{subject} two solid sequences, and {record.name} is an ED-string; give one of "
                "its spellings"
            )


def matrix_bytes(query: Record, target: Record) -> int:
    return (len(query) + 1) * (len(target) + 1 + _BYTES_PER_COLUMN)


def tied_records(
    query: Record, target: Record, count: int, options: AlignOptions, monitor: Monitor
) -> tuple[Alignment, ...]:
    """Align the pair as usual, and then follow every arrow on each strand that scores as well."""
    from edalign.dp.arrows import Arrows
    from edalign.dp.pair import align_records, encode_records
    from edalign.native.stopwatch import Stopwatch

    check_all_optimal(count, options)
    require_solid(query, target, "optimal alignments are counted for")
    if (needed := matrix_bytes(query, target)) > options.budget:
        raise MemoryBudgetError(
            f"counting the optimal alignments needs about {format_size(needed)} for this pair, and "
            f"the budget is {format_size(options.budget)}; choose a region, or raise --max-memory"
        )
    first = align_records(query, target, options, monitor)
    if options.ends.local and first.empty_overlap:
        return (replace(first, optimal_count=1),)
    found, total, cells = [first], 0, 0
    with Stopwatch(monitor) as watch:
        for strand, problem in encode_records(query, target, options).problems.items():
            arrows = Arrows(problem, monitor)
            cells += problem.cells
            if problem.weights.to_score(arrows.best) == first.score:
                total += arrows.count()
                for other in islice(_others(first, strand, problem, arrows), count - len(found)):
                    found.append(other)
                    monitor.report("listing ties", len(found), min(count, total))
            del arrows  # The budget has room for one matrix.
    stats = replace(
        first.stats,
        cells_computed=first.stats.cells_computed + cells,
        cells_recomputed=first.stats.cells_recomputed + cells,
        peak_bytes=max(first.stats.peak_bytes, needed),
        seconds=first.stats.seconds + watch.seconds,
        compile_seconds=first.stats.compile_seconds + watch.compile_seconds,
    )
    found[0] = replace(first, stats=stats)
    return tuple(replace(one, optimal_count=total) for one in found)


def _others(
    first: Alignment, strand: str, problem: Problem, arrows: "Arrows"
) -> Iterator[Alignment]:
    """Yield the alignments of one strand, but for `first`, which is charged with all the work."""
    from edalign.dp.decoding import decode

    like = replace(first, strand=strand, subproblems=(), stats=Stats(first.stats.cells, 0))
    known = first.strand, _moves_with_overhangs(first)
    for path in arrows.paths():
        found = decode(problem, path, first.query.record, first.target.record, strand)
        other = replace(like, **found._asdict())
        if (strand, _moves_with_overhangs(other)) != known:
            yield other


def _moves_with_overhangs(alignment: Alignment) -> str:
    """Where gaps cost nothing, `align` may give as a gap what is otherwise an overhang."""
    query, target = alignment.query, alignment.target
    before, after = (query.start, query.length - query.end)[:: 1 if alignment.strand == "+" else -1]
    moves = "".join(kind * size for size, kind in alignment.operations)
    start, end = "I" * before + "D" * target.start, "I" * after + "D" * (target.length - target.end)
    return start + moves + end
