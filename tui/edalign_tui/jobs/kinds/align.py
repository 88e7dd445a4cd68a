"""Aligning every query to every target."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from edalign.alignment.differences.api import check_vcf_alphabet
from edalign.alignment.estimate import Estimate, estimate_pairs
from edalign.alignment.options import PairingOptions
from edalign.alignment.result import Alignment
from edalign.alignment.significance import statistics_of
from edalign.alignment.top import TOP, check_top
from edalign.alignment.writers import ALIGNMENT_FORMATS, check_format
from edalign.alignment.writers.json_lines import json_text
from edalign.errors import OptionError
from edalign.sequences.record import Record
from edalign.text import plural
from edalign_storage.runs import Run, Stored, StoredColumns, StoredRow
from edalign_tui.jobs.align_options import (
    ALIGN_OPTIONS,
    from_flags,
    short_flags,
    to_options,
    to_parameters,
    to_scoring,
)
from edalign_tui.jobs.align_rows import stored_rows
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.kind import SCHEDULER, Context, Kind, Parameters, Role, Row, RowBlock
from edalign_tui.reports.charts import Chart, alignment_charts

_OWN_OPTIONS = {**PairingOptions.table(), "top": TOP, "scheduler": SCHEDULER}


class AlignKind(Kind):
    """Align every query record to every target record, or pair them in order.

    Either may be an elastic-degenerate string, such as 'AC{G,TT,}A'. Scores add up, so penalties
    are negative.
    """

    roles = {
        "query": Role(
            "What to align: one argument or several.", skips_bad_records=True, joins=True
        ),
        "target": Role("What to align it to.", takes_variants=True, skips_bad_records=True),
    }
    options = ALIGN_OPTIONS | _OWN_OPTIONS
    formats = ALIGNMENT_FORMATS
    has_charts = True

    def parameters(self, values: Mapping[str, Any]) -> Parameters:
        checked = super().parameters(values)
        options, top = from_flags(checked), checked["top"]
        choice = PairingOptions(**PairingOptions.pick(checked))
        if top is not None:
            if choice.best:
                raise OptionError("--best keeps one alignment a query, and --top several; give one")
            if choice.max_targets:
                raise OptionError("--max-targets ranks targets, and --top places in each; give one")
            check_top(top, options)
        return to_parameters(options) | {name: checked[name] for name in _OWN_OPTIONS}

    def skips_bad_records(self, values: Mapping[str, Any]) -> bool:
        """If one side of a zip lost a bad record, every later pair would be wrong."""
        return values["pairing"] != "zip"

    def check_format(self, format: str, parameters: Parameters) -> None:
        check_format(format, parameters["score_only"])
        if format == "vcf":
            check_vcf_alphabet(parameters["alphabet"])
        if format == "blast6":
            options = to_options(parameters)
            alphabet = None if options.alphabet == "auto" else options.alphabet
            statistics_of(options.scoring, options.ends.mode, alphabet)

    def targets_for(self, format: str, job: Job) -> Sequence[Record]:
        return searched_targets(job) if format == "blast6" else super().targets_for(format, job)

    def json_lines(self, row: Row, run: Run) -> Iterable[str]:
        if isinstance(row, RowBlock):
            return json_text([row.result], run.id)
        return super().json_lines(row, run)

    def estimate(self, job: Job) -> Estimate:
        query, target = job.inputs.values()
        seconds, peak_bytes = estimate_pairs(
            query.records, target.records, to_options(job.parameters)
        )
        is_zip = job.parameters["pairing"] == "zip"
        return Estimate(seconds / max(len(target.records), 1) if is_zip else seconds, peak_bytes)

    def can_resume(self, parameters: dict[str, Any]) -> bool:
        return parameters["top"] is None

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign_tui.jobs.align_batch import AlignRun

        return AlignRun(job, context).rows()

    def rebuild(self, data: dict[str, Any], sources: tuple[int, ...], job: Job) -> Alignment:
        query, target = job.inputs["query"].records, job.inputs["target"].records
        scoring = None if "scoring" in data else to_scoring(job.parameters)
        return Alignment.from_dict(data, query[sources[0]], target[sources[1]], scoring)

    def revive_columns(self, stored: StoredColumns, job: Job) -> RowBlock:
        return stored_rows(stored, job)

    def revive(self, row: Stored, job: Job) -> Row:
        """A row of release 1.0.0 gains the keys that were added since."""
        revived = super().revive(row, job)
        if isinstance(row, StoredRow) and row.error is None and "scoring" not in row.data:
            revived.data = revived.result.to_dict() | row.data
        return revived

    def charts(self, results: list[Alignment], job: Job) -> list[Chart]:
        return alignment_charts(results[0])

    def headline(self, data: dict[str, Any], count: int) -> str:
        return super().headline(data, count) if count == 1 else plural(count, "alignment")

    def flags(self, parameters: dict[str, Any]) -> dict[str, Any]:
        return short_flags(super().flags(parameters))


def searched_targets(job: Job) -> Sequence[Record]:
    """Return the database that E-values count. There is none if each query has its own target."""
    if job.parameters.get("pairing") != "all":
        return ()
    if job.inputs["target"].partial:
        raise OptionError(
            "blast6 counts all the targets, and this run stopped before it had read them; resume it"
        )
    return job.inputs["target"].block()


KIND = AlignKind()
