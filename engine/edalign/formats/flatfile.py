"""The sequences of GenBank and EMBL files. Features are passed over."""

import re
from typing import NamedTuple

from edalign.errors import InputError
from edalign.formats.entry import Entries, Entry, quoted, split_header
from edalign.formats.text import Text
from edalign.sequences.notation import without
from edalign.sequences.notices import Notices


class _Layout(NamedTuple):
    start: re.Pattern[str]
    names: tuple[re.Pattern[str], ...]
    """Where the name may be, best first; failing all, it is the first word of the record."""
    description: re.Pattern[str]
    sequence: re.Pattern[str]


_GENBANK = _Layout(
    re.compile(r"\n(?:[ \t]+(?=LOCUS.* (?:bp|aa) ))?LOCUS(?=\s)"),
    (re.compile(r"\nVERSION[ \t]+(\w\S*)"), re.compile(r"\nACCESSION[ \t]+(\w\S*)")),
    re.compile(r"\nDEFINITION(.*(?:\n[ \t]{6,}.*)*)"),
    re.compile(r"\nORIGIN.*"),
)
_EMBL = _Layout(
    re.compile(r"\nID(?=\s)"),
    (re.compile(r"\A\s*([^\s;]+; SV \d+)"), re.compile(r"\nAC[ \t]+([^\s;]+)")),
    re.compile(r"\nDE(\s.*(?:\nDE\s.*)*)"),
    re.compile(r"\nSQ\b.*"),
)
_LENGTH = re.compile(r"\s([0-9]{1,15})\s+(?:bp|aa)\b", re.IGNORECASE)
_END = re.compile(r"\n[ \t]*//")


def read_genbank(text: Text, notices: Notices) -> Entries:
    return _read(text, _GENBANK)


def read_embl(text: Text, notices: Notices) -> Entries:
    return _read(text, _EMBL)


def _read(text: Text, layout: _Layout) -> Entries:
    pieces = text.split(layout.start)
    line = next(pieces).count("\n") + 1
    for number, piece in enumerate(pieces, 1):
        entry = _entry(piece, layout, line, number)
        yield InputError(entry, text.name, line) if isinstance(entry, str) else entry
        line += piece.count("\n") + 1


def _entry(piece: str, layout: _Layout, line: int, number: int) -> Entry | str:
    """Return the record, or what is wrong with it."""
    title = piece.partition("\n")[0]
    names = (found[1] for pattern in layout.names if (found := pattern.search(piece)))
    name = next(names, split_header(title, number)[0]).replace("; SV ", ".").rstrip(";")
    start = layout.sequence.search(piece)
    if start is None:
        return (
            f"record {quoted(name)} has no sequence: it is truncated, or only points to other "
            "records; download it with its sequence, or as FASTA"
        )
    body, *after = _END.split(piece[start.end() :], 1)
    if after and (stray := after[0].strip("/ \t\n")) and layout.sequence.search(after[0]):
        return f"the record after {quoted(name)} lacks its first line, before {quoted(stray, 30)}"
    letters, declared = without(body, "0123456789 \t"), _LENGTH.search(title)
    count = len(letters) - letters.count("\n")
    if declared and int(declared[1]) != count:
        return (
            f"record {quoted(name)} should have {int(declared[1]):,} letters but has {count:,}; "
            "it is truncated or was edited, so download it again or mend its first line"
        )
    found = layout.description.search(piece, 0, start.start())
    description = " ".join(found[1].replace("\nDE", " ").split()) if found else ""
    line += piece.count("\n", 0, start.end())
    return Entry(name, letters, line, description.removesuffix("."))
