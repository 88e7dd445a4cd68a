"""A record as a parser yields it, and how its text becomes a sequence or an ED-string."""

import re
from collections.abc import Iterator
from pathlib import PurePath
from typing import NamedTuple

from edalign.core.records.alphabets import detect_alphabet
from edalign.core.records.features import Feature
from edalign.core.records.notation import GAPS, parse_sequence, without
from edalign.core.records.notices import Notices, quoted
from edalign.core.records.record import Record
from edalign.errors import InputError
from edalign.io.read.lines import holds_dna, is_sequence, wordy_lines
from edalign.text import one_word

_PUNCTUATION = re.compile(r"[^A-Z0-9*]")
_COMPRESSED_SUFFIX = re.compile(r"\.(gz|bgz|bz2|xz|zst)$")


class RawRecord(NamedTuple):
    """A record whose `text` begins at `line`, and may still hold line ends, numbering and gaps."""

    name: str
    text: str
    line: int
    description: str = ""
    quality: str | None = None
    topology: str = ""
    features: tuple[Feature, ...] = ()

    @property
    def label(self) -> str:
        return quoted(self.name)

    def line_at(self, offset: int) -> int:
        """Return the line of the file that holds the character at `offset` of the text."""
        return self.line + self.text.count("\n", 0, offset)


RawRecords = Iterator[RawRecord | InputError]
"""A parser yields the error of a bad record if it can go on after it, and otherwise raises it."""


def default_name(source: str) -> str:
    """Return a name for a sequence that has only its file's."""
    if source == "standard input":
        return "stdin"
    return one_word(PurePath(_COMPRESSED_SUFFIX.sub("", source)).stem) or "sequence"


def split_header(header: str, number: int) -> tuple[str, str]:
    """Return the name and the description. A record without a name is called by its number."""
    name, *description = header.split(None, 1) or [f"record{number}"]
    return name, "".join(description).strip()


def to_record(raw: RawRecord, notices: Notices, alphabet: str | None) -> Record:
    text, quality = raw.text, raw.quality
    if (header := text.find(">")) >= 0:
        cause = "'>' is inside a sequence; if files were joined here, put a line end before it"
        column = header - text.rfind("\n", 0, header)
        raise InputError(cause, notices.source, raw.line_at(header), column)
    if quality is not None and ("." in text or "?" in text):
        message = f"read each no-call (. or ?) of {raw.label} as N"
        notices.add(message, raw.line, "reads with no-calls")
        text = text.replace(".", "N").replace("?", "N")
    if " " in text and alphabet != "text":
        text = _without_words(raw._replace(text=text), notices)
    sequence = parse_sequence(text, notices, raw.line, alphabet)
    letters = sequence if isinstance(sequence, str) else sequence.letters
    if (
        alphabet != "text"
        and not letters.encode().isalpha()
        and (odd := _PUNCTUATION.search(letters))
        and detect_alphabet(letters) == "text"
    ):
        line = raw._replace(text=text).line_at(text.index(odd[0]))
        message = f"{raw.label} holds {odd[0]!r}, so it counts as text, not as DNA or protein"
        notices.add(message, line, "records with punctuation")
    if not letters and isinstance(sequence, str):
        notices.add(f"{raw.label} has no letters", raw.line, "empty records")
    if quality is not None and len(quality) != len(sequence):
        scores = zip(text.replace("\n", ""), quality, strict=False)
        quality = "".join(score for letter, score in scores if letter not in GAPS)
    if quality is not None and (len(quality) != len(sequence) or not isinstance(sequence, str)):
        quality = None
    features = raw.features
    if features and len(sequence) != len(text) - text.count("\n"):
        notices.add(f"skipped the features of {raw.label}, whose positions count gaps", raw.line)
        features = ()
    return Record(
        raw.name, sequence, raw.description, quality, topology=raw.topology, features=features
    )


def _without_words(raw: RawRecord, notices: Notices) -> str:
    """Drop the words above a sequence, such as the rest of a wrapped header. Refuse any others."""
    if not without(raw.text, "ACGTUNacgtun0123456789 \n-"):
        return raw.text
    lines = raw.text.split("\n")
    wordy = wordy_lines(lines)
    if not wordy:
        return raw.text
    cells = (line.strip('",; ') for line in lines)
    first = next((n for n, cell in enumerate(cells) if is_sequence(cell) or holds_dna(cell)), None)
    if first is None:
        message = f"{raw.label} looks like words; they were joined, and are read as its letters"
        notices.add(message, raw.line + wordy[0], "records of words")
        return raw.text
    for index in wordy:
        words = quoted(lines[index].strip(), 30)
        if index >= first:
            raise InputError(
                f"{words} is not sequence; remove it, or give each sequence a line such as "
                "'>name', or add --alphabet text",
                notices.source,
                raw.line + index,
            )
        message = f"ignored {words}, above the letters of {raw.label}"
        notices.add(message, raw.line + index, "titles")
        lines[index] = ""
    return "\n".join(lines)
