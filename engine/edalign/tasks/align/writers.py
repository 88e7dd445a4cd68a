"""The table of output formats for alignments. Each format yields text as the results come."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, TextIO

from edalign.core.alignment import Alignment
from edalign.core.hits import Alignments, Results, each_alignment
from edalign.core.records.record import Record
from edalign.core.sequences import Sequences
from edalign.errors import OptionError, check_choice
from edalign.io.output import BlockWriter, LineWriter, OutputFormat, block_format, write_results
from edalign.io.write.records import fasta_lines
from edalign.io.write.significance import Database
from edalign.tasks.align.differences.api import differences
from edalign.text import tsv_line

_NEED_CIGAR = ("fasta", "paf", "sam", "blast6", "vcf", "differences")


def _text(results: Results, targets: Sequence[Record]) -> Iterator[str]:
    for number, alignment in enumerate(each_alignment(results)):
        yield f"\n{alignment}\n" if number else f"{alignment}\n"


def _fasta(results: Results, targets: Sequence[Record]) -> Iterator[str]:
    return map(_aligned_fasta, each_alignment(results))


def _writer(format: str, targets: Sequence[Record], settings: Mapping[str, Any]) -> BlockWriter:
    """For blast6, `targets` are the database. With none, each pair is a search of its own."""
    from edalign.io.write import blast, json_lines, paf, tsv
    from edalign.tasks.align.sam import AlignSamWriter

    match format:
        case "json":
            return _PairWriter(partial(json_lines.json_lines, run_id=settings.get("run_id")))
        case "tsv":
            return _PairWriter(tsv.tsv_lines, header=tsv_line(tsv.TSV_COLUMNS))
        case "paf":
            return _PairWriter(paf.alignment_paf)
        case "blast6":
            lengths = Sequences.of(targets).reference_lengths
            database = Database(int(lengths.sum()), len(lengths)) if len(lengths) else None
            return _PairWriter(partial(blast.blast_lines, database=database))
    return AlignSamWriter(targets)


class _PairWriter(LineWriter):
    def draft(self, found: Alignment | Alignments) -> bytes:
        return super().draft(found) if (found := Alignments.of(found)) else b""


def _vcf(results: Results, targets: Sequence[Record]) -> Iterator[str]:
    """Every query has a column, so nothing can be written before the last result."""
    yield from differences(each_alignment(results)).vcf_lines()


def _differences(results: Results, targets: Sequence[Record]) -> Iterator[str]:
    yield f"{differences(each_alignment(results))}\n"


ALIGNMENT_FORMATS: dict[str, OutputFormat] = {
    "text": OutputFormat(_text, suffix="txt", joinable=True),
    "json": block_format(partial(_writer, "json"), suffix="json", joinable=True),
    "tsv": block_format(partial(_writer, "tsv"), suffix="tsv"),
    "fasta": OutputFormat(_fasta, suffix="fa", joinable=True),
    "paf": block_format(partial(_writer, "paf"), suffix="paf", joinable=True),
    "sam": block_format(partial(_writer, "sam"), suffix="sam", lists_targets=True),
    "blast6": block_format(partial(_writer, "blast6"), suffix="m8", joinable=True),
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
    write_results(
        check_format(name), _with_cigars(alignments, name), stream, targets, {"run_id": run_id}
    )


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
