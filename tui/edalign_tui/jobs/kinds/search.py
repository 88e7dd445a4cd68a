"""Searching a text for every pattern, with one method or with all of them side by side."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

from edalign import Search
from edalign.interface import SEARCH_FORMATS, Estimate, SearchOptions, plural
from edalign_storage.metrics import Metrics, add_up
from edalign_storage.runs import StoredRow
from edalign_tui.jobs.context import BATCH_OPTIONS, Context
from edalign_tui.jobs.job import Job, Parameters, Unless, Values
from edalign_tui.jobs.kind import ALL, Digest, Kind, Output, item_row, method_or_all
from edalign_tui.jobs.roles import Role
from edalign_tui.jobs.rows import Row
from edalign_tui.reports.comparison import compare_metrics
from edalign_tui.reports.tables import TABLE_FORMATS


class SearchKind(Kind):
    """List the occurrences of patterns in a text, exact or with mismatches or edits.

    The text may have many records and may be an elastic-degenerate string, such as 'AC{G,TT,}A'.
    Each hit comes with its alignment, and with the alleles that make or break it. A pattern may
    have classes and gaps, as in 'N-{P}-[ST]-x(2,4)' or 'GG[AT]CC'.
    """

    roles = {
        "pattern": Role("What to look for, one or many.", skips_bad_records=True),
        "text": Role("The target to look in.", takes_variants=True, skips_bad_records=True),
    }
    options = {
        **SearchOptions.table(),
        "method": method_or_all(SearchOptions.table()["method"]),
        **BATCH_OPTIONS,
    }
    formats = SEARCH_FORMATS
    resumable = Unless(method=ALL)

    def parameters(self, values: Values) -> Parameters:
        checked = super().parameters(values)
        _options(checked)  # Some values are good alone, and do not go together.
        return checked

    def estimate(self, job: Job) -> Estimate:
        patterns, texts = (given.records for given in job.inputs.values())
        return _options(job.parameters)[-1].estimate(patterns, texts)

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign.interface import SearchRun

        patterns, texts = job.inputs["pattern"], job.inputs["text"].all()
        options = _options(job.parameters)
        if any(one.takes_all_patterns for one in options):
            patterns.all()
        run = SearchRun(texts, options, patterns.records, patterns.count, context.notify)
        answers = context.batch(run.work, enumerate(patterns), patterns.count)
        for (index, pattern), found in run.results(answers, context.monitor, context.sum_up):
            yield item_row(index, pattern.name, found)

    def rebuild(self, stored: StoredRow, job: Job) -> Row:
        pattern = job.inputs["pattern"].records[stored.sources[0]]
        return Row.restored(
            stored, Search.from_dict(stored.data, pattern, job.inputs["text"].all())
        )

    def output(self, results: Iterator[Search], format: str, job: Job) -> Output:
        if job.parameters.get("method") == ALL:
            if format in ("text", "tsv"):
                return Output(TABLE_FORMATS[format], [compare_metrics(_totals(results))])
            results = (search for search in results if search.method == "auto")
        return super().output(results, format, job)

    def digest(self, data: dict[str, Any], count: int) -> Digest:
        headline = plural(len(data["hits"]), "hit") if count == 1 else f"{count:,} searches"
        return Digest(headline, [Metrics.of(data)])


def _options(parameters: Parameters) -> list[SearchOptions]:
    chosen = SearchOptions.pick(parameters)
    return (
        SearchOptions.with_each_method(chosen)
        if chosen["method"] == ALL
        else [SearchOptions(**chosen)]
    )


def _totals(searches: Iterable[Search]) -> Iterable[Metrics]:
    totals: dict[str, Metrics] = {}
    for search in searches:
        data = {"method": search.method, "hits": len(search.hits), "stats": asdict(search.stats)}
        add_up(totals, [Metrics.of(data)])
    return totals.values()


KIND = SearchKind()
