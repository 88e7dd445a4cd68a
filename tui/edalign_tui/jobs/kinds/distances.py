"""Measuring every record against every other."""

import shlex
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import Any

from edalign import Distances, OptionError, Record, Scoring
from edalign.interface import (
    BY_IDENTITY,
    DISTANCE_FORMATS,
    MOST_TAXA,
    PRESET,
    DistanceOptions,
    Estimate,
    InputOptions,
    Notify,
    check_distance_format,
    default_name,
    plural,
    read_matrix,
)
from edalign_storage.metrics import Metrics
from edalign_storage.runs import Run, Stored, StoredColumns, StoredRow
from edalign_tui.jobs.context import SCHEDULER, Context
from edalign_tui.jobs.inputs import open_input, open_rows
from edalign_tui.jobs.job import Input, Job, Parameters, Values
from edalign_tui.jobs.kind import Digest, Kind
from edalign_tui.jobs.roles import InputFlag, Role, numbered_role, open_flagged
from edalign_tui.jobs.rows import Row
from edalign_tui.reports.charts import Chart, tree_charts

ROLE, MATRIX = "sequences", "matrix"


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
    path, first = given.path, given.all()[0]
    file = path.rpartition("/")[2]
    if not file or ":" in file or (first.name.startswith(ROLE) and "." not in file):
        return first.name
    return "stdin" if path == "-" else default_name(file)


def _open_matrix(path: str, options: InputOptions, role: str, notify: Notify) -> Input:
    return Input(read_matrix(path, options.limit), shlex.quote(path))


class _MatrixRow(Row):
    """Its data lack the matrix, which is stored as the bytes of its triangle."""

    def __init__(self, distances: Distances) -> None:
        super().__init__(distances, data=distances.summary())

    def stored(self) -> StoredColumns:
        return StoredColumns(self.data, {"triangle": self.result.triangle()[None]})

    def json_lines(self, run: Run) -> Iterable[str]:
        return self.result.json_parts({"kind": run.kind, "run_id": run.id})


class DistancesKind(Kind):
    """Measure every record against every other, and build a tree.

    A run keeps both, so `edalign runs show` can write it again in another format.
    """

    roles = {
        ROLE: Role(
            "A file of two or more records; or several, each a genome with all its contigs.",
            metavar="FILE",
            repeats=True,
            aligned_with=("msa",),
        )
    }
    options = {
        **DistanceOptions.table(),
        "preset": replace(PRESET, help="The scores for identity.", only_with=BY_IDENTITY, group=""),
        "from_matrix": InputFlag(
            str,
            None,
            "Take the distances from this PHYLIP or TSV file, and give no sequences.",
            role=MATRIX,
            opener=_open_matrix,
        ),
        "scheduler": SCHEDULER,
    }
    formats = DISTANCE_FORMATS

    def parameters(self, values: Values) -> Parameters:
        checked = super().parameters(values)
        options = to_options(checked)  # Some values are good alone, and do not go together.
        if checked["from_matrix"]:
            options.check_for_given_matrix()
        return checked

    def check_format(self, format: str, parameters: Parameters) -> None:
        check_distance_format(format, parameters["tree"], parameters["clusters"] is not None)

    def open_inputs(self, values: Values, notify: Notify) -> dict[str, Input]:
        arguments, options = values[ROLE] or [], InputOptions(**InputOptions.pick(values)).plain()
        if values["from_matrix"]:
            if arguments:
                raise OptionError("--from-matrix takes the place of sequences; give no other FILE")
            return open_flagged(self.options, values, notify)
        if not arguments:
            raise OptionError("give a FILE of two or more records, or a file for each genome")
        if values["msa"]:
            if len(arguments) > 1:
                raise OptionError("--msa takes one file, which holds all rows of the alignment")
            return {ROLE: open_rows(arguments[0], options, notify)}
        if arguments.count("-") > 1:
            raise OptionError("standard input can be only one of the genomes")
        inputs = {}
        for index, argument in enumerate(arguments):
            role = numbered_role(ROLE, index)
            inputs[role] = open_input(argument, options, role, notify)
            if len(arguments) > 1:
                inputs[role].all()  # Otherwise every file would stay open.
        return inputs

    def estimate(self, job: Job) -> Estimate | None:
        if MATRIX in job.inputs or job.parameters.get("msa"):
            return None
        return to_options(job.parameters).estimate([contigs for _, contigs in taxa_of(job)])

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign.interface import AllPairs, from_given

        if given := job.inputs.get(MATRIX):
            return [
                _MatrixRow(from_given(given.all(), to_options(job.parameters), context.monitor))
            ]
        family = AllPairs(taxa_of(job), to_options(job.parameters), context.notify)
        distances = family.run(context.pipeline(), context.monitor)
        context.sum_up(family.hints())
        return [_MatrixRow(distances)]

    def rebuild(self, stored: Stored, job: Job) -> Row:
        if isinstance(stored, StoredRow):
            return _MatrixRow(Distances.from_dict(stored.data))
        return _MatrixRow(Distances.from_triangle(stored.shared, stored.columns["triangle"][0]))

    def digest(self, data: dict[str, Any], count: int) -> Digest:
        metrics = replace(Metrics.of(data), method=data["measure"])
        if found := data.get("parsimony"):
            metrics.method, metrics.score = "parsimony", found["score"]
            metrics.trees = found["trees_visited"]
        return Digest(f"{plural(len(data['names']), 'sequence')} by {data['measure']}", [metrics])

    def charts(self, results: list[Distances], job: Job) -> list[Chart]:
        return tree_charts(results[0])


KIND = DistancesKind()
