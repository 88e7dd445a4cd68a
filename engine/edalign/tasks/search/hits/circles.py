"""Hits that cross the origin of a circle, which are found in a short text around each origin."""

from dataclasses import replace

import numpy as np

from edalign.core.arrays import Integers
from edalign.core.corpus import Corpus, range_containing
from edalign.core.cuts import Cutter, Window
from edalign.core.records.edstring import EDString
from edalign.core.records.notation import simplest
from edalign.core.records.record import Record
from edalign.errors import OptionError
from edalign.tasks.search.hits.ends import HitEnds
from edalign.tasks.search.result import Hit, spelt_length


class Junctions:
    """For each record of a text, its tail and then its head.

    In every spelling each has `margin` letters, or else is the whole record. The letters of a head
    are the first of its record's, in the same order, so their positions differ by a constant.
    """

    def __init__(self, circles: Corpus, margin: int) -> None:
        self._circles = circles
        halves = [_tail_and_head(record, margin) for record in circles.records]
        self._tails = [tail for tail, _ in halves]
        self.text = Corpus([_joined(*pair) for pair in halves])
        self.laps = np.diff(circles.starts)
        """How far apart the two copies of a letter are, if both halves have it."""
        self._origins = self.text.starts[:-1] + np.array(list(map(len, self._tails)), np.int64)

    def in_heads(self, ends: HitEnds, max_span: int) -> HitEnds:
        """Return the ends of hits that may reach back over the origin."""
        numbers = range_containing(self.text.starts, ends.positions)
        ends = ends.take(ends.positions >= self._origins[numbers])
        return ends.take(self._circles.margins(self.on_circles(ends.positions))[0] < max_span)

    def on_circles(self, positions: Integers) -> Integers:
        numbers = range_containing(self.text.starts, positions)
        return positions - self._origins[numbers] + self._circles.starts[numbers]

    def lift(self, hit: Hit) -> Hit:
        """Restate a hit that ends in a head on its circle."""
        record, origin = self._circles.records[hit.record], self._origin_in(hit)
        groups, in_tail = _group_count(record), _group_count(self._tails[hit.record])
        taken = {((group - in_tail) % groups, alternative) for group, alternative in hit.choices}
        choices = tuple(sorted(taken))
        shift = (spelt_length(record, choices) if hit.start < origin else 0) - origin
        return replace(hit, start=hit.start + shift, end=hit.end + shift, choices=choices)

    def crosses(self, hit: Hit) -> bool:
        is_one_lap = hit.end - hit.start <= self.laps[hit.record]
        return bool(is_one_lap) and hit.start < self._origin_in(hit) < hit.end

    def _origin_in(self, hit: Hit) -> int:
        """Return the length of the tail in a hit's spelling."""
        tail = self._tails[hit.record]
        return spelt_length(tail, tuple(one for one in hit.choices if one[0] < _group_count(tail)))


def _tail_and_head(record: Record, margin: int) -> tuple[Record, Record]:
    if record.place.length != len(record.reference):
        raise OptionError(f"{record.name} is only a part of {record.place.contig}, so not a circle")
    if isinstance(letters := record.sequence, str):
        return Record(record.name, letters[-margin:]), Record(record.name, letters[:margin])
    cutter = Cutter(record)
    tail = Window(cutter, cutter.reach_back(cutter.end, margin), cutter.end)
    return tail.record, Window(cutter, cutter.start, cutter.reach_on(margin)).record


def _joined(tail: Record, head: Record) -> Record:
    segments: list[str | tuple[str, ...]] = []
    for sequence in tail.sequence, head.sequence:
        segments += [sequence] if isinstance(sequence, str) else sequence.segments()
    return Record(tail.name, simplest(EDString.from_segments(segments)))


def _group_count(record: Record) -> int:
    return 0 if isinstance(record.sequence, str) else record.sequence.group_count
