"""PHYLIP, which says neither how wide its names are nor whether its rows are interleaved."""

import re
from collections.abc import Callable
from functools import partial
from itertools import dropwhile, pairwise

from edalign.core.records.notices import Notices
from edalign.errors import InputError
from edalign.io.read.aligned import with_dots_spelt, with_unknowns
from edalign.io.read.lines import is_dna
from edalign.io.read.raw_record import RawRecord, RawRecords
from edalign.io.read.streams import InputStream, NumberedLine
from edalign.text import one_word

PHYLIP_HEADER = r"[0-9]{1,9}[ \t]++[0-9]{1,12}(?:[ \t]++[IS])?[ \t]*+"

_HEADER = re.compile(rf"\s*+{PHYLIP_HEADER}$")
_STRICT_NAME = 10
_ROW = re.compile(r"[-.~*?A-Za-z]*+")

_Rows = list[RawRecord]


def parse_phylip(stream: InputStream, notices: Notices) -> RawRecords:
    """Try every layout. The counts usually leave one; if not, the look of the lines must."""
    written = (line for line in stream.lines() if line[1].lstrip()[:1] not in "#;")
    (number, sizes), *lines = dropwhile(lambda line: not _HEADER.match(line[1]), written)
    if again := next((line for line in lines if line[1].split() == sizes.split()), None):
        cause = "a second alignment begins here; put each in a file of its own"
        raise InputError(cause, stream.name, again[0])
    count, width = map(int, sizes.split()[:2])
    readings = _readings(lines, count, width, "".join(sizes.split()[2:]).upper())
    if not readings:
        raise InputError(
            f"the rows do not make {count:,} sequences of {width:,} columns, as this line says; "
            "the PHYLIP file is truncated, or its counts are wrong",
            stream.name,
            number,
        )
    signs: list[Callable[[_Rows], bool]] = [
        _has_only_letters,
        partial(_has_names_in_line, lines=dict(lines)),
        _is_all_dna,
        _has_one_case,
        partial(_fits_blank_lines, lines=lines),
    ]
    for sign in signs:
        if len(readings) > 1:
            readings = list(filter(sign, readings)) or readings
    if len(readings) > 1:
        cause = "its rows can be read as interleaved or as sequential; add I or S to this line"
        raise InputError(cause, stream.name, number)
    rows = with_dots_spelt(readings[0], notices)
    if dotted := next((row for row in rows if "." in row.text), None):
        notices.add("read each dot as a gap, not as the letter of the first row", dotted.line)
    return iter(with_unknowns(rows, notices))


def _readings(lines: list[NumberedLine], count: int, width: int, layout: str) -> list[_Rows]:
    """Return the ways to make `count` rows of `width` columns that differ in their letters."""
    readings: dict[str, dict[tuple[str, ...], _Rows]] = {"I": {}, "S": {}}
    for strict in (False, True) if 0 < count <= len(lines) else ():
        for kind, rows in (
            ("I", _interleaved(lines, count, strict)),
            ("S", _sequential(lines, width, strict)),
        ):
            if len(rows) == count and all(len(row.text) == width for row in rows):
                readings[kind].setdefault(tuple(row.text for row in rows), rows)
    return list((readings.get(layout) or readings["S"] | readings["I"]).values())


def _first_line(line: NumberedLine, strict: bool) -> RawRecord:
    number, text = line
    name = text[:_STRICT_NAME] if strict else text.split()[0]
    return RawRecord(one_word(name), "".join(text.replace(name, "", 1).split()), number)


def _interleaved(lines: list[NumberedLine], count: int, strict: bool) -> _Rows:
    rows = []
    for index in range(count if len(lines) % count == 0 else 0):
        row = _first_line(lines[index], strict)
        rest = [text.split() for _, text in lines[index + count :: count]]
        # Some programs repeat the names in every paragraph.
        skipped = all(len(words) > 1 and words[0] == row.name for words in rest)
        rows.append(row._replace(text=row.text + "".join("".join(w[skipped:]) for w in rest)))
    return rows


def _sequential(lines: list[NumberedLine], width: int, strict: bool) -> _Rows:
    rows, remaining = [], iter(lines)
    for line in remaining:
        row = _first_line(line, strict)
        pieces, size = [row.text], len(row.text)
        while size < width and (following := next(remaining, None)):
            pieces.append("".join(following[1].split()))
            size += len(pieces[-1])
        rows.append(row._replace(text="".join(pieces)))
    return rows


def _has_only_letters(rows: _Rows) -> bool:
    return all(_ROW.fullmatch(row.text) for row in rows)


def _has_names_in_line(rows: _Rows, lines: dict[int, str]) -> bool:
    return len({len(lines[row.line]) - len(lines[row.line].lstrip()) for row in rows}) == 1


def _is_all_dna(rows: _Rows) -> bool:
    """A name that is taken for letters spoils the DNA, and letters taken for a name are DNA."""
    return all(is_dna(row.text) and not is_dna(row.name) for row in rows)


def _has_one_case(rows: _Rows) -> bool:
    letters = "".join(row.text for row in rows)
    return letters.isupper() or letters.islower()


def _fits_blank_lines(rows: _Rows, lines: list[NumberedLine]) -> bool:
    """Whether the first blank line comes before a name, or else after the last of them."""
    numbers = [number for number, _ in lines]
    after_blank = next((second for first, second in pairwise(numbers) if second > first + 1), 0)
    starts = [row.line for row in rows]
    is_interleaved = starts == numbers[: len(rows)]
    return after_blank in (numbers[len(rows) : len(rows) + 1] if is_interleaved else starts)
