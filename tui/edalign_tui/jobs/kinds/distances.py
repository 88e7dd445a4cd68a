"""Measuring every record against every other."""

import shlex
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any, TextIO

from edalign.alignment.estimate import Estimate, count_letters, estimate_pairs
from edalign.alignment.scoring import PRESET, Scoring
from edalign.distance.options import BY_IDENTITY, MOST_TAXA, DistanceOptions
from edalign.distance.result import Distances, json_parts
from edalign.distance.triangle import to_square, to_triangle
from edalign.distance.writers import FORMATS, check_has_tree, write_distances
from edalign.errors import OptionError
from edalign.formats.options import InputOptions
from edalign.formats.raw_record import default_name
from edalign.parallel import Meter
from edalign.progress import Monitor
from edalign.sequences.notices import Notify
from edalign.sequences.record import Record
from edalign.text import plural
from edalign_storage.metrics import Metrics
from edalign_storage.runs import Run, StoredColumns
from edalign_tui.jobs.batch import BATCH
from edalign_tui.jobs.inputs import open_input
from edalign_tui.jobs.job import Input, Job
from edalign_tui.jobs.kind import SCHEDULER, Context, Kind, Parameters, Role, Row, numbered_role
from edalign_tui.jobs.kinds.cover import estimate_covering

if TYPE_CHECKING:
    from edalign.distance.measures import Measure, Measurement, PairRange

ROLE = "sequences"

_CLUSTER_SHARES = 64
"""For a cluster, whose size may change, the pairs are cut into at least this many blocks."""


def to_options(parameters: dict[str, Any]) -> DistanceOptions:
    """Parameters that are missing take their defaults."""
    preset = parameters.get("preset")
    scoring = Scoring.preset(preset) if preset else None
    return DistanceOptions(scoring=scoring, **DistanceOptions.pick(parameters))


def taxa_of(job: Job) -> list[tuple[str, list[Record]]]:
    """Return the records of an only input, or else each input as a genome."""
    if len(job.inputs) == 1:
        return [(record.name, [record]) for record in islice(job.inputs[ROLE], MOST_TAXA + 1)]
    return [(_genome_name(given), given.all()) for given in job.inputs.values()]


def _genome_name(given: Input) -> str:
    """A whole file is named after itself; a part of one, or typed letters, after the record."""
    path, first = "".join(shlex.split(given.argument)[:1]), given.all()[0]
    file = path.rpartition("/")[2]
    if not file or ":" in file or (first.name.startswith(ROLE) and "." not in file):
        return first.name
    return "stdin" if path == "-" else default_name(file)


def measure_block(measure: "Measure", block: "PairRange", monitor: Monitor) -> "Measurement":
    return measure.compute(block, monitor)


class _MatrixRow(Row):
    """Its data lack the matrix, which is stored as the bytes of its triangle."""

    def __init__(self, distances: Distances) -> None:
        super().__init__(distances, data=distances.summary())

    def stored(self) -> StoredColumns:
        return StoredColumns(self.data, {"triangle": to_triangle(self.result.array)[None]})


class DistancesKind(Kind):
    """Measure every record against every other, and build a tree.

    A run keeps both, so `edalign runs show` can write it again in another format.
    """

    roles = {
        ROLE: Role(
            "A file of two or more records; or several, each a genome with all its contigs.",
            metavar="FILE",
            repeats=True,
        )
    }
    options = {
        **DistanceOptions.table(),
        "preset": replace(PRESET, help="The scores for identity.", only_with=BY_IDENTITY, group=""),
        "scheduler": SCHEDULER,
    }
    formats = FORMATS

    def parameters(self, values: Mapping[str, Any]) -> Parameters:
        checked = super().parameters(values)
        to_options(checked)  # Some values are good alone, and do not go together.
        return checked

    def check_format(self, format: str, parameters: Parameters) -> None:
        if format == "newick":
            check_has_tree(parameters["tree"])

    def open_inputs(self, values: Mapping[str, Any], notify: Notify) -> dict[str, Input]:
        arguments, options = values[ROLE] or [], InputOptions(**InputOptions.pick(values)).plain()
        if not arguments:
            raise OptionError("give a FILE of two or more records, or a file for each genome")
        if arguments.count("-") > 1:
            raise OptionError("standard input can be only one of the genomes")
        inputs = {}
        for index, argument in enumerate(arguments):
            role = numbered_role(ROLE, index)
            inputs[role] = open_input(argument, options, role, notify)
            if len(arguments) > 1:
                inputs[role].all()  # Otherwise every file would stay open.
        return inputs

    def estimate(self, job: Job) -> Estimate:
        taxa, options = [contigs for _, contigs in taxa_of(job)], to_options(job.parameters)
        records = [record for contigs in taxa for record in contigs]
        if options.measure == "coverage":
            longest = max(map(count_letters, taxa))
            return estimate_covering(longest, count_letters(records), "auto", len(taxa))
        seconds, peak_bytes = estimate_pairs(records, records, options.align_options)
        return Estimate(seconds / 2, peak_bytes)

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign.distance.all_pairs import AllPairs

        family = AllPairs(taxa_of(job), to_options(job.parameters), context.notify)
        measure = family.measure
        meter = Meter(context.monitor, BATCH, measure.count)
        blocks = measure.blocks(_CLUSTER_SHARES if context.scheduler else context.threads)
        answers = context.blocks(measure_block, blocks, meter, measure)
        distances = family.finish(answers, context.monitor)
        context.sum_up(family.hints())
        return [_MatrixRow(distances)]

    def revive_columns(self, stored: StoredColumns, job: Job) -> Row:
        matrix = to_square(stored.columns["triangle"][0], len(stored.shared["names"]))
        return _MatrixRow(Distances.from_dict(stored.shared | {"matrix": matrix}))

    def rebuild(self, data: dict[str, Any], sources: tuple[int, ...], job: Job) -> Distances:
        return Distances.from_dict(data)

    def write(self, results: Iterator[Distances], format: str, out: TextIO, job: Job) -> None:
        for distances in results:
            write_distances(format, out, distances)

    def json_lines(self, row: Row, run: Run) -> Iterable[str]:
        return json_parts(row.result, {"kind": run.kind, "run_id": run.id})

    def metrics(self, data: dict[str, Any]) -> list[Metrics]:
        return [replace(Metrics.of(data), method=data["measure"])]

    def headline(self, data: dict[str, Any], count: int) -> str:
        return f"{plural(len(data['names']), 'sequence')} by {data['measure']}"


KIND = DistancesKind()
