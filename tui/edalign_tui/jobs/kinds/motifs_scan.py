"""Scanning a text for every motif of a file."""

import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from edalign import EdalignError, Motif, MotifScan, Record
from edalign.interface import (
    SCAN_FORMATS,
    Estimate,
    InputOptions,
    Monitor,
    Notify,
    ScanOptions,
    count_letters,
    holds_matrices,
    is_file,
    motif_record,
    motifs_of,
    peek_file,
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

if TYPE_CHECKING:
    from edalign.interface import Scanner

_SECONDS_PER_CELL = 6e-11
_HEAD_BYTES = 1 << 14


@dataclass
class ScannedText:
    """A worker prepares the text on its first motif."""

    records: Sequence[Record]
    options: ScanOptions

    @cached_property
    def scanner(self) -> "Scanner":
        from edalign.interface import Scanner

        return Scanner(self.records, self.options)

    def __reduce__(self) -> tuple[Any, ...]:
        return ScannedText, (self.records, self.options)


def scan_item(text: ScannedText, motif: Motif, monitor: Monitor) -> MotifScan:
    """Leave the text out of the result, so that it does not travel back from a worker."""
    return replace(text.scanner.scan(motif, monitor), texts=())


def names_matrices(argument: str) -> bool:
    """Whether a file can only be meant as motifs. JASPAR's lists of sites end in `.sites`."""
    if not (file := split_selection(argument, InputOptions())) or not is_file(file[0]):
        return False
    head = peek_file(file[0], _HEAD_BYTES).replace(b"\0", b"").decode(errors="ignore")
    return file[0].endswith(".sites") or holds_matrices(head.replace("\r", "\n"))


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
        matrix, letters = job.inputs["matrix"].records, count_letters(job.inputs["text"].records)
        columns = count_letters(matrix) if matrix[0].description else len(matrix[0])
        strands = 2 if job.parameters["strand"] == "both" else 1
        return Estimate(_SECONDS_PER_CELL * columns * letters * strands, letters)

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign.interface import require_dna

        motifs, texts = motifs_of(job.inputs["matrix"].all(), "motif"), job.inputs["text"].all()
        text = ScannedText(texts, ScanOptions(**ScanOptions.pick(job.parameters)))
        require_dna(texts)  # What is wrong with the text is said once, not for each motif.
        for motif, scan in context.batch(scan_item, motifs, len(motifs), text):
            if isinstance(scan, EdalignError):
                yield Row.failed(f"skipped {motif.name}: {scan}")
                continue
            if scan.threshold is None:
                context.notify(scan.why_none())
            yield Row(replace(scan, texts=texts))

    def rebuild(self, stored: StoredRow, job: Job) -> Row:
        return Row.restored(stored, MotifScan.from_dict(stored.data, job.inputs["text"].all()))

    def charts(self, results: list[MotifScan], job: Job) -> list[Chart]:
        return logo_charts(results[0].motif)

    def digest(self, data: dict[str, Any], count: int) -> Digest:
        sites = len(data["sites"])
        headline = plural(sites, "site") if count == 1 else plural(count, "motif")
        return Digest(headline, [replace(Metrics.of(data), hits=sites)])


KIND = ScanKind()
