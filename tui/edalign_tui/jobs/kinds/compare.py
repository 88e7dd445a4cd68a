"""Running every method on one pair."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from edalign import Scoring
from edalign.interface import (
    ALIGN_METHODS,
    Comparison,
    Estimate,
    Hints,
    Option,
    check_choice,
    plural,
)
from edalign_storage.metrics import Metrics
from edalign_storage.runs import StoredRow
from edalign_tui.jobs.align_options import (
    ALIGN_OPTIONS,
    from_flags,
    to_options,
    to_parameters,
    to_scoring,
)
from edalign_tui.jobs.context import Context
from edalign_tui.jobs.job import Job, Parameters, Values
from edalign_tui.jobs.kind import Digest, Kind, Output
from edalign_tui.jobs.roles import Role
from edalign_tui.jobs.rows import Row
from edalign_tui.reports.charts import Chart, node_charts
from edalign_tui.reports.comparison import compare_metrics
from edalign_tui.reports.tables import TABLE_FORMATS, Report

_NOT_OFFERED = ("method", "score_only")


def _offered(table: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in table.items() if name not in _NOT_OFFERED}


def _metrics(data: dict[str, Any]) -> list[Metrics]:
    return [Metrics.of(alignment) for alignment in data["alignments"]]


def _report(results: Iterable[Comparison], format: str, scoring: Scoring) -> Report:
    for comparison in results:
        yield compare_metrics(_metrics(comparison.to_dict()))
        if format == "text":
            first, count = comparison.alignments[0], len(comparison.alignments)
            yield f"\nScoring:   {scoring.describe(first.alphabet)}\n"
            yield f"Aligned:   {first.describe_coverage()}\n"
            if count > 1:
                yield f"\nThe {count} methods give the same alignment, column for column.\n"


class CompareKind(Kind):
    """Run every method on one pair, and compare their nodes, memory and time.

    The alignments are checked to be the same. A method that cannot take the pair, or cannot fit
    in --max-memory, is left out with its reason.
    """

    roles = {
        "query": Role("One record, to align.", one_record=True),
        "target": Role("One record, to align it to.", takes_variants=True, one_record=True),
    }
    options = _offered(ALIGN_OPTIONS) | {
        "methods": Option(
            str,
            None,
            f"Only these, joined by commas: any of {', '.join(ALIGN_METHODS)}.",
            unset="all",
            suggestions=ALIGN_METHODS,
            metavar="NAMES",
        )
    }
    formats = TABLE_FORMATS

    def parameters(self, values: Values) -> Parameters:
        checked = super().parameters(values)
        names = ALIGN_METHODS if checked["methods"] is None else checked["methods"].split(",")
        methods = [check_choice("method", name.strip(), ALIGN_METHODS) for name in names]
        return _offered(to_parameters(from_flags(checked))) | {"methods": methods}

    def estimate(self, job: Job) -> Estimate:
        query, target = (given.records for given in job.inputs.values())
        options, methods = to_options(job.parameters), job.parameters["methods"]
        return Comparison.estimate(query, target, options, methods)

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign.interface import compare_methods

        query, target = (job.inputs[role].one(role) for role in ("query", "target"))
        options, methods = to_options(job.parameters), job.parameters["methods"]
        options = options.for_pair(query, target, context.notify)
        comparison = compare_methods(query, target, options, context.monitor, methods)
        for _, reason in comparison.refusals:
            context.notify(f"left out: {reason}")
        hints = Hints(options)
        hints.add(comparison.alignments[0])
        context.sum_up(hints.summaries())
        data = comparison.to_dict()
        return [Row(comparison, (0, 0), data | {"rows": compare_metrics(_metrics(data)).rows})]

    def rebuild(self, stored: StoredRow, job: Job) -> Row:
        query, target = (job.inputs[role].records[0] for role in ("query", "target"))
        scoring = to_scoring(job.parameters)
        return Row.restored(stored, Comparison.from_dict(stored.data, query, target, scoring))

    def output(self, results: Iterator[Comparison], format: str, job: Job) -> Output:
        return Output(self.formats[format], _report(results, format, to_scoring(job.parameters)))

    def charts(self, results: list[Comparison], job: Job) -> list[Chart]:
        return node_charts((one.method, one.stats.node_curve) for one in results[0].alignments)

    def digest(self, data: dict[str, Any], count: int) -> Digest:
        methods = plural(len(data["alignments"]), "method")
        return Digest(f"score {data['score']} by {methods}", _metrics(data))


KIND = CompareKind()
