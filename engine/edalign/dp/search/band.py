"""The alignment of a hit in solid text, whose last letter and whose edits are known.

For 20 letters this takes 4 microseconds, where `align` takes 110 and a `Tracer` 190.
"""

from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.corpus import Letters, as_letters
from edalign.dp.search.pattern import EncodedPattern
from edalign.native.jit import kernel

MOST_BAND_CELLS = 1 << 18
"""With more cells than this, the general aligner is faster."""

_OUTSIDE_BAND = 1 << 30
_MARKS = tuple(b"X=:")
"""These mark a mismatch, a match and an ambiguous match."""
_INSERT, _DELETE = b"ID"


class BandAlignment(NamedTuple):
    length: int
    """How many letters of the text it spans."""
    cigar: str
    ambiguous_matches: int


class HitBand:
    """Aligns a hit in solid text, in a band of the matrix around the diagonal of its last cell."""

    def __init__(self, pattern: EncodedPattern) -> None:
        self.pattern = pattern
        size = min((len(pattern.codes) + 1) * (2 * pattern.max_edits + 3), MOST_BAND_CELLS)
        self._cells, self._marks = np.empty(size, np.int32), np.empty(pattern.max_span, np.uint8)
        self.bytes = self._cells.nbytes + self._marks.nbytes
        # Short patterns meet the same few letters again and again.
        self._trace = lru_cache(maxsize=4096)(self._compute)

    def trace(self, text: str, end: int, edits: int) -> BandAlignment | None:
        """Return the alignment that ends before `end`, if a band finds one with so few edits."""
        length = len(self.pattern.codes)
        if (length + 1) * (2 * edits + 3) > len(self._cells):
            return None
        return self._trace(text[max(end - length - edits, 0) : end], edits)

    def _compute(self, text: str, edits: int) -> BandAlignment | None:
        codes, kinds = self.pattern.codes, self.pattern.kinds
        count = _align_in_band(codes, kinds, as_letters(text), edits, self._cells, self._marks)
        if not count:
            return None
        marks = self._marks[:count][::-1].tobytes().decode()
        runs = groupby(marks.replace(":", "="))
        cigar = "".join(f"{len(list(run))}{kind}" for kind, run in runs)
        return BandAlignment(count - marks.count("I"), cigar, marks.count(":"))


@kernel
def _align_in_band(
    codes: NDArray[np.uint8],
    kinds: NDArray[np.uint8],
    text: Letters,
    edits: int,
    cells: NDArray[np.int32],
    marks: NDArray[np.uint8],
) -> int:
    """Write a mark for each column, last first, and return their number, or 0 for no alignment.

    Cell `slot` of a row has used `row + slot + shift` letters of the text, so a diagonal step keeps
    the slot. The first and the last slot are outside the band.
    """
    width, shift = 2 * edits + 3, len(text) - len(codes) - edits - 1
    for row in range(len(codes) + 1):
        for slot in range(width):
            cell, used = row * width + slot, row + slot + shift
            if slot == 0 or slot == width - 1 or not 0 <= used <= len(text):
                cells[cell] = _OUTSIDE_BAND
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
