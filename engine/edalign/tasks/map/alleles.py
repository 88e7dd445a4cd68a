"""Counting, for each variant of the reference, the reads that support each allele.

A read supports ALT if its alignment takes that variant. It supports neither if it takes another one
at the same place, or has none of the known bases there. Any other read supports REF, provided that
it reaches far enough to tell the two apart: in a repeat, from before an insertion to past its end.
A read whose best place is a tie says nothing.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from edalign.core.hits import Hits
from edalign.core.liftover import shared_start
from edalign.core.records.record import GroupVariants, Record, Variant
from edalign.core.sequences import Sequences

_REF, _ALT, _OTHER = range(3)
_CONTIG_BITS = 34
_ANYWHERE = 1 << 62
_LONGEST_REPEAT = 300
_MOST_WAITING = 200_000


class AlleleCount(NamedTuple):
    variant: Variant
    ref_reads: int
    alt_reads: int
    other_reads: int

    @property
    def alt_fraction(self) -> float | None:
        """ALT's share of the reads that support REF or ALT."""
        reads = self.ref_reads + self.alt_reads
        return self.alt_reads / reads if reads else None


class AlleleCounter:
    """A group that came from no VCF has a variant for each alternative but its first."""

    def __init__(self, contigs: Sequences) -> None:
        self._variants: list[Variant] = []
        self._groups: dict[int, list[tuple[int, GroupVariants]]] = {}
        """By contig and group: the number of its first variant, and those of each alternative."""
        spans: list[tuple[int, int]] = []
        for contig in np.flatnonzero(contigs.elastic).tolist():
            record, shift = contigs[contig], contig << _CONTIG_BITS
            self._groups[contig] = []
            for group in _variants_by_group(record):
                self._groups[contig].append((len(self._variants), group))
                for variant in _distinct(group):
                    first, last = _telling_letters(record, variant)
                    self._variants.append(variant)
                    spans.append((shift + first, shift + last))
        self._spans, self._lengths = spans, contigs.reference_lengths
        firsts, self._lasts = np.array(spans, np.int64).reshape(-1, 2).T
        self._order = np.argsort(firsts, kind="stable")
        self._sorted_firsts = firsts[self._order]
        self._counts = np.zeros((3, len(spans)), np.int64)
        self._waiting: Counter[tuple[Any, ...]] = Counter()
        """The reads that differ from the reference, by how they do. They are counted in bulk."""
        self._effects: dict[tuple[int, str], list[tuple[int, int]]] = {}

    def add(self, table: Hits) -> None:
        if not self._variants:
            return
        columns = table.columns
        shifts, counted = columns["target_index"] << _CONTIG_BITS, columns["quality"] > 0
        starts, ends = shifts + columns["position"], shifts + columns["reference_end"] * counted
        self._count_as_ref(starts, ends)
        past = ends - self._lengths[columns["target_index"]]
        self._count_as_ref(shifts[past > shifts], past[past > shifts])  # Across an origin.
        # A read covers every fold that it has a choice for, so only a detour needs its place.
        detours = columns["detours"] > 0
        places = np.where(detours, starts, 0).tolist(), np.where(detours, ends, _ANYWHERE).tolist()
        choices, misses = columns["choices"], columns["misses"]
        reads = zip(columns["target_index"].tolist(), *places, choices, misses, strict=True)
        self._waiting.update(compress(reads, counted.tolist()))
        if len(self._waiting) > _MOST_WAITING:
            self._count_waiting()

    def _count_as_ref(self, starts: Any, ends: Any) -> None:
        first, stop = np.searchsorted(self._sorted_firsts, [starts, np.maximum(starts, ends)])
        rows = np.repeat(np.arange(len(starts)), stop - first)
        near = self._order[first[rows] + np.arange(len(rows)) - np.searchsorted(rows, rows)]
        np.add.at(self._counts[_REF], near[self._lasts[near] < ends[rows]], 1)

    def _count_waiting(self) -> None:
        for (contig, start, end, choices, misses), reads in self._waiting.items():
            # A miss comes after the choices, and overrules that of its fold.
            items = f"{choices},{misses}".split(",")
            effects = dict(one for item in items for one in self._effects_of(contig, item))
            for variant, allele in effects.items():
                first, last = self._spans[variant]
                self._counts[allele, variant] += reads
                covers = (start <= first and last < end) or last < end - self._lengths[contig]
                self._counts[_REF, variant] -= reads * covers
        self._waiting.clear()

    def _effects_of(self, contig: int, item: str) -> list[tuple[int, int]]:
        """Return the variants that `GROUP:ALTERNATIVE` or a missed `GROUP` speaks of, and how."""
        if item and (contig, item) not in self._effects:
            number, _, alternative = item.partition(":")
            first, group = self._groups[contig][int(number)]
            taken = group[int(alternative)] if alternative else None
            self._effects[contig, item] = [
                (index, _ALT if taken and variant in taken else _OTHER)
                for index, variant in enumerate(_distinct(group), first)
                if taken is None or any(_overlap(variant, one) for one in taken)
            ]
        return self._effects.get((contig, item), [])

    def counts(self) -> Iterator[AlleleCount]:
        self._count_waiting()
        return map(AlleleCount, self._variants, *self._counts.tolist())


def _variants_by_group(record: Record) -> Iterator[GroupVariants]:
    if record.origin and record.origin.variants is not None:
        yield from record.origin.variants
        return
    sequence, place = record.sequence, record.place
    assert not isinstance(sequence, str)
    for segment, start in zip(
        sequence.group_segments.tolist(),
        sequence.offsets()[sequence.group_segments].tolist(),
        strict=True,
    ):
        first, *others = sequence.alternatives(segment)
        yield ((), *((Variant(place.contig, place.start + start, first, one),) for one in others))


def _distinct(group: GroupVariants) -> list[Variant]:
    variants = dict.fromkeys(variant for taken in group for variant in taken)
    return sorted(variants, key=lambda variant: variant.start)


def _overlap(first: Variant, second: Variant) -> bool:
    return first.start == second.start or (first.start < second.end and second.start < first.end)


def _telling_letters(record: Record, variant: Variant) -> tuple[int, int]:
    """Return the first and the last letter that a read must cover to tell REF from ALT."""
    start, (ref, alt) = variant.start - record.place.start, (variant.ref, variant.alt)
    if len(ref) == len(alt) == 1:
        return start, start
    before = record.reference[max(start - _LONGEST_REPEAT, 0) : start]
    after = record.reference[start + len(ref) : start + len(ref) + _LONGEST_REPEAT]
    last = start + shared_start(ref + after, alt + after)
    first = start + len(ref) - 1 - shared_start((before + ref)[::-1], (before + alt)[::-1])
    last = min(last, len(record.reference) - 1)
    return max(min(first, last), 0), last
