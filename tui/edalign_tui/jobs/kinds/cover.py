"""Covering every target record with one source."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from edalign import Coverage, EdalignError, OptionError, TotalCoverage
from edalign.interface import (
    COVER_FORMATS,
    CoverOptions,
    Estimate,
    Option,
    percent,
    plural,
)
from edalign_storage.metrics import Metrics
from edalign_storage.runs import StoredRow
from edalign_tui.jobs.context import BATCH_OPTIONS, Context
from edalign_tui.jobs.job import Aside, Job, Parameters, Unless, Values
from edalign_tui.jobs.kind import Digest, Kind, item_row
from edalign_tui.jobs.roles import Role
from edalign_tui.jobs.rows import Row
from edalign_tui.reports.charts import Chart, coverage_charts

Result = Coverage | TotalCoverage

_SWEEP = re.compile(r"(\d{1,10}):(\d{1,10})(?::(\d{1,10}))?")


def _parse_sweep(text: str) -> range:
    """Return the lengths that `FIRST:LAST` or `FIRST:LAST:STEP` names, both ends included."""
    found = _SWEEP.fullmatch(text.strip())
    first, last, step = map(int, found.groups("1")) if found else (0, 0, 0)
    if not 1 <= first <= last or step < 1:
        raise OptionError(
            f"{text!r} is not a range of lengths; write FIRST:LAST or FIRST:LAST:STEP, "
            "from 1 upwards, such as 8:32"
        )
    return range(first, last + 1, step)


def to_options(parameters: dict[str, Any]) -> CoverOptions:
    """Without a method, a sweep takes the one that counts iterations."""
    sweep = parameters["sweep"]
    method = parameters["method"] or ("auto" if sweep is None else "bpgraph")
    options: dict[str, Any] = CoverOptions.pick(parameters) | {"method": method}
    return CoverOptions(**options, sweep=() if sweep is None else _parse_sweep(sweep))


_GRAPH_COUNTS = "lateral_arcs", "peak_cursors", "cursor_curve", "arc_curve"
_TABLE = CoverOptions.table()


class CoverKind(Kind):
    """Cover the target with segments of the source.

    The most letters are covered, by the fewest exact matches of either strand, in any order. This
    finds the inversions, moves and duplications that an alignment misses.
    """

    roles = {
        "source": Role("Where the segments come from."),
        # A total that left a record out would be wrong.
        "target": Role(
            "What to cover: each record, or all with --total.", skips_bad_records=Unless("total")
        ),
    }
    options = {
        "min_length": _TABLE["min_length"],
        "sweep": Option(
            str,
            None,
            "Also give the coverage, segments and iterations at each length of FIRST:LAST or "
            "FIRST:LAST:STEP, such as 8:32.",
            metavar="LENGTHS",
        ),
        "total": Option(
            bool, False, "Add up the target's records, such as the contigs of a draft genome."
        ),
        "method": replace(_TABLE["method"], default=None, unset="auto, or bpgraph with a sweep"),
        **{name: _TABLE[name] for name in ("strand", "alphabet", "circular")},
        **BATCH_OPTIONS,
    }
    formats = COVER_FORMATS
    resumable = Unless("total")

    def parameters(self, values: Values) -> Parameters:
        checked = super().parameters(values)
        return checked | {"method": to_options(checked).method}

    def estimate(self, job: Job) -> Estimate:
        source, target = (given.records for given in job.inputs.values())
        return to_options(job.parameters).estimate(source, target)

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign.interface import CoverRun

        source, target = job.inputs.values()
        is_total, is_lone = job.parameters.get("total"), target.count == 1
        # In a batch the source alone decides the alphabet, so that a bad target fails alone.
        together = target.all() if is_total or is_lone else []
        run = CoverRun(source.all(), together, to_options(job.parameters), context.notify)
        if context.threads > 1 and not (is_lone or context.scheduler):
            run.build(context.monitor)
        answers = context.batch(run.work, enumerate(target), target.count)
        results = run.results(answers, context.monitor, context.sum_up)
        if is_total:
            return [_total_row((answer for _, answer in results), context)]
        return (item_row(index, record.name, answer) for (index, record), answer in results)

    def rebuild(self, stored: StoredRow, job: Job) -> Row:
        result = TotalCoverage if "targets" in stored.data else Coverage
        return Row.restored(stored, result.from_dict(stored.data, job.inputs["source"].records))

    def check_format(self, format: str, parameters: Parameters) -> str | None:
        if parameters["sweep"] is None or format not in ("bed", "paf"):
            return None
        return (
            f"{format} has no place for --sweep, and holds the segments at --min-length only; "
            "the formats text, tsv and json show the sweep"
        )

    def charts(self, results: list[Result], job: Job) -> list[Chart]:
        first = results[0]
        return coverage_charts(first.end_to_end() if isinstance(first, TotalCoverage) else first)

    def digest(self, data: dict[str, Any], count: int) -> Digest:
        lone = f"{percent(data['coverage'])} in {plural(len(data['segments']), 'segment')}"
        stats = data["stats"]
        counts = {name: stats.get(name) for name in _GRAPH_COUNTS} | (stats["iterations"] or {})
        measures = {"coverage": data["coverage"]} | counts
        return Digest(
            plural(count, "covering") if count > 1 else lone, [Metrics.of(data)], measures
        )

    def flags(self, parameters: dict[str, Any]) -> dict[str, Any]:
        implied = to_options(parameters | {"method": None}).method
        method = None if parameters["method"] == implied else parameters["method"]
        return super().flags(parameters) | {"method": method}


def _total_row(answers: Iterable[Coverage | EdalignError], context: Context) -> Row:
    coverages = []
    for answer in answers:
        if isinstance(answer, EdalignError):
            raise answer
        coverages.append(answer)
    total = TotalCoverage.of(coverages)
    # BED and PAF have no place for it.
    counts = f"{total.covered:,} of {plural(total.target_length, 'letter')}"
    context.notify(Aside(f"in total, {counts} are covered ({percent(total.coverage)})"))
    return Row(total)


KIND = CoverKind()
