"""Running every method on one pair, and checking that they agree.

The history and the app import `Comparison`, so whatever loads numba is imported where it is used.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from edalign.core.alignment import Alignment
from edalign.core.estimate import Estimate
from edalign.core.fields import Data, JsonFields, Key
from edalign.core.records.record import Record
from edalign.core.scoring import Scoring
from edalign.dp.estimate import estimate_pairs
from edalign.dp.methods import METHODS
from edalign.dp.options import AlignOptions
from edalign.errors import EdalignError, MemoryBudgetError, OptionError
from edalign.progress import COMPILING, Monitor, Progress

_BRIEF_SECONDS = 0.5


@dataclass(frozen=True)
class Comparison(JsonFields):
    """One pair under every method. The alignments have been checked to be the same."""

    alignments: tuple[Alignment, ...]
    refusals: tuple[tuple[str, str], ...] = ()
    """Each method that could not take the pair, and its reason."""

    KIND = "comparison"
    KEYS = (
        Key("score", lambda comparison: comparison.alignments[0].score),
        "alignments",
        Key("refusals", lambda comparison: dict(comparison.refusals)),
    )

    @classmethod
    def from_dict(
        cls, data: Data, query: Record, target: Record, scoring: Scoring | None = None
    ) -> "Comparison":
        alignments = tuple(
            Alignment.from_dict(one, query, target, scoring) for one in data["alignments"]
        )
        return cls(alignments, tuple(data["refusals"].items()))

    @staticmethod
    def estimate(
        query: Sequence[Record],
        target: Sequence[Record],
        options: AlignOptions,
        methods: Iterable[str],
    ) -> Estimate:
        """A method that does not fit the budget refuses at once, and so counts for nothing."""
        each = [estimate_pairs(query, target, replace(options, method=name)) for name in methods]
        fitting = [one for one in each if one.peak_bytes <= options.budget] or each
        return Estimate(sum(one.seconds for one in fitting), max(one.peak_bytes for one in fitting))


def compare_methods(
    query: Record,
    target: Record,
    options: AlignOptions,
    monitor: Monitor,
    methods: Iterable[str] = METHODS,
) -> Comparison:
    """Run each method in turn. One that refuses the pair is listed, unless all of them do."""
    alignments, refusals = [], {}
    for method in dict.fromkeys(methods):
        method_options = replace(options, method=method)
        try:
            alignments.append(measure(query, target, method_options, monitor))
        except (MemoryBudgetError, OptionError) as refusal:
            refusals[method] = refusal.with_traceback(None)
    if not alignments:
        raise next(iter(refusals.values()), OptionError("name at least one method to compare"))
    check_agreement(alignments)
    return Comparison(tuple(alignments), tuple((name, str(why)) for name, why in refusals.items()))


def measure(query: Record, target: Record, options: AlignOptions, monitor: Monitor) -> Alignment:
    """Align for a table, where a brief time must not be that of a kernel's first call."""
    from edalign.dp.pair import align_records

    monitor = _monitor_for(options.method, monitor)
    first = align_records(query, target, options, monitor)
    if not first.stats.compile_seconds or first.stats.seconds > _BRIEF_SECONDS:
        return first
    again = align_records(query, target, options, monitor)
    return replace(again, stats=replace(again.stats, compile_seconds=first.stats.compile_seconds))


def check_agreement(alignments: list[Alignment]) -> None:
    first = alignments[0]
    for other in alignments[1:]:
        if replace(other, method=first.method, subproblems=first.subproblems) != first:
            raise EdalignError(
                f"{first.method} (score {first.score}) and {other.method} (score {other.score}) "
                "gave different alignments; this is a bug in edalign, so please report it with "
                "the inputs"
            )


def _monitor_for(method: str, monitor: Monitor) -> Monitor:
    """Return a monitor whose stages say which method is at work."""
    if (callback := monitor.callback) is None:
        return monitor

    def report(progress: Progress) -> None:
        named = replace(progress, stage=f"{method}, {progress.stage}")
        callback(progress if progress.stage == COMPILING else named)

    return replace(monitor, callback=report)
