"""Regular FASTQ and FASTA, read a megabyte at a time with no Python for each record.

These read only what the full parsers would read in the same way and without a notice. At the first
stretch that is anything else, they put it back, and the full parser reads the rest of the input.

A stretch is parsed by splitting its text, which needs no numba, or else by the kernel of `scan.py`,
which is ten times as fast and lets other threads run.
"""

import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, count
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from edalign.core.sequences import Sequences
from edalign.io.read.streams import InputStream, tidy_lines

if TYPE_CHECKING:
    from edalign.io.read.scan import Scanner

_LEAST_RECORDS = 32
_BYTES_BEFORE_KERNEL = 4 << 20
_HEADER = re.compile(r"\n[@>](\S+)[^\S\n]*(.*)")


class Stretch(NamedTuple):
    """Consecutive regular records."""

    records: Sequences
    header_lines: Iterable[int]
    """They count from `first_line`."""
    line_count: int
    first_line: int = 1


Parsed = tuple[Stretch, bytes]
"""A stretch, and the bytes after it, which begin the next."""


def read_regular(stream: InputStream, is_fastq: bool) -> Iterator[Stretch]:
    held, chunk, size, scanner = b"", stream.first_bytes, 0, None
    while chunk:
        # A small input must not wait for a kernel, nor a command that has none for numba.
        is_large = max(size, stream.file_size * bool(size)) >= _BYTES_BEFORE_KERNEL
        if is_large and scanner is None and "numba" in sys.modules:
            from edalign.io.read.scan import Scanner

            scanner = Scanner(is_fastq)
        parsed = _scan(scanner, held, chunk) if scanner else None
        if not (parsed := parsed or _split(held + chunk, is_fastq)):
            break
        stretch, held = parsed
        yield stretch._replace(first_line=stream.lines_read + 1)
        stream.lines_read += stretch.line_count
        stream.records_read += len(stretch.records)
        stream.release()
        size, chunk = size + len(chunk), next(stream.byte_chunks, b"")
    if size:
        stream.go_on_with(held + chunk)


def _scan(scanner: "Scanner", held: bytes, chunk: bytes) -> Parsed | None:
    records, lines, rest = scanner.scan(held, chunk)
    if len(records) < _LEAST_RECORDS:
        return None
    return Stretch(records, lines[:-1], int(lines[-1])), rest


def _split(data: bytes, is_fastq: bool) -> Parsed | None:
    if b"\0" in data:
        return None
    end = data.rfind(b"\n") + 1
    stretch, rest = (_split_fastq if is_fastq else _split_fasta)(tidy_lines(data[:end]))
    return (stretch, rest.encode() + data[end:]) if stretch else None


def _split_fastq(text: str) -> tuple[Stretch | None, str]:
    lines = text.split("\n")
    used = (len(lines) - 1) // 4 * 4
    headers, letters, pluses, qualities = (lines[first:used:4] for first in range(4))
    regular = (
        _all_start(headers, "@")
        and _all_start(pluses, "+")
        and list(map(len, letters)) == list(map(len, qualities))
        and _all_between(qualities, "!", "~")
    )
    records = _records(headers, letters, qualities) if regular else None
    return Stretch(records, count(0, 4), used) if records else None, "\n".join(lines[used:])


def _split_fasta(text: str) -> tuple[Stretch | None, str]:
    """The last record is left, since more of it may follow."""
    before, *entries = f"\n{text}".split("\n>")
    if before or len(entries) < 2:
        return None, text
    rest = entries.pop()
    headers, _, bodies = zip(*[entry.partition("\n") for entry in entries], strict=True)
    letters = ">".join(bodies).replace("\n", "").split(">")
    records = _records([f">{header}" for header in headers], letters)
    *lines, end = accumulate((entry.count("\n") + 1 for entry in entries), initial=0)
    return Stretch(records, lines, end) if records else None, f">{rest}"


def _records(
    headers: list[str], letters: list[str], qualities: list[str] | None = None
) -> Sequences | None:
    if len(headers) < _LEAST_RECORDS or len(letters) != len(headers) or "" in letters:
        return None
    if not _all_between(letters, "A", "Z"):
        if not "".join(letters).encode().isalpha():
            return None
        letters = list(map(str.upper, letters))
    names, descriptions = _split_headers(headers)
    if len(names) != len(headers) or "" in names:
        return None
    return Sequences(names, letters, descriptions, qualities)


def _split_headers(headers: list[str]) -> tuple[Sequence[str], Sequence[str] | None]:
    """Return the names, and the descriptions if there are any."""
    joined = "\n".join(["", *headers])
    if " " not in joined and _all_between(headers, "!", "~"):
        return joined.split(joined[:2])[1:], None
    found = _HEADER.findall(joined)
    return [one[0] for one in found], [one[1].rstrip() for one in found]


def _all_start(lines: list[str], mark: str) -> bool:
    return "\n".join(["", *lines]).count(f"\n{mark}") == len(lines)


def _all_between(lines: list[str], lowest: str, highest: str) -> bool:
    codes = np.frombuffer("".join(lines).encode(), np.uint8)
    return len(codes) > 0 and ord(lowest) <= codes.min() and codes.max() <= ord(highest)
