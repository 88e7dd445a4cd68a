"""The layout of two aligned rows as text: paragraphs with a ruler, positions and a match line."""

from collections.abc import Iterator
from typing import NamedTuple

from edalign.text import escape_controls

_LONGEST_NAME = 20
_TICK = 10


class GappedRow(NamedTuple):
    """The aligned letters of `start:end` of a sequence, with `-` in the gaps."""

    name: str
    letters: str
    start: int
    end: int
    reverse: bool = False
    """Whether the positions count down, as they do on the reverse strand."""
    turn: int | None = None
    """On a circle, the position after which they start again from 1."""


def format_paragraphs(upper: GappedRow, marks: str, lower: GappedRow, width: int) -> Iterator[str]:
    """Yield paragraphs of `width` columns, in which the match line `marks` is between the rows."""
    names = [shorten(escape_controls(row.name), _LONGEST_NAME) for row in (upper, lower)]
    name_width, digits = max(map(len, names)), len(str(max(upper.end, lower.end)))
    margin = " " * (name_width + digits + 2)
    for start, top, bottom in zip(
        range(0, len(marks), width),
        _numbered(upper, label=names[0].ljust(name_width), width=width, digits=digits),
        _numbered(lower, label=names[1].ljust(name_width), width=width, digits=digits),
        strict=True,
    ):
        between = marks[start : start + width]
        lines = (margin + _ruler(start, len(between)), top, margin + between, bottom)
        yield "\n".join(line.rstrip() for line in lines).lstrip("\n")


def shorten(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def _numbered(row: GappedRow, *, label: str, width: int, digits: int) -> Iterator[str]:
    """Yield the pieces of `row`, each between the positions of its first and last letters."""
    first, step = (row.end, -1) if row.reverse else (row.start + 1, 1)
    for start in range(0, len(row.letters), width):
        piece = row.letters[start : start + width]
        letters = len(piece) - piece.count("-")
        last = first + step * (letters - 1)
        left, right = (_position(row, one) if letters else "" for one in (first, last))
        yield f"{label} {left:>{digits}} {piece} {right}"
        first = last + step


def _position(row: GappedRow, count: int) -> int:
    return count - row.turn if row.turn and count > row.turn else count


def _ruler(start: int, count: int) -> str:
    """Number every tenth column of the alignment; a number ends over its column."""
    ruler = ""
    for column in range(start - start % _TICK + _TICK, start + count + 1, _TICK):
        room = column - start - len(ruler)
        ruler += (str(column) if len(str(column)) <= room else "").rjust(room)
    return ruler
