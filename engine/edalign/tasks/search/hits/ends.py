"""The last letters of occurrences, which is what a method finds, and which of them are reported."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from edalign.core.columns.arrays import Flags, Integers, range_containing
from edalign.core.corpus import Corpus
from edalign.core.graph import Layout
from edalign.core.graphs.links import first_at_least, letters_in, steps_before
from edalign.errors import OptionError
from edalign.native.jit import inline, kernel

Chosen = Flags | Integers | slice

MOST_ENDS = 50_000_000


class HitEnds(NamedTuple):
    """The last letters of occurrences, in order, with the fewest edits for each."""

    positions: Integers
    edits: Integers
    peak_bytes: int
    comparisons: int | None = None

    def take(self, chosen: Chosen) -> "HitEnds":
        return self._replace(positions=self.positions[chosen], edits=self.edits[chosen])


def join_batches(batches: Iterable[Integers]) -> Integers:
    """Join what a method finds, slice by slice. Each batch may be a view of a reused buffer."""
    kept, count = [], 0
    for batch in batches:
        count += len(batch)
        check_count(count, MOST_ENDS)
        kept.append(batch.copy())
    return np.concatenate(kept)


def check_count(count: int, most: int) -> None:
    if count > most:
        raise OptionError(
            f"the pattern matches at more than {most:,} places; allow fewer edits or search a "
            "smaller region, and if the text has long runs of N, set ambiguous to query"
        )


def local_minima(text: Corpus, positions: Integers, edits: Integers, circular: bool) -> Integers:
    """Return the indices of the ends at which the distance has stopped falling and next rises.

    That is the last letter of a level stretch, except that every exact end is one. Alternatives of
    a group that end equally good hits after as many letters give one, the first.
    """
    graph, rising, beaten = text.graph, *np.zeros((2, len(positions)), bool)
    segments = range_containing(graph.bounds, positions)
    leads_here = np.zeros(len(graph.groups), bool)
    _compare_neighbours(graph, positions, edits, segments, leads_here, rising, beaten)
    while circular and _compare_across_origins(text, positions, edits, rising, beaten):
        _compare_neighbours(graph, positions, edits, segments, leads_here, rising, beaten)
    is_kept = (edits == 0) | ~(rising | beaten)
    if circular:
        # The distance may be level all the way round, and then the last letter stands for it.
        records = range_containing(text.starts, positions)
        has_one = np.bincount(records[is_kept], minlength=len(text.records)) > 0
        for record in set(records[~has_one[records]].tolist()):
            own = np.flatnonzero(records == record)[::-1]
            is_kept[own[edits[own].argmin()]] = True
    kept = np.flatnonzero(is_kept)
    if not text.elastic:
        return kept
    segments = segments[kept]
    offsets = positions[kept] - graph.bounds[segments]
    keys = np.column_stack((segments - graph.alternatives[segments], offsets, edits[kept]))
    return kept[np.sort(np.unique(keys, axis=0, return_index=True)[1])]


def _compare_across_origins(
    text: Corpus, positions: Integers, edits: Integers, rising: Flags, beaten: Flags
) -> bool:
    """Compare the last letters of each record with its first; return whether more now rise."""
    (before, after), records = text.margins(positions), range_containing(text.starts, positions)
    lasts, count = np.flatnonzero(after == 0), np.count_nonzero(rising)
    for later in np.flatnonzero(before == 0):
        earlier = lasts[records[lasts] == records[later]]
        beaten[earlier] |= edits[later] <= edits[earlier]
        rising[later] |= (edits[earlier] - rising[earlier] < edits[later]).any()
    return bool(np.count_nonzero(rising) > count)


@kernel
def _compare_neighbours(
    graph: Layout,
    positions: Integers,
    edits: Integers,
    segments: Integers,
    leads_here: Flags,
    rising: Flags,
    beaten: Flags,
) -> None:
    """Mark the ends to which the distance rises, and those that a next letter equals or beats.

    A segment's first letter follows the last ones of those that lead to it, through any empty
    ones. `leads_here` marks them, and is left clear.
    """
    for end in range(1, len(positions)):
        earliest = segment = segments[end]
        if positions[end] > graph.bounds[segment]:
            if positions[end - 1] == positions[end] - 1:
                _compare(edits, end - 1, end, rising, beaten)
            continue
        while segment >= earliest:
            if segment == segments[end] or (leads_here[segment] and not letters_in(graph, segment)):
                for step in steps_before(graph, segment):
                    leads_here[step >> 1], earliest = True, min(earliest, step >> 1)
            elif leads_here[segment]:
                last = graph.bounds[segment + 1] - 1
                earlier = first_at_least(positions, last)
                if positions[earlier] == last:
                    _compare(edits, earlier, end, rising, beaten)
            leads_here[segment], segment = False, segment - 1


@inline
def _compare(edits: Integers, earlier: int, later: int, rising: Flags, beaten: Flags) -> None:
    """A letter that is not listed is over the limit, so it never spoils a minimum."""
    beaten[earlier] |= edits[later] <= edits[earlier]
    if edits[earlier] < edits[later] or (edits[earlier] == edits[later] and rising[earlier]):
        rising[later] = True
