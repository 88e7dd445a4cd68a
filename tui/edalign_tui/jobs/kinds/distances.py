"""Measuring every record against every other."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any, TextIO

from edalign.alignment.estimate import Estimate, count_letters, estimate_pairs
from edalign.alignment.scoring import PRESET, Scoring
from edalign.distance.options import BY_IDENTITY, DistanceOptions
from edalign.distance.result import Distances
from edalign.distance.writers import FORMATS, check_has_tree, write_distances
from edalign.errors import EdalignError
from edalign.progress import Monitor
from edalign.text import escape_controls, plural
from edalign_storage.metrics import Metrics
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.kind import SCHEDULER, Context, Kind, Parameters, Role, Row
from edalign_tui.jobs.kinds.cover import estimate_covering
from edalign_tui.reports.charts import Chart, tree_charts

if TYPE_CHECKING:
    from edalign.distance.measures import AlignmentMeasure, CoverageMeasure, IndexPair, Measurement


def to_options(parameters: dict[str, Any]) -> DistanceOptions:
    """Parameters that are missing take their defaults."""
    preset = parameters.get("preset")
    scoring = Scoring.preset(preset) if preset else None
    return DistanceOptions(scoring=scoring, **DistanceOptions.pick(parameters))


def read_pair(
    measure: "AlignmentMeasure | CoverageMeasure", pair: "IndexPair", monitor: Monitor
) -> "Measurement":
    return measure.compute(pair, monitor)


class DistancesKind(Kind):
    """Measure every record against every other, and build a tree.

    A run keeps both, so `edalign runs show` can write it again in another format.
    """

    roles = {"sequences": Role("Two or more records.", metavar="FILE")}
    options = {
        **DistanceOptions.table(),
        "preset": replace(PRESET, help="The scores for identity.", only_with=BY_IDENTITY, group=""),
        "scheduler": SCHEDULER,
    }
    formats = FORMATS
    has_charts = True

    def parameters(self, values: Mapping[str, Any]) -> Parameters:
        checked = super().parameters(values)
        to_options(checked)  # Some values are good alone, and do not go together.
        return checked

    def check_format(self, format: str, parameters: Parameters) -> None:
        if format == "newick":
            check_has_tree(parameters["tree"])

    def estimate(self, job: Job) -> Estimate:
        records, options = job.inputs["sequences"].records, to_options(job.parameters)
        if options.measure == "coverage":
            longest = max(map(len, records))
            return estimate_covering(longest, count_letters(records), "auto", len(records))
        seconds, peak_bytes = estimate_pairs(records, records, options.align_options)
        return Estimate(seconds / 2, peak_bytes)

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign.distance.measures import MOST_SEQUENCES, AllPairs

        records = list(islice(job.inputs["sequences"], MOST_SEQUENCES + 1))
        # Pairs get a worker each; two sequences have one pair, which gets all of the threads.
        threads = context.threads if len(records) == 2 else 1
        options = replace(to_options(job.parameters), threads=threads)
        family = AllPairs(records, options, context.notify)
        measure = family.measure
        answers = context.batch(read_pair, measure.pairs(), measure.count, measure)
        distances = family.finish(_complete(answers, family.names), context.monitor)
        context.sum_up(options.hints(records, distances.alphabet))
        return [Row(distances)]

    def rebuild(self, data: dict[str, Any], sources: tuple[int, ...], job: Job) -> Distances:
        return Distances.from_dict(data)

    def write(self, results: Iterator[Distances], format: str, out: TextIO, job: Job) -> None:
        for distances in results:
            write_distances(format, out, distances)

    def metrics(self, data: dict[str, Any]) -> list[Metrics]:
        return [replace(Metrics.of(data), method=data["measure"])]

    def charts(self, results: list[Distances], job: Job) -> list[Chart]:
        return tree_charts(results[0])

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


KIND = DistancesKind()
