"""Mapping reads to a reference."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain, islice
from typing import Any, TextIO

from edalign.core.options import INPUT, OUTPUT, Option, parse_size
from edalign.core.records.notices import Notify
from edalign.core.scoring import PRESET, SCORING_OPTIONS, compose_scoring
from edalign.io.read.options import InputOptions
from edalign.tasks.align.estimate import Estimate, count_letters
from edalign.tasks.map.options import READS_PRESET, MapOptions
from edalign.tasks.map.result import Mappings
from edalign.tasks.map.writers import FORMATS, parse_read_group, write_mappings
from edalign_storage.runs import StoredColumns
from edalign_tui.jobs.align_options import (
    PRESET_CHANGES,
    scoring_parameters,
    short_flags,
    to_scoring,
)
from edalign_tui.jobs.inputs import open_input
from edalign_tui.jobs.job import Input, Job
from edalign_tui.jobs.kind import SCHEDULER, Context, Kind, Parameters, Role, Row, RowBlock
from edalign_tui.jobs.map_rows import stored_reads

_SECONDS_PER_READ_LETTER, _SECONDS_PER_REFERENCE_LETTER = 6e-8, 3e-8
_BYTES_PER_REFERENCE_LETTER = 8

_OWN_OPTIONS = {
    "mates": Option(
        str,
        None,
        "A file with the second read of each pair, in the same order.",
        reads_file=True,
        metavar="FILE",
        group=INPUT,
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
    "max_history": Option(
        str,
        "256M",
        "Past this size the history keeps only the summary, the paths and their checksums.",
        verify=parse_size,
        changes_results=False,
        metavar="SIZE",
        group=OUTPUT,
    ),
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
        "reads": Role("The reads, as DNA.", skips_bad_records=True),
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
    formats = FORMATS
    resumable = True
    reads_suffix = True

    def parameters(self, values: Mapping[str, Any]) -> Parameters:
        checked = super().parameters(values)
        scores = {name: checked.pop(name) for name in SCORING_OPTIONS}
        scoring = compose_scoring(scores.pop("preset") or READS_PRESET, **scores)
        to_options(parameters := scoring_parameters(scoring) | checked)
        return parameters

    def flags(self, parameters: Parameters) -> dict[str, Any]:
        return short_flags(super().flags(parameters), READS_PRESET) | {"mates": None}

    def skips_bad_records(self, values: Mapping[str, Any]) -> bool:
        """If one file of mates lost a bad record, every later pair would be wrong."""
        return values["mates"] is None

    def further_inputs(self, values: Mapping[str, Any], notify: Notify) -> dict[str, Input]:
        if values["mates"] is None:
            return {}
        options = InputOptions(**InputOptions.pick(values)).plain()
        mates = open_input(values["mates"], options, "mates", notify)
        mates.argument = f"--mates {mates.argument}"
        return {"mates": mates}

    def history_limit(self, parameters: Parameters) -> int:
        return parse_size(parameters["max_history"])

    def estimate(self, job: Job) -> Estimate:
        reads, reference = (count_letters(job.inputs[role].records) for role in self.roles)
        seconds = reads * _SECONDS_PER_READ_LETTER + reference * _SECONDS_PER_REFERENCE_LETTER
        return Estimate(seconds, reference * _BYTES_PER_REFERENCE_LETTER)

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign_tui.jobs.map_batch import map_rows

        return map_rows(job, to_options(job.parameters), context)

    def revive_columns(self, stored: StoredColumns, job: Job) -> RowBlock:
        return stored_reads(stored, job)

    def write(self, results: Iterator[Mappings], format: str, out: TextIO, job: Job) -> None:
        contigs = job.inputs["reference"].block()
        first = list(islice(results, 1))  # A run that fails at once writes no header.
        write_mappings(format, out, chain(first, results), contigs, job.parameters["read_group"])

    def measures(self, data: dict[str, Any]) -> dict[str, Any]:
        return {name: data[name] for name in ("mapped", "ties") if name in data}

    def headline(self, data: dict[str, Any], count: int) -> str:
        return data.get("headline", "")


KIND = MapKind()
