"""The reference as the mapper sees it: one graph, with an axis along which seeds are placed.

The axis is the shortest spelling of all contigs, one after another. A letter of an alternative lies
as far into its group as it does into the alternative, but no further than the shortest one reaches.
So two letters of any spelling are never further apart on the axis than they are in the spelling,
and a stretch of the axis around a seed holds every alignment through it.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Integers, running_total
from edalign.core.graph import SOLID, Layout
from edalign.core.graphs.links import first_at_least
from edalign.core.records.record import Record
from edalign.core.sequences import Sequences
from edalign.core.windows.cuts import Cut, Cutter, Window
from edalign.dp.lanes.windows import Windows, new_windows
from edalign.errors import InputError
from edalign.native.jit import kernel
from edalign.tasks.map.long_groups import LongGroups
from edalign.tasks.map.options import LARGEST_REFERENCE

_BASES = 4
_CHUNK = 1 << 24


class Reference:
    def __init__(self, records: Sequence[Record]) -> None:
        self.records = Sequences.of(records)
        if not self.records:
            raise InputError("the reference has no record")
        check_size(int(self.records.lengths.sum()) + len(self.records))
        encoded = self.records.as_targets(fold=True)
        self.symbols, self.codes = encoded.symbols, encoded.codes
        self.graph, self.first_segments = encoded.layout, encoded.first_segments
        """The last segment of each contig is the sentinel after it."""
        self._solids = solids = np.flatnonzero(self.graph.groups == SOLID)
        self.axis = _axis(self.graph, solids)
        """Where each segment starts, and then the end. A group's alternatives start together."""
        self._solid_starts = self.axis[solids]
        self.long_groups = LongGroups(self.graph, self.codes, self.axis)
        self.contig_starts = self.axis[self.first_segments]
        self.lengths = self.graph.offsets[self.first_segments[1:] - 1]
        """The letters of each contig's first spelling."""
        self.first_offsets = running_total(self.lengths + 1)
        """Where each contig starts if the first spellings are laid end to end, a letter apart."""
        self._offsets = self.graph.offsets + self.first_offsets[:-1].repeat(
            np.diff(self.first_segments)
        )
        folds, bounds = self.graph.fold_places, self.graph.bounds
        homes = bounds.searchsorted(folds, "right") - 1
        self.fold_offsets = self._offsets[homes] + folds - bounds[homes]
        self._cutters: dict[int, Cutter] = {}

    def contigs_at(self, places: Integers) -> Integers:
        found = np.searchsorted(self.contig_starts, places, side="right") - 1
        return np.clip(found, 0, len(self.records) - 1)

    def windows(self, contigs: Integers, low: Integers, high: Integers) -> Windows:
        """Return the windows that hold every letter of these contigs from `low` to `high`."""
        windows = new_windows(len(contigs))
        own = self.first_segments[contigs], self.first_segments[contigs + 1] - 2
        stretches = np.array([low, np.maximum(low, high), *own])
        _find_windows(
            self.graph.bounds, self.axis, self._solids, self._solid_starts, stretches, windows
        )
        return windows

    def is_solid(self, windows: Windows) -> NDArray[np.bool_]:
        return windows["stop"] - windows["first"] == 1

    def has_bases_only(self, windows: Windows) -> NDArray[np.bool_]:
        before = np.searchsorted(self._other_codes, windows["start"], side="right")
        return (before % 2 == 0) & (self._other_codes[before] >= windows["end"])

    @cached_property
    def _other_codes(self) -> Integers:
        """Where each run of codes that are not bases starts and ends, and then the very end."""
        turns, before = [], False
        for start in range(0, len(self.codes), _CHUNK):
            others = self.codes[start : start + _CHUNK] >= _BASES
            turns.append(start + np.flatnonzero(np.diff(others, prepend=before)))
            before = bool(others[-1])
        return np.concatenate([*turns, [len(self.codes)]])

    def offsets_of(self, windows: Windows) -> tuple[Integers, Integers]:
        """Return where the windows start and end in the first spellings of their contigs."""
        graph, first, last = self.graph, windows["first"], windows["stop"] - 1
        start = graph.offsets[first] + windows["start"] - graph.bounds[first]
        end = graph.offsets[last] + windows["end"] - graph.bounds[last]
        return start, end

    def axis_at(self, contigs: Integers, offsets: Integers) -> Integers:
        """Return the places on the axis of these places in the contigs' first spellings."""
        joined, places = self._offsets, self.first_offsets[contigs] + offsets
        segments = np.searchsorted(joined, places, side="right") - 1
        return np.minimum(self.axis[segments] + places - joined[segments], self.axis[segments + 1])

    def cut(self, contig: int, start: int, end: int) -> Window:
        """Return a part of a contig with all that lies between two places of its reference."""
        if contig not in self._cutters:
            self._cutters[contig] = Cutter(self.records[contig])
        cutter = self._cutters[contig]
        first, last = cutter.start, cutter.end
        if start > 0:
            segment, offset = cutter.locate(start - 1)
            first = Cut(segment, 0, offset or 0)
        if end < self.lengths[contig]:
            segment, offset = cutter.locate(end)
            last = Cut(segment + 1) if offset is None else Cut(segment, 0, offset + 1)
        return Window(cutter, first, last)


@kernel
def _find_windows(
    bounds: Integers,
    axis: Integers,
    solids: Integers,
    starts: Integers,
    stretches: Integers,
    windows: Windows,
) -> None:
    """`stretches` has rows of low, high, and the first and the last segment of the contig."""
    for number, window in enumerate(windows):
        low, high = stretches[0, number], stretches[1, number]
        solid = first_at_least(starts, low)
        first = min(max(solids[max(solid - 1, 0)], stretches[2, number]), stretches[3, number])
        solid = max(solid - 1, 0)
        while solids[solid] < stretches[3, number] and axis[solids[solid] + 1] <= high:
            solid += 1
        last = min(max(solids[solid], first), stretches[3, number])
        window.first, window.stop = first, last + 1
        window.start = min(max(bounds[first] + low - axis[first], bounds[first]), bounds[first + 1])
        window.end = min(max(bounds[last] + high - axis[last], bounds[last]), bounds[last + 1])


def _axis(graph: Layout, solids: Integers) -> Integers:
    """The last alternative of each group moves the axis on, by the letters of the shortest."""
    lengths, is_solid = np.diff(graph.bounds), graph.groups == SOLID
    shortest = np.minimum.reduceat(np.where(is_solid, graph.bounds[-1], lengths), solids)
    steps, has_group = lengths * is_solid, np.flatnonzero(np.diff(solids) > 1)
    steps[solids[has_group + 1] - 1] = shortest[has_group]
    return running_total(steps)


def check_size(letters: int) -> None:
    if letters > LARGEST_REFERENCE:
        raise InputError(
            f"the reference has {letters:,} letters, and the most that can be indexed is "
            f"{LARGEST_REFERENCE:,}; map to a part of it"
        )
