"""Weaving the calls of a VCF into one record of the reference."""

from collections.abc import Iterator
from dataclasses import replace

from edalign.errors import InputError
from edalign.formats.entry import quoted
from edalign.formats.vcf import Call
from edalign.sequences.alphabets import IUPAC
from edalign.sequences.clusters import MOST_COMBINATIONS, Allele, Cluster, Combination, clusters
from edalign.sequences.edstring import EDString
from edalign.sequences.notation import simplest
from edalign.sequences.notices import Notices
from edalign.sequences.origin import GroupVariants, Origin, Variant
from edalign.sequences.record import Record
from edalign.text import escape_controls, plural

MOST_GROUP_LETTERS = 100_000_000


class Weaver:
    """Keeps the counts over all contigs of one VCF, which `notices` is about."""

    def __init__(self, limit: int, reference_name: str, notices: Notices) -> None:
        self._room, self._reference_name, self._notices = limit, reference_name, notices
        self._groups = self._skipped = self._cut_off = 0

    def weave(self, record: Record, place: Origin, calls: list[Call]) -> Record:
        letters, done = record.letters, 0
        segments: list[str | list[str]] = []
        variants: list[GroupVariants] = []
        for cluster in clusters(self._alleles(record, place, calls)):
            start, end = cluster.start - place.start, cluster.end - place.start
            alternatives = self._alternatives(cluster, letters[start:end])
            if len(alternatives) > 1:
                segments += [letters[done:start], list(alternatives)]
                variants.append(tuple(alternatives.values()))
                done = end
        self._groups += len(variants)
        sequence = simplest(EDString.from_segments([*segments, letters[done:]]))
        origin = replace(place, variants=tuple(variants))
        return Record(record.name, sequence, record.description, origin=origin)

    def finish(self) -> None:
        if self._skipped:
            self._notices.add(f"skipped {plural(self._skipped, 'allele')}: symbolic, breakend or *")
        if self._cut_off:
            self._notices.add(f"skipped {plural(self._cut_off, 'record')} across the region's edge")
        if not self._groups:
            self._notices.add("no variant applies, so the sequence is the reference itself")
        self._notices.close()

    def _alleles(self, record: Record, place: Origin, calls: list[Call]) -> Iterator[Allele]:
        letters = record.letters
        for number, call in enumerate(sorted(calls, key=lambda call: call.start)):
            self._skipped += call.skipped
            start = call.start - place.start
            found = letters[max(start, 0) : start + len(call.ref)]
            if found != call.ref:
                if call.start < 0:
                    self._notices.add("skipped POS 0, a telomere", call.line, "records at POS 0")
                    continue
                if len(found) < len(call.ref) and place.contig != record.name:
                    self._cut_off += 1
                    continue
                self._check_ref(call, found, place)
            for alt in call.alts:
                if alt != call.ref:
                    yield Allele.of(
                        Variant(place.contig, call.start, call.ref, alt, call.id), number
                    )

    def _check_ref(self, call: Call, found: str, place: Origin) -> None:
        """Let a REF pass that differs only as VCF demands: one base for an ambiguity code."""
        pairs = zip(call.ref, found, strict=False)
        if len(found) == len(call.ref) and all(
            ref == letter
            or (letter != "N" and ref in IUPAC.get(letter, ""))
            or (ref == "N" and not call.alts)
            for ref, letter in pairs
        ):
            return
        other = f"has {quoted(found)} there"
        if len(found) < len(call.ref):
            other = f"has only positions 1 to {place.length:,} of that contig"
        raise InputError(
            f"REF is {quoted(call.ref)} at {escape_controls(place.contig)}:{call.start + 1}, but "
            f"{self._reference_name} {other}; use the reference that the variants were called on",
            self._notices.source,
            call.line,
        )

    def _alternatives(self, cluster: Cluster, reference: str) -> dict[str, Combination]:
        """Return each distinct spelling of the cluster, with the fewest variants that give it."""
        if len(cluster.alleles) == 1:
            variant = cluster.alleles[0].variant
            return {reference: (), variant.alt: (variant,)}
        combinations = cluster.combinations()
        if combinations is None:
            combinations = cluster.singles()
            message = (
                f"the {len(cluster.alleles):,} overlapping alleles at {_where(cluster)} have more "
                f"than {MOST_COMBINATIONS:,} combinations, so each is offered only by itself"
            )
            self._notices.add(message, kind="clusters with single alleles only")
        size = len(combinations) * len(reference)
        self._room -= size
        if size > MOST_GROUP_LETTERS or self._room < 0:
            limit = "--max-input" if self._room < 0 else f"{MOST_GROUP_LETTERS:,} letters a group"
            raise InputError(
                f"the {len(cluster.alleles):,} overlapping alleles at {_where(cluster)} spell "
                f"{size:,} letters, which is past the limit ({limit}); leave out the longest "
                "records, or choose fewer with --samples or --min-af",
                self._notices.source,
            )
        alternatives: dict[str, Combination] = {}
        for combination in combinations:
            alternatives.setdefault(cluster.spell(reference, combination), combination)
        return alternatives


def _where(cluster: Cluster) -> str:
    return f"{escape_controls(cluster.alleles[0].variant.contig)}:{cluster.start + 1}-{cluster.end}"
