"""The output formats of alignments, behind one streaming writer."""

import json
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TextIO

from edalign.alignment.result import Alignment
from edalign.alignment.writers.paf import paf_line
from edalign.alignment.writers.pairwise import format_pairwise
from edalign.alignment.writers.sam import sam_header, sam_lines
from edalign.alignment.writers.tsv import ALIGNMENT_COLUMNS, alignment_row
from edalign.errors import OptionError, check_choice
from edalign.formats.fasta import fasta_lines
from edalign.sequences.record import Record
from edalign.text import tsv_line


class Format(NamedTuple):
    render: Callable[[Sequence[Alignment], int | None], Iterable[str]]
    """The text of some alignments, given the number of their run."""
    header: Callable[[Sequence[Record]], str] = lambda targets: ""
    between: str = ""
    needs_cigar: bool = False
    by_query: bool = False
    """Whether `render` must see all the alignments of a query together."""


def _each(render: Callable[[Alignment], str]) -> Callable[..., Iterable[str]]:
    return lambda alignments, run_id: map(render, alignments)


def _json(alignments: Sequence[Alignment], run_id: int | None) -> Iterable[str]:
    for alignment in alignments:
        yield json.dumps({"kind": "alignment", "run_id": run_id, **alignment.to_dict()}) + "\n"


def _aligned_fasta(alignment: Alignment) -> str:
    lines: list[str] = []
    spans = alignment.query, alignment.target
    for span, row, strand in zip(spans, alignment.rows(), alignment.strand + "+", strict=True):
        part = f"{span.start + 1}-{span.end}" if span.start < span.end else "empty"
        lines += fasta_lines(f"{span.name} {part} strand={strand} score={alignment.score}", row)
    return "".join(lines)


ALIGNMENT_FORMATS = {
    "text": Format(_each(lambda alignment: format_pairwise(alignment) + "\n"), between="\n"),
    "json": Format(_json),
    "tsv": Format(_each(alignment_row), lambda targets: tsv_line(ALIGNMENT_COLUMNS)),
    "fasta": Format(_each(_aligned_fasta), needs_cigar=True),
    "paf": Format(_each(paf_line), needs_cigar=True),
    "sam": Format(
        lambda group, run_id: sam_lines(group), sam_header, needs_cigar=True, by_query=True
    ),
}


def check_format(name: str, score_only: bool = False) -> Format:
    """Return the format, if it can show such results."""
    chosen = ALIGNMENT_FORMATS[check_choice("format", name, ALIGNMENT_FORMATS)]
    if score_only and chosen.needs_cigar:
        raise OptionError(f"{name} shows the alignment, which --score-only skips; use tsv or json")
    return chosen


class AlignmentWriter:
    """Writes alignments as they come. Those of one query must be adjacent; `close` at the end."""

    def __init__(
        self, name: str, stream: TextIO, targets: Sequence[Record], run_id: int | None = None
    ) -> None:
        self.run_id = run_id
        self._name, self._format, self._stream = name, check_format(name), stream
        self._held: list[Alignment] = []
        self._between = ""
        stream.write(self._format.header(targets))

    def write(self, alignment: Alignment) -> None:
        if alignment.cigar is None:
            check_format(self._name, score_only=True)
        if self._held and self._held[0].query.record != alignment.query.record:
            self.close()
        self._held.append(alignment)
        if not self._format.by_query:
            self.close()

    def close(self) -> None:
        """Write what is held back. The stream stays open."""
        if self._held:
            held, self._held = self._held, []
            self._stream.write(self._between + "".join(self._format.render(held, self.run_id)))
            self._between = self._format.between


def write_alignments(
    name: str,
    stream: TextIO,
    alignments: Iterable[Alignment],
    targets: Sequence[Record],
    run_id: int | None = None,
) -> None:
    writer = AlignmentWriter(name, stream, targets, run_id)
    for alignment in alignments:
        writer.write(alignment)
    writer.close()
