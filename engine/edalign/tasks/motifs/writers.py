"""The output formats of scans and of found motifs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple
from math import log10

from edalign.core.records.naming import spell_alleles
from edalign.core.records.record import Record
from edalign.io.output import JSON_LINES, OutputFormat
from edalign.tasks.motifs.motif import BASES
from edalign.tasks.motifs.result import FoundMotif, MotifScan
from edalign.text import escape_controls, tsv_line

_SCAN_COLUMNS = (
    "motif", "text", "start", "end", "strand", "score", "p_value", "letters", "choices",
    "reference", "reference_start", "reference_end", "makes", "breaks",
)  # fmt: skip
_FOUND_COLUMNS = ("consensus", "sequence", "start", "end", "strand", "letters", "mismatches")
_HIGHEST_BED_SCORE = 1000


def _text(results: Iterable[MotifScan | FoundMotif], _: Sequence[Record]) -> Iterator[str]:
    for number, result in enumerate(results):
        if number:
            yield "\n"
        yield from (line + "\n" for line in result.lines())


def _bed_line(contig: str, start: int, end: int, name: str, score: int, strand: str) -> str:
    contig, name = escape_controls(contig), escape_controls(name).replace(" ", "_")
    return f"{contig}\t{start}\t{end}\t{name}\t{min(score, _HIGHEST_BED_SCORE)}\t{strand}\n"


def _scan_tsv(scans: Iterable[MotifScan], _: Sequence[Record]) -> Iterator[str]:
    for number, scan in enumerate(scans):
        if not number:
            yield tsv_line(_SCAN_COLUMNS)
        for site in scan.sites:
            found = site.name, site.start, site.end, site.strand, site.score, f"{site.p_value:.6g}"
            choices = ",".join(f"{group}:{taken}" for group, taken in site.choices)
            alleles = (spell_alleles(scan.texts[site.record], some) for _, some in site.effects)
            yield tsv_line(
                (scan.motif.name, *found, site.letters, choices, *scan.reference(site), *alleles)
            )


def _scan_bed(scans: Iterable[MotifScan], _: Sequence[Record]) -> Iterator[str]:
    """The score is the p-value on the Phred scale, and the name ends with any alleles."""
    for scan in scans:
        for site in scan.sites:
            record = scan.texts[site.record]
            notes = (
                f";{verb}={spell_alleles(record, some)}" for verb, some in site.effects if some
            )
            name, score = scan.motif.name + "".join(notes), round(-10 * log10(site.p_value))
            yield _bed_line(*scan.reference(site), name, score, site.strand)


def _found_tsv(results: Iterable[FoundMotif], _: Sequence[Record]) -> Iterator[str]:
    for number, found in enumerate(results):
        if not number:
            yield tsv_line(_FOUND_COLUMNS)
        for site in found.sites:
            yield tsv_line((found.consensus, site.name, *astuple(site)[2:]))


def _found_bed(results: Iterable[FoundMotif], _: Sequence[Record]) -> Iterator[str]:
    for found in results:
        for one in found.sites:
            yield _bed_line(
                one.name, one.start, one.end, found.consensus, one.mismatches, one.strand
            )


def _jaspar(results: Iterable[FoundMotif], _: Sequence[Record]) -> Iterator[str]:
    for motif in (found.motif for found in results):
        cells = [[f"{count:.10g}" for count in column] for column in motif.counts]
        width = max(len(cell) for column in cells for cell in column)
        yield f">{motif.name}\n"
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


_TEXT = OutputFormat(_text, suffix="txt", joinable=True)
SCAN_FORMATS = {
    "text": _TEXT,
    "json": JSON_LINES,
    "tsv": OutputFormat(_scan_tsv, suffix="tsv"),
    "bed": OutputFormat(_scan_bed, suffix="bed", joinable=True),
}
FIND_FORMATS = {
    "text": _TEXT,
    "json": JSON_LINES,
    "tsv": OutputFormat(_found_tsv, suffix="tsv"),
    "bed": OutputFormat(_found_bed, suffix="bed", joinable=True),
    "jaspar": OutputFormat(_jaspar, suffix="jaspar", joinable=True),
    "meme": OutputFormat(_meme, suffix="meme"),
}
