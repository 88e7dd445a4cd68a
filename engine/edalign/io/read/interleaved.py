"""Clustal, Stockholm and MSF: alignments in paragraphs, with the name of its row on every line."""

import re
from collections.abc import Iterable
from itertools import cycle, islice

from edalign.core.records.notices import Notices, quoted
from edalign.errors import InputError
from edalign.io.read.aligned import check_widths, joined_rows, with_dots_spelt, with_unknowns
from edalign.io.read.lines import is_words
from edalign.io.read.raw_record import RawRecord, RawRecords
from edalign.io.read.streams import InputStream, NumberedLine

CLUSTAL_HEADER = (
    r"(?i:CLUSTAL[WXO2]?\b(?![-.|])|.*multiple sequence alignment|.*alignment in clustal\w* format)"
)
MSF_HEADER = r".*\bMSF: *+[0-9]++.*\.\.[ \t]*+"

_MAX_TITLE_LINES = 20
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_TENS = re.compile(r"(?:[-.~*?A-Za-z]{10}\s++)+[-.~*?A-Za-z]{1,10}")
_COUNT = re.compile(r"\s++[0-9]++$")
_MSF_NAME = re.compile(r"\s*+Name:\s*+(\S++).*?\bLen:\s*+([0-9]{1,12})")


def parse_clustal(stream: InputStream, notices: Notices) -> RawRecords:
    lines = list(stream.lines())
    written = islice((line for line in lines if line[1].strip()), _MAX_TITLE_LINES)
    # A title above the header may speak of an alignment too, so the header is the last that does.
    headers = (number for number, line in written if re.match(CLUSTAL_HEADER, line.lstrip()))
    header = max(headers, default=1)
    rows = _named_rows(lines[header:], stream.name)
    check_widths(rows, stream.name)
    return iter(with_unknowns(with_dots_spelt(rows, notices), notices))


def parse_stockholm(stream: InputStream, notices: Notices) -> RawRecords:
    lines, body = stream.lines(), []
    for line in lines:
        if line[1].strip() == "//":
            break
        body.append(line)
    else:
        raise InputError("the alignment lacks its closing '//', so it is truncated", stream.name)
    if second := next((line for line in lines if line[1].strip()[:1] not in "#;"), None):
        cause = "a second alignment begins here; put each in a file of its own"
        raise InputError(cause, stream.name, second[0])
    rows = _named_rows(body, stream.name)
    check_widths(rows, stream.name)
    return iter(_with_gaps(with_unknowns(rows, notices)))


def parse_msf(stream: InputStream, notices: Notices) -> RawRecords:
    """A row may stop short of the others, as long as it has the length that is declared for it."""
    lines, declared = stream.lines(), []
    for _, line in lines:
        if line.strip() == "//":
            break
        if found := _MSF_NAME.match(line):
            declared.append((found[1], int(found[2])))
    rulers_blanked = ((n, line if line.strip(" \t0123456789") else "") for n, line in lines)
    rows = _named_rows(rulers_blanked, stream.name)
    if not rows or [row.name for row in rows] != [name for name, _ in declared]:
        cause = "its rows are not those that its 'Name:' lines list; the MSF file is truncated"
        raise InputError(cause, stream.name)
    for row, (_, length) in zip(rows, declared, strict=True):
        if not len(row.text.rstrip("-.~")) <= length <= len(row.text):
            raise InputError(
                f"row {row.label} should have {length:,} columns but has {len(row.text):,}; "
                "the MSF file is truncated or was edited",
                stream.name,
                row.line,
            )
    width = max(len(row.text) for row in rows)
    rows = [row._replace(text=row.text.ljust(width, "-")) for row in rows]
    return iter(_with_gaps(with_unknowns(rows, notices)))


def _with_gaps(rows: list[RawRecord]) -> list[RawRecord]:
    """In these formats a dot is always a gap, and lower case has a column of its own."""
    return [row._replace(text=row.text.replace(".", "-").upper()) for row in rows]


def _named_rows(lines: Iterable[NumberedLine], source: str) -> list[RawRecord]:
    row_lines, spacings = _row_lines(lines, source)
    names = [line.name for line in row_lines]
    distinct = list(dict.fromkeys(names))
    closest = min(spacings[1:], default=0)
    if len(distinct) > 1:
        are_distinct = names == list(islice(cycle(distinct), len(names)))
    else:
        are_distinct = closest > 0
    return joined_rows(row_lines, (are_distinct or spacing > closest for spacing in spacings))


def _row_lines(lines: Iterable[NumberedLine], source: str) -> tuple[list[RawRecord], list[int]]:
    """Return the lines with letters, and how many without any lie just before each."""
    row_lines, spacings, spacing = [], [], 0
    for number, line in lines:
        if line.lstrip().startswith(("#", ";")):
            continue
        # The line of marks under a paragraph of Clustal has no name.
        if not line.strip(" \t*:."):
            spacing += 1
            continue
        name, *rest = _COUNT.sub("", line.rstrip()).split(None, 1) or [""]
        letters = _after_description("".join(rest))
        if not letters or (is_words(letters) and not letters.isupper()):
            cause = f"expected a name and then its aligned letters, not {quoted(line.strip(), 30)}"
            raise InputError(cause, source, number)
        row_lines.append(RawRecord(name, "".join(letters.split()), number))
        spacings.append(spacing)
        spacing = 0
    return row_lines, spacings


def _after_description(text: str) -> str:
    """Kalign writes the whole FASTA header before the letters, and then several blanks."""
    *before, last = _WIDE_GAP.split(text)
    return text if before and _TENS.fullmatch(text) and not is_words(text) else last
