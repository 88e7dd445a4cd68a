"""The rows of alignments that are written in blocks: Clustal, Stockholm and PHYLIP."""

from collections.abc import Iterable, Iterator

from edalign.errors import InputError
from edalign.formats.entry import Entries, Entry, quoted
from edalign.formats.text import Text
from edalign.sequences.notices import Notices

Line = tuple[int, str]

_STRICT_NAME = 10


def read_clustal(text: Text, notices: Notices) -> Entries:
    lines = _content(text)
    next(lines)
    # The line of marks under each block has no name.
    return _named_rows((line for line in lines if line[1].strip(" \t*:.")), text.name)


def read_stockholm(text: Text, notices: Notices) -> Entries:
    lines, rows = _content(text), []
    for line in lines:
        if line[1].strip() == "//":
            break
        rows.append(line)
    else:
        raise InputError("the alignment lacks its closing '//', so it is truncated", text.name)
    if second := next(lines, None):
        cause = "a second alignment begins here; put each in a file of its own"
        raise InputError(cause, text.name, second[0])
    return _named_rows(rows, text.name)


def read_phylip(text: Text, notices: Notices) -> Entries:
    """Names may be relaxed or ten wide, and rows interleaved or not: the counts tell which."""
    (number, sizes), *lines = _content(text)
    count, width = map(int, sizes.split()[:2])
    for strict in (False, True) if 0 < count <= len(lines) else ():
        for arrange in (_interleaved, _sequential):
            rows = arrange(lines, count, width, strict)
            if len(rows) == count and all(len(row.text) == width for row in rows):
                return iter(rows)
    raise InputError(
        f"the rows do not make {count:,} sequences of {width:,} columns, as this line says; "
        "the PHYLIP file is truncated, or its counts are wrong",
        text.name,
        number,
    )


def _content(text: Text) -> Iterator[Line]:
    return (line for line in text.lines() if line[1].lstrip()[:1] not in ("", "#", ";"))


def _named_rows(lines: Iterable[Line], source: str) -> Entries:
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
        yield Entry(name, "".join(pieces), number)


def _first_line(line: Line, strict: bool) -> Entry:
    number, text = line
    name = text[:_STRICT_NAME] if strict else text.split()[0]
    return Entry("_".join(name.split()), "".join(text.replace(name, "", 1).split()), number)


def _interleaved(lines: list[Line], count: int, width: int, strict: bool) -> list[Entry]:
    rows = []
    for index in range(count if len(lines) % count == 0 else 0):
        row = _first_line(lines[index], strict)
        rest = " ".join(text for _, text in lines[index + count :: count])
        rows.append(row._replace(text=row.text + "".join(rest.split())))
    return rows


def _sequential(lines: list[Line], count: int, width: int, strict: bool) -> list[Entry]:
    rows, remaining = [], iter(lines)
    for line in remaining:
        row = _first_line(line, strict)
        pieces, size = [row.text], len(row.text)
        while size < width and (following := next(remaining, None)):
            pieces.append("".join(following[1].split()))
            size += len(pieces[-1])
        rows.append(row._replace(text="".join(pieces)))
    return rows
