"""From every end within the limit to one for each local minimum of the distance."""

import numpy as np
from numpy.typing import NDArray

from edalign.native.jit import inline, kernel
from edalign.searching.corpus import Indices, Layout, holder_of

Flags = NDArray[np.bool_]


def local_minima(layout: Layout, places: Indices, edits: Indices) -> Indices:
    """Return the indices of the ends at which the distance has stopped falling and next rises.

    That is the last letter of a level stretch, except that every exact end is one. Alternatives of
    a group that end equally good hits after as many letters give one, the first.
    """
    pieces = holder_of(layout.bounds, places)
    segments = holder_of(layout.firsts, pieces)
    offsets = places - layout.bounds[pieces]
    closing = places + 1 == layout.bounds[pieces + 1]
    floors = np.where(offsets == 0, _earliest_neighbours(layout)[segments], -1)
    rising, beaten = np.zeros((2, len(places)), bool)
    _compare_neighbours(places, edits, segments, floors, closing, rising, beaten)
    kept = np.flatnonzero((edits == 0) | ~(rising | beaten))
    if len(layout.bounds) == len(layout.firsts):
        return kept
    twins = np.column_stack((segments[kept], offsets[kept], edits[kept]))
    return kept[np.sort(np.unique(twins, axis=0, return_index=True)[1])]


def _earliest_neighbours(layout: Layout) -> Indices:
    """For each segment, the earliest whose last letters can come just before its first ones."""
    numbers = np.arange(len(layout.firsts) - 1)
    optional = np.minimum.reduceat(np.diff(layout.bounds), layout.firsts[:-1]) == 0
    earliest = np.concatenate(([0], np.where(optional, 0, numbers)[:-1]))
    earliest[layout.openers[:-1]] = layout.openers[:-1]
    return np.maximum.accumulate(earliest)


@kernel
def _compare_neighbours(
    places: Indices,
    edits: Indices,
    segments: Indices,
    floors: Indices,
    closing: Flags,
    rising: Flags,
    beaten: Flags,
) -> None:
    """`floors` has the earliest neighbour for the first letter of a piece, and -1 for the rest."""
    opener = 0
    for end in range(1, len(places)):
        opener = opener if segments[end] == segments[opener] else end
        if floors[end] < 0:
            if places[end - 1] == places[end] - 1:
                _compare(edits, end - 1, end, rising, beaten)
            continue
        earlier = opener - 1
        while earlier >= 0 and segments[earlier] >= floors[end]:
            if closing[earlier]:
                _compare(edits, earlier, end, rising, beaten)
            earlier -= 1


@inline
def _compare(edits: Indices, earlier: int, later: int, rising: Flags, beaten: Flags) -> None:
    """A letter that is not listed is over the limit, so it never spoils a minimum."""
    beaten[earlier] |= edits[later] <= edits[earlier]
    if edits[earlier] < edits[later] or (edits[earlier] == edits[later] and rising[earlier]):
        rising[later] = True
