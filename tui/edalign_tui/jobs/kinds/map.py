"""Mapping reads to a reference."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any, TextIO

from edalign import Mappings
from edalign.interface import (
    MAP_FORMATS,
    OUTPUT,
    PRESET,
    READS_PRESET,
    SCORING_OPTIONS,
    Estimate,
    MapOptions,
    Option,
    compose_scoring,
    count_letters,
    parse_read_group,
    write_mappings,
)
from edalign_storage.metrics import Metrics
from edalign_storage.runs import StoredColumns
from edalign_tui.jobs.align_options import (
    PRESET_CHANGES,
    scoring_parameters,
    to_scoring,
)
from edalign_tui.jobs.context import SCHEDULER, Context
from edalign_tui.jobs.job import MAX_HISTORY, Job, Parameters, Unless, Values
from edalign_tui.jobs.kind import Digest, Kind
from edalign_tui.jobs.map_rows import stored_reads
from edalign_tui.jobs.roles import InputFlag, Role
from edalign_tui.jobs.rows import Row, RowBlock

_SECONDS_PER_READ_LETTER, _SECONDS_PER_REFERENCE_LETTER = 6e-8, 3e-8
_BYTES_PER_REFERENCE_LETTER = 8

_OWN_OPTIONS = {
    "mates": InputFlag(
        str, None, "A file with the second read of each pair, in the same order.", role="mates"
    ),
    "read_group": Option(
        str,
        None,
        "The read group in SAM and BAM: a name, or fields such as ID:lane1,SM:ann.",
        verify=parse_read_group,
        changes_results=False,
        metavar="GROUP",
        group=OUTPUT,
    ),
    "max_history": MAX_HISTORY,
    "scheduler": SCHEDULER,
}


def to_options(parameters: Parameters) -> MapOptions:
    return MapOptions(to_scoring(parameters), **MapOptions.pick(parameters))


class MapKind(Kind):
    """Map reads to a genome or a pangenome, each to its provably best place.

    Every read that can reach the floor, a share of its perfect score, gets the alignment that align
    would give it. Every other read is unmapped, since no such alignment exists.
    """

    roles = {
        # If one file of mates lost a bad record, every later pair would be wrong.
        "reads": Role("The reads, as DNA.", skips_bad_records=Unless("mates")),
        "reference": Role("Its contigs, up to 4 billion letters.", takes_variants=True),
    }
    options = {
        "mates": _OWN_OPTIONS["mates"],
        **MapOptions.table(),
        "preset": replace(PRESET, unset=READS_PRESET),
        **PRESET_CHANGES,
        "convention": SCORING_OPTIONS["convention"],
        **_OWN_OPTIONS,
    }
    formats = MAP_FORMATS
    resumable = True
    reads_suffix = True

    def parameters(self, values: Values) -> Parameters:
        checked = super().parameters(values)
        scores = {name: checked.pop(name) for name in SCORING_OPTIONS}
        scoring = compose_scoring(scores.pop("preset") or READS_PRESET, **scores)
        to_options(parameters := scoring_parameters(scoring) | checked)
        return parameters

    def estimate(self, job: Job) -> Estimate:
        reads, reference = (count_letters(job.inputs[role].records) for role in self.roles)
        seconds = reads * _SECONDS_PER_READ_LETTER + reference * _SECONDS_PER_REFERENCE_LETTER
        return Estimate(seconds, reference * _BYTES_PER_REFERENCE_LETTER)

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign_tui.jobs.map_batch import map_rows

        return map_rows(job, to_options(job.parameters), context)

    def rebuild(self, stored: StoredColumns, job: Job) -> RowBlock:
        return stored_reads(stored, job)

    def write(self, results: Iterator[Mappings], format: str, out: TextIO, job: Job) -> None:
        contigs = job.inputs["reference"].block()
        first = list(islice(results, 1))  # A run that fails at once writes no header.
        write_mappings(format, out, chain(first, results), contigs, job.parameters["read_group"])

    def digest(self, data: dict[str, Any], count: int) -> Digest:
        measures: Values = {name: data[name] for name in ("mapped", "ties") if name in data}
        return Digest(data.get("headline", ""), [Metrics.of(data)], measures)


KIND = MapKind()
