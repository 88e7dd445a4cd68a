"""Groups with a long alternative, such as a known deletion, of which a read needs only a part.

On the reference's axis a group is as short as its shortest alternative, so all of a long one lies
at one point, and a window there holds the whole group. Seeds therefore have a finer axis, on which
such a group is as wide as its longest alternative. A path that leaves a shorter one then jumps
ahead, and the two places of a jump are *junctions*.

An alignment that makes no jump lies in the stretch of the fine axis around its seeds. One that does
lies within a read's reach of the junctions that it passes. A window skips the rest of long groups.

Variants beneath a deletion each make an alternative that is mostly the reference's. Where a path
through one touches no difference, the same path through the first alternative wins the tie. So of
the others a window keeps only what is within reach of a difference.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Integers, running_total, spread
from edalign.core.columns.ragged import Ragged
from edalign.core.encoding import Codes
from edalign.core.graph import SOLID, Layout
from edalign.dp.lanes.windows import Windows, letters_of

_LONGEST_KEPT_WHOLE = 256
_PLACE_BITS = 34


class Intervals(NamedTuple):
    """Parts of the fine axis, each of which a window needs."""

    windows: Integers
    low: Integers
    high: Integers


class LongGroups:
    def __init__(self, graph: Layout, codes: Codes, axis: Integers) -> None:
        """`axis` is the reference's, on which the alternatives of a group start together."""
        self._graph, lengths = graph, np.diff(graph.bounds)
        solids = np.flatnonzero(np.append(graph.groups == SOLID, True))
        longest = np.maximum.reduceat(lengths * (graph.groups != SOLID), solids[:-1])
        chosen = np.flatnonzero(longest > _LONGEST_KEPT_WHOLE)
        self._firsts, stops = solids[chosen] + 1, solids[chosen + 1]
        """The segments of each long group are `firsts:stops`."""
        self._widths, self._shortest = longest[chosen], axis[stops] - axis[self._firsts]
        self._extras = running_total(self._widths - self._shortest)
        """How far the fine axis is ahead before each long group, and at the end."""
        places = axis + self._extras[stops.searchsorted(np.arange(len(axis)), "right")]
        self.first_places, self.length = places[:-1], int(places[-1])
        self.highest_places = places[solids[1:]].repeat(np.diff(solids))
        """By segment: where it starts on the fine axis, and the furthest that a letter may lie."""
        self._starts, self._counts = places[self._firsts], stops - self._firsts
        self._members = members = spread(self._firsts, self._counts)
        ends, group_ends = places[members] + lengths[members], self.highest_places[members]
        jumps = ends < group_ends
        self.junctions = np.unique(np.append(ends[jumps], group_ends[jumps]))
        pairs = zip(self._firsts.repeat(self._counts).tolist(), members.tolist(), strict=True)
        self._differences = np.array([_difference(graph, codes, *pair) for pair in pairs])
        """For each of the members, the start and the end of the codes that are its own."""

    def __len__(self) -> int:
        return len(self._firsts)

    def on_axis(self, places: Integers) -> Integers:
        """Return the places on the reference's axis of some on the fine one."""
        group = np.maximum(self._starts.searchsorted(places, "right") - 1, 0)
        beyond = places - self._starts[group] - self._shortest[group]
        return places - self._extras[group] - np.clip(beyond, 0, np.diff(self._extras)[group])

    def around_junctions(self, low: Integers, high: Integers, reach: Integers) -> Intervals:
        """Return what is in reach of the junctions in some stretches of the reference's axis."""
        places = self.on_axis(self.junctions)
        firsts = places.searchsorted(low)
        counts = places.searchsorted(high, "right") - firsts
        owners, near = np.arange(len(low)).repeat(counts), self.junctions[spread(firsts, counts)]
        return Intervals(owners, near - reach[owners], near + reach[owners])

    def needed(self, intervals: Intervals, count: int) -> Ragged:
        """Return each window's intervals, joined where they meet, as low and high by turns."""
        shifts = intervals.windows << _PLACE_BITS
        low, high = (shifts + np.clip(one, 0, self.length) for one in intervals[1:])
        order = np.argsort(low, kind="stable")
        low, high = low[order], np.maximum.accumulate(high[order])
        opens = np.append(True, low[1:] > high[:-1])[: len(low)]
        ends = np.column_stack((low[opens], high[np.roll(opens, -1)])).ravel()
        sizes = np.bincount(ends >> _PLACE_BITS, minlength=count)
        return Ragged.end_to_end(ends & (1 << _PLACE_BITS) - 1, sizes)

    def skip(self, windows: Windows, needed: Ragged, reach: Integers) -> Ragged:
        """Return for each window the codes that it skips, as starts and ends by turns."""
        first, stop = (self._members.searchsorted(windows[end]) for end in ("first", "stop"))
        owners, members = np.arange(len(windows)).repeat(stop - first), spread(first, stop - first)
        segments, bounds = self._members[members], self._graph.bounds
        starts, ends = bounds[segments], bounds[segments + 1]
        lowest = np.maximum(self._differences[members, 0] - reach[owners], starts)
        highest = np.minimum(self._differences[members, 1] + reach[owners], ends)
        # In each segment, a hole runs from the end of one interval to the start of the next.
        intervals = needed[owners]
        own, places = intervals.owners(), intervals.values()
        places += np.arange(len(places)) % 2 + (starts - self.first_places[segments])[own]
        cuts = Ragged.end_to_end(np.clip(places, lowest[own], highest[own]), intervals.sizes)
        one = np.ones_like(starts)
        holes = Ragged.side_by_side(
            Ragged.end_to_end(starts, one), cuts, Ragged.end_to_end(ends, one)
        )
        pairs, owners = holes.data.reshape(-1, 2), owners[holes.owners()[::2]]
        kept = pairs[:, 0] < pairs[:, 1]
        sizes = 2 * np.bincount(owners[kept], minlength=len(windows))
        return Ragged.end_to_end(pairs[kept].ravel(), sizes)

    def narrow(self, windows: Windows, needed: Ragged, holes: Ragged) -> NDArray[np.bool_]:
        """Make solid each window that keeps only one stretch, inside a first alternative."""
        low, high = needed.data[needed.starts], needed.data[needed.starts + needed.sizes - 1]
        group = np.maximum(self._starts.searchsorted(low, "right") - 1, 0)
        first, bounds = self._firsts[group], self._graph.bounds
        start, end = (bounds[first] + one - self._starts[group] for one in (low, high + 1))
        inside = (needed.sizes == 2) & (bounds[first] < start) & (end < bounds[first + 1])
        inside &= letters_of(windows, holes) == end - start
        for name, values in ("first", first), ("stop", first + 1), ("start", start), ("end", end):
            windows[name][inside] = values[inside]
        return inside


def _difference(graph: Layout, codes: Codes, first: int, segment: int) -> tuple[int, int]:
    """Return the codes of an alternative without the ends that it shares with the first."""
    start, end = graph.bounds[segment : segment + 2].tolist()
    if segment == first:
        return start, end
    own, other = codes[start:end], codes[graph.bounds[first] : graph.bounds[first + 1]]
    lead = _shared_start(own, other)
    return start + lead, end - _shared_start(own[lead:][::-1], other[lead:][::-1])


def _shared_start(first: Codes, second: Codes) -> int:
    size = min(len(first), len(second))
    return int(np.append(first[:size] != second[:size], True).argmax())
