"""Aligned rows, and what each column holds: its consensus, and how well the rows agree."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Bytes, Integers
from edalign.core.records.alphabets import UNKNOWN
from edalign.core.records.record import Record
from edalign.io.variants.msa import GAP_LETTER, letter_grid, msa_record

_CELLS_AT_ONCE = 1 << 18


class ColumnSummary(NamedTuple):
    """Missing data take no part: an unknown letter, and the gaps before and after a row."""

    consensus: str
    """The commonest letter, the first in the alphabet on a tie; or `-` where most have a gap."""
    conservation: NDArray[np.float64]
    """The share of the rows that have that."""
    variable: NDArray[np.intp]
    """The columns in which two rows differ."""


@dataclass(frozen=True)
class AlignedRows:
    """Equally long rows, with `-` in the gaps. This is all that the writers know of a result."""

    names: tuple[str, ...]
    rows: tuple[str, ...] = field(repr=False)
    descriptions: tuple[str, ...] = field(repr=False)
    alphabet: str
    reversed: tuple[int, ...]
    """The indices of the rows that are the reverse complement of their input."""

    @property
    def width(self) -> int:
        return len(self.rows[0])

    @property
    def consensus(self) -> str:
        """A row with the commonest letter of each column, or `-` where most rows have a gap."""
        return self.summary.consensus

    @cached_property
    def summary(self) -> ColumnSummary:
        return _summarise(self.rows, self.alphabet)

    def to_record(self, name: str = "alignment") -> Record:
        """Return one ED-string that spells every row, to use as a query or a target."""
        return msa_record(name, self.rows)


def letter_span(row: str) -> slice:
    """Return the columns from the first letter of a row to its last."""
    return slice(len(row) - len(row.lstrip("-")), len(row.rstrip("-")))


def row_slices(grid: Bytes) -> Iterator[Bytes]:
    """Yield a few rows at a time, so that wider copies of them stay small."""
    step = _CELLS_AT_ONCE // max(grid.shape[1], 1) + 1
    return (grid[start : start + step] for start in range(0, len(grid), step))


def count_in_columns(grid: Bytes, values: Sequence[int]) -> Integers:
    """Return how often each of the values stands in each column."""
    counts = np.zeros((len(values), grid.shape[1]), np.int64)
    for some in row_slices(grid):
        for own, value in zip(counts, values, strict=True):
            own += (some == value).sum(axis=0, dtype=np.int32)
    return counts


def _summarise(rows: Sequence[str], alphabet: str) -> ColumnSummary:
    width, unknown = len(rows[0]), ord(UNKNOWN.get(alphabet, " "))
    symbols = np.array(sorted({GAP_LETTER, unknown, *map(ord, set().union(*rows))}), np.uint8)
    # The gaps before and after a row become a byte that is not counted.
    inner = [row.lstrip("-").rjust(width, "\0").rstrip("-").ljust(width, "\0") for row in rows]
    counts = count_in_columns(letter_grid(inner), symbols.tolist())
    gaps, unknowns = counts[symbols == GAP_LETTER][0], counts[symbols == unknown][0]
    counts[(symbols == GAP_LETTER) | (symbols == unknown)] = 0
    letters, most = counts.sum(axis=0), counts.max(axis=0)
    is_gap = (gaps > letters + unknowns) | (letters + unknowns == 0)
    consensus = np.where(
        is_gap, GAP_LETTER, np.where(most > 0, symbols[counts.argmax(axis=0)], unknown)
    )
    return ColumnSummary(
        consensus.astype(np.uint8).tobytes().decode(),
        conservation=np.where(is_gap, gaps, most) / np.maximum(letters + gaps, 1),
        variable=np.flatnonzero(np.maximum(most, gaps) < letters + gaps),
    )
