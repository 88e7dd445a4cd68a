"""The output formats of scans and of found motifs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple
from math import log10

from edalign.core.records.naming import spell_alleles
from edalign.core.records.record import Record
from edalign.io.output import JSON_LINES, OutputFormat
from edalign.io.write.plain import BedRow, bed_format, simple_format, text_format, tsv_format
from edalign.tasks.motifs.motif import BASES
from edalign.tasks.motifs.result import FoundMotif, MotifScan

_SCAN_COLUMNS = (
    "motif", "text", "start", "end", "strand", "score", "p_value", "letters", "choices",
    "reference", "reference_start", "reference_end", "makes", "breaks",
)  # fmt: skip
_FOUND_COLUMNS = ("consensus", "sequence", "start", "end", "strand", "letters", "mismatches")


def _scan_rows(scan: MotifScan) -> Iterator[tuple[object, ...]]:
    for site in scan.sites:
        found = site.name, site.start, site.end, site.strand, site.score, f"{site.p_value:.6g}"
        choices = ",".join(f"{group}:{taken}" for group, taken in site.choices)
        alleles = (spell_alleles(scan.texts[site.record], some) for _, some in site.effects)
        yield scan.motif.name, *found, site.letters, choices, *scan.reference(site), *alleles


def _scan_bed_rows(scan: MotifScan) -> Iterator[BedRow]:
    """The score is the p-value on the Phred scale, and the name ends with any alleles."""
    for site in scan.sites:
        record = scan.texts[site.record]
        notes = (f";{verb}={spell_alleles(record, some)}" for verb, some in site.effects if some)
        name, score = scan.motif.name + "".join(notes), round(-10 * log10(site.p_value))
        yield *scan.reference(site), name.replace(" ", "_"), score, site.strand


def _found_rows(found: FoundMotif) -> Iterator[tuple[object, ...]]:
    return ((found.consensus, site.name, *astuple(site)[2:]) for site in found.sites)


def _found_bed_rows(found: FoundMotif) -> Iterator[BedRow]:
    for site in found.sites:
        yield site.name, site.start, site.end, found.consensus, site.mismatches, site.strand


def _jaspar(found: FoundMotif) -> Iterator[str]:
    cells = [[f"{count:.10g}" for count in column] for column in found.motif.counts]
    width = max(len(cell) for column in cells for cell in column)
    yield f">{found.motif.name}\n"
    for base, row in zip(BASES, zip(*cells, strict=True), strict=True):
        yield f"{base} [ {' '.join(cell.rjust(width) for cell in row)} ]\n"


def _meme(results: Iterable[FoundMotif], _: Sequence[Record]) -> Iterator[str]:
    for number, found in enumerate(results):
        if not number:
            strands = "+ -" if found.strand == "both" else "+"
            yield f"MEME version 4\n\nALPHABET= {BASES}\n\nstrands: {strands}\n\n"
            yield "Background letter frequencies\nA 0.25 C 0.25 G 0.25 T 0.25\n"
        motif = found.motif
        yield f"\nMOTIF {motif.name}\n"
        yield f"letter-probability matrix: alength= 4 w= {motif.width} nsites= {len(found.sites)}\n"
        for column in motif.frequencies:
            yield " ".join(f"{share:.6f}" for share in column) + "\n"


SCAN_FORMATS = {
    "text": text_format(MotifScan.lines),
    "json": JSON_LINES,
    "tsv": tsv_format(_SCAN_COLUMNS, _scan_rows),
    "bed": bed_format(_scan_bed_rows),
}
FIND_FORMATS = {
    "text": text_format(FoundMotif.lines),
    "json": JSON_LINES,
    "tsv": tsv_format(_FOUND_COLUMNS, _found_rows),
    "bed": bed_format(_found_bed_rows),
    "jaspar": simple_format(_jaspar, suffix="jaspar", joinable=True),
    "meme": OutputFormat(_meme, suffix="meme"),
}
