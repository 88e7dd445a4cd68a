"""The table of output formats for mapped reads. All are on the reference's coordinates."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from edalign.core.records.record import Record
from edalign.core.sequences import Sequences
from edalign.errors import InputError, OptionError
from edalign.io.output import BlockWriter, LineWriter, OutputFormat, block_format
from edalign.tasks.map.alleles import AlleleCount, AlleleCounter
from edalign.tasks.map.result import READ_COLUMNS, Mappings
from edalign.tasks.map.summary import Summariser
from edalign.text import tsv_line

Blocks = Iterable[Mappings]

_READ_GROUP_FIELD = re.compile(r"[A-Za-z][A-Za-z0-9]:[ -~]+")
_ALLELE_COLUMNS = (
    "contig", "position", "id", "ref", "alt", "ref_reads", "alt_reads", "other_reads",
    "alt_fraction",
)  # fmt: skip


def parse_read_group(text: str) -> list[str]:
    r"""Return the fields of `NAME`, `ID:x,SM:y` or `@RG\tID:x\tSM:y`, with the ID first."""
    line = text.replace("\\t", "\t").removeprefix("@RG\t")
    fields = line.split("\t") if "\t" in line else re.split(r",(?=[A-Z]{2}:)", line)
    if len(fields) == 1 and not line.startswith(("ID:", "SM:", "@")):
        fields = [f"ID:{line}", f"SM:{line}"]
    tags = [field[:2] for field in fields]
    if (
        "ID" not in tags
        or len({*tags}) < len(tags)
        or not all(map(_READ_GROUP_FIELD.fullmatch, fields))
    ):
        raise OptionError(f"{text!r} is not a read group; give a name, or such as ID:lane1,SM:ann")
    return sorted(fields, key=lambda field: not field.startswith("ID:"))


def mate_stem(name: str) -> str:
    return name[:-2] if name.endswith(("/1", "/2")) else name


def _writer(format: str, contigs: Sequence[Record], settings: Mapping[str, Any]) -> BlockWriter:
    from edalign.tasks.map import lines

    match format:
        case "paf":
            return LineWriter(lines.paf_lines)
        case "tsv":
            return LineWriter(lines.tsv_lines, header=tsv_line(READ_COLUMNS))
        case "json":
            return LineWriter(partial(lines.json_lines, run_id=settings.get("run_id")))
    group = parse_read_group(given) if (given := settings.get("read_group")) else []
    return (lines.MapBamWriter if format == "bam" else lines.MapSamWriter)(contigs, group)


def _alleles(blocks: Blocks, contigs: Sequence[Record]) -> Iterator[str]:
    if all(record.is_solid for record in contigs):
        raise InputError(
            "the reference has no variants to count; give --vcf, --msa or an ED-string"
        )
    counter = AlleleCounter(Sequences.of(contigs))
    for found in blocks:
        counter.add(found.primary)
    return allele_lines(counter.counts())


def allele_lines(counts: Iterable[AlleleCount]) -> Iterator[str]:
    """Positions count from 1, as in the VCF."""
    yield tsv_line(_ALLELE_COLUMNS)
    for count in counts:
        variant, *reads = count
        share = count.alt_fraction and round(count.alt_fraction, 4)
        yield tsv_line(
            [variant.contig, variant.start + 1, variant.id, variant.ref, variant.alt, *reads, share]
        )


def _text(blocks: Blocks, contigs: Sequence[Record]) -> Iterator[str]:
    summariser = Summariser(Sequences.of(contigs))
    for found in blocks:
        summariser.add(found)
    yield f"{summariser.summary}\n"


FORMATS = {
    "sam": block_format(partial(_writer, "sam"), suffix="sam", lists_targets=True),
    "bam": block_format(partial(_writer, "bam"), suffix="bam", lists_targets=True),
    "paf": block_format(partial(_writer, "paf"), suffix="paf", joinable=True, lists_targets=True),
    "tsv": block_format(partial(_writer, "tsv"), suffix="tsv"),
    "json": block_format(partial(_writer, "json"), suffix="json", joinable=True),
    "alleles": OutputFormat(_alleles, suffix="tsv", lists_targets=True),
    "text": OutputFormat(_text, suffix="txt", joinable=True, lists_targets=True),
}
