"""The ED-string of a multiple sequence alignment (MSA)."""

from collections.abc import Iterator, Sequence

import numpy as np

from edalign.core.columns.arrays import Bytes
from edalign.core.records.edstring import Choices, EDString
from edalign.core.records.notation import simplest
from edalign.core.records.record import Record
from edalign.text import plural

GAP_LETTER = ord("-")


def letter_grid(rows: Sequence[str]) -> Bytes:
    return np.frombuffer("".join(rows).encode(), np.uint8).reshape(len(rows), len(rows[0]))


def msa_record(name: str, rows: Sequence[str]) -> Record:
    """Return one record that spells all `rows`, which are equally long and have `-` for a gap."""
    description = f"{plural(len(rows), 'row')}, {plural(len(rows[0]), 'column')}"
    return Record(name, simplest(_edstring_of_rows(rows)), description)


def row_choices(rows: Sequence[str]) -> list[Choices]:
    """Return the choices with which the record of `rows` spells each of them."""
    choices: list[list[tuple[int, int]]] = [[] for _ in rows]
    groups = (pieces for pieces in _segments(rows) if len(set(pieces)) > 1)
    for group, pieces in enumerate(groups):
        numbers: dict[str, int] = {}
        for own, piece in zip(choices, pieces, strict=True):
            if taken := numbers.setdefault(piece, len(numbers)):
                own.append((group, taken))
    return list(map(tuple, choices))


def _edstring_of_rows(rows: Sequence[str]) -> EDString:
    """Alternatives come in the order of the rows, so the first spelling is the first row."""
    segments = _segments(list(dict.fromkeys(rows)))
    return EDString.from_segments(list(dict.fromkeys(pieces)) for pieces in segments)


def _segments(rows: Sequence[str]) -> Iterator[list[str]]:
    """Yield the letters of each run of conserved columns, and each row's in every other run."""
    grid = letter_grid(rows)
    low, high = grid.min(axis=0), grid.max(axis=0)
    # A column of gaps alone belongs to no row, so it must not part two runs.
    used = np.flatnonzero((low != high) | (low != GAP_LETTER))
    varies = (low != high)[used]
    starts = np.flatnonzero(np.diff(varies, prepend=~varies[:1]))
    cuts = [*used[starts].tolist(), len(rows[0])]
    for start, end, is_group in zip(cuts, cuts[1:], varies[starts].tolist(), strict=False):
        yield [row[start:end].replace("-", "") for row in (rows if is_group else rows[:1])]
