"""Covering every target record with one source."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import starmap
from typing import TYPE_CHECKING, Any

from edalign import Coverage, EdalignError, Record, TotalCoverage
from edalign.interface import (
    COVER_FORMATS,
    COVER_METHODS,
    HINT,
    CoverOptions,
    CoverSource,
    Estimate,
    Monitor,
    Option,
    check_coverable,
    count_letters,
    covering_alphabet,
    doubt_dna,
    escape_controls,
    parse_sweep,
    percent,
    plural,
)
from edalign_storage.metrics import Metrics
from edalign_storage.runs import StoredRow
from edalign_tui.jobs.context import BATCH_OPTIONS, Context, screened
from edalign_tui.jobs.job import Aside, Job, Parameters, Unless, Values
from edalign_tui.jobs.kind import Digest, Kind
from edalign_tui.jobs.roles import Role
from edalign_tui.jobs.rows import Row
from edalign_tui.reports.charts import Chart, coverage_charts

if TYPE_CHECKING:
    from edalign.interface import IndexedSource

Item = tuple[int, Record]
Answer = tuple[Item, Coverage | EdalignError]
Result = Coverage | TotalCoverage


def to_options(parameters: dict[str, Any]) -> CoverOptions:
    """Without a method, a sweep takes the one that counts iterations."""
    sweep = parameters["sweep"]
    method = parameters["method"] or ("auto" if sweep is None else "bpgraph")
    options: dict[str, Any] = CoverOptions.pick(parameters) | {"method": method}
    return CoverOptions(**options, sweep=() if sweep is None else parse_sweep(sweep))


def estimate_covering(source: int, target: int, method: str, lengths: int = 1) -> Estimate:
    """Forecast the covering of `target` letters with `source` letters, at several lengths."""
    rates = COVER_METHODS[method]
    seconds = (source + lengths * target) / rates.letters_per_second
    return Estimate(seconds, rates.bytes_per_letter * source + target)


def cover_item(
    shared: tuple["IndexedSource", CoverOptions], item: Item, monitor: Monitor
) -> Coverage:
    coverer, options = shared
    return coverer.cover(item[1], options, monitor)


class _CircleHint:
    """Looks for a target that its file calls a circle, and that is better covered as one."""

    def __init__(self, coverer: "IndexedSource", options: CoverOptions, context: Context) -> None:
        self._coverer, self._context = coverer, context
        self._options = replace(options, sweep=(), circular=True)
        self._is_wanted = not options.circular

    def watch(self, answers: Iterable[Answer]) -> Iterator[Answer]:
        for item, answer in answers:
            if self._is_wanted and isinstance(answer, Coverage) and item[1].circular:
                self._try(item[1], answer)
            yield item, answer

    def _try(self, target: Record, line: Coverage) -> None:
        monitor, length = Monitor(cancel=self._context.monitor.cancel), line.min_length
        ends = Record("", target.letters[-length:] + target.letters[:length])
        if not self._coverer.count(ends, length, monitor)[0]:
            return
        circle = self._coverer.cover(target, self._options, monitor)
        if (circle.covered, circle.segment_count) != (line.covered, line.segment_count):
            self._is_wanted = False
            self._context.sum_up([
                f"{HINT}{escape_controls(target.name)} is circular, and as a circle it has "
                f"{circle.covered:,} letters covered by {plural(circle.segment_count, 'segment')}; "
                "give --circular"
            ])  # fmt: skip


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
        **_TABLE,
        "method": replace(_TABLE["method"], default=None, unset="auto, or bpgraph with a sweep"),
        **BATCH_OPTIONS,
    }
    formats = COVER_FORMATS
    resumable = Unless("total")

    def parameters(self, values: Values) -> Parameters:
        checked = super().parameters(values)
        return checked | {"method": to_options(checked).method}

    def estimate(self, job: Job) -> Estimate:
        source, target = (count_letters(given.records) for given in job.inputs.values())
        options = to_options(job.parameters)
        return estimate_covering(source, target, options.method, 1 + len(list(options.sweep)))

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign.interface import IndexedSource

        options, target = to_options(job.parameters), job.inputs["target"]
        is_total, is_lone = job.parameters.get("total"), target.count == 1
        # In a batch the source alone decides the alphabet, so that a bad target fails alone.
        together = target.all() if is_total or is_lone else []
        check_coverable(together, "target")
        deciding = [*job.inputs["source"].all(), *together]
        alphabet = covering_alphabet(options.alphabet, deciding, context.notify)
        source = CoverSource.of(job.inputs["source"].all(), alphabet.name)
        if alphabet.detected and alphabet.name == "dna" and (doubt := doubt_dna(deciding)):
            context.notify(doubt)
        if (length := options.min_length or source.default_length) <= source.chance_length:
            context.notify(
                f"chance alone covers nearly everything at length {length}, in a source of "
                f"{plural(source.length, 'letter')}; {source.default_length} or more shows kinship"
            )
        coverer = IndexedSource(source, options.method, options.strand)
        if context.threads > 1 and not (is_lone or context.scheduler):
            coverer.build(options, context.monitor)
        answers = context.batch(cover_item, enumerate(target), target.count, (coverer, options))
        answers = answers if together else screened(answers, alphabet)
        answers = _CircleHint(coverer, options, context).watch(answers)
        return [_total_row(answers, context)] if is_total else starmap(_row, answers)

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


def _row(item: Item, answer: Coverage | EdalignError) -> Row:
    index, record = item
    if isinstance(answer, EdalignError):
        return Row.failed(f"skipped {record.name}: {getattr(answer, 'cause', answer)}", (index,))
    return Row(answer, (index,))


def _total_row(answers: Iterable[Answer], context: Context) -> Row:
    coverages = []
    for _, answer in answers:
        if isinstance(answer, EdalignError):
            raise answer
        coverages.append(answer)
    total = TotalCoverage.of(coverages)
    # BED and PAF have no place for it.
    counts = f"{total.covered:,} of {plural(total.target_length, 'letter')}"
    context.notify(Aside(f"in total, {counts} are covered ({percent(total.coverage)})"))
    return Row(total)


KIND = CoverKind()
