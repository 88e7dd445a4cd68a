"""Aligned rows, and what each column holds: its consensus, and how well the rows agree."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.records.alphabets import UNKNOWN
from edalign.core.records.record import Record
from edalign.io.variants.msa import msa_record

_GAP = ord("-")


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
    """Equally long rows, with `-` in the gaps."""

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


def _summarise(rows: Sequence[str], alphabet: str) -> ColumnSummary:
    width, unknown = len(rows[0]), ord(UNKNOWN.get(alphabet, " "))
    symbols = np.array(sorted({_GAP, unknown, *map(ord, set().union(*rows))}), np.uint8)
    offsets = np.zeros(256, np.intp)
    offsets[symbols] = np.arange(len(symbols)) * width
    counts, columns = np.zeros((len(symbols), width), np.int32), np.arange(width)
    for row in rows:
        span = letter_span(row)
        counts.ravel()[offsets[np.frombuffer(row.encode(), np.uint8)[span]] + columns[span]] += 1
    gaps, unknowns = counts[symbols == _GAP][0], counts[symbols == unknown][0]
    counts[(symbols == _GAP) | (symbols == unknown)] = 0
    letters, most = counts.sum(axis=0), counts.max(axis=0)
    is_gap = (gaps > letters + unknowns) | (letters + unknowns == 0)
    consensus = np.where(is_gap, _GAP, np.where(most > 0, symbols[counts.argmax(axis=0)], unknown))
    return ColumnSummary(
        consensus.astype(np.uint8).tobytes().decode(),
        conservation=np.where(is_gap, gaps, most) / np.maximum(letters + gaps, 1),
        variable=np.flatnonzero(np.maximum(most, gaps) < letters + gaps),
    )
