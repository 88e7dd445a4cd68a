"""Files of patterns that FASTA does not cover: PROSITE's own, and lists with or without names."""

import re

from edalign.core.records.notices import Notices, quoted
from edalign.core.records.patterns import is_notation
from edalign.errors import InputError
from edalign.io.read.lines import is_dna, is_sequence
from edalign.io.read.raw_record import RawRecord, RawRecords, default_name
from edalign.io.read.streams import InputStream
from edalign.text import one_word, plural

PROSITE_ENTRY = r"(?:(?:CC|//).*+\n)*+ID {3}\S+; (?:PATTERN|MATRIX|RULE)\."

_FIELD = re.compile(r"^(ID|AC|DE|PA) {3}(.*)", re.MULTILINE)
_CELL = re.compile(r'"([^"]*+)"|((?:\([0-9, ]*+\)|\{[^{}]*+\}|\[[^][]*+\]|[^\t,;"])++)')
_WORD = re.compile(r"(?:\([0-9, ]*+\)|[^\s:=])++")
_CONTINUED = re.compile(r"(?<=[]A-Zx)}]-)[ \t]*+\n\s*+")
_HEADING = re.compile(r"(?:pattern|motif|sequence|seq|site|consensus|regex|primer|guide)s?", re.I)
_MOST_ROWS = 200

_Row = tuple[int, list[str]]


def parse_prosite(stream: InputStream, notices: Notices) -> RawRecords:
    """Yield the patterns of a file such as `prosite.dat`, each named by its accession."""
    line, others = 1, 0
    for entry in re.split(r"(?m)^(?=ID {3})", stream.read_all()):
        fields: dict[str, str] = {}
        for key, value in _FIELD.findall(entry):
            fields[key] = fields.get(key, "") + value.strip()
        name = fields.get("ID", "").partition(";")[0]
        if "PA" in fields:
            first = line + entry.count("\n", 0, entry.find("\nPA   ") + 1)
            accession = "".join(fields.get("AC", "").replace(";", " ").split()[:1])
            about = f"{name} {fields.get('DE', '')}".strip()
            if fields["PA"].endswith("."):
                yield RawRecord(accession or name, fields["PA"], first, about)
            else:
                cause = f"the pattern of {quoted(name)} lacks its full stop, so it is truncated"
                yield InputError(cause, stream.name, first)
        else:
            others += bool(name)
        line += entry.count("\n")
    if others:
        notices.add(f"left out {plural(others, 'profile')}; only patterns can be searched for")


def lists_patterns(text: str) -> bool:
    """Whether `text` is a list in which some patterns have classes or gaps."""
    rows = _rows("\n".join(text.split("\n", _MOST_ROWS)[:_MOST_ROWS]))
    return any(map(is_notation, _cells(rows, _pattern_column(rows))))


def parse_pattern_list(stream: InputStream, notices: Notices) -> RawRecords:
    """Each line has a pattern, and may have a name. A line that ends in a dash goes on."""
    rows, stem = _rows(stream.read_all()), default_name(stream.name)
    column = _pattern_column(rows)
    if (above := _rows_to_heading(rows, column)) > 1:
        notices.add(f"left out {plural(above - 1, 'line')} above the heading", rows[0][0])
    del rows[:above]
    for count, (line, cells) in enumerate(rows, 1):
        place = column if len(cells) > 1 else 0
        if place >= len(cells) or not _could_be_pattern(cells[place]):
            cause = f"{quoted(' '.join(cells), 30)} has no pattern where the other lines do"
            yield InputError(f"{cause}; mend it, or put '#' before it", stream.name, line)
            continue
        names = [cell for index, cell in enumerate(cells) if index != place]
        name = one_word(names[0]) if names else f"{stem}_{count}"
        yield RawRecord(name if names or len(rows) > 1 else stem, cells[place], line)


def _rows_to_heading(rows: list[_Row], column: int) -> int:
    """Count the rows of a heading and of any title above it, none of which has a pattern."""
    for count, (_, cells) in enumerate(rows, 1):
        # The title of another column, such as GC, may read as DNA.
        if any(map(is_notation, cells)) or any(map(is_dna, cells[column : column + 1])):
            break
        if any(map(_HEADING.fullmatch, cells)):
            return count
        if any(map(_could_be_pattern, cells)):
            break
    return 0


def _rows(text: str) -> list[_Row]:
    rows: list[_Row] = []
    pieces = _CONTINUED.sub(lambda found: "\0" * found[0].count("\n"), text).split("\n")
    number = 1
    for piece in pieces:
        line = piece.replace("\0", "").strip()
        cells = [(one or other).strip() for one, other in _CELL.findall(line)]
        if len(cells) == 1 and not re.search(r"\s-|-\s", line):
            cells = _name_and_pattern(cells[0])
        if any(cells) and not line.startswith(("#", ";")):
            rows.append((number, list(filter(None, cells))))
        number += 1 + piece.count("\0")
    return rows


def _name_and_pattern(line: str) -> list[str]:
    """The pattern is the last word, unless all the words are chunks of one sequence."""
    *name, last = _WORD.findall(line) or [""]
    return [" ".join(name), last] if name and not is_dna(line) else [line]


def _cells(rows: list[_Row], column: int) -> list[str]:
    return [cells[column] for _, cells in rows if column < len(cells)]


def _could_be_pattern(cell: str) -> bool:
    return is_notation(cell) or is_dna(cell) or (cell.isalpha() and cell.isupper())


def _pattern_column(rows: list[_Row]) -> int:
    """Return the column with the most letters in patterns. A name such as `F(2)` has few."""

    def letters(column: int) -> int:
        cells = _cells(rows, column)
        return sum(len(cell) for cell in cells if _is_sure(cell))

    width = min(max((len(cells) for _, cells in rows), default=1), _MOST_ROWS)
    return max(range(width), key=letters)


def _is_sure(cell: str) -> bool:
    return is_sequence(cell) or (is_notation(cell) and not re.search(r"[A-Z][a-w]{2}|_", cell))
