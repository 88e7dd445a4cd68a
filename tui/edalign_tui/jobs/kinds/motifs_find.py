"""Finding a motif, with one method or with all of them side by side."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from edalign import FoundMotif, OptionError, Record
from edalign.interface import (
    FIND_FORMATS,
    Estimate,
    FindOptions,
    reverse_complement,
)
from edalign_storage.metrics import Metrics
from edalign_tui.jobs.context import Context
from edalign_tui.jobs.job import Job, Parameters, Values, flag_of
from edalign_tui.jobs.kind import ALL, Digest, Kind, Output, method_or_all
from edalign_tui.jobs.roles import Role
from edalign_tui.jobs.rows import Row
from edalign_tui.reports.charts import Chart, logo_charts
from edalign_tui.reports.comparison import compare_metrics
from edalign_tui.reports.tables import TABLE_FORMATS, Column, Table

ROLE = "sequences"

_METHOD = FindOptions.table()["method"]
_PLANTED = "planted word "
"""With this description, seeded sequences tell an experiment whether a method was right."""


def best_of(results: Iterable[FoundMotif]) -> FoundMotif:
    return max(results, key=lambda found: found.score)


def compare_found(results: Iterable[FoundMotif]) -> Table:
    """Return the usual comparison of methods, with the word that each has found."""
    found = [one.to_dict() for one in results]
    table = compare_metrics(map(Metrics.of, found))
    method, *others = table.columns
    own = Column("consensus", "Consensus"), Column("distance", "Distance", numeric=True)
    rows = [
        row | {column.key: data[column.key] for column in own}
        for row, data in zip(table.rows, found, strict=True)
    ]
    return Table([method, *own, *others], rows)


def _planted(values: Values) -> list[Record]:
    from edalign.interface import planted_word

    width, length = values["width"], values["length"]
    if values["group_density"] or values["query_length"] or length < width:
        raise OptionError(
            "a word is planted in solid sequences at least as long as it; give no "
            "group_density, query_length or shorter length"
        )
    changes = round(values["divergence"] * width)
    word, records = planted_word(values["copies"] or 20, length, width, changes, values["seed"])
    return [replace(one, description=_PLANTED + word) for one in records]


class FindKind(Kind):
    """Find the word of DNA that many sequences share best, with its sites and its logo.

    One site is chosen in each sequence, so that the most letters agree with their consensus. With
    --format jaspar or meme, the result is a matrix for `edalign motifs scan`.
    """

    roles = {ROLE: Role("Two or more records of DNA.", metavar="FILE", seeded=_planted)}
    options = {**FindOptions.table(), "method": method_or_all(_METHOD)}
    formats = FIND_FORMATS
    result_type = FoundMotif
    reads_suffix = has_one_result = True

    def estimate(self, job: Job) -> Estimate:
        each = [one.estimate(job.inputs[ROLE].records) for one in _options(job.parameters)]
        return Estimate(sum(one.seconds for one in each), each[0].peak_bytes)

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign.interface import find_by_each

        records, options = job.inputs[ROLE].all(), _options(job.parameters)
        for name in options[0].idle() if len(options) == 1 else ():
            context.notify(f"{flag_of(name)} has no effect on the method {options[0].method}")
        results = find_by_each(records, options, context.monitor, context.notify)
        return [_row(found, records[0]) for found in results]

    def output(self, results: Iterator[FoundMotif], format: str, job: Job) -> Output:
        if job.parameters.get("method") == ALL and format in ("text", "tsv"):
            return Output(TABLE_FORMATS[format], [compare_found(results)])
        return Output(self.formats[format], [best_of(results)])

    def charts(self, results: list[FoundMotif], job: Job) -> list[Chart]:
        return logo_charts(best_of(results).motif)

    def digest(self, data: dict[str, Any], count: int) -> Digest:
        lone = f"{data['consensus']}, distance {data['distance']:,}"
        measures: Values = {name: data[name] for name in ("distance", "planted") if name in data}
        return Digest(f"{count} methods" if count > 1 else lone, [Metrics.of(data)], measures)


def _row(found: FoundMotif, first: Record) -> Row:
    data = found.to_dict()
    if first.description.startswith(_PLANTED):
        word = first.description.removeprefix(_PLANTED)
        right = {word, reverse_complement(word)} if found.strand != "forward" else {word}
        data["planted"] = int(found.consensus in right)
    return Row(found, data=data)


def _options(parameters: Parameters) -> list[FindOptions]:
    chosen = FindOptions.pick(parameters)
    methods = _METHOD.choices if chosen["method"] == ALL else [chosen["method"]]
    return [FindOptions(**chosen | {"method": method}) for method in methods]


KIND = FindKind()
