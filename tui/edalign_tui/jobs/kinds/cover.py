"""Covering every target record with one source."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TextIO

from edalign.alignment.estimate import Estimate, count_letters
from edalign.coverage.options import METHODS, CoverOptions, parse_sweep
from edalign.coverage.result import Coverage
from edalign.coverage.source import CoverSource, covering_alphabet, doubt_dna
from edalign.coverage.writers import FORMATS, write_coverages
from edalign.errors import EdalignError
from edalign.options import Option
from edalign.progress import Monitor
from edalign.sequences.record import Record
from edalign.text import percent, plural
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.kind import BATCH_OPTIONS, Context, Kind, Parameters, Role, Row, screened
from edalign_tui.reports.charts import Chart, coverage_charts

if TYPE_CHECKING:
    from edalign.coverage.covering import IndexedSource

Item = tuple[int, Record]


def to_options(parameters: dict[str, Any]) -> CoverOptions:
    """Without a method, a sweep takes the one that counts iterations."""
    sweep = parameters["sweep"]
    method = parameters["method"] or ("auto" if sweep is None else "bpgraph")
    options: dict[str, Any] = CoverOptions.pick(parameters) | {"method": method}
    return CoverOptions(**options, sweep=() if sweep is None else parse_sweep(sweep))


def estimate_covering(source: int, target: int, method: str, lengths: int = 1) -> Estimate:
    """Forecast the covering of `target` letters with `source` letters, at several lengths."""
    rates = METHODS[method]
    seconds = (source + lengths * target) / rates.letters_per_second
    return Estimate(seconds, rates.bytes_per_letter * source + target)


def cover_item(
    shared: tuple["IndexedSource", CoverOptions], item: Item, monitor: Monitor
) -> Coverage:
    coverer, options = shared
    return coverer.cover(item[1], options, monitor)


_TABLE = CoverOptions.table()


class CoverKind(Kind):
    """Cover the target with segments of the source.

    The most letters are covered, by the fewest exact matches of either strand, in any order. This
    finds the inversions, moves and duplications that an alignment misses.
    """

    roles = {
        "source": Role("Where the segments come from."),
        "target": Role("What to cover, record by record.", skips_bad_records=True),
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
        **_TABLE,
        "method": replace(_TABLE["method"], default=None, unset="auto, or bpgraph with a sweep"),
        **BATCH_OPTIONS,
    }
    formats = FORMATS
    has_charts = True
    resumable = True

    def parameters(self, values: Mapping[str, Any]) -> Parameters:
        checked = super().parameters(values)
        return checked | {"method": to_options(checked).method}

    def estimate(self, job: Job) -> Estimate:
        source, target = (count_letters(given.records) for given in job.inputs.values())
        options = to_options(job.parameters)
        return estimate_covering(source, target, options.method, 1 + len(list(options.sweep)))

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign.coverage.covering import IndexedSource

        options, target = to_options(job.parameters), job.inputs["target"]
        # In a batch the source alone decides the alphabet, so that a bad target fails alone.
        lone = target.records if target.count == 1 else ()
        deciding = [*job.inputs["source"].all(), *lone]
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
        if context.threads > 1 and not (lone or context.scheduler):
            coverer.build(options, context.monitor)
        answers = context.batch(cover_item, enumerate(target), target.count, (coverer, options))
        return (_row(*answered) for answered in (answers if lone else screened(answers, alphabet)))

    def rebuild(self, data: dict[str, Any], sources: tuple[int, ...], job: Job) -> Coverage:
        return Coverage.from_dict(data, job.inputs["source"].records)

    def write(self, results: Iterator[Coverage], format: str, out: TextIO, job: Job) -> None:
        write_coverages(format, out, results)

    def charts(self, results: list[Coverage], job: Job) -> list[Chart]:
        return coverage_charts(results[0])

    def measures(self, data: dict[str, Any]) -> dict[str, Any]:
        graph = ("lateral_arcs", "peak_cursors", "cursor_curve", "arc_curve")
        counts = {name: data["stats"][name] for name in graph} | (data["stats"]["iterations"] or {})
        return {"coverage": data["coverage"]} | counts

    def headline(self, data: dict[str, Any], count: int) -> str:
        if count > 1:
            return plural(count, "covering")
        return f"{percent(data['coverage'])} in {plural(len(data['segments']), 'segment')}"

    def flags(self, parameters: dict[str, Any]) -> dict[str, Any]:
        implied = to_options(parameters | {"method": None}).method
        method = None if parameters["method"] == implied else parameters["method"]
        return super().flags(parameters) | {"method": method}


def _row(item: Item, answer: Coverage | EdalignError) -> Row:
    index, record = item
    if isinstance(answer, EdalignError):
        return Row.failed(f"skipped {record.name}: {getattr(answer, 'cause', answer)}", (index,))
    return Row(answer, (index,))


KIND = CoverKind()
