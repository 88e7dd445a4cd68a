"""An alignment that crosses the origin of a circle, cut in two for what can only show a line."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edalign.core.alignment import Alignment
from edalign.core.hits import Alignments
from edalign.core.paths import Operations, pack_operations, unpack_operations

_OF_QUERY, _OF_TARGET = "=XI", "=XD"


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

    def size(self, kinds: str) -> int:
        return _size(self.operations, kinds)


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
    letters, rest = _size(operations, _OF_QUERY), second[skipped:]
    pieces = (
        Piece(start, start + _size(kept, _OF_TARGET), kept, 0, letters - _size(kept, _OF_QUERY)),
        Piece(
            start=_size(second[:skipped], _OF_TARGET),
            end=_size(second, _OF_TARGET),
            operations=rest,
            before=letters - _size(rest, _OF_QUERY),
            after=0,
        ),
    )
    return [piece for piece in pieces if piece.operations]


def _size(operations: Operations, kinds: str) -> int:
    return sum(size for size, kind in operations if kind in kinds)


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
        left, right = (piece.before, piece.after)[:: 1 if alignment.strand == "+" else -1]
        yield replace(
            alignment,
            query=replace(query, start=query.start + left, end=query.end - right),
            target=replace(target, start=piece.start, end=piece.end),
            cigar=piece.cigar,
        )


def split_at_origins(found: Alignments) -> Alignments:
    """Give each projected row that crosses an origin a row for each side, as parts of one place.

    The side that pairs more letters comes first.
    """
    columns = found.table.columns
    lengths = found.targets.reference_lengths[columns["target_index"]]
    if not len(crossing := np.flatnonzero(columns["reference_end"] > lengths)):
        return found
    counts, pieces = np.ones(len(found), np.int64), []
    for row in crossing.tolist():
        operations = unpack_operations(columns["reference_operations"][row])
        sides = cut_at_origin(operations, int(columns["position"][row]), int(lengths[row]))
        pieces += sorted(sides, key=lambda side: -side.size("=X"))
        counts[row] = len(sides)
    sources = np.arange(len(found)).repeat(counts)
    table = found.table.with_columns({"part": found.table.column("part")}).take(sources)
    rows, columns = np.flatnonzero(np.isin(sources, crossing)), table.columns
    columns["part"] += np.diff(sources, prepend=-1) == 0
    starts, ends, paths, before, after = zip(*pieces, strict=True)
    columns["position"][rows], columns["reference_end"][rows] = starts, ends
    columns["reference_columns"][rows] = [piece.size("=XID") for piece in pieces]
    columns["edits"][rows] = [piece.size("XID") for piece in pieces]
    columns["query_start"][rows] += np.where(columns["reverse"][rows], after, before)
    columns["query_end"][rows] -= np.where(columns["reverse"][rows], before, after)
    whole = columns["reference_operations"]
    columns["reference_operations"] = whole.replaced(rows, pack_operations(paths))
    return found.with_table(table)
