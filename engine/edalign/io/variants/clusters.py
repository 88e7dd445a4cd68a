"""Clusters of overlapping variants, and the combinations of their alleles that are possible."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from edalign.core.liftover import shared_ends
from edalign.core.records.record import Variant

MAX_COMBINATIONS = 1024
"""A group holds every combination of its variants, if there are no more than this."""

Combination = tuple[Variant, ...]


class Allele(NamedTuple):
    """Two alleles are compatible if their cells do not meet and their records differ."""

    variant: Variant
    record: int
    symbolic: bool = False

    def cells(self) -> tuple[int, int]:
        """Return the first and the last cell that it claims: 3p + 1 is base p, between two others.

        Padding, the letters that REF and ALT share at their ends, is left free. An indel claims the
        cell beside its anchor base, so a SNP there can go with it but a second indel cannot.
        """
        variant = self.variant
        lead, trail = shared_ends(variant.ref, variant.alt)
        start, end = variant.start + lead, variant.end - trail
        first = 3 * start + 1
        if lead + trail == min(len(variant.ref), len(variant.alt)):
            first -= 2 if lead else 1
        return first, max(first, 3 * end - 2)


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
        for variant in combination:
            start = variant.start - self.start
            if not reference.startswith(variant.ref, start):  # It has a base for an ambiguity code.
                reference = reference[:start] + variant.ref + reference[start + len(variant.ref) :]
        pieces, done = [], 0
        for variant in combination:
            lead, trail = shared_ends(variant.ref, variant.alt)
            start = variant.start - self.start + lead
            pieces += [reference[done:start], variant.alt[lead : len(variant.alt) - trail]]
            done = variant.end - self.start - trail
        return "".join(pieces) + reference[done:]


def find_clusters(alleles: Iterable[Allele]) -> Iterator[Cluster]:
    """Gather alleles, given in the order of their starts, whose REFs overlap."""
    members: list[Allele] = []
    start = end = 0
    for allele in alleles:
        _, first, ref, _, _ = allele.variant
        if first >= end or not members:
            if members:
                yield Cluster(start, end, members)
            start, members = first, []
        members.append(allele)
        end = max(end, first + len(ref))
    if members:
        yield Cluster(start, end, members)


def _compatible_sets(alleles: list[Allele]) -> Iterator[Combination]:
    """Yield the compatible sets of two alleles, then of three, and so on."""
    ordered = sorted(alleles, key=lambda allele: allele.cells()[0])
    firsts, lasts = zip(*map(Allele.cells, ordered), strict=True)
    chains: list[tuple[int, ...]] = [(index,) for index in range(len(ordered))]
    # The list grows while it is read, which makes the search breadth-first.
    for chain in chains:
        for index in range(bisect_right(firsts, lasts[chain[-1]]), len(ordered)):
            if all(ordered[index].record != ordered[earlier].record for earlier in chain):
                chains.append((*chain, index))
                yield tuple(ordered[member].variant for member in chains[-1])
