"""A sequence graph: segments of letters, links between their ends, and named walks.

A solid sequence and an ED-string are cases of it, which `chain.py` makes.

Aligning needs a graph that is sorted: each link leads from a forward step to that of a later
segment, as those of a chain do. Where walks tie, that through the earlier segment wins.
"""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from edalign.core.columns.arrays import Integers, running_total

Step = int
"""A segment on one strand: twice its number, plus 1 if it is reversed. `step ^ 1` turns it."""
Link = tuple[Step, Step]

SOLID, UNGROUPED = -1, -2
"""In place of a group: a segment that every walk passes, and one of which nothing is known."""
NO_PLACE = -1
NO_ALTERNATIVE = 1 << 30

_NONE = np.empty(0, np.int64)
_NO_FOLD_ALTERNATIVES = np.empty((0, 4), np.int64)


class Layout(NamedTuple):
    """Where a graph's segments lie in its letters, and how they are linked. Kernels take this.

    A fold is a group of single bases that has become one letter of a solid segment.
    """

    bounds: Integers
    """Segment s has the letters `bounds[s]:bounds[s + 1]`."""
    link_bounds: Integers
    links: Integers
    """Step s leads to the steps `links[link_bounds[s]:link_bounds[s + 1]]`, in rising order.

    Each link is here as it reads on either strand, so those of `s ^ 1` tell what leads to s.
    """
    offsets: Integers
    """Where each segment starts on the reference of its record, or NO_PLACE.

    All alternatives of a group start at one place, and the first is the reference's.
    """
    groups: Integers
    """The number of each segment's group in its record, or SOLID or UNGROUPED."""
    alternatives: Integers
    """Which of its group's alternatives each segment is, or 0."""
    fold_places: Integers = _NONE
    fold_groups: Integers = _NONE
    fold_alternatives: Integers = _NO_FOLD_ALTERNATIVES
    """By fold and base, the first alternative that is that base, or NO_ALTERNATIVE."""


class Overlap(NamedTuple):
    """How many letters the two segments of a link have in it. Indels make the two differ."""

    before: int = 0
    after: int = 0


_NO_OVERLAP = Overlap()


class Haplotype(NamedTuple):
    name: str
    steps: Integers


@dataclass(eq=False)
class Graph:
    """Any segments and links, cycles and inversions included. It is never changed."""

    letters: str
    """A fold is SET_SYMBOL plus the bits of its bases."""
    layout: Layout
    overlaps: Integers | None = None
    """If any link has an `Overlap`, a row for each of `layout.links`."""
    haplotypes: Sequence[Haplotype] = ()
    names: Sequence[str] = field(default=(), repr=False)
    """Those of the segments, if they have any."""

    def __post_init__(self) -> None:
        self.segment_count = len(self.layout.groups)

    @classmethod
    def from_links(
        cls, segments: Sequence[str], links: Mapping[Link, Overlap], names: Sequence[str] = ()
    ) -> "Graph":
        """A link may be given as it reads on either strand. If it is given twice, the last wins."""
        count = len(segments)
        steps = _as_pairs(links)
        link_bounds, targets, chosen = _link_table(steps[:, 0], steps[:, 1], count)
        layout = Layout(
            bounds=running_total(np.fromiter(map(len, segments), np.int64, count)),
            link_bounds=link_bounds,
            links=targets,
            offsets=np.full(count, NO_PLACE),
            groups=np.full(count, UNGROUPED),
            alternatives=np.zeros(count, np.int64),
        )
        given = _as_pairs(links.values())
        overlaps = np.hstack((given, given[:, ::-1])).reshape(-1, 2)[chosen]
        return cls("".join(segments), layout, overlaps if overlaps.any() else None, names=names)

    @cached_property
    def is_chain(self) -> bool:
        return bool(self.layout.groups.min(initial=SOLID) != UNGROUPED)

    @cached_property
    def empty_solids(self) -> int:
        bounds = self.layout.bounds
        return int(np.count_nonzero((bounds[1:] == bounds[:-1]) & (self.layout.groups == SOLID)))

    def segment(self, number: int) -> str:
        bounds = self.layout.bounds
        return self.letters[bounds.item(number) : bounds.item(number + 1)]

    def following(self, step: Step) -> list[Step]:
        bounds = self.layout.link_bounds
        return self.layout.links[bounds.item(step) : bounds.item(step + 1)].tolist()

    def preceding(self, step: Step) -> list[Step]:
        return [other ^ 1 for other in self.following(step ^ 1)]

    def overlap(self, before: Step, after: Step) -> Overlap | None:
        """Return that of the link between two steps, or None if there is no such link."""
        links, bounds = self.layout.links, self.layout.link_bounds
        stop = bounds.item(before + 1)
        link = bisect_left(links.data, after, bounds.item(before), stop)
        if link == stop or links.item(link) != after:
            return None
        return _NO_OVERLAP if self.overlaps is None else Overlap(*self.overlaps[link].tolist())


def join_layouts(
    lengths: Integers, graphs: Mapping[int, Graph], separated: bool
) -> tuple[Layout, Integers]:
    """Lay records end to end. Return also the first segment of each, and then their number.

    `lengths` has the letters of each record, and `graphs` those records that are not solid, in
    order. If they are `separated`, each ends with a segment of one letter that has no links, and
    whose offset is the length of the record's reference.
    """
    parts, done = [], 0
    counts = np.full(len(lengths), 1 + separated)
    for record, graph in graphs.items():
        if record > done:
            parts.append(_unlinked(lengths[done:record], separated))
        parts.append(graph.layout)
        if separated:
            bounds, offsets = graph.layout.bounds, graph.layout.offsets
            end = offsets[-1:] + bounds[-1] - bounds[-2]
            parts.append(solid_layout(1)._replace(offsets=end))
        counts[record], done = graph.segment_count + separated, record + 1
    if done < len(lengths) or not parts:
        parts.append(_unlinked(lengths[done:], separated))
    if len(parts) == 1:
        return parts[0], running_total(counts)

    letters = links = steps = 0
    for number, part in enumerate(parts):
        skipped = int(number > 0)
        parts[number] = part._replace(
            bounds=part.bounds[skipped:] + letters,
            link_bounds=part.link_bounds[skipped:] + links,
            links=part.links + steps,
            fold_places=part.fold_places + letters,
        )
        letters, links = letters + part.bounds.item(-1), links + len(part.links)
        steps += 2 * len(part.groups)
    return Layout._make(map(np.concatenate, zip(*parts, strict=True))), running_total(counts)


@lru_cache(maxsize=1024)
def solid_layout(length: int) -> Layout:
    return _ONE_SEGMENT._replace(bounds=np.array([0, length], np.int64))


def _unlinked(lengths: Integers, separated: bool) -> Layout:
    offsets = np.zeros_like(lengths)
    if separated:
        offsets = np.column_stack((offsets, lengths)).ravel()
        lengths = np.column_stack((lengths, np.ones_like(lengths))).ravel()
    count = len(lengths)
    return Layout(
        bounds=running_total(lengths),
        link_bounds=np.zeros(2 * count + 1, np.int64),
        links=_NONE,
        offsets=offsets.astype(np.int64),
        groups=np.full(count, SOLID),
        alternatives=np.zeros(count, np.int64),
    )


_ONE_SEGMENT = _unlinked(np.zeros(1, np.int64), separated=False)


def _as_pairs(pairs: Iterable[tuple[int, int]]) -> Integers:
    return np.fromiter(chain.from_iterable(pairs), np.int64).reshape(-1, 2)


def _link_table(before: Integers, after: Integers, segments: int) -> tuple[Integers, ...]:
    """Return a layout's `link_bounds` and `links`, and which of the given links each of those is.

    That is twice its number, plus 1 if it is read on the other strand.
    """
    steps = 2 * segments
    keys = np.empty(2 * len(before), np.int64)
    keys[::2], keys[1::2] = before * steps + after, (after ^ 1) * steps + (before ^ 1)
    order = keys.argsort(kind="stable")
    keys = keys[order]
    is_last = np.ones(len(keys), bool)
    is_last[:-1] = keys[1:] != keys[:-1]
    tails, heads = np.divmod(keys[is_last], max(steps, 1))
    return running_total(np.bincount(tails, minlength=steps)), heads, order[is_last]
