"""Covering every target record with one source."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, TextIO

from edalign.coverage.options import CoverOptions, parse_sweep
from edalign.coverage.result import Coverage
from edalign.coverage.source import CoverSource
from edalign.coverage.writers import FORMATS, write_coverages
from edalign.errors import EdalignError
from edalign.progress import Monitor
from edalign.sequences.record import Record
from edalign.text import percent, plural
from edalign_tui.jobs.context import Context
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.kind import Kind, Row

if TYPE_CHECKING:
    from edalign.coverage.covering import IndexedSource

Item = tuple[int, Record]


def to_options(parameters: dict[str, Any]) -> CoverOptions:
    """Without a method, a sweep takes the one that counts iterations."""
    sweep = parameters["sweep"]
    return CoverOptions(
        parameters["min_length"],
        parameters["method"] or ("auto" if sweep is None else "bpgraph"),
        parameters["alphabet"],
        parameters["strand"],
        () if sweep is None else parse_sweep(sweep),
    )


def cover_item(
    shared: tuple["IndexedSource", CoverOptions], item: Item, monitor: Monitor
) -> Coverage:
    coverer, options = shared
    return coverer.cover(coverer.source.check_target(item[1]), options, monitor)


class Cover(Kind):
    formats = tuple(FORMATS)
    defaults = {  # noqa: RUF012
        "min_length": None,
        "sweep": None,
        "method": None,
        "strand": "both",
        "alphabet": None,
        "threads": 1,
        "scheduler": None,
    }
    resumable = True

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign.coverage.covering import IndexedSource

        options, target = to_options(job.parameters), job.inputs["target"]
        # In a batch the source alone decides the alphabet, so that a bad target fails alone.
        lone = target.records if target.count == 1 else ()
        source = CoverSource.of(job.inputs["source"].all(), options.alphabet, *lone)
        if options.alphabet in (None, "auto") and (doubt := source.doubt_alphabet(*lone)):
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
        return (_row(*answered) for answered in answers)

    def rebuild(self, data: dict[str, Any], sources: tuple[int, ...], job: Job) -> Coverage:
        return Coverage.from_dict(data, job.inputs["source"].records)

    def write(self, results: Iterator[Coverage], format: str, out: TextIO, job: Job) -> None:
        write_coverages(format, out, results)

    def headline(self, data: dict[str, Any], count: int) -> str:
        if count > 1:
            return plural(count, "covering")
        return f"{percent(data['coverage'])} in {plural(len(data['segments']), 'segment')}"

    def flags(self, parameters: dict[str, Any]) -> dict[str, Any]:
        flags = super().flags(parameters)
        if flags.get("method") == to_options(parameters | {"method": None}).method:
            del flags["method"]
        return flags


def _row(item: Item, answer: Coverage | EdalignError) -> Row:
    index, record = item
    if isinstance(answer, EdalignError):
        return Row.failed(f"skipped {record.name}: {getattr(answer, 'cause', answer)}", (index,))
    return Row(answer, (index,))


KIND = Cover()
