"""An alignment that crosses the origin of a circle, cut in two for what can only show a line."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from edalign.core.alignment import Alignment

Operations = Sequence[tuple[int, str]]


class Piece(NamedTuple):
    """The columns on one side of the origin, which lie on `start:end` of the circle."""

    start: int
    end: int
    operations: list[tuple[int, str]]
    before: int
    after: int
    """The aligned letters of the query that come before these columns, and after them."""

    @property
    def cigar(self) -> str:
        return "".join(f"{size}{kind}" for size, kind in self.operations)


def cut_at_origin(operations: Operations, start: int, length: int) -> list[Piece]:
    """Return the sides on which letters face each other, without any gap at the origin itself."""
    sides: tuple[list[tuple[int, str]], ...] = [], []
    room = length - start
    for size, kind in operations:
        fitting = size * (room > 0) if kind == "I" else min(size, room)
        room -= fitting * (kind != "I")
        for side, letters in zip(sides, (fitting, size - fitting), strict=True):
            side += [(letters, kind)] * (letters > 0)
    first, second = sides
    kept, skipped = _without_last_gaps(first), len(second) - len(_without_last_gaps(second[::-1]))
    letters, rest = _letters(operations, "D"), second[skipped:]
    pieces = (
        Piece(start, start + _letters(kept, "I"), kept, 0, letters - _letters(kept, "D")),
        Piece(
            start=_letters(second[:skipped], "I"),
            end=_letters(second, "I"),
            operations=rest,
            before=letters - _letters(rest, "D"),
            after=0,
        ),
    )
    return [piece for piece in pieces if piece.operations]


def _letters(operations: Operations, gap: str) -> int:
    return sum(size for size, kind in operations if kind != gap)


def _without_last_gaps(operations: list[tuple[int, str]]) -> list[tuple[int, str]]:
    stop = len(operations)
    while stop and operations[stop - 1][1] in "ID":
        stop -= 1
    return operations[:stop]


def straight_parts(alignment: Alignment) -> Iterator[Alignment]:
    """Yield the alignment or, if it crosses the origin, its sides. They keep its score."""
    query, target = alignment.query, alignment.target
    if not target.crosses_origin:
        yield alignment
        return
    for piece in cut_at_origin(alignment.operations, target.start, target.length):
        start, end = query_range(alignment, piece.before, piece.after)
        yield replace(
            alignment,
            query=replace(query, start=start, end=end),
            target=replace(target, start=piece.start, end=piece.end),
            cigar=piece.cigar,
        )


def query_range(alignment: Alignment, before: int, after: int) -> tuple[int, int]:
    """Return the query's span on its forward strand, less some letters as they were aligned."""
    left, right = (before, after) if alignment.strand == "+" else (after, before)
    return alignment.query.start + left, alignment.query.end - right
