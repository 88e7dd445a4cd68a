"""Profiles: what the columns of some aligned rows hold, and what a gap costs beside them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.native.jit import kernel
from edalign.tasks.msa.scores import GAP, Grid, Scheme

Floats = NDArray[np.float32]
Columns = NDArray[np.int32]
"""For each column of a profile, its place among the columns of a wider one."""

PADDING = 16
"""Arrays that vectors are loaded from are a multiple of this long, whatever the CPU."""

_FIRST, _LAST, _JOINED = -3, -2, -1
_END_OPENING = 0.5
"""The share of the cost of opening that a gap at an end pays, where such gaps are not free. At the
full cost, the last letter of a fragment would leap to the end of the alignment to save a gap."""


class Profile(NamedTuple):
    """Each row counts with its weight, so the profile of two groups is the sum of theirs."""

    counts: Floats
    """For each column: the weight of each code but the gap, and then that of the rows which have
    their first letter there, their last letter, and letters both there and in the column before."""
    weight: float

    @classmethod
    def of(cls, grid: Grid, weights: Floats, scheme: Scheme) -> "Profile":
        counts = np.zeros((len(scheme.symbols) + 3, grid.shape[1]), np.float32)
        _count(grid, weights, counts)
        return cls(counts, float(weights.sum()))

    @property
    def width(self) -> int:
        return self.counts.shape[1]

    @property
    def letters(self) -> Floats:
        return self.counts[:_FIRST]

    def merged(self, other: "Profile", places: tuple[Columns, Columns], width: int) -> "Profile":
        counts = np.zeros((len(self.counts), width), np.float32)
        _add(self.counts, places[0], counts)
        _add(other.counts, places[1], counts)
        return Profile(counts, self.weight + other.weight)


@kernel
def _count(grid: Grid, weights: Floats, counts: Floats) -> None:
    for row in range(len(grid)):
        weight, last = weights[row], -2
        for column in range(grid.shape[1]):
            if grid[row, column] != GAP:
                counts[grid[row, column], column] += weight
                if last == column - 1:
                    counts[_JOINED, column] += weight
                elif last < 0:
                    counts[_FIRST, column] += weight
                last = column
        if last >= 0:
            counts[_LAST, last] += weight


@kernel
def _add(counts: Floats, places: Columns, total: Floats) -> None:
    for line in range(len(counts) - 1):
        for column in range(len(places)):
            total[line, np.uint32(places[column])] += counts[line, column]
    for column in range(1, len(places)):
        if places[column] == places[column - 1] + 1:
            total[_JOINED, places[column]] += counts[_JOINED, column]


class ScoredProfile(NamedTuple):
    """A profile as the recurrence reads it. Columns count from 1, and site k follows column k.

    A gap at site s of one side, opposite the columns a to b of the other, costs
    `(opening[a - 1] + closing[b]) * unbroken[s] + sum(extend[a : b + 1]) * spanning[s]`.
    """

    shares: Floats
    """The share of each code in each column. Gaps that are free are left out."""
    opening: Floats
    closing: Floats
    extend: Floats
    unbroken: Floats
    """The share of the rows in which a gap at this site would be a new one."""
    spanning: Floats
    """The share of the rows in which it would be paid for."""


class Costs:
    """The sum-of-pairs score, as nearly as it can be told from two profiles.

    As in MAFFT, a gap is cheaper to open or close where the other side's own gaps do so.
    """

    def __init__(self, scheme: Scheme) -> None:
        weights, self._has_free_ends = scheme.weights, scheme.has_free_ends
        self._opening, self._extend = weights.opening, weights.extend
        self.pairs = np.full((len(scheme.symbols),) * 2, -weights.extend, np.float32)
        self.pairs[GAP, GAP], self.pairs[1:, 1:] = 0, weights.pairs

    def scored(self, profile: Profile) -> ScoredProfile:
        width, inner = profile.width, slice(1, profile.width + 1)
        counts = np.zeros((len(profile.counts), (width & -PADDING) + PADDING), np.float32)
        np.divide(profile.counts, profile.weight, out=counts[:, inner])
        shares, first, last = counts[:_FIRST], counts[_FIRST], counts[_LAST]
        filled, unbroken = shares.sum(axis=0), _next(counts[_JOINED])
        gaps_opened, gaps_closed = filled - unbroken - last, _next(filled - first) - unbroken
        if self._has_free_ends:
            spanning = np.maximum((first - last).cumsum(), 0)
            shares[GAP] = np.maximum(spanning + last - filled, 0)
        else:
            spanning, shares[GAP, inner] = np.ones_like(filled), 1 - filled[inner]
            unbroken[[0, width]] = _END_OPENING * filled[[1, width]]
        return ScoredProfile(
            shares,
            opening=_next(filled) * (1 - gaps_opened) * (self._opening / 2),
            closing=filled * (1 - gaps_closed) * (self._opening / 2),
            extend=filled * self._extend,
            unbroken=unbroken,
            spanning=spanning,
        )


def _next(values: Floats) -> Floats:
    """Return the value of the next column, for each column."""
    return np.concatenate((values[1:], values[:1]))
