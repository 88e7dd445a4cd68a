"""The table of output formats for mapped reads. All are on the reference's coordinates."""

import json
import re
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from tempfile import NamedTemporaryFile
from typing import Any, TextIO

import numpy as np

from edalign.core.records.record import Record
from edalign.core.sequences import Sequences
from edalign.core.texts import Texts, joined_text, take_rows
from edalign.errors import InputError, OptionError
from edalign.io.output import OutputFormat
from edalign.io.read.streams import htslib
from edalign.io.write import sam
from edalign.io.write.columns import fill_lines, fill_text, has_whole_scores
from edalign.io.write.projection import Projection
from edalign.tasks.map.alleles import AlleleCount, AlleleCounter
from edalign.tasks.map.result import Mappings
from edalign.tasks.map.summary import Summariser
from edalign.text import escape_controls, tsv_cell, tsv_line

Blocks = Iterable[Mappings]

PROPER_PAIR = 2

_READ_GROUP_FIELD = re.compile(r"[A-Za-z][A-Za-z0-9]:[ -~]+")
_ALLELE_COLUMNS = (
    "contig", "position", "id", "ref", "alt", "ref_reads", "alt_reads", "other_reads",
    "alt_fraction",
)  # fmt: skip
_TSV_COLUMNS = (
    "read", "mate", "read_length", "read_start", "read_end", "mapped", "strand", "reference",
    "reference_start", "reference_end", "score", "quality", "edits", "cigar", "variants",
)  # fmt: skip
_OF_ANY_READ = "read", "mate", "read_length", "mapped"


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


def _sam(blocks: Blocks, contigs: Sequence[Record], read_group: str | None = None) -> Iterator[str]:
    fields = parse_read_group(read_group) if read_group else []
    yield sam.sam_header(contigs) + ("\t".join(["@RG", *fields]) + "\n" if fields else "")
    names, tag = sam.ReadNames(), f"\tRG:Z:{fields[0][3:]}" if fields else ""
    for found in blocks:
        yield _sam_lines(found, names, tag)


def _sam_lines(found: Mappings, names: sam.ReadNames, last_tag: str) -> str:
    """A read that is unmapped is given its mate's place, so that sorting keeps them together."""
    columns, reads = found.table.columns, found.row_reads()
    contigs, starts = found.places()
    contigs = [*map(sam.contig_name, contigs[:-1]), "*"]
    placed = columns["on_reference"] > 0
    reverse = columns["reverse"] * placed
    own = np.where(placed, columns["target_index"], -1)
    position = (starts[own] + columns["position"] + 1) * placed
    flags = reverse * sam.REVERSE + ~placed * sam.UNMAPPED
    paired: list[Any] = [Texts.of(["*\t0\t0"])[np.zeros_like(own)]]
    if "proper" in columns:
        has_mate = columns["mate_on_reference"] > 0
        mate = np.where(has_mate, columns["mate_target_index"], own)
        mate_position = np.where(has_mate, starts[mate] + columns["mate_position"] + 1, position)
        own, position = np.where(placed, own, mate), np.where(placed, position, mate_position)
        flags += _mate_flags(columns)
        ahead = Texts.of(["=", *contigs])[np.where(mate < 0, -1, (own != mate) * (mate + 1))]
        paired = [
            ahead,
            mate_position,
            _template_lengths(columns) * (placed & has_mate & (own == mate)),
        ]
    cigars = [cigar or "*" for cigar in columns["reference_cigar"]]
    clips = columns["query_start"], columns["query_length"] - columns["query_end"]
    for row in np.flatnonzero(placed * (clips[0] + clips[1])).tolist():
        before, after = (sam.soft_clip(clip[row]) for clip in clips[:: -1 if reverse[row] else 1])
        cigars[row] = before + cigars[row] + after
    letters, qualities = sam.oriented_reads(reads, reverse)
    fields = [
        _read_names(reads, columns, names), flags, Texts.of(contigs)[own],
        position, columns["quality"] * placed, cigars, *paired,
        letters, qualities, _tags(found),
    ]  # fmt: skip
    template = "\t".join(["%s"] * (len(fields) - 1)) + "%s" + last_tag.replace("%", "%%") + "\n"
    return joined_text(_split_at_origins(found, fill_lines(template, fields), _sam_parts))


def _split_at_origins(
    found: Mappings, lines: Texts, split: Callable[[list[str], Projection], Iterator[str]]
) -> Texts:
    """`split` makes the lines of a read that crosses an origin, from the fields of its one line."""
    texts = {
        row: "".join(split(lines[row].removesuffix("\n").split("\t"), crossing))
        for row, crossing in found.crossings()
    }
    return lines.replaced(np.array(list(texts)), Texts.of(list(texts.values()))) if texts else lines


def _sam_parts(fields: list[str], crossing: Projection) -> Iterator[str]:
    name, flag, _, _, quality, cigar, *rest = fields
    before, after = (int(clip[:-1] or 0) for clip in cigar.split(crossing.cigar))
    read, (_, *tags) = rest[:5], rest[5:]
    for place in sam.sam_places(crossing, (before, after), int(flag), int(quality), tags):
        yield place.text(name, read)


def _paf_parts(fields: list[str], crossing: Projection) -> Iterator[str]:
    name, length, start, end, strand, contig, *_, quality = fields[:12]
    for part in crossing.parts():
        left, right = (part.before, part.after)[:: 1 if strand == "+" else -1]
        line = (
            name, length, int(start) + left, int(end) - right, strand,
            contig, part.length, part.start, part.end, part.columns - part.edits, part.columns,
            quality, f"NM:i:{part.edits}", *fields[13:-1], f"cg:Z:{part.cigar}",
        )  # fmt: skip
        yield "\t".join(map(str, line)) + "\n"


def _mate_flags(columns: dict[str, Any]) -> Any:
    has_mate = columns["mate_on_reference"] > 0
    return (
        sam.PAIRED
        + PROPER_PAIR * columns["proper"]
        + np.where(has_mate, sam.MATE_REVERSE * columns["mate_reverse"], sam.MATE_UNMAPPED)
        + np.where(columns["mate_number"] == 1, sam.FIRST_MATE, sam.SECOND_MATE)
    )


def _template_lengths(columns: dict[str, Any]) -> Any:
    """As in samtools, TLEN runs from one 5' end to the other, on a circle as the pair does."""
    here, there = (
        np.where(
            columns[f"{one}reverse"], columns[f"{one}reference_end"], columns[f"{one}position"]
        )
        for one in ("", "mate_")
    )
    if "insert_size" not in columns:
        return there - here
    around = np.where(columns["reverse"], -1, 1) * columns["insert_size"]
    return np.where(columns["proper"], around, there - here)


def _read_names(reads: Sequences, columns: dict[str, Any], names: sam.ReadNames) -> Sequence[str]:
    """Two mates share a name, without any `/1` or `/2`."""
    if "proper" not in columns:
        return names.new_names(reads.names)
    leads = (columns["mate_number"] == 1) | (np.arange(len(reads)) == 0)
    stems = names.new_names(list(map(mate_stem, take_rows(reads.names, np.flatnonzero(leads)))))
    return take_rows(stems, np.cumsum(leads) - 1)


def mate_stem(name: str) -> str:
    return name[:-2] if name.endswith(("/1", "/2")) else name


def _tags(found: Mappings) -> Texts:
    """Return the tags of each read, with a tab before each. `ZS` has a score that is not whole."""
    columns = found.table.columns
    if has_whole_scores(columns):
        tags = fill_lines("\tNM:i:%s\tAS:i:%s", [columns["edits"], columns["score"]])
    else:
        scores = [sam.score_tag(score) for score in columns["score"].tolist()]
        tags = fill_lines("\tNM:i:%s\t%s", [columns["edits"], scores])
    astray = np.flatnonzero(columns["on_reference"] == 0)
    scored = astray[columns["mapped"][astray] > 0]
    only_scores = Texts.of([one[one.rindex("\t") :] for one in tags[scored]])
    tags = tags.replaced(astray, Texts.of([""])).replaced(scored, only_scores)
    if not any(variants := found.variants()):
        return tags
    return fill_lines("%s%s", [tags, [one and "\t" + sam.variants_tag(one) for one in variants]])


def write_bam(lines: Iterator[str], out: TextIO) -> None:
    """`lines` is SAM, header first. htslib needs a file of its own, which is then copied."""
    if not hasattr(out, "buffer") or out.isatty():
        raise OptionError("BAM is binary; write it to a file or a pipe")
    with NamedTemporaryFile(suffix=".bam") as draft:
        with htslib("BAM") as pysam:
            header = pysam.AlignmentHeader.from_text(next(lines))
            bam, parse = (
                pysam.AlignmentFile(draft.name, "wb", header=header),
                pysam.AlignedSegment.fromstring,
            )
        with bam:
            for text in lines:
                for line in text.splitlines():
                    bam.write(parse(line, header))
        out.flush()
        shutil.copyfileobj(draft, out.buffer)


def _paf(blocks: Blocks, contigs: Sequence[Record]) -> Iterator[str]:
    lengths = np.array([record.place.length for record in contigs])
    for found in blocks:
        columns, stored = found.columns(), found.table.columns
        names = [escape_controls(name) for name in columns["read"]]
        fields = [
            names, *(columns[name] for name in ("read_length", "read_start", "read_end", "strand")),
            [name and escape_controls(name) for name in columns["reference"]],
            lengths[stored["target_index"]], columns["reference_start"], columns["reference_end"],
            stored["reference_columns"] - columns["edits"], stored["reference_columns"],
            columns["quality"], _tags(found), columns["cigar"],
        ]  # fmt: skip
        lines = fill_lines("%s\t" * 11 + "%s%s\tcg:Z:%s\n", fields)
        lines = _split_at_origins(found, lines, _paf_parts)
        yield joined_text(lines[np.flatnonzero(stored["on_reference"])])


def read_fields(found: Mappings) -> dict[str, list[Any]]:
    """Return the columns of TSV and JSON, with None wherever an unmapped read has nothing."""
    columns = found.columns() | {
        "mate": found.table.columns.get("mate_number", [None] * len(found))
    }
    fields = {name: one if isinstance(one, list) else one.tolist() for name, one in columns.items()}
    fields["score"] = [int(score) if score == int(score) else score for score in fields["score"]]
    for row in np.flatnonzero(~found.mapped).tolist():
        for name in fields.keys() - _OF_ANY_READ:
            fields[name][row] = None
    return {name: fields[name] for name in _TSV_COLUMNS}


def _tsv(blocks: Blocks, contigs: Sequence[Record]) -> Iterator[str]:
    yield tsv_line(_TSV_COLUMNS)
    for found in blocks:
        fields = read_fields(found) | {"mapped": found.mapped.astype(int).tolist()}
        for name in "read", "reference", "variants":
            fields[name] = list(map(tsv_cell, fields[name]))
        cells = [["" if cell is None else cell for cell in one] for one in fields.values()]
        yield fill_text("\t".join(["%s"] * len(cells)) + "\n", cells)


def read_dicts(found: Mappings) -> Iterator[dict[str, Any]]:
    fields = read_fields(found)
    fields["variants"] = [text.split(",") if text else [] for text in fields["variants"]]
    return (
        {"kind": "mapping", **dict(zip(fields, row, strict=True))}
        for row in zip(*fields.values(), strict=True)
    )


def _json(blocks: Blocks, contigs: Sequence[Record]) -> Iterator[str]:
    return (json.dumps(data) + "\n" for found in blocks for data in read_dicts(found))


def _alleles(blocks: Blocks, contigs: Sequence[Record]) -> Iterator[str]:
    if all(record.is_solid for record in contigs):
        raise InputError(
            "the reference has no variants to count; give --vcf, --msa or an ED-string"
        )
    counter = AlleleCounter(Sequences.of(contigs))
    for found in blocks:
        counter.add(found.table)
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
    "sam": OutputFormat(_sam, suffix="sam", lists_targets=True),
    "bam": OutputFormat(_sam, suffix="bam", lists_targets=True),
    "paf": OutputFormat(_paf, suffix="paf", joinable=True, lists_targets=True),
    "tsv": OutputFormat(_tsv, suffix="tsv"),
    "json": OutputFormat(_json, suffix="json", joinable=True),
    "alleles": OutputFormat(_alleles, suffix="tsv", lists_targets=True),
    "text": OutputFormat(_text, suffix="txt", joinable=True, lists_targets=True),
}


def write_mappings(
    format: str, out: TextIO, blocks: Blocks, contigs: Sequence[Record], read_group: str | None
) -> None:
    render = (
        partial(_sam, read_group=read_group) if format in ("sam", "bam") else FORMATS[format].render
    )
    lines = iter(render(blocks, contigs))
    if format == "bam":
        write_bam(lines, out)
    else:
        out.writelines(lines)
