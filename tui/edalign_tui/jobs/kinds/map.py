"""Mapping reads to a reference."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from edalign.interface import (
    MAP_FORMATS,
    OUTPUT,
    PRESET,
    READS_PRESET,
    SCORING_OPTIONS,
    Estimate,
    Failure,
    MapOptions,
    Option,
    compose_scoring,
    parse_read_group,
)
from edalign_storage.metrics import Metrics
from edalign_storage.runs import StoredColumns
from edalign_tui.jobs.align_options import (
    PRESET_CHANGES,
    scoring_parameters,
    to_scoring,
)
from edalign_tui.jobs.context import SCHEDULER, Context
from edalign_tui.jobs.job import MAX_HISTORY, Job, Parameters, Remark, Unless, Values
from edalign_tui.jobs.kind import Digest, Kind, Output
from edalign_tui.jobs.map_rows import ReadRows, columns_of, stored_reads
from edalign_tui.jobs.roles import InputFlag, Role
from edalign_tui.jobs.rows import Row, RowBlock

_OWN_OPTIONS = {
    "mates": InputFlag(
        str, None, "A file with the second read of each pair, in the same order.", role="mates"
    ),
    "read_group": Option(
        str,
        None,
        "The read group in SAM and BAM: a name, or fields such as ID:lane1,SM:ann.",
        verify=parse_read_group,
        changes_results=False,
        metavar="GROUP",
        group=OUTPUT,
    ),
    "max_history": MAX_HISTORY,
    "scheduler": SCHEDULER,
}


def to_options(parameters: Parameters) -> MapOptions:
    return MapOptions(to_scoring(parameters), **MapOptions.pick(parameters))


class MapKind(Kind):
    """Map reads to a genome or a pangenome, each to its provably best place.

    Every read that can reach the floor, a share of its perfect score, gets the alignment that align
    would give it. Every other read is unmapped, since no such alignment exists.
    """

    roles = {
        # If one file of mates lost a bad record, every later pair would be wrong.
        "reads": Role("The reads, as DNA.", skips_bad_records=Unless("mates")),
        "reference": Role("Its contigs, up to 4 billion letters.", takes_variants=True),
    }
    options = {
        "mates": _OWN_OPTIONS["mates"],
        **MapOptions.table(),
        "preset": replace(PRESET, unset=READS_PRESET),
        **PRESET_CHANGES,
        "convention": SCORING_OPTIONS["convention"],
        **_OWN_OPTIONS,
    }
    formats = MAP_FORMATS
    resumable = True
    reads_suffix = True

    def parameters(self, values: Values) -> Parameters:
        checked = super().parameters(values)
        scores = {name: checked.pop(name) for name in SCORING_OPTIONS}
        scoring = compose_scoring(scores.pop("preset") or READS_PRESET, **scores)
        to_options(parameters := scoring_parameters(scoring) | checked)
        return parameters

    def estimate(self, job: Job) -> Estimate:
        return MapOptions.estimate(job.inputs["reads"].records, job.inputs["reference"].records)

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign.interface import MapBatch, MapTotals

        options, contigs = to_options(job.parameters), job.inputs["reference"].sequences()
        totals, batch = MapTotals(contigs, options), MapBatch.on(contigs, options, context.notify)
        for row in context.earlier_rows():
            if row.error is None:
                totals.add(row.result)
        sources = [job.inputs[role] for role in ("reads", "mates") if role in job.inputs]
        done = context.last_sources[0] + 1 if context.last_sources else 0
        summary = totals.summary
        for part in batch.parts(sources, context.pipeline(columns_of), context.monitor, done):
            if isinstance(part, Failure):
                yield Row.skipped(part)
                continue
            totals.add(part.found)
            yield ReadRows(part.found, part.sources[0], summary.headline()).with_work_of(part)
        context.summary.update(summary.to_dict())
        for format, lines in totals.outputs():
            context.keep_output(format, lines)
        below = f"; {summary.reads - summary.mapped:,} fell below the floor"
        context.notify(Remark(summary.headline() + below))
        context.sum_up(totals.hints())

    def rebuild(self, stored: StoredColumns, job: Job) -> RowBlock:
        return stored_reads(stored, job)

    def output(self, results: Iterator[Any], format: str, job: Job) -> Output:
        return Output(self.formats[format], results, job.inputs["reference"].sequences())

    def digest(self, data: dict[str, Any], count: int) -> Digest:
        measures: Values = {name: data[name] for name in ("mapped", "ties") if name in data}
        return Digest(data.get("headline", ""), [Metrics.of(data)], measures)


KIND = MapKind()
