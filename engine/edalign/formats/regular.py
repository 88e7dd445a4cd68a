"""Regular FASTQ and FASTA, read a megabyte at a time with no Python for each record.

These read only what the full parsers would read in the same way and without a notice. At the first
stretch that is anything else, they put it back, and the full parser reads the rest of the input.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate, count
from typing import NamedTuple

import numpy as np

from edalign.formats.streams import InputStream
from edalign.sequences.block import RecordBlock

_LEAST_RECORDS = 32
_HEADER = re.compile(r"\n[@>](\S+)[^\S\n]*(.*)")


class RawBlock(NamedTuple):
    records: RecordBlock
    header_lines: Iterable[int]
    line_count: int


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
    lines = text.split("\n")
    end = (len(lines) - 1) // 4 * 4 + 1
    headers, letters, pluses, qualities = (lines[k:end:4] for k in range(1, 5))
    regular = (
        _all_begin(headers, "@")
        and _all_begin(list(set(pluses)), "+")
        and list(map(len, letters)) == list(map(len, qualities))
        and _all_between(qualities, "!", "~")
    )
    records = _records(headers, letters, qualities) if regular else None
    block = RawBlock(records, count(line, 4), end - 1) if records else None
    return block, "\n".join(["", *lines[end:]])


def regular_fasta(text: str, line: int) -> tuple[RawBlock | None, str]:
    """The last record is left, since more of it may follow."""
    before, *entries = text.split("\n>")
    if before or len(entries) <= _LEAST_RECORDS:
        return None, text
    rest = entries.pop()
    headers, _, bodies = zip(*[entry.partition("\n") for entry in entries], strict=True)
    letters = ">".join(bodies).replace("\n", "").split(">")
    records = _records([f">{header}" for header in headers], letters, None)
    *lines, end = accumulate((entry.count("\n") + 1 for entry in entries), initial=line)
    return RawBlock(records, lines, end - line) if records else None, f"\n>{rest}"


def _records(
    headers: list[str], letters: list[str], qualities: list[str] | None
) -> RecordBlock | None:
    if len(headers) < _LEAST_RECORDS or len(letters) != len(headers) or "" in letters:
        return None
    if not _all_between(letters, "A", "Z"):
        if not "".join(letters).encode().isalpha():
            return None
        letters = list(map(str.upper, letters))
    joined = "\n".join(["", *headers])
    if " " not in joined and _all_between(headers, "!", "~"):
        names, descriptions = joined.split(joined[:2])[1:], None
    else:
        found = _HEADER.findall(joined)
        names, descriptions = [one[0] for one in found], [one[1].rstrip() for one in found]
    if len(names) != len(headers) or "" in names:
        return None
    return RecordBlock(names, letters, descriptions, qualities)


def _all_begin(lines: list[str], mark: str) -> bool:
    return "\n".join(["", *lines]).count(f"\n{mark}") == len(lines)


def _all_between(lines: list[str], lowest: str, highest: str) -> bool:
    codes = np.frombuffer("".join(lines).encode(), np.uint8)
    return len(codes) > 0 and ord(lowest) <= codes.min() and codes.max() <= ord(highest)
