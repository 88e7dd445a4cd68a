"""Running every method on one pair."""

from collections.abc import Iterable, Iterator
from typing import Any, TextIO

from edalign.alignment.options import METHODS
from edalign.errors import check_choice
from edalign.studies.reports import Comparison
from edalign.text import plural
from edalign_storage.metrics import Metrics
from edalign_tui.jobs.align_options import DEFAULTS, short_flags, to_options
from edalign_tui.jobs.context import Context
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.kind import Kind, Row
from edalign_tui.reports.comparison import compare_metrics
from edalign_tui.reports.tables import TABLE_FORMATS, write_table


class Compare(Kind):
    formats = tuple(TABLE_FORMATS)
    defaults = {
        name: value for name, value in DEFAULTS.items() if name not in ("method", "score_only")
    } | {"methods": list(METHODS)}

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign.studies.comparison import compare_methods

        query, target = (job.inputs[role].one(role) for role in ("query", "target"))
        methods = [check_choice("method", name, METHODS) for name in job.parameters["methods"]]
        options = to_options(job.parameters)
        comparison = compare_methods(query, target, options, context.monitor, methods)
        for _, reason in comparison.refusals:
            context.notify(f"left out: {reason}")
        data = comparison.to_dict()
        return [Row(comparison, (0, 0), data | {"rows": compare_metrics(self.figures(data)).rows})]

    def rebuild(self, data: dict[str, Any], sources: tuple[int, ...], job: Job) -> Comparison:
        query, target = (job.inputs[role].records[0] for role in ("query", "target"))
        return Comparison.from_dict(data, query, target)

    def write(self, results: Iterator[Comparison], format: str, out: TextIO, job: Job) -> None:
        for comparison in results:
            write_table(compare_metrics(self.figures(comparison.to_dict())), format, out)
            if format == "text" and len(comparison.alignments) > 1:
                count = len(comparison.alignments)
                out.write(f"\nThe {count} methods give the same alignment, column for column.\n")

    def figures(self, data: dict[str, Any]) -> list[Metrics]:
        return [Metrics.of(alignment) for alignment in data["alignments"]]

    def headline(self, data: dict[str, Any], count: int) -> str:
        return f"score {data['score']} by {plural(len(data['alignments']), 'method')}"

    def flags(self, parameters: dict[str, Any]) -> dict[str, Any]:
        known = {name: value for name, value in parameters.items() if name in self.defaults}
        return short_flags(super().flags(known))


KIND = Compare()
