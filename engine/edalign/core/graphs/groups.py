"""The groups of an ED-string as alleles: where each lies on the reference, and what it offers."""

import numpy as np

from edalign.core.graphs.chain import graph_of
from edalign.core.records.record import Record


class Groups:
    def __init__(self, record: Record) -> None:
        self.graph, self._variants = graph_of(record.sequence), record.place.variants
        layout = self.graph.layout
        self._segments = np.flatnonzero((layout.groups >= 0) & (layout.alternatives == 0))
        """That of each group's first alternative."""
        self.starts = layout.offsets[self._segments]
        self._ends = self.starts + layout.bounds[self._segments + 1] - layout.bounds[self._segments]

    def touching(self, start: int, end: int) -> range:
        """Return the groups that overlap `start:end` of the reference, or lie next to it."""
        return range(self._ends.searchsorted(start), self.starts.searchsorted(end, "right"))

    def count(self, group: int) -> int:
        """Return how many alternatives it has."""
        return len(self.graph.following(2 * (self._segments.item(group) - 1)))

    def spell(self, group: int, alternative: int) -> str:
        return self.graph.segment(self._segments.item(group) + alternative)

    def is_one_variant(self, group: int, alternative: int) -> bool:
        """An alternative may join several variants of a VCF."""
        return self._variants is None or len(self._variants[group][alternative]) == 1

    def within(self, group: int, alternative: int) -> list[int]:
        """Return the alternatives that have only some of this one's variants, or none."""
        if not self._variants:
            return [0]
        own = set(self._variants[group][alternative])
        return [other for other, some in enumerate(self._variants[group]) if set(some) < own]
