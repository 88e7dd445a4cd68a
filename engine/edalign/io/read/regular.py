"""Regular FASTQ and FASTA, read a megabyte at a time with no Python for each record.

These read only what the full parsers would read in the same way and without a notice. At the first
stretch that is anything else, they put it back, and the full parser reads the rest of the input.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, count
from typing import NamedTuple

import numpy as np

from edalign.core.sequences import Sequences
from edalign.core.texts import NEWLINE, Places, Texts, to_bytes, to_text
from edalign.io.read.streams import InputStream

_LEAST_RECORDS = 32
_HEADER = re.compile(r"\n[@>](\S+)[^\S\n]*(.*)")


class RawBlock(NamedTuple):
    records: Sequences
    header_lines: Iterable[int]
    line_count: int


Named = tuple[Sequence[str], Sequence[str] | None]
"""The names of some records, and their descriptions if any has one."""

Regular = Callable[[str, int], tuple[RawBlock | None, str]]
"""From whole lines and the number of the first, it makes a block and the text that is left."""


def read_regular(stream: InputStream, parse: Regular) -> Iterator[RawBlock]:
    held = ""
    while text := held + stream.next_lines():
        block, held = parse(text, stream.lines_read + 1)
        if block is None:
            stream.put_back(text)
            return
        stream.lines_read += block.line_count
        stream.records_read += len(block.records)
        yield block


def regular_fastq(text: str, line: int) -> tuple[RawBlock | None, str]:
    data = to_bytes(text)
    blanks = np.flatnonzero(data.view(np.int8) <= ord(" "))  # All but ASCII is negative.
    is_line_end = data[blanks] == NEWLINE
    ends = np.append(blanks[is_line_end], len(data))
    ends = ends[: (len(ends) - 1) // 4 * 4 + 1]
    lines = Texts(data, ends[:-1] + 1, np.diff(ends) - 1)
    headers, letters, pluses, qualities = (lines[k::4] for k in range(4))
    others = blanks[~is_line_end & (blanks < ends[-1])]
    their_lines = np.searchsorted(ends, others) - 1
    regular = (
        len(headers) >= _LEAST_RECORDS
        and lines.sizes.all()
        and (data[headers.starts] == ord("@")).all()
        and (data[pluses.starts] == ord("+")).all()
        and (letters.sizes == qualities.sizes).all()
        and not (their_lines % 2).any()
        and "\x7f" not in text
    )
    if not regular:
        return None, text
    in_headers = their_lines % 4 == 0
    named = _cut_headers(headers, others[in_headers], their_lines[in_headers] // 4)
    capitals = _capitals(letters.compacted())
    if named is None or capitals is None:
        return None, text
    records = Sequences(named[0], capitals, named[1], qualities.compacted())
    return RawBlock(records, count(line, 4), len(lines)), to_text(data[ends[-1] :])


def _cut_headers(headers: Texts, blanks: Places, rows: Places) -> Named | None:
    """`blanks` are the places of all but visible ASCII in the headers, and `rows` their headers."""
    data, starts, stops = headers.data, headers.starts + 1, headers.starts + headers.sizes
    simple = (
        not data[blanks].tobytes().strip(b" \t")
        and (np.diff(blanks) > 1).all()
        and (blanks + 1 < stops[rows]).all()
    )
    if not simple:
        return _split_headers(list(headers))
    cuts, firsts = stops.copy(), np.flatnonzero(np.diff(rows, prepend=-1))
    cuts[rows[firsts]] = blanks[firsts]
    names = Texts(data, starts, cuts - starts).compacted()
    after = np.minimum(cuts + 1, stops)
    descriptions = Texts(data, after, stops - after) if len(blanks) else None
    return (names, descriptions) if names.sizes.all() else None


def _capitals(letters: Texts) -> Texts | None:
    """Return the letters in upper case, or None if there is anything else among them."""
    if _are_capitals(letters):
        return letters
    letters = letters.translated(bytes(range(256)).upper())
    return letters if _are_capitals(letters) else None


def _are_capitals(letters: Texts) -> bool:
    """Only the line end after each may come before A."""
    data = letters.data
    return data.max() <= ord("Z") and np.count_nonzero(data < ord("A")) == len(letters)


def regular_fasta(text: str, line: int) -> tuple[RawBlock | None, str]:
    """The last record is left, since more of it may follow."""
    before, *entries = text.split("\n>")
    if before or len(entries) <= _LEAST_RECORDS:
        return None, text
    rest = entries.pop()
    headers, _, bodies = zip(*[entry.partition("\n") for entry in entries], strict=True)
    letters = ">".join(bodies).replace("\n", "").split(">")
    records = _records([f">{header}" for header in headers], letters)
    *lines, end = accumulate((entry.count("\n") + 1 for entry in entries), initial=line)
    return RawBlock(records, lines, end - line) if records else None, f"\n>{rest}"


def _records(headers: list[str], letters: list[str]) -> Sequences | None:
    if len(headers) < _LEAST_RECORDS or len(letters) != len(headers) or "" in letters:
        return None
    if not _all_between(letters, "A", "Z"):
        if not "".join(letters).encode().isalpha():
            return None
        letters = list(map(str.upper, letters))
    named = _split_headers(headers)
    return named and Sequences(named[0], letters, named[1])


def _split_headers(headers: list[str]) -> Named | None:
    joined = "\n".join(["", *headers])
    if " " not in joined and _all_between(headers, "!", "~"):
        names, descriptions = joined.split(joined[:2])[1:], None
    else:
        found = _HEADER.findall(joined)
        names, descriptions = [one[0] for one in found], [one[1].rstrip() for one in found]
    if len(names) != len(headers) or "" in names:
        return None
    return names, descriptions


def _all_between(lines: list[str], lowest: str, highest: str) -> bool:
    codes = np.frombuffer("".join(lines).encode(), np.uint8)
    return len(codes) > 0 and ord(lowest) <= codes.min() and codes.max() <= ord(highest)
