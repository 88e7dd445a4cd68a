"""A record as a file has it, before its letters are read."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from edalign.errors import InputError
from edalign.sequences.notation import GAPS, parse_sequence
from edalign.sequences.notices import Notices
from edalign.sequences.record import Record
from edalign.text import escape_controls

_ODD = re.compile(r"[^A-Z0-9*]")


class Entry(NamedTuple):
    """`text` begins at `line`, and may still hold line ends, numbering and gaps."""

    name: str
    text: str
    line: int
    description: str = ""
    quality: str | None = None

    @property
    def label(self) -> str:
        return quoted(self.name)


Entries = Iterator[Entry | InputError]
"""A reader yields the error of a bad record if it can go on after it, and otherwise raises it."""


def quoted(text: str, most: int = 60) -> str:
    """Return a user's text for a message."""
    return f"'{escape_controls(text if len(text) <= most else text[:most] + '...')}'"


def split_header(header: str, number: int) -> tuple[str, str]:
    """Return the name and the description. A record without a name is called by its number."""
    name, *description = header.split(None, 1) or [f"record{number}"]
    return name, "".join(description).strip()


def to_record(entry: Entry, notices: Notices, alphabet: str | None) -> Record:
    text, quality = entry.text, entry.quality
    if (header := text.find(">")) >= 0:
        cause = "'>' is inside a sequence; if files were joined here, put a line end before it"
        line, column = (
            entry.line + text.count("\n", 0, header),
            header - text.rfind("\n", 0, header),
        )
        raise InputError(cause, notices.source, line, column)
    sequence = parse_sequence(text, notices, entry.line, alphabet)
    letters = sequence if isinstance(sequence, str) else sequence.letters
    if alphabet != "text" and not letters.encode().isalpha() and (odd := _ODD.search(letters)):
        line = entry.line + text.count("\n", 0, text.index(odd[0]))
        message = f"{entry.label} holds {odd[0]!r}, so it counts as text, not as DNA or protein"
        notices.add(message, line, "records with punctuation")
    if not letters and isinstance(sequence, str):
        notices.add(f"{entry.label} has no letters", entry.line, "empty records")
    if quality is not None and len(quality) != len(sequence):
        scores = zip(text.replace("\n", ""), quality, strict=False)
        quality = "".join(score for letter, score in scores if letter not in GAPS)
    if quality is not None and (len(quality) != len(sequence) or not isinstance(sequence, str)):
        quality = None
    return Record(entry.name, sequence, entry.description, quality)
