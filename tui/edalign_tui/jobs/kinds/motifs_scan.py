"""Scanning a text for every motif of a file."""

import shlex
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from edalign import EdalignError, MotifScan, Record
from edalign.interface import (
    SCAN_FORMATS,
    Estimate,
    InputOptions,
    Notify,
    ScanOptions,
    motif_record,
    motifs_of,
    plural,
    read_motif_file,
    split_selection,
)
from edalign_storage.metrics import Metrics
from edalign_storage.runs import StoredRow
from edalign_tui.jobs.context import BATCH_OPTIONS, Context
from edalign_tui.jobs.inputs import open_input
from edalign_tui.jobs.job import Input, Job, NoticeLog, Values
from edalign_tui.jobs.kind import Digest, Kind
from edalign_tui.jobs.roles import Role, seeded_text
from edalign_tui.jobs.rows import Row
from edalign_tui.reports.charts import Chart, logo_charts


def open_motifs(argument: str, options: InputOptions, role: str, notify: Notify) -> Input:
    """Read a file of motifs, or take letters for the only site of one."""
    if not (file := split_selection(argument, options)):
        return open_input(argument, options, "motif", notify)
    opened = Input([], shlex.quote(argument))
    motifs = read_motif_file(*file, NoticeLog(opened.notices, notify).add)
    opened.records = list(map(motif_record, motifs))
    return opened


def _seeded_sites(values: Values) -> list[Record]:
    from edalign.interface import planted_word

    width = values["query_length"] or 12
    changes = round(values["divergence"] * width)
    return planted_word(values["copies"] or 20, width, width, changes, values["seed"])[1]


class ScanKind(Kind):
    """List the sites of a motif's matrix in a text, by exact p-value.

    Over a VCF or an ED-string, it also says which alleles make or break each site.
    """

    roles = {
        "matrix": Role(
            "JASPAR or MEME matrices, or a list of sites.", opener=open_motifs, seeded=_seeded_sites
        ),
        "text": Role(
            "The DNA to look in.", takes_variants=True, skips_bad_records=True, seeded=seeded_text
        ),
    }
    options = {**ScanOptions.table(), **BATCH_OPTIONS}
    formats = SCAN_FORMATS
    reads_suffix = resumable = True

    def estimate(self, job: Job) -> Estimate:
        matrix, texts = (given.records for given in job.inputs.values())
        columns = sum(map(len, matrix)) if matrix[0].description else len(matrix[0])
        return ScanOptions(**ScanOptions.pick(job.parameters)).estimate(columns, texts)

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign.interface import ScanRun

        motifs, texts = motifs_of(job.inputs["matrix"].all(), "motif"), job.inputs["text"].all()
        run = ScanRun(texts, ScanOptions(**ScanOptions.pick(job.parameters)))
        answers = context.batch(run.work, motifs, len(motifs))
        for motif, scan in run.results(answers, context.notify):
            is_error = isinstance(scan, EdalignError)
            yield Row.failed(f"skipped {motif.name}: {scan}") if is_error else Row(scan)

    def rebuild(self, stored: StoredRow, job: Job) -> Row:
        return Row.restored(stored, MotifScan.from_dict(stored.data, job.inputs["text"].all()))

    def charts(self, results: list[MotifScan], job: Job) -> list[Chart]:
        return logo_charts(results[0].motif)

    def digest(self, data: dict[str, Any], count: int) -> Digest:
        sites = len(data["sites"])
        headline = plural(sites, "site") if count == 1 else plural(count, "motif")
        return Digest(headline, [replace(Metrics.of(data), hits=sites)])


KIND = ScanKind()
