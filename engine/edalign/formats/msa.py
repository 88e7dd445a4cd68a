"""The ED-string of a multiple alignment."""

import re

import numpy as np

from edalign.errors import InputError
from edalign.formats.entry import Entries, Entry
from edalign.formats.fasta import default_name
from edalign.sequences.edstring import EDString
from edalign.sequences.notation import GAPS, simplest
from edalign.sequences.notices import Notices
from edalign.sequences.record import Record
from edalign.text import plural

_GAP = ord("-")
_TO_ROW = str.maketrans(dict.fromkeys(GAPS, "-") | dict.fromkeys(" \t\n0123456789"))
_FOREIGN = re.compile(r"[^-.~A-Za-z*?0-9 \t\n]")


def msa_record(entries: Entries, notices: Notices) -> Record:
    """Conserved columns become solid, and each run of other columns becomes a group."""
    rows: list[str] = []
    names: list[str] = []
    for entry in entries:
        if isinstance(entry, InputError):
            raise entry
        rows.append(_row(entry, notices))
        names.append(entry.label)
        if len(rows[-1]) != len(rows[0]):
            raise InputError(
                f"row {entry.label} has {plural(len(rows[-1]), 'column')} but {names[0]} has "
                f"{len(rows[0]):,}; the file is truncated, or its sequences are not aligned yet",
                notices.source,
                entry.line,
            )
    if len(set(names)) < len(names):
        notices.add(f"{plural(len(names) - len(set(names)), 'duplicate name')}; every row is kept")
    description = f"{plural(len(rows), 'row')}, {plural(len(rows[0]), 'column')}"
    return Record(default_name(notices.source), simplest(edstring_of_rows(rows)), description)


def edstring_of_rows(rows: list[str]) -> EDString:
    """Alternatives come in the order of the rows, so the first spelling is the first row."""
    distinct = list(dict.fromkeys(rows))
    grid = np.frombuffer("".join(distinct).encode(), np.uint8).reshape(len(distinct), len(rows[0]))
    low, high = grid.min(axis=0), grid.max(axis=0)
    # A column of gaps alone belongs to no row, so it must not part two runs.
    used = np.flatnonzero((low != high) | (low != _GAP))
    varies = (low != high)[used]
    starts = np.flatnonzero(np.diff(varies, prepend=~varies[:1]))
    cuts = [*used[starts].tolist(), len(rows[0])]
    segments = []
    for start, end, is_group in zip(cuts, cuts[1:], varies[starts].tolist(), strict=False):
        pieces = (row[start:end].replace("-", "") for row in (distinct if is_group else rows[:1]))
        segments.append(list(dict.fromkeys(pieces)))
    return EDString.from_segments(segments)


def _row(entry: Entry, notices: Notices) -> str:
    if foreign := _FOREIGN.search(entry.text):
        line = entry.line + entry.text.count("\n", 0, foreign.start())
        cause = f"row {entry.label} holds {foreign[0]!r}, which is neither a letter nor a gap"
        raise InputError(cause, notices.source, line)
    row = entry.text.translate(_TO_ROW).upper()
    letters = row.rstrip("-")
    return letters[:-1].ljust(len(row), "-") if letters.endswith("*") else row
