"""The rows of a multiple alignment in any format: what their marks mean, and that they fit."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from operator import eq
from string import ascii_lowercase

from edalign.core.records.alphabets import detect_alphabet
from edalign.core.records.notation import GAPS, without
from edalign.core.records.notices import Notices
from edalign.core.records.record import Record
from edalign.errors import InputError
from edalign.io.read.raw_record import RawRecord, RawRecords
from edalign.text import plural

_TO_GAP = str.maketrans(dict.fromkeys(GAPS, "-"))
_FOREIGN = re.compile(r"[^-.~A-Za-z*?0-9 \t\n]")
_MATCH_COLUMN = re.compile(r"([-A-Z*?])")
_A2M_NAME = re.compile(r"\.a[23]m(\.\w+)?$", re.IGNORECASE)
_ANNOTATIONS = ("ss_pred", "ss_conf", "ss_dssp", "sa_dssp", "aa_dssp", "aa_pred")
"""The rows that HH-suite adds to an A3M file, which are no sequences."""


def aligned_rows(raw_records: RawRecords, notices: Notices) -> list[str]:
    return [record.letters for record in aligned_records(raw_records, notices)]


def aligned_records(raw_records: RawRecords, notices: Notices) -> list[Record]:
    """Return the rows in upper case and with `-` for every gap, if they are equally long."""
    rows = []
    for raw in raw_records:
        if isinstance(raw, InputError):
            raise raw
        if raw.name not in _ANNOTATIONS:
            rows.append(raw._replace(text=_columns(raw, notices)))
    if not rows:
        raise InputError("it holds only annotations, and no sequence", notices.source)
    rows = _with_insertions_aligned(rows, notices)
    check_widths(rows, notices.source)
    if duplicates := len(rows) - len({row.name for row in rows}):
        notices.add(f"{plural(duplicates, 'duplicate name')}; every row is kept")
    rows = with_unknowns(with_dots_spelt(rows, notices), notices)
    return [
        Record(row.name, _without_stop(row.text.translate(_TO_GAP).upper()), row.description)
        for row in rows
    ]


def joined_rows(
    lines: Iterable[RawRecord], opens: Iterable[bool], key: Callable[[str], str] = str
) -> list[RawRecord]:
    """Join the lines of each row, given whether each line opens a paragraph.

    Rows whose names have one `key` are told apart by their place in the paragraph.
    """
    rows: dict[tuple[str, int], list[RawRecord]] = {}
    seen: Counter[str] = Counter()
    for line, is_first in zip(lines, opens, strict=True):
        if is_first:
            seen.clear()
        seen[name := key(line.name)] += 1
        rows.setdefault((name, seen[name]), []).append(line)
    return [row[0]._replace(text="".join(line.text for line in row)) for row in rows.values()]


def check_widths(rows: Sequence[RawRecord], source: str) -> None:
    for row in rows:
        if len(row.text) != len(rows[0].text):
            raise InputError(
                f"row {row.label} has {plural(len(row.text), 'column')} but {rows[0].label} has "
                f"{len(rows[0].text):,}; the file is truncated, or its sequences are not aligned "
                "yet",
                source,
                row.line,
            )


def with_dots_spelt(rows: list[RawRecord], notices: Notices) -> list[RawRecord]:
    """Replace the dots that mean "as in the first row". Other dots are gaps, and stay.

    Dots mean that if the rows that have them never spell out a letter of the first row.
    """
    dotted = [row for row in rows if "." in row.text]
    if not dotted or "." in rows[0].text:
        return rows
    first = rows[0].text.upper()
    for row in dotted:
        if any(a == b and a not in "-~?NX*" for a, b in zip(first, row.text.upper(), strict=True)):
            return rows
    notices.add(f"read each dot as the letter of the first row, {rows[0].label}", dotted[0].line)
    return with_matches(rows, ".")


def with_matches(rows: list[RawRecord], mark: str) -> list[RawRecord]:
    """Replace each `mark` by the letter that the first row has in its column."""
    first = rows[0].text
    return [
        row._replace(text=re.sub(re.escape(mark), lambda found: first[found.start()], row.text))
        for row in rows
    ]


def with_unknowns(rows: list[RawRecord], notices: Notices) -> list[RawRecord]:
    """Replace `?`, which marks missing data, by the alphabet's own letter for an unknown."""
    missing = [row for row in rows if "?" in row.text]
    if not missing:
        return rows
    letters = without("".join(row.text for row in rows).upper(), "?X" + GAPS)
    unknown = "N" if detect_alphabet(letters) == "dna" else "X"
    notices.add(f"read each '?' as {unknown}, an unknown letter", missing[0].line)
    return [row._replace(text=row.text.replace("?", unknown)) for row in rows]


def _columns(raw: RawRecord, notices: Notices) -> str:
    if foreign := _FOREIGN.search(raw.text):
        line = raw.line_at(foreign.start())
        cause = f"row {raw.label} holds {foreign[0]!r}, which is neither a letter nor a gap"
        raise InputError(cause, notices.source, line)
    return without(raw.text, " \t\n0123456789")


def _without_stop(row: str) -> str:
    letters = row.rstrip("-")
    return letters[:-1].ljust(len(row), "-") if letters.endswith("*") else row


def _with_insertions_aligned(rows: list[RawRecord], notices: Notices) -> list[RawRecord]:
    """Pad the rows of A3M, or of A2M without dots, in which lower case is an insertion.

    Such rows all have the same number of other columns. If they are equally long as well, lower
    case may only be masking: then the name of the file decides, or the reading that agrees more.
    """
    texts = [row.text for row in rows]
    matches = [without(text, ascii_lowercase + ".") for text in texts]
    if len(set(map(len, matches))) > 1 or matches == texts or not matches[0].strip("-"):
        return rows
    is_named = _A2M_NAME.search(notices.source)
    if len(set(map(len, texts))) == 1:
        is_padded = len({_MATCH_COLUMN.sub("M", re.sub("[a-z]", ".", t)) for t in texts}) == 1
        if is_padded or (not is_named and _agreement(matches) <= _agreement(texts)):
            return rows
    if not is_named:
        notices.add("read lower case as insertions between the columns, as in A2M and A3M")
    pieces = [_MATCH_COLUMN.split(text.replace(".", "")) for text in texts]
    widths = [max(map(len, column)) for column in zip(*pieces, strict=True)]
    return [
        row._replace(text="".join(map(str.ljust, own, widths)).replace(" ", "-"))
        for row, own in zip(rows, pieces, strict=True)
    ]


def _agreement(texts: list[str]) -> int:
    """Return how many letters are the same as that of the first row in their column."""
    first = texts[0].upper().translate(dict.fromkeys(map(ord, GAPS), " "))
    return sum(sum(map(eq, first, text.upper())) for text in texts[1:])
