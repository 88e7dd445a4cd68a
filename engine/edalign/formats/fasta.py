"""FASTA, and a sequence with no header at all."""

import re
from collections.abc import Iterator
from pathlib import PurePath

from edalign.errors import InputError
from edalign.formats.entry import Entries, Entry, quoted, split_header
from edalign.formats.text import Text
from edalign.sequences.notices import Notices
from edalign.text import escape_controls

WIDTH = 60

_HEADER = re.compile(r"\n[ \t]*>")
_COMMENT = re.compile(r"^[ \t]*[;#!].*|[ \t][;#].*", re.MULTILINE)
_LOOKS_LIKE_LETTERS = re.compile(r"^[ \t]*(?:[ACGTUNacgtun]{4,}|[A-Z]{20,})[ \t]*$", re.MULTILINE)
_PACKED_SUFFIX = re.compile(r"\.(gz|bgz|bz2|xz|zst)$")


def read_fasta(text: Text, notices: Notices) -> Entries:
    pieces = text.split(_HEADER)
    before = next(pieces)
    line, number = before.count("\n") + 1, 0
    for number, piece in enumerate(pieces, 1):
        if number == 1:
            _check_preamble(_uncommented(before), notices)
        header, _, body = piece.partition("\n")
        name, description = split_header(header, number)
        yield Entry(name, _uncommented(body), line + 1, description)
        line += piece.count("\n") + 1
    if number == 0 and (bare := _uncommented(before[1:])).strip():
        yield Entry(default_name(text.name), bare, 1)


def default_name(source: str) -> str:
    """Return a name for a sequence that has only its file's."""
    if source == "standard input":
        return "stdin"
    return "_".join(PurePath(_PACKED_SUFFIX.sub("", source)).stem.split()) or "sequence"


def fasta_lines(header: str, letters: str, width: int = WIDTH) -> Iterator[str]:
    """Yield a record, with line ends. A `width` of 0 leaves it on one line."""
    yield f">{escape_controls(header.strip())}\n"
    yield from wrapped(letters, width)


def wrapped(letters: str, width: int) -> Iterator[str]:
    width = width or len(letters) or 1
    for start in range(0, len(letters), width):
        yield letters[start : start + width] + "\n"


def _uncommented(text: str) -> str:
    return _COMMENT.sub("", text) if ";" in text or "#" in text or "!" in text else text


def _check_preamble(before: str, notices: Notices) -> None:
    if letters := _LOOKS_LIKE_LETTERS.search(before):
        cause = "a sequence comes before the first header; give it a line such as '>name'"
        raise InputError(cause, notices.source, before.count("\n", 0, letters.start()))
    if words := before.strip():
        line = before.count("\n", 0, before.index(words[0]))
        notices.add(f"ignored the text before the first header, {quoted(words, 30)}", line)
