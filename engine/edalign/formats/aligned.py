"""Multiple alignments: Clustal, Stockholm and PHYLIP, and the checks on the rows of any format."""

import re
from collections.abc import Iterable, Iterator

from edalign.errors import InputError
from edalign.formats.raw_record import RawRecord, RawRecords
from edalign.formats.streams import InputStream, NumberedLine
from edalign.sequences.notation import GAPS
from edalign.sequences.notices import Notices, quoted
from edalign.text import plural

_STRICT_PHYLIP_NAME = 10
_TO_ROW = str.maketrans(dict.fromkeys(GAPS, "-") | dict.fromkeys(" \t\n0123456789"))
_FOREIGN = re.compile(r"[^-.~A-Za-z*?0-9 \t\n]")


def parse_clustal(stream: InputStream, notices: Notices) -> RawRecords:
    lines = _content(stream)
    next(lines)
    # The line of marks under each block has no name.
    return _named_rows((line for line in lines if line[1].strip(" \t*:.")), stream.name)


def parse_stockholm(stream: InputStream, notices: Notices) -> RawRecords:
    lines, rows = _content(stream), []
    for line in lines:
        if line[1].strip() == "//":
            break
        rows.append(line)
    else:
        raise InputError("the alignment lacks its closing '//', so it is truncated", stream.name)
    if second := next(lines, None):
        cause = "a second alignment begins here; put each in a file of its own"
        raise InputError(cause, stream.name, second[0])
    return _named_rows(rows, stream.name)


def parse_phylip(stream: InputStream, notices: Notices) -> RawRecords:
    """Names may be relaxed or ten wide, and rows interleaved or not: the counts tell which."""
    (number, sizes), *lines = _content(stream)
    count, width = map(int, sizes.split()[:2])
    for strict in (False, True) if 0 < count <= len(lines) else ():
        for arrange in (_interleaved, _sequential):
            rows = arrange(lines, count, width, strict)
            if len(rows) == count and all(len(row.text) == width for row in rows):
                return iter(rows)
    raise InputError(
        f"the rows do not make {count:,} sequences of {width:,} columns, as this line says; "
        "the PHYLIP file is truncated, or its counts are wrong",
        stream.name,
        number,
    )


def aligned_rows(raw_records: RawRecords, notices: Notices) -> list[str]:
    """Return the rows in upper case and with `-` for every gap, if they are equally long."""
    rows: list[str] = []
    names: list[str] = []
    for raw in raw_records:
        if isinstance(raw, InputError):
            raise raw
        rows.append(_aligned_row(raw, notices))
        names.append(raw.label)
        if len(rows[-1]) != len(rows[0]):
            raise InputError(
                f"row {raw.label} has {plural(len(rows[-1]), 'column')} but {names[0]} has "
                f"{len(rows[0]):,}; the file is truncated, or its sequences are not aligned yet",
                notices.source,
                raw.line,
            )
    if len(set(names)) < len(names):
        notices.add(f"{plural(len(names) - len(set(names)), 'duplicate name')}; every row is kept")
    return rows


def _aligned_row(raw: RawRecord, notices: Notices) -> str:
    if foreign := _FOREIGN.search(raw.text):
        line = raw.line_at(foreign.start())
        cause = f"row {raw.label} holds {foreign[0]!r}, which is neither a letter nor a gap"
        raise InputError(cause, notices.source, line)
    row = raw.text.translate(_TO_ROW).upper()
    letters = row.rstrip("-")
    return letters[:-1].ljust(len(row), "-") if letters.endswith("*") else row


def _content(stream: InputStream) -> Iterator[NumberedLine]:
    return (line for line in stream.lines() if line[1].lstrip()[:1] not in ("", "#", ";"))


def _named_rows(lines: Iterable[NumberedLine], source: str) -> RawRecords:
    rows: dict[str, tuple[int, list[str]]] = {}
    for number, line in lines:
        name, *pieces = line.split()
        if pieces and pieces[-1].isdigit():
            pieces.pop()
        if not pieces:
            cause = f"expected a name and then its aligned letters, not {quoted(line.strip(), 30)}"
            raise InputError(cause, source, number)
        rows.setdefault(name, (number, []))[1].extend(pieces)
    for name, (number, pieces) in rows.items():
        yield RawRecord(name, "".join(pieces), number)


def _first_line(line: NumberedLine, strict: bool) -> RawRecord:
    number, text = line
    name = text[:_STRICT_PHYLIP_NAME] if strict else text.split()[0]
    return RawRecord("_".join(name.split()), "".join(text.replace(name, "", 1).split()), number)


def _interleaved(
    lines: list[NumberedLine], count: int, width: int, strict: bool
) -> list[RawRecord]:
    rows = []
    for index in range(count if len(lines) % count == 0 else 0):
        row = _first_line(lines[index], strict)
        rest = " ".join(text for _, text in lines[index + count :: count])
        rows.append(row._replace(text=row.text + "".join(rest.split())))
    return rows


def _sequential(lines: list[NumberedLine], count: int, width: int, strict: bool) -> list[RawRecord]:
    rows, remaining = [], iter(lines)
    for line in remaining:
        row = _first_line(line, strict)
        pieces, size = [row.text], len(row.text)
        while size < width and (following := next(remaining, None)):
            pieces.append("".join(following[1].split()))
            size += len(pieces[-1])
        rows.append(row._replace(text="".join(pieces)))
    return rows
