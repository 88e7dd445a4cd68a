"""Groups with a long alternative, such as a known deletion, of which a read needs only a part.

On the reference's axis a group is as short as its shortest alternative, so all of a long one lies
at one point, and a window there holds the whole group. Seeds therefore have a finer axis, on which
such a group is as wide as its longest alternative. A path that leaves a shorter one then jumps
ahead, and the two places of a jump are *junctions*.

An alignment that makes no jump lies in the stretch of the fine axis around its seeds. One that does
lies within a read's reach of the junctions that it passes. A window skips the rest of long groups.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.arrays import Integers, running_total, spread
from edalign.core.graph import SOLID, Layout
from edalign.core.ragged import Ragged
from edalign.dp.lanes.windows import Windows

_LONGEST_KEPT_WHOLE = 256
_PLACE_BITS = 34


class Intervals(NamedTuple):
    """Parts of the fine axis, each of which a window needs."""

    windows: Integers
    low: Integers
    high: Integers


class LongGroups:
    def __init__(self, graph: Layout, axis: Integers) -> None:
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
        others = np.where(graph.alternatives[members] > 0, lengths[members], 0)
        self._shared = np.maximum.reduceat(others, running_total(self._counts)[:-1])
        """How far into each group any alternative but the reference's reaches."""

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

    def narrow(self, windows: Windows, needed: Ragged) -> NDArray[np.bool_]:
        """Make solid each window that needs just a stretch of the reference's long alternative."""
        low, high = needed.data[needed.starts], needed.data[needed.starts + needed.sizes - 1]
        group = np.maximum(self._starts.searchsorted(low, "right") - 1, 0)
        low, high, first = (
            low - self._starts[group],
            high - self._starts[group],
            self._firsts[group],
        )
        start, end = self._graph.bounds[first], self._graph.bounds[first + 1]
        inside = (needed.sizes == 2) & (low > self._shared[group]) & (start + high < end)
        for name, values in ("first", first), ("stop", first + 1):
            windows[name][inside] = values[inside]
        for name, values in ("start", start + low), ("end", start + high + 1):
            windows[name][inside] = values[inside]
        return inside

    def holes(self, windows: Windows, needed: Ragged) -> Ragged:
        """Return for each window the codes that it skips, as starts and ends by turns."""
        first, stop = (self._members.searchsorted(windows[end]) for end in ("first", "stop"))
        counts = (stop - first) * (windows["stop"] - windows["first"] > 1)
        owners, segments = (
            np.arange(len(windows)).repeat(counts),
            self._members[spread(first, counts)],
        )
        # In each segment, a hole runs from the end of one interval to the start of the next.
        inner, bounds = needed[owners], self._graph.bounds
        own = segments[inner.owners()]
        codes = (
            inner.values() + np.arange(inner.sizes.sum()) % 2 + bounds[own] - self.first_places[own]
        )
        cuts = Ragged.end_to_end(np.clip(codes, bounds[own], bounds[own + 1]), inner.sizes)
        starts, ends = (
            Ragged.end_to_end(bounds[one], np.ones_like(one)) for one in (segments, segments + 1)
        )
        holes = Ragged.side_by_side(starts, cuts, ends)
        pairs, owners = holes.data.reshape(-1, 2), owners[holes.owners()[::2]]
        kept = pairs[:, 0] < pairs[:, 1]
        return Ragged.end_to_end(
            pairs[kept].ravel(), 2 * np.bincount(owners[kept], minlength=len(windows))
        )
