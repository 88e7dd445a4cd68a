"""FASTA, read from start to end or through its index, and its relative PIR."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

from edalign.core.records.notices import Notices, quoted
from edalign.errors import InputError
from edalign.io.read.lines import uncommented, unpadded
from edalign.io.read.raw_record import RawRecord, RawRecords, split_header
from edalign.io.read.streams import (
    InputSource,
    InputStream,
    htslib,
    is_file,
    note_old_index,
    source_name,
)

_HEADER = re.compile(r'\n[ \t]*(?="?>)')
_PADDED_LINES = re.compile(
    r'(?:(?: *+"[^"\n]*+"|[-.*\w ]*+[,;])(?:[,;\t ]|"")*+(?:\n|\Z)|[ \t]*+(?:\n|\Z))++'
)
_PIR_END = re.compile(r"\*[ \t]*+(?=\s*+(?:\Z|\n?[A-Z];))")
_LOOKS_LIKE_LETTERS = re.compile(r"^[ \t]*(?:[ACGTUNacgtun]{4,}|[A-Z]{20,})[ \t]*$", re.MULTILINE)
_LONGEST_HEADER = 1 << 16


def parse_fasta(stream: InputStream, notices: Notices) -> RawRecords:
    entries = _entries(stream, notices)
    for number, (header, body, line) in enumerate(entries, stream.records_read + 1):
        name, description = split_header(header, number)
        yield RawRecord(name, uncommented(body), line=line, description=description)


def parse_pir(stream: InputStream, notices: Notices) -> RawRecords:
    """PIR is FASTA with a type before the name, a line of description, and a `*` at the end."""
    for number, (header, body, line) in enumerate(_entries(stream, notices), 1):
        name, _ = split_header(header.split(";", 1)[-1], number)
        description, _, letters = body.partition("\n")
        letters = uncommented(letters)
        if end := _PIR_END.search(letters):
            yield RawRecord(name, letters[: end.start()], line + 1, description.strip())
        else:
            cause = f"{quoted(name)} lacks the '*' that ends a PIR record, so it is truncated"
            yield InputError(cause, stream.name, line - 1)


def _entries(stream: InputStream, notices: Notices) -> Iterator[tuple[str, str, int]]:
    """Yield each header without its `>`, the lines under it, and the number of the first."""
    pieces = stream.split(_HEADER)
    before = next(pieces)
    line = stream.lines_read + before.count("\n") + 1
    _check_preamble(unpadded(uncommented(before)), notices)
    for piece in pieces:
        header, _, body = piece.partition("\n")
        if ("," in body or ";" in body or '"' in body) and _is_padded(body):
            header, body = unpadded(header), unpadded(body)
        elif header[0] == '"':
            header = unpadded(header)
        yield header.removeprefix('"')[1:], body, line + 1
        line += piece.count("\n") + 1


def _is_padded(body: str) -> bool:
    """Whether a spreadsheet has put every line in quotes, or empty cells after it."""
    return _PADDED_LINES.fullmatch(body) is not None


def _check_preamble(before: str, notices: Notices) -> None:
    if letters := _LOOKS_LIKE_LETTERS.search(before):
        cause = "a sequence comes before the first header; give it a line such as '>name'"
        raise InputError(cause, notices.source, before.count("\n", 0, letters.start()))
    if words := before.strip():
        line = before.count("\n", 0, before.index(words[0]))
        notices.add(f"ignored the text before the first header, {quoted(words, 30)}", line)


class _FaiRow(NamedTuple):
    """One line of a `.fai` index, after the name of its record."""

    length: int
    offset: int
    line_letters: int
    line_bytes: int

    def byte_of(self, letter: int) -> int:
        lines, column = divmod(letter, self.line_letters)
        return self.offset + lines * self.line_bytes + column


class IndexedFasta:
    """Random access to a file that `samtools faidx` has indexed. No index is ever written."""

    def __init__(self, path: Path, rows: dict[str, _FaiRow], compressed: bool) -> None:
        self.path, self._rows, self._compressed = path, rows, compressed
        self.lengths = {name: row.length for name, row in rows.items()}

    def fetch(self, name: str, start: int, end: int) -> str:
        if start == end:
            return ""
        if self._compressed:
            with (
                htslib(str(self.path)) as pysam,
                pysam.FastaFile(str(self.path.absolute())) as file,
            ):
                letters = str(file.fetch(name, start, end))
        else:
            letters = self._fetch_plain(name, start, end)
        if len(letters) != end - start:
            raise self.stale()
        return letters

    def stale(self) -> InputError:
        cause = "its index does not fit it; run `samtools faidx` on it again, or delete the .fai"
        return InputError(cause, str(self.path))

    def _fetch_plain(self, name: str, start: int, end: int) -> str:
        row = self._rows[name]
        with self.path.open("rb") as file:
            if not _is_in_place(file, name, row):
                raise self.stale()
            file.seek(row.byte_of(start))
            data = file.read(row.byte_of(end - 1) + 1 - row.byte_of(start))
        return data.translate(None, b" \t\r\n").decode("latin-1")


def open_indexed(source: InputSource, notices: Notices) -> IndexedFasta | None:
    """Return the file with its index, or None if it has no usable one."""
    if not is_file(source):
        return None
    path = Path(source_name(source))
    index, packed_index = Path(f"{path}.fai"), Path(f"{path}.gzi")
    try:
        lines = [line.split("\t") for line in index.read_text().splitlines()]
        rows = {name: _FaiRow(*map(int, numbers)) for name, *numbers in lines}
        with path.open("rb") as file:
            compressed = file.read(2) == b"\x1f\x8b"
    except (OSError, ValueError, TypeError):
        return None
    valid = all(
        min(row) >= 0 and (0 < row.line_letters <= row.line_bytes or not row.length)
        for row in rows.values()
    )
    if not rows or not valid or (compressed and not packed_index.is_file()):
        return None
    if compressed:
        note_old_index(path, index, notices)
    return IndexedFasta(path, rows, compressed)


def _is_in_place(file: IO[bytes], name: str, row: _FaiRow) -> bool:
    """Whether the record's header and its last letter are where the index has them."""
    if max(row.offset, row.byte_of(row.length - 1)) >= file.seek(0, os.SEEK_END):
        return False
    file.seek(max(row.offset - _LONGEST_HEADER, 0))
    before = file.read(min(row.offset, _LONGEST_HEADER))
    header = before[:-1].rpartition(b"\n")[2].partition(b">")[2]
    if not before.endswith(b"\n") or header.split()[:1] != [name.encode()]:
        return False
    file.seek(row.byte_of(row.length - 1))
    last, after = file.read(1), file.read(80)
    return bool(last.strip()) and after.lstrip()[:1] in (b"", b">")
