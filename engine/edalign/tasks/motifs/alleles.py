"""The sites of a motif in an ED-string, and the alleles that make or break them.

A site is *kept* by a change of alternative if, after it, the window with the same letters before
the change, or the one with the same letters after it, still reaches the threshold. A site is listed
only if it needs each allele that it takes, so those *make* it. An allele *breaks* a site that is
not kept when it is taken as well.

A search defines its alleles otherwise: it tries each alone in the reference, and its hits may have
indels. The two share `Groups`.
"""

from collections.abc import Iterator
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from edalign.core.graph import SOLID
from edalign.core.graphs.groups import Groups
from edalign.core.liftover import shared_ends
from edalign.core.records.edstring import Choices
from edalign.core.records.record import Record
from edalign.errors import InputError

MOST_STEPS = 200_000
"""How many alternatives are tried for the windows that end at one letter."""


class StrandScores:
    """A motif's scores on one strand, by byte and column, and the least score of a site."""

    def __init__(self, table: NDArray[np.int32], threshold: int) -> None:
        self._columns: list[list[int]] = table.T.tolist()
        self.width, self.threshold = len(self._columns), threshold
        self.best_before = [0, *accumulate(map(max, self._columns))]

    def score(self, letters: str, first_column: int = 0) -> int:
        return sum(map(list.__getitem__, self._columns[first_column:], letters.encode()))

    def is_site(self, letters: str) -> bool:
        return len(letters) == self.width and self.score(letters) >= self.threshold


class ElasticRecord:
    def __init__(self, record: Record) -> None:
        self._record, self._groups = record, Groups(record)

    def sites_ending_at(
        self, last: int, scores: StrandScores
    ) -> list[tuple[int, int, Choices, Choices]]:
        """Return each site's start in its spelling, score, choices and breaking alleles."""
        sites = []
        for start, score, crossed in self._windows(last, scores):
            choices = tuple((group, taken) for group, taken in crossed if taken)
            if not any(
                self._is_kept(start, choices, group, fewer, scores)
                for group, taken in choices
                for fewer in self._groups.within(group, taken)
            ):
                free = (group for group, taken in crossed if not taken)
                breaking = (
                    one for at in free for one in self._breaking(start, choices, at, scores)
                )
                sites.append((start, score, choices, tuple(breaking)))
        return sites

    def _windows(self, last: int, scores: StrandScores) -> Iterator[tuple[int, int, Choices]]:
        """Yield the windows that pass, with the alternative of every group that they cross.

        They grow leftwards from their last letter, for as long as they can still pass.
        """
        graph = self._groups.graph
        letters, layout = graph.letters, graph.layout
        segment = int(layout.bounds.searchsorted(last, "right")) - 1
        waiting: list[tuple[int, int, int, int, Choices]] = [
            (segment, last + 1, scores.width, 0, ())
        ]
        for _ in range(MOST_STEPS):
            if not waiting:
                return
            segment, end, missing, score, crossed = waiting.pop()
            first = max(start := layout.bounds.item(segment), end - missing)
            missing -= end - first
            score += scores.score(letters[first:end], missing)
            if score + scores.best_before[missing] < scores.threshold:
                continue
            if (group := layout.groups.item(segment)) != SOLID:
                crossed = ((group, layout.alternatives.item(segment)), *crossed)
            if missing:
                waiting += [(*way, missing, score, crossed) for way in self._ways_into(segment)]
            else:
                yield layout.offsets.item(segment) + first - start, score, crossed
        place = self._record.place
        raise InputError(
            f"near {place.contig}:{place.start + layout.offsets[segment] + 1:,} the groups are so "
            "dense that a site has too many spellings; lower --p-value, or keep fewer variants",
            self._record.name,
        )

    def _ways_into(self, segment: int) -> Iterator[tuple[int, int]]:
        """Yield each segment before this one, and its end. An empty solid one is passed over."""
        graph = self._groups.graph
        for step in graph.preceding(2 * segment):
            start, end = graph.layout.bounds[step >> 1 : (step >> 1) + 2].tolist()
            if start == end and graph.layout.groups[step >> 1] == SOLID:
                yield from self._ways_into(step >> 1)
            else:
                yield step >> 1, end

    def _breaking(self, start: int, choices: Choices, group: int, scores: StrandScores) -> Choices:
        """An alternative that joins several variants counts only if fewer of them would not do."""
        others = range(1, self._groups.count(group))
        lost = {one for one in others if not self._is_kept(start, choices, group, one, scores)}
        return tuple(
            (group, one) for one in sorted(lost) if lost.isdisjoint(self._groups.within(group, one))
        )

    def _is_kept(
        self, start: int, choices: Choices, group: int, other: int, scores: StrandScores
    ) -> bool:
        """Whether the site at `start` of a spelling is kept if `group` takes `other` instead."""
        old = self._groups.spell(group, dict(choices).get(group, 0))
        new = self._groups.spell(group, other)
        earlier = self._record.replacements(tuple(one for one in choices if one[0] < group))
        place = self._groups.starts.item(group) + sum(
            len(taken) - len(first) for _, first, taken in earlier
        )
        lead, trail = shared_ends(old, new)
        paired = min(len(old), len(new)) - lead - trail
        # A window stays in place only if it has a letter that the other spelling has a place for.
        starts = [start] if start < place + lead + paired else []
        if start + scores.width > place + len(old) - trail - paired:
            starts.append(start + len(new) - len(old))
        changed = tuple((dict(choices) | {group: other}).items())
        return any(
            at >= 0 and scores.is_site(self._record.spell_part(at, at + scores.width, changed))
            for at in starts
        )
