"""FASTQ, wrapped or not. Quality letters are kept as they are."""

from collections import deque
from collections.abc import Iterator
from itertools import islice

from edalign.core.records.notices import Notices, quoted
from edalign.errors import InputError
from edalign.io.read.raw_record import RawRecord, RawRecords, split_header
from edalign.io.read.streams import InputStream, NumberedLine


class _PushbackLines:
    """Lines that can be put back, so that reading resumes at the record after a bad one."""

    def __init__(self, lines: Iterator[NumberedLine]) -> None:
        self._lines = lines
        self._returned: deque[NumberedLine] = deque()

    def __iter__(self) -> "_PushbackLines":
        return self

    def __next__(self) -> NumberedLine:
        if self._returned:
            return self._returned.popleft()
        number, line = next(self._lines)
        return number, line.strip()

    def put_back(self, lines: list[NumberedLine]) -> None:
        self._returned.extendleft(reversed(lines))

    def skip_to_record(self) -> None:
        """Stop before an `@` line that has a line of letters and then a `+` line after it."""
        window: deque[NumberedLine] = deque(maxlen=3)
        for line in self:
            window.append(line)
            first, second, third = ([""] * 3 + [text[:1] for _, text in window])[-3:]
            if first == "@" and second != "@" and third == "+":
                self.put_back(list(window))
                return


def parse_fastq(stream: InputStream, notices: Notices) -> RawRecords:
    lines, count = _PushbackLines(stream.lines()), stream.records_read
    for number, header in lines:
        if not header or header[0] in "#;":
            continue
        count += 1
        raw = _parse_record(lines, header, number, count)
        if isinstance(raw, str):
            yield InputError(raw, stream.name, number)
            lines.skip_to_record()
        else:
            yield raw


def _parse_record(lines: _PushbackLines, header: str, number: int, count: int) -> RawRecord | str:
    """Return the record, or what is wrong with it."""
    if header[0] != "@":
        return f"expected a FASTQ header that starts with '@', not {quoted(header, 30)}"
    name, description = split_header(header[1:], count)
    pieces = []
    for line in lines:
        if line[1].startswith("+"):
            break
        if line[1].startswith("@"):
            lines.put_back([line])
            return f"read {quoted(name)} has no '+' line and no qualities; mend or remove it"
        pieces.append(line[1])
    else:
        return f"the file ends inside read {quoted(name)}, so it is truncated; copy it again"
    text, length = "\n".join(pieces), sum(map(len, pieces))
    scores = _quality_lines(lines, length)
    quality = "".join(piece for _, piece in scores)
    if len(quality) != length:
        lines.put_back(scores)
        return (
            f"read {quoted(name)} has {length:,} letters but {len(quality):,} qualities; "
            "the file is truncated or damaged here, so mend or remove the read"
        )
    if not (quality.isascii() and quality.isprintable()) or " " in quality:
        return f"read {quoted(name)} has a quality outside '!' to '~'; mend or remove it"
    return RawRecord(name, text, line=number + 1, description=description, quality=quality)


def _quality_lines(lines: _PushbackLines, length: int) -> list[NumberedLine]:
    """Qualities can start with `@`, so only their count tells where they end."""
    scores: list[NumberedLine] = []
    while length > 0 and (line := next(lines, None)):
        # The next header may make up for missing qualities by chance, but letters follow it.
        if scores and line[1].startswith("@") and _is_header(line[1], length, lines):
            lines.put_back([line])
            break
        if line[1]:
            scores.append(line)
            length -= len(line[1])
    return scores


def _is_header(line: str, missing: int, lines: _PushbackLines) -> bool:
    following = list(islice(lines, 1))
    lines.put_back(following)
    return len(line) > missing or (len(line) == missing and any(t.isalpha() for _, t in following))
