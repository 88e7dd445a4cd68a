"""Counting, for each variant of the reference, the reads that support each allele.

A read supports ALT if its alignment takes that variant. It supports neither if it takes another one
at the same place, or has none of the known bases there. Any other read supports REF, provided that
it reaches far enough to tell the two apart: in a repeat, from before an insertion to past its end.
A read whose best place is a tie says nothing.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from edalign.core.alleles import variants_by_group
from edalign.core.columns.arrays import spread
from edalign.core.columns.ragged import Ragged
from edalign.core.hits import Hits
from edalign.core.liftover import shared_start
from edalign.core.paths import GROUP_SHIFT, unpack_choices
from edalign.core.records.record import GroupVariants, Record, Variant
from edalign.core.sequences import Sequences

_REF, _ALT, _OTHER = range(3)
_CONTIG_BITS = 34
_ANYWHERE = 1 << 62
_LONGEST_REPEAT = 300
_MOST_WAITING = 1 << 19
_NEEDED = "score", "target_index", "position", "reference_end", "detours", "choices", "misses"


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
    """Reads wait as a few columns and are counted in bulk, so adding them costs next to nothing."""

    def __init__(self, contigs: Sequences) -> None:
        self._contigs = contigs
        self._waiting: list[Hits] = []
        self._tally: _Tally | None = None

    def add(self, table: Hits) -> None:
        if self._contigs.elastic.any():
            needed = Hits(table.shared, {name: table.columns[name] for name in _NEEDED})
            self._waiting.append(needed.take(np.flatnonzero(table.columns["quality"] > 0)))
            if sum(one.size for one in self._waiting) > _MOST_WAITING:
                self._count_waiting()

    def counts(self) -> Iterator[AlleleCount]:
        tally = self._count_waiting()
        return map(AlleleCount, tally.variants, *tally.counts.tolist())

    def _count_waiting(self) -> "_Tally":
        self._tally = self._tally or _Tally(self._contigs)
        if self._waiting:
            self._tally.add(Hits.join(self._waiting).columns)
        self._waiting = []
        return self._tally


class _Tally:
    def __init__(self, contigs: Sequences) -> None:
        self.variants: list[Variant] = []
        self._groups: dict[int, list[tuple[int, GroupVariants]]] = {}
        """By contig and group: the number of its first variant, and those of each alternative."""
        spans: list[tuple[int, int]] = []
        for contig in np.flatnonzero(contigs.elastic).tolist():
            record, shift = contigs[contig], contig << _CONTIG_BITS
            self._groups[contig] = []
            for group in variants_by_group(record):
                self._groups[contig].append((len(self.variants), group))
                for variant in _distinct(group):
                    first, last = _telling_letters(record, variant)
                    self.variants.append(variant)
                    spans.append((shift + first, shift + last))
        self._spans, self._lengths = spans, contigs.reference_lengths
        firsts, self._lasts = np.array(spans, np.int64).reshape(-1, 2).T
        self._order = np.argsort(firsts, kind="stable")
        self._sorted_firsts = firsts[self._order]
        self.counts = np.zeros((3, len(spans)), np.int64)

    def add(self, columns: dict[str, Any]) -> None:
        contigs = columns["target_index"]
        shifts = contigs << _CONTIG_BITS
        starts, ends = shifts + columns["position"], shifts + columns["reference_end"]
        self._count_as_ref(starts, ends)
        past = ends - self._lengths[contigs]
        self._count_as_ref(shifts[past > shifts], past[past > shifts])  # Across an origin.

        # A miss is a choice of the reference here, and it overrules the choice of its fold.
        events = Ragged.side_by_side(columns["misses"], columns["choices"])
        rows, choices = events.owners(), events.values()
        _, firsts = np.unique(rows << GROUP_SHIFT | choices >> GROUP_SHIFT, return_index=True)
        rows, choices = rows[firsts], choices[firsts]
        # A read covers every fold that it has a choice for, so only a detour needs its place.
        detours = columns["detours"][rows] > 0
        places = np.where(detours, starts[rows], 0), np.where(detours, ends[rows], _ANYWHERE)
        alike = Counter(
            zip(*map(np.ndarray.tolist, (contigs[rows], choices, *places)), strict=True)
        )
        for (contig, choice, start, end), reads in alike.items():
            for variant, allele in self._effects_of(contig, choice):
                first, last = self._spans[variant]
                self.counts[allele, variant] += reads
                covers = (start <= first and last < end) or last < end - self._lengths[contig]
                self.counts[_REF, variant] -= reads * covers

    def _count_as_ref(self, starts: Any, ends: Any) -> None:
        first, stop = np.searchsorted(self._sorted_firsts, [starts, np.maximum(starts, ends)])
        near = self._order[spread(first, stop - first)]
        covered = near[self._lasts[near] < ends.repeat(stop - first)]
        self.counts[_REF] += np.bincount(covered, minlength=len(self.variants))

    def _effects_of(self, contig: int, choice: int) -> list[tuple[int, int]]:
        """Return the variants that a choice or a miss speaks of, and how."""
        ((number, alternative),) = unpack_choices([choice])
        first, group = self._groups[contig][number]
        taken = group[alternative] if alternative else None
        return [
            (index, _ALT if taken and variant in taken else _OTHER)
            for index, variant in enumerate(_distinct(group), first)
            if taken is None or any(_overlap(variant, one) for one in taken)
        ]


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
