"""The table of output formats for alignments. Each format yields text as the results come."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import TextIO

from edalign.alignment.result import Alignment, Span
from edalign.alignment.writers.sam import paf_line, sam_header, sam_lines
from edalign.errors import OptionError, check_choice
from edalign.output import OutputFormat
from edalign.sequences.record import Record
from edalign.sequences.writers import fasta_lines
from edalign.text import tsv_line

_NEED_CIGAR = ("fasta", "paf", "sam")
_COUNTS = ("columns", "matches", "mismatches", "insertions", "deletions", "gap_opens", "edits")
_TSV_COLUMNS = (
    "query", "query_length", "query_start", "query_end", "strand",
    "target", "target_length", "target_start", "target_end",
    "score", "identity", *_COUNTS, "cigar", "query_choices", "target_choices",
    "reference", "reference_start", "reference_end", "variants",
)  # fmt: skip


def _text(alignments: Iterable[Alignment], targets: Sequence[Record]) -> Iterator[str]:
    for number, alignment in enumerate(alignments):
        yield f"\n{alignment}\n" if number else f"{alignment}\n"


def _json(
    alignments: Iterable[Alignment], targets: Sequence[Record], run_id: int | None = None
) -> Iterator[str]:
    for alignment in alignments:
        yield json.dumps({"kind": "alignment", "run_id": run_id, **alignment.to_dict()}) + "\n"


def _tsv(alignments: Iterable[Alignment], targets: Sequence[Record]) -> Iterator[str]:
    yield tsv_line(_TSV_COLUMNS)
    yield from map(_tsv_row, alignments)


def _fasta(alignments: Iterable[Alignment], targets: Sequence[Record]) -> Iterator[str]:
    return map(_aligned_fasta, _with_cigars(alignments, "fasta"))


def _paf(alignments: Iterable[Alignment], targets: Sequence[Record]) -> Iterator[str]:
    return map(paf_line, _with_cigars(alignments, "paf"))


def _sam(alignments: Iterable[Alignment], targets: Sequence[Record]) -> Iterator[str]:
    """The alignments of one query must be adjacent, since the best of them becomes primary."""
    yield sam_header(targets)
    yield from sam_lines(_with_cigars(alignments, "sam"))


ALIGNMENT_FORMATS: dict[str, OutputFormat] = {
    "text": OutputFormat(_text, suffix="txt", joinable=True),
    "json": OutputFormat(_json, suffix="json", joinable=True),
    "tsv": OutputFormat(_tsv, suffix="tsv"),
    "fasta": OutputFormat(_fasta, suffix="fa", joinable=True),
    "paf": OutputFormat(_paf, suffix="paf", joinable=True),
    "sam": OutputFormat(_sam, suffix="sam", lists_targets=True),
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
    alignments: Iterable[Alignment],
    targets: Sequence[Record],
    run_id: int | None = None,
) -> None:
    """Write the alignments as they come. Only JSON has a place for `run_id`."""
    if name == "json":
        stream.writelines(_json(alignments, targets, run_id))
    else:
        stream.writelines(check_format(name).render(alignments, targets))


def _with_cigars(alignments: Iterable[Alignment], name: str) -> Iterator[Alignment]:
    for alignment in alignments:
        if alignment.cigar is None:
            check_format(name, score_only=True)
        yield alignment


def _aligned_fasta(alignment: Alignment) -> str:
    lines: list[str] = []
    spans = alignment.query, alignment.target
    for span, row, strand in zip(spans, alignment.rows(), alignment.strand + "+", strict=True):
        part = f"{span.start + 1}-{span.end}" if span.start < span.end else "empty"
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
        values += [alignment.cigar, _choices(query), _choices(target), *target.reference]
        values.append(",".join(map(str, target.variants)))
    return tsv_line(values + [None] * (len(_TSV_COLUMNS) - len(values)))


def _choices(span: Span) -> str:
    return ",".join(f"{group}:{taken}" for group, taken in span.choices)
