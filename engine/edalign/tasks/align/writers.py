"""The table of output formats for alignments. Each format yields text as the results come."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, TextIO

import numpy as np

from edalign.core.alignment import Alignment
from edalign.core.hits import Alignments
from edalign.core.records.record import Record
from edalign.core.texts import Texts
from edalign.errors import OptionError, check_choice
from edalign.io.output import OutputFormat
from edalign.io.write.blast import blast_text
from edalign.io.write.columns import (
    Flags,
    Results,
    are_printable,
    each_alignment,
    fill_lines,
    text_or_alignments,
    written_scores,
)
from edalign.io.write.json_lines import json_text
from edalign.io.write.records import fasta_lines
from edalign.io.write.sam import paf_line, paf_lines, sam_header, sam_text
from edalign.tasks.align.differences.api import differences
from edalign.text import tsv_line

_NEED_CIGAR = ("fasta", "paf", "sam", "blast6", "vcf", "differences")
_MAY_NEED_ESCAPE = re.compile(r'\n[-=+@ "]')
_COUNTS = ("columns", "matches", "mismatches", "insertions", "deletions", "gap_opens", "edits")
_TSV_COLUMNS = (
    "query", "query_length", "query_start", "query_end", "strand",
    "target", "target_length", "target_start", "target_end",
    "score", "identity", *_COUNTS, "cigar", "query_choices", "target_choices",
    "reference", "reference_start", "reference_end", "variants",
)  # fmt: skip


def _text(results: Results, targets: Sequence[Record]) -> Iterator[str]:
    for number, alignment in enumerate(each_alignment(results)):
        yield f"\n{alignment}\n" if number else f"{alignment}\n"


def _json(results: Results, targets: Sequence[Record]) -> Iterator[str]:
    return json_text(results)


def _tsv(results: Results, targets: Sequence[Record]) -> Iterator[str]:
    yield tsv_line(_TSV_COLUMNS)
    for part in text_or_alignments(results, _tsv_lines):
        yield part if isinstance(part, str) else _tsv_row(part)


def _fasta(results: Results, targets: Sequence[Record]) -> Iterator[str]:
    return map(_aligned_fasta, each_alignment(_with_cigars(results, "fasta")))


def _paf(results: Results, targets: Sequence[Record]) -> Iterator[str]:
    for part in text_or_alignments(_with_cigars(results, "paf"), paf_lines):
        yield part if isinstance(part, str) else paf_line(part)


def _sam(results: Results, targets: Sequence[Record]) -> Iterator[str]:
    """The alignments of one query must be adjacent, since the best of them becomes primary."""
    yield sam_header(targets)
    yield from sam_text(_with_cigars(results, "sam"))


def _blast6(results: Results, targets: Sequence[Record]) -> Iterator[str]:
    return blast_text(_with_cigars(results, "blast6"), targets)


def _vcf(results: Results, targets: Sequence[Record]) -> Iterator[str]:
    """Every query has a column, so nothing can be written before the last result."""
    yield from differences(each_alignment(_with_cigars(results, "vcf"))).vcf_lines()


def _differences(results: Results, targets: Sequence[Record]) -> Iterator[str]:
    yield f"{differences(each_alignment(_with_cigars(results, 'differences')))}\n"


ALIGNMENT_FORMATS: dict[str, OutputFormat] = {
    "text": OutputFormat(_text, suffix="txt", joinable=True),
    "json": OutputFormat(_json, suffix="json", joinable=True),
    "tsv": OutputFormat(_tsv, suffix="tsv"),
    "fasta": OutputFormat(_fasta, suffix="fa", joinable=True),
    "paf": OutputFormat(_paf, suffix="paf", joinable=True),
    "sam": OutputFormat(_sam, suffix="sam", lists_targets=True),
    "blast6": OutputFormat(_blast6, suffix="m8", joinable=True),
    "vcf": OutputFormat(_vcf, suffix="vcf"),
    "differences": OutputFormat(_differences, suffix="txt"),
}


def check_format(name: str, score_only: bool = False) -> OutputFormat:
    """Return the format, if it can show such results."""
    chosen = ALIGNMENT_FORMATS[check_choice("format", name, ALIGNMENT_FORMATS)]
    if score_only and name in _NEED_CIGAR:
        raise OptionError(f"{name} shows the alignment, which --score-only skips; use tsv or json")
    return chosen


def write_alignments(
    name: str,
    stream: TextIO,
    alignments: Results,
    targets: Sequence[Record],
    run_id: int | None = None,
) -> None:
    """Write the alignments as they come. Only JSON has a place for `run_id`."""
    if name == "json":
        stream.writelines(json_text(alignments, run_id))
    else:
        stream.writelines(check_format(name).render(alignments, targets))


def _with_cigars(results: Results, name: str) -> Results:
    for result in results:
        if (
            result.table.shared["score_only"]
            if isinstance(result, Alignments)
            else result.cigar is None
        ):
            check_format(name, score_only=True)
        yield result


def _aligned_fasta(alignment: Alignment) -> str:
    lines: list[str] = []
    spans = alignment.query, alignment.target
    for span, row, strand in zip(spans, alignment.rows(), alignment.strand + "+", strict=True):
        part = span.spell_range() if span.start < span.end else "empty"
        lines += fasta_lines(f"{span.name} {part} strand={strand} score={alignment.score}", row)
    return "".join(lines)


def _tsv_row(alignment: Alignment) -> str:
    query, target = alignment.query, alignment.target
    values: list[object] = [query.name, query.length, query.start, query.end, alignment.strand]
    values += [target.name, target.length, target.start, target.end, alignment.score]
    if alignment.cigar is None:
        values[2:4] = values[7:9] = None, None
    else:
        values += [round(alignment.identity, 6), *(getattr(alignment, name) for name in _COUNTS)]
        values += [
            alignment.cigar,
            query.spell_choices(),
            target.spell_choices(),
            *target.reference,
        ]
        values.append(",".join(map(str, target.variants)))
    return tsv_line(values + [None] * (len(_TSV_COLUMNS) - len(values)))


def _tsv_lines(found: Alignments, columns: dict[str, Any]) -> tuple[Texts, Flags] | None:
    names = "\n".join(["", *columns["query"], *columns["target"]])
    if not are_printable(columns["query"], columns["target"]) or _MAY_NEED_ESCAPE.search(names):
        return None
    columns["score"] = written_scores(columns["score"])
    if "cigar" in columns:
        shares, places = np.unique(columns["identity"], return_inverse=True)
        columns["identity"] = np.array([round(share, 6) for share in shares.tolist()])[places]
        for end in "", "_start", "_end":
            columns[f"reference{end}"] = columns[f"target{end}"]
    template = "\t".join("%s" if name in columns else "" for name in _TSV_COLUMNS) + "\n"
    lines = fill_lines(template, [columns[name] for name in _TSV_COLUMNS if name in columns])
    return lines, np.ones(len(lines), bool)
