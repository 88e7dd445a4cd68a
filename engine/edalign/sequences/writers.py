"""Writing records as bare ED-strings, FASTA, JSON or TSV, which read back the same, or as GFA."""

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count, islice
from typing import Any, NamedTuple, TextIO

from edalign.errors import OptionError
from edalign.sequences.edstring import Choices, EDString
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


def gfa_lines(graphs: Iterable[tuple[Record, Sequence[tuple[str, Choices]]]]) -> Iterator[str]:
    """Yield GFA 1 for records, each with the names and choices of its paths.

    Each piece of an ED-string is a segment, and links pass over an empty alternative. So the
    walks through the graph spell what the ED-string does.
    """
    numbers, labels = count(1), Labels()
    yield "H\tVN:Z:1.0\n"
    for record, paths in graphs:
        if record.letters and not record.letters.isalpha():
            odd = next(letter for letter in record.letters if not letter.isalpha())
            raise OptionError(f"GFA holds only letters, and no {odd!r}; choose another format")
        sequence = record.sequence
        graph = EDString.from_segments([sequence]) if isinstance(sequence, str) else sequence
        nodes: list[int] = []  # One for each alternative, and 0 for an empty one.
        before: list[int] = []
        for pieces in graph.segments():
            own = [next(numbers) if piece else 0 for piece in pieces]
            for node, piece in zip(own, pieces, strict=True):
                if piece:
                    yield f"S\t{node}\t{piece}\n"
                    yield from (f"L\t{other}\t+\t{node}\t+\t0M\n" for other in before)
            nodes += own
            before = [*(before if 0 in own else ()), *filter(None, own)]
        for name, choices in paths:
            steps = filter(None, map(nodes.__getitem__, graph.taken(choices).tolist()))
            if path := ",".join(f"{node}+" for node in steps):
                yield f"P\t{labels.make(name)}\t{path}\t*\n"


class Labels:
    """Makes names into distinct single words, for the formats that know a row by its name."""

    def __init__(self) -> None:
        self._copies: dict[str, int] = {}

    def make(self, name: str) -> str:
        label = word = "_".join(escape_controls(name).split())
        if not word or word.startswith(("#", "//", "*", "=")):  # These would read as markup.
            label = word = f"_{word}"
        while label in self._copies:
            self._copies[word] += 1
            label = f"{word}_{self._copies[word]}"
        self._copies[label] = 1
        return label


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


def _gfa(records: Iterable[Record], _: Layout) -> Iterator[str]:
    return gfa_lines((record, [(record.name, ())]) for record in records)


SEQUENCE_FORMATS = {"text": _text, "fasta": _fasta, "json": _json, "tsv": _tsv, "gfa": _gfa}
