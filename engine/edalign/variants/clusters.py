"""Clusters of overlapping variants, and the combinations of their alleles that are possible."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from edalign.sequences.record import Variant

MAX_COMBINATIONS = 1024
"""A group holds every combination of its variants, if there are no more than this."""

Combination = tuple[Variant, ...]


class Allele(NamedTuple):
    """A variant and the cells that it occupies: cell 2p is base p, and 2p + 1 the gap after it.

    An indel leaves its anchor base free, so that a SNP there can go with it. Two alleles are
    compatible if their cells do not meet and they come from different records.
    """

    first_cell: int
    last_cell: int
    record: int
    variant: Variant

    @classmethod
    def of(cls, variant: Variant, record: int) -> "Allele":
        anchored = len(variant.ref) != len(variant.alt) and variant.ref[0] == variant.alt[0]
        first = 2 * variant.start + anchored
        return cls(first, max(first, 2 * variant.end - 2), record, variant)


class Cluster(NamedTuple):
    """Alleles whose REFs overlap, directly or through others, on `start:end` of a contig."""

    start: int
    end: int
    alleles: list[Allele]

    def combinations(self) -> list[Combination] | None:
        """Return every set of compatible alleles, smaller ones first, or None past the cap."""
        singles = self.singles()
        room = max(MAX_COMBINATIONS - len(singles), 0)
        several = list(islice(_compatible_sets(self.alleles), room + 1)) if len(singles) > 2 else []
        return singles + several if len(several) <= room else None

    def singles(self) -> list[Combination]:
        """Return the reference, and each allele by itself."""
        return [(), *((allele.variant,) for allele in self.alleles)]

    def spell(self, reference: str, combination: Combination) -> str:
        """Apply `combination` to `reference`, which holds the cluster's own letters."""
        pieces, done = [], 0
        for variant in combination:
            start = variant.start - self.start
            # An anchor base may have been written, or deleted, by the variant before.
            pieces += [reference[done:start], variant.alt[max(done - start, 0) :]]
            done = start + len(variant.ref)
        return "".join(pieces) + reference[done:]


def find_clusters(alleles: Iterable[Allele]) -> Iterator[Cluster]:
    """Gather alleles, given in the order of their starts, whose REFs overlap."""
    members: list[Allele] = []
    start = end = 0
    for allele in alleles:
        if members and allele.variant.start >= end:
            yield Cluster(start, end, members)
            members = []
        if not members:
            start = allele.variant.start
        members.append(allele)
        end = max(end, allele.variant.end)
    if members:
        yield Cluster(start, end, members)


def _compatible_sets(alleles: list[Allele]) -> Iterator[Combination]:
    """Yield the compatible sets of two alleles, then of three, and so on."""
    ordered = sorted(alleles, key=lambda allele: allele.first_cell)
    firsts = [allele.first_cell for allele in ordered]
    chains: list[tuple[Allele, ...]] = [(allele,) for allele in ordered]
    # The list grows while it is read, which makes the search breadth-first.
    for chain in chains:
        for index in range(bisect_right(firsts, chain[-1].last_cell), len(ordered)):
            if ordered[index].record != chain[-1].record:
                chains.append((*chain, ordered[index]))
                yield tuple(allele.variant for allele in chains[-1])
