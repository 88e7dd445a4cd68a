"""The alignment of a hit in solid text, from a band of the matrix around its last cell."""

from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.native.jit import kernel
from edalign.searching.letters import Letters, as_letters
from edalign.searching.probe import Probe

MOST_CELLS = 1 << 18
"""Past this the aligner is faster."""

_FAR = 1 << 30
_MARKS = tuple(b"X=:")
"""By the kind of a pair of letters."""
_INSERT, _DELETE = b"ID"


class Trace(NamedTuple):
    length: int
    """How many letters of the text it spans."""
    cigar: str
    ambiguous_matches: int


class Band:
    def __init__(self, probe: Probe) -> None:
        self.probe = probe
        size = min((len(probe.codes) + 1) * (2 * probe.max_edits + 3), MOST_CELLS)
        self._cells, self._marks = np.empty(size, np.int32), np.empty(probe.reach, np.uint8)
        self.bytes = self._cells.nbytes + self._marks.nbytes
        # Short patterns meet the same few letters again and again.
        self._trace = lru_cache(maxsize=4096)(self._compute)

    def trace(self, text: str, end: int, edits: int) -> Trace | None:
        """Return the alignment that ends before `end`, if a band finds one with so few edits."""
        length = len(self.probe.codes)
        if (length + 1) * (2 * edits + 3) > len(self._cells):
            return None
        return self._trace(text[max(end - length - edits, 0) : end], edits)

    def _compute(self, text: str, edits: int) -> Trace | None:
        codes, kinds = self.probe.codes, self.probe.kinds
        count = _align(codes, kinds, as_letters(text), edits, self._cells, self._marks)
        if not count:
            return None
        marks = self._marks[:count][::-1].tobytes().decode()
        runs = groupby(marks.replace(":", "="))
        cigar = "".join(f"{len(list(run))}{kind}" for kind, run in runs)
        return Trace(count - marks.count("I"), cigar, marks.count(":"))


@kernel
def _align(
    codes: NDArray[np.uint8],
    kinds: NDArray[np.uint8],
    text: Letters,
    edits: int,
    cells: NDArray[np.int32],
    marks: NDArray[np.uint8],
) -> int:
    """Write a mark for each column, last first, and return their number, or 0 for no alignment.

    Cell `slot` of a row has used `row + slot + shift` letters of the text, so a diagonal step keeps
    the slot. The first and the last slot are out of reach.
    """
    width, shift = 2 * edits + 3, len(text) - len(codes) - edits - 1
    for row in range(len(codes) + 1):
        for slot in range(width):
            cell, used = row * width + slot, row + slot + shift
            if slot == 0 or slot == width - 1 or not 0 <= used <= len(text):
                cells[cell] = _FAR
            elif row == 0 or used == 0:
                cells[cell] = row
            else:
                differs = kinds[codes[row - 1], text[used - 1]] == 0
                gap = min(cells[cell - width + 1], cells[cell - 1]) + 1
                cells[cell] = min(cells[cell - width] + differs, gap)
    row, slot, count = len(codes), edits + 1, 0
    if cells[row * width + slot] > edits:
        return 0
    # The order is that of the tie rule `left`.
    while row:
        cell, used = row * width + slot, row + slot + shift
        kind = kinds[codes[row - 1], text[used - 1]] if used else 0
        if used and cells[cell] == cells[cell - width] + (kind == 0):
            marks[count], row = _MARKS[kind], row - 1
        elif cells[cell] == cells[cell - width + 1] + 1:
            marks[count], row, slot = _INSERT, row - 1, slot + 1
        else:
            marks[count], slot = _DELETE, slot - 1
        count += 1
    return count
