"""Measuring every record against every other."""

from collections.abc import Iterable, Iterator
from dataclasses import fields, replace
from itertools import islice
from typing import TYPE_CHECKING, Any, TextIO

from edalign.alignment.scoring import Scoring
from edalign.distance.options import DistanceOptions
from edalign.distance.result import Distances
from edalign.distance.writers import FORMATS, write_distances
from edalign.errors import EdalignError
from edalign.progress import Monitor
from edalign.text import escape_controls, plural
from edalign_storage.metrics import Metrics
from edalign_tui.jobs.context import Context
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.kind import Kind, Row

if TYPE_CHECKING:
    from edalign.distance.measures import AlignmentMeasure, CoverageMeasure, IndexPair, Measurement

_PLAIN = {field.name: field.default for field in fields(DistanceOptions) if field.name != "scoring"}


def to_options(parameters: dict[str, Any]) -> DistanceOptions:
    """Parameters that are missing take their defaults."""
    preset = parameters.get("preset")
    plain = {name: parameters[name] for name in _PLAIN if name in parameters}
    return DistanceOptions(scoring=Scoring.preset(preset) if preset else None, **plain)


def read_pair(
    measure: "AlignmentMeasure | CoverageMeasure", pair: "IndexPair", monitor: Monitor
) -> "Measurement":
    return measure.compute(pair, monitor)


class AllAgainstAll(Kind):
    formats = tuple(FORMATS)
    defaults = _PLAIN | {"preset": None, "scheduler": None}

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign.distance.measures import MOST_SEQUENCES, AllPairs

        records = list(islice(job.inputs["sequences"], MOST_SEQUENCES + 1))
        # Pairs get a worker each; two sequences have one pair, which gets all of the threads.
        threads = context.threads if len(records) == 2 else 1
        family = AllPairs(records, replace(to_options(job.parameters), threads=threads))
        measure = family.measure
        answers = context.batch(read_pair, measure.pairs(), measure.count, measure)
        return [Row(family.finish(_complete(answers, family.names), context.monitor))]

    def rebuild(self, data: dict[str, Any], sources: tuple[int, ...], job: Job) -> Distances:
        return Distances.from_dict(data)

    def write(self, results: Iterator[Distances], format: str, out: TextIO, job: Job) -> None:
        for distances in results:
            write_distances(format, out, distances)

    def figures(self, data: dict[str, Any]) -> list[Metrics]:
        return [replace(Metrics.of(data), method=data["measure"])]

    def headline(self, data: dict[str, Any], count: int) -> str:
        return f"{plural(len(data['names']), 'sequence')} by {data['measure']}"


def _complete(
    answers: Iterator[tuple["IndexPair", Any]], names: tuple[str, ...]
) -> Iterator[tuple["IndexPair", "Measurement"]]:
    """A matrix with a hole is of no use, so a pair that fails ends the run."""
    for pair, answer in answers:
        if isinstance(answer, EdalignError):
            answer.add_note(
                "in " + " against ".join(escape_controls(names[index]) for index in pair)
            )
            raise answer
        yield pair, answer


KIND = AllAgainstAll()
