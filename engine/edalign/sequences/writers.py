"""Writing records as bare ED-strings, FASTA, JSON or TSV, in a form that reads back the same."""

import json
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple, TextIO

from edalign.sequences.notation import format_sequence
from edalign.sequences.record import Record
from edalign.text import escape_controls, tsv_line

_FASTA_WIDTH = 60
_COLUMNS = ("name", "letters", "groups", "sequence")


class Layout(NamedTuple):
    notation: str = "braces"
    width: int = 0
    """The number of characters on a line, or 0 to put all on one."""


def write_fasta(records: Iterable[Record], out: TextIO) -> None:
    """Write solid records and ED-strings as FASTA, wrapped at the usual width."""
    out.writelines(_fasta(records, Layout(width=_FASTA_WIDTH)))


def fasta_lines(header: str, text: str, width: int = _FASTA_WIDTH) -> Iterator[str]:
    """Yield the lines of one FASTA record. `text` is written as it is, so it may hold gaps."""
    yield f">{escape_controls(header.strip())}\n"
    yield from _wrapped(text, width)


def _wrapped(text: str, width: int) -> Iterator[str]:
    width = width or len(text) or 1
    for start in range(0, len(text), width):
        yield text[start : start + width] + "\n"


def _text(records: Iterable[Record], layout: Layout) -> Iterator[str]:
    """A single ED-string goes bare, as other ED tools read it; several need their names."""
    records = iter(records)
    first = list(islice(records, 2))
    if len(first) == 1:
        return _wrapped(format_sequence(first[0].sequence, layout.notation), layout.width)
    return _fasta(chain(first, records), layout)


def _fasta(records: Iterable[Record], layout: Layout) -> Iterator[str]:
    for record in records:
        text = format_sequence(record.sequence, layout.notation)
        yield from fasta_lines(f"{record.name} {record.description}", text, layout.width)


def _json(records: Iterable[Record], layout: Layout) -> Iterator[str]:
    for record in records:
        data = {"kind": "sequence", **_summary(record, layout)}
        if origin := record.origin:
            end = origin.start + len(record.reference)
            data["reference"] = {"name": origin.contig, "start": origin.start, "end": end}
        if origin and origin.variants is not None:
            data["variants"] = [
                [list(map(str, variants)) for variants in group] for group in origin.variants
            ]
        yield json.dumps(data) + "\n"


def _tsv(records: Iterable[Record], layout: Layout) -> Iterator[str]:
    rows = (tsv_line(_summary(record, layout).values()) for record in records)
    return chain([tsv_line(_COLUMNS), *islice(rows, 1)], rows)


def _summary(record: Record, layout: Layout) -> dict[str, Any]:
    sequence = record.sequence
    groups = 0 if isinstance(sequence, str) else sequence.group_count
    values = record.name, len(record), groups, format_sequence(sequence, layout.notation)
    return dict(zip(_COLUMNS, values, strict=True))


SEQUENCE_FORMATS = {"text": _text, "fasta": _fasta, "json": _json, "tsv": _tsv}
