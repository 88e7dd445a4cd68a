"""Searching a text for every pattern, with one method or with all of them side by side."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TextIO

from edalign import EdalignError, OptionError, Record, Search
from edalign.interface import (
    SEARCH_FORMATS,
    SEARCH_METHODS,
    Estimate,
    Monitor,
    SearchHints,
    SearchOptions,
    count_letters,
    plural,
)
from edalign_storage.metrics import Metrics, add_up
from edalign_storage.runs import StoredRow
from edalign_tui.jobs.context import BATCH_OPTIONS, Context, screened
from edalign_tui.jobs.job import Job, Parameters, Unless, Values
from edalign_tui.jobs.kind import ALL, Digest, Kind, method_or_all
from edalign_tui.jobs.roles import Role
from edalign_tui.jobs.rows import Row
from edalign_tui.reports.comparison import compare_metrics
from edalign_tui.reports.tables import write_table

if TYPE_CHECKING:
    from edalign.interface import Searcher, SearchText

_SECONDS_PER_LETTER_COMPARED, _SECONDS_PER_LETTER_SCANNED = 5e-9, 4e-10
_SECONDS_PER_SEARCH = 1.5e-4
_SEEDED_LETTERS_PER_EDIT, _PASSES_TO_INDEX = 6, 16
"""Patterns with so many letters for each edit use an index, which costs so many scans."""

Item = tuple[int, Record]
Answer = list[Search | OptionError]
"""For each method, its search or its reason for refusing the pattern."""


@dataclass
class Haystack:
    """The text, with the options of each method. A worker prepares it on its first pattern."""

    texts: Sequence[Record]
    options: list[SearchOptions]
    patterns: int
    expected: Sequence[Record] = ()
    """All the patterns, if a method takes them at once."""
    _searchers: list["Searcher"] = field(default_factory=list)

    @cached_property
    def text(self) -> "SearchText":
        from edalign.interface import SearchText

        return SearchText(self.texts)

    def searchers(self) -> list["Searcher"]:
        from edalign.interface import Searcher

        if not self._searchers:
            searchers = [Searcher(self.text, one, self.patterns) for one in self.options]
            for searcher, options in zip(searchers, self.options, strict=True):
                searcher.expect(self.expected, options)
            self._searchers = searchers
        return self._searchers

    def __reduce__(self) -> tuple[Any, ...]:
        return Haystack, (self.texts, self.options, self.patterns, self.expected)


def search_item(haystack: Haystack, item: Item, monitor: Monitor) -> Answer:
    """Leave the text out of the results, so that it does not travel back from a worker."""
    answer: Answer = []
    for searcher, options in zip(haystack.searchers(), haystack.options, strict=True):
        try:
            answer.append(replace(searcher.search(item[1], options, monitor), texts=()))
        except OptionError as refusal:
            if not answer:
                raise
            answer.append(refusal)
    return answer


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
        _options(checked, texts=())  # Some values are good alone, and do not go together.
        return checked

    def estimate(self, job: Job) -> Estimate:
        patterns, letters = job.inputs["pattern"].records, count_letters(job.inputs["text"].records)
        options = job.parameters
        searches = len(patterns) * (2 if options["strand"] == "both" else 1)
        if options["method"] != "auto":
            return Estimate(_SECONDS_PER_LETTER_COMPARED * searches * letters, 2 * letters)
        passes, limit = searches, options["max_edits"] or options["max_mismatches"] or 0
        if limit * _SEEDED_LETTERS_PER_EDIT * len(patterns) < count_letters(patterns):
            passes = min(passes, _PASSES_TO_INDEX)
        seconds = _SECONDS_PER_LETTER_SCANNED * passes * letters + _SECONDS_PER_SEARCH * searches
        return Estimate(seconds, (2 if passes == searches else 8) * letters)

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        patterns, texts = job.inputs["pattern"], tuple(job.inputs["text"].all())
        haystack = Haystack(texts, _options(job.parameters, texts), patterns.count or 0)
        if any(one.takes_all_patterns for one in haystack.options):
            haystack.expected = patterns.all()
        # What is wrong with the text is said once, not for each pattern.
        alphabet = haystack.text.choose_alphabet(
            patterns.records, haystack.options[0], context.notify
        )
        haystack.options = [replace(one, alphabet=alphabet.name) for one in haystack.options]
        hints = SearchHints(haystack.searchers()[0], texts, haystack.options[0], context.monitor)
        answers = context.batch(search_item, enumerate(patterns), patterns.count, haystack)
        if patterns.count == 1:
            alphabet.require(patterns.records)
        else:
            answers = screened(answers, alphabet)
        for item, answer in answers:
            for row in _rows(item, answer, texts, context):
                if row.error is None and row.result.method == haystack.options[0].method:
                    hints.add(row.result)
                yield row
        context.sum_up(hints.summaries())

    def rebuild(self, stored: StoredRow, job: Job) -> Row:
        pattern = job.inputs["pattern"].records[stored.sources[0]]
        return Row.restored(
            stored, Search.from_dict(stored.data, pattern, job.inputs["text"].all())
        )

    def write(self, results: Iterator[Search], format: str, out: TextIO, job: Job) -> None:
        if job.parameters.get("method") == ALL:
            if format in ("text", "tsv"):
                write_table(compare_metrics(_totals(results)), format, out)
                return
            results = (search for search in results if search.method == "auto")
        super().write(results, format, out, job)

    def digest(self, data: dict[str, Any], count: int) -> Digest:
        headline = plural(len(data["hits"]), "hit") if count == 1 else f"{count:,} searches"
        return Digest(headline, [Metrics.of(data)])


def _options(parameters: dict[str, Any], texts: Sequence[Record]) -> list[SearchOptions]:
    chosen = SearchOptions.pick(parameters)
    if chosen["method"] != ALL:
        return [SearchOptions(**chosen)]
    is_exact = not (chosen["max_edits"] or chosen["max_mismatches"] or chosen["pam"])
    if not is_exact or not all(text.is_solid for text in texts):
        raise OptionError("the methods can be compared only on exact search in solid text")
    del chosen["method"]
    return [SearchOptions(method=method, **chosen) for method in SEARCH_METHODS]


def _rows(
    item: Item, answer: Answer | EdalignError, texts: Sequence[Record], context: Context
) -> Iterator[Row]:
    index, pattern = item
    if isinstance(answer, EdalignError):
        yield Row.failed(f"skipped {pattern.name}: {getattr(answer, 'cause', answer)}", (index,))
        return
    first, *_ = searches = [one for one in answer if isinstance(one, Search)]
    if refusals := [one for one in answer if isinstance(one, OptionError)]:
        left_out = plural(len(refusals), "method")
        context.notify(f"left out {left_out} for {pattern.name}: {refusals[0]}")
    for search in searches:
        if search.hits != first.hits:
            raise RuntimeError(f"{search.method} and {first.method} differ on {pattern.name}")
        yield Row(replace(search, texts=texts), (index,))


def _totals(searches: Iterable[Search]) -> Iterable[Metrics]:
    totals: dict[str, Metrics] = {}
    for search in searches:
        data = {"method": search.method, "hits": len(search.hits), "stats": asdict(search.stats)}
        add_up(totals, [Metrics.of(data)])
    return totals.values()


KIND = SearchKind()
