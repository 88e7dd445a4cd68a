"""Writing records as bare ED-strings, FASTA, JSON or TSV, which read back the same, or as GFA."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, count, islice
from typing import Any, NamedTuple, TextIO

from edalign.core.records.edstring import Choices
from edalign.core.records.notation import format_sequence
from edalign.core.records.record import Record
from edalign.errors import OptionError
from edalign.text import UniqueNames, escape_controls, one_word, tsv_line

_FASTA_WIDTH = 60
_COLUMNS = ("name", "letters", "groups", "sequence")
_NO_LETTERS = "*\tLN:i:0"


class SequenceStyle(NamedTuple):
    notation: str = "braces"
    width: int = 0
    """The number of characters on a line, or 0 to put all on one."""


class SequenceFormat(NamedTuple):
    render: Callable[[Iterable[Record], SequenceStyle], Iterator[str]]
    suffix: str


def write_sequences(records: Iterable[Record], format: str, out: TextIO) -> None:
    """Write solid records and ED-strings. Only FASTA is wrapped, at the usual width."""
    style = SequenceStyle(width=_FASTA_WIDTH if format == "fasta" else 0)
    out.writelines(SEQUENCE_FORMATS[format].render(records, style))


def fasta_lines(header: str, text: str, width: int = _FASTA_WIDTH) -> Iterator[str]:
    """Yield the lines of one FASTA record. `text` is written as it is, so it may hold gaps."""
    yield f">{escape_controls(header.strip())}\n"
    yield from _wrapped(text, width)


def gfa_lines(graphs: Iterable[tuple[Record, Sequence[tuple[str, Choices]]]]) -> Iterator[str]:
    """Yield GFA 1 for records, each with the names and choices of its paths.

    Each piece of an ED-string is a segment, and links pass over an empty alternative. So the
    walks from end to end of a record's graph spell what the ED-string does.
    """
    labels = UniqueNames()
    named = [
        (record, {labels.new(as_label(_ascii(name))): choices for name, choices in paths})
        for record, paths in graphs
    ]
    for record, _ in named:
        if record.letters and not record.letters.isalpha():
            odd = next(letter for letter in record.letters if not letter.isalpha())
            raise OptionError(f"GFA holds only letters, and no {odd!r}; choose another format")
    # A segment may not have the name of a path, and a chromosome may be called 1.
    taken = {name for _, paths in named for name in paths}
    names = (name for name in map(str, count(1)) if name not in taken)
    yield "H\tVN:Z:1.0\n"
    for record, paths in named:
        groups: list[list[str]] = []  # The segment of each alternative, or "" for an empty one.
        before: list[str] = []
        for pieces in _gfa_pieces(record):
            own = [piece and next(names) for piece in pieces]
            for name, piece in zip(own, pieces, strict=True):
                if piece:
                    yield f"S\t{name}\t{piece}\n"
                    yield from (f"L\t{other}\t+\t{name}\t+\t0M\n" for other in before)
            groups.append(own)
            before = [*(before if "" in own else ()), *filter(None, own)]
        for name, choices in paths.items():
            chosen, numbers = dict(choices), count()
            steps = (own[chosen.get(next(numbers), 0) if len(own) > 1 else 0] for own in groups)
            yield f"P\t{name}\t{','.join(f'{step}+' for step in steps if step)}\t*\n"


def _ascii(name: str) -> str:
    return name.encode("ascii", "backslashreplace").decode()


def _gfa_pieces(record: Record) -> list[tuple[str, ...]]:
    """Return the alternatives of each segment, with no empty one at either end.

    No link can pass over an end. A group there takes a letter from its neighbour, like the anchor
    base of a VCF. Where none is to spare, a segment without letters ends the graph instead; it
    also holds together a group that stands alone.
    """
    sequence = record.sequence
    parts: list[tuple[str, ...]]
    parts = [(sequence,)] if isinstance(sequence, str) else list(sequence.segments())
    if parts in ([], [("",)]):
        return [(_NO_LETTERS,)]

    def can_spare(index: int) -> bool:
        return len(parts) > 1 and len(parts[index]) == 1 and len(parts[index][0]) > 1

    if "" in parts[0] and can_spare(1):
        (solid,) = parts[1]
        parts[:2] = tuple(piece + solid[0] for piece in parts[0]), (solid[1:],)
    elif "" in parts[0] or (len(parts) == 1 and len(parts[0]) > 1):
        parts.insert(0, (_NO_LETTERS,))
    if "" in parts[-1] and can_spare(-2) and parts[-2] != (_NO_LETTERS,):
        (solid,) = parts[-2]
        parts[-2:] = (solid[:-1],), tuple(solid[-1] + piece for piece in parts[-1])
    elif "" in parts[-1]:
        parts.append((_NO_LETTERS,))
    return parts


def as_label(name: str) -> str:
    """Return one word, for the formats that know a row by its name."""
    word = one_word(escape_controls(name))
    # These would read as markup.
    return f"_{word}" if not word or word.startswith(("#", "//", "*", "=")) else word


def _wrapped(text: str, width: int) -> Iterator[str]:
    width = width or len(text) or 1
    for start in range(0, len(text), width):
        yield text[start : start + width] + "\n"


def _text(records: Iterable[Record], style: SequenceStyle) -> Iterator[str]:
    """A single ED-string goes bare, as other ED tools read it; several need their names."""
    records = iter(records)
    first = list(islice(records, 2))
    if len(first) == 1:
        return _wrapped(format_sequence(first[0].sequence, style.notation), style.width)
    return _fasta(chain(first, records), style)


def _fasta(records: Iterable[Record], style: SequenceStyle) -> Iterator[str]:
    for record in records:
        text = format_sequence(record.sequence, style.notation)
        yield from fasta_lines(f"{record.name} {record.description}", text, style.width)


def _json(records: Iterable[Record], style: SequenceStyle) -> Iterator[str]:
    for record in records:
        data = {"kind": "sequence", **_summary(record, style)}
        if origin := record.origin:
            end = origin.start + len(record.reference)
            data["reference"] = {"name": origin.contig, "start": origin.start, "end": end}
        if origin and origin.variants is not None:
            data["variants"] = [
                [list(map(str, variants)) for variants in group] for group in origin.variants
            ]
        yield json.dumps(data) + "\n"


def _tsv(records: Iterable[Record], style: SequenceStyle) -> Iterator[str]:
    rows = (tsv_line(_summary(record, style).values()) for record in records)
    return chain([tsv_line(_COLUMNS), *islice(rows, 1)], rows)


def _summary(record: Record, style: SequenceStyle) -> dict[str, Any]:
    sequence = record.sequence
    groups = 0 if isinstance(sequence, str) else sequence.group_count
    values = record.name, len(record), groups, format_sequence(sequence, style.notation)
    return dict(zip(_COLUMNS, values, strict=True))


def _gfa(records: Iterable[Record], _: SequenceStyle) -> Iterator[str]:
    return gfa_lines((record, [(record.name, ())]) for record in records)


SEQUENCE_FORMATS = {
    "text": SequenceFormat(_text, "txt"),
    "fasta": SequenceFormat(_fasta, "fa"),
    "json": SequenceFormat(_json, "json"),
    "tsv": SequenceFormat(_tsv, "tsv"),
    "gfa": SequenceFormat(_gfa, "gfa"),
}
