"""Aligning every query to every target."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

from edalign import Alignment, OptionError, Record
from edalign.interface import (
    ALIGNMENT_FORMATS,
    MATRIX_FORMAT,
    Estimate,
    ListingOptions,
    ScoreMatrix,
    plural,
    require_matrix,
)
from edalign_storage.runs import Stored, StoredColumns
from edalign_tui.jobs.align_options import (
    ALIGN_OPTIONS,
    from_flags,
    to_options,
    to_parameters,
    to_scoring,
)
from edalign_tui.jobs.align_rows import columns_of, rows_of, stored_rows
from edalign_tui.jobs.context import SCHEDULER, Context
from edalign_tui.jobs.job import Job, Parameters, Unless, Values
from edalign_tui.jobs.kind import Digest, Kind, Output
from edalign_tui.jobs.roles import Role
from edalign_tui.jobs.rows import Row
from edalign_tui.reports.charts import Chart, alignment_charts

_OWN_OPTIONS = {**ListingOptions.table(), "scheduler": SCHEDULER}
_UNLESS_ZIP = Unless(pairing="zip")
"""If one side of a zip lost a bad record, every later pair would be wrong."""


class AlignKind(Kind):
    """Align every query record to every target record, or pair them in order.

    Either may be an elastic-degenerate string, such as 'AC{G,TT,}A'. Scores add up, so penalties
    are negative.
    """

    roles = {
        "query": Role(
            "What to align: one argument or several.", skips_bad_records=_UNLESS_ZIP, joins=True
        ),
        "target": Role("What to align it to.", takes_variants=True, skips_bad_records=_UNLESS_ZIP),
    }
    options = ALIGN_OPTIONS | _OWN_OPTIONS
    formats = ALIGNMENT_FORMATS | {"matrix": MATRIX_FORMAT}
    resumable = Unless("top", "all_optimal")

    def parameters(self, values: Values) -> Parameters:
        checked = super().parameters(values)
        options = from_flags(checked)
        to_listing(checked).check(options)
        return to_parameters(options) | {name: checked[name] for name in _OWN_OPTIONS}

    def check_format(self, format: str, parameters: Parameters) -> None:
        to_listing(parameters).check_format(format, to_options(parameters))

    def output(self, results: Iterator[Any], format: str, job: Job) -> Output:
        self.check_format(format, job.parameters)  # A stored run may be exported in any format.
        if format == "blast6":
            return Output(self.formats[format], results, searched_targets(job))
        if format == "matrix":
            query, target = job.inputs["query"], job.inputs["target"]
            if query.count == target.count == 1:  # A long pair is refused before it is aligned.
                require_matrix(query.records[0], target.records[0])
            results = ScoreMatrix.each_of(results, to_options(job.parameters))
        return super().output(results, format, job)

    def estimate(self, job: Job) -> Estimate:
        queries, targets = (given.records for given in job.inputs.values())
        return to_listing(job.parameters).estimate(queries, targets, to_options(job.parameters))

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign.interface import AlignBatch

        queries, targets = job.inputs["query"], job.inputs["target"]
        options, listing = to_options(job.parameters), to_listing(job.parameters)
        batch = AlignBatch(queries, targets, options, listing, context.notify, context.sum_up)
        context.rows_expected = batch.most_rows
        parts = batch.parts(context.pipeline(columns_of), context.monitor, context.last_sources)
        return chain.from_iterable(map(rows_of, parts))

    def rebuild(self, stored: Stored, job: Job) -> Row:
        if isinstance(stored, StoredColumns):
            return stored_rows(stored, job)
        data, sources = stored.data, stored.sources
        pair = job.inputs["query"].records[sources[0]], job.inputs["target"].records[sources[1]]
        if "scoring" in data:
            return Row.restored(stored, Alignment.from_dict(data, *pair))
        # A row of release 1.0.0 gains the keys that were added since.
        alignment = Alignment.from_dict(data, *pair, to_scoring(job.parameters))
        return Row(alignment, sources, alignment.to_dict() | data)

    def charts(self, results: list[Alignment], job: Job) -> list[Chart]:
        return alignment_charts(results[0])

    def digest(self, data: dict[str, Any], count: int) -> Digest:
        digest = super().digest(data, count)
        return digest if count == 1 else digest._replace(headline=plural(count, "alignment"))


def to_listing(parameters: Parameters) -> ListingOptions:
    return ListingOptions(**ListingOptions.pick(parameters))


def searched_targets(job: Job) -> Sequence[Record]:
    """Return the database that E-values count. There is none if each query has its own target."""
    if job.parameters.get("pairing") != "all":
        return ()
    if job.inputs["target"].partial:
        raise OptionError(
            "blast6 counts all the targets, and this run stopped before it had read them; resume it"
        )
    return job.inputs["target"].sequences()


KIND = AlignKind()
