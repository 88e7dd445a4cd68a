"""Applying the calls of a VCF to a reference, which turns each of its records into an ED-string.

Each cluster of overlapping variants becomes one group, whose first alternative is the reference.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from operator import attrgetter

from edalign.core.records.alphabets import IUPAC
from edalign.core.records.edstring import EDString
from edalign.core.records.notation import simplest
from edalign.core.records.notices import Notices, listed, quoted
from edalign.core.records.record import GroupVariants, Origin, Record, Variant
from edalign.errors import InputError
from edalign.io.variants.calls import Call, Calls
from edalign.io.variants.clusters import (
    MAX_COMBINATIONS,
    Allele,
    Cluster,
    Combination,
    find_clusters,
)
from edalign.io.variants.placeholders import has_placeholder, with_anchor, with_codes
from edalign.text import escape_controls, plural

MAX_GROUP_LETTERS = 100_000_000
MAX_DELETION_LETTERS = 10_000_000
"""A `<DEL>` is left out if its group would be larger than this."""

_is_symbolic = attrgetter("symbolic")


class VariantApplier:
    """Applies the calls of one VCF, which `notices` is about, and counts over all its contigs.

    Each record comes with its origin, which says where it lies on a contig of the VCF.
    """

    def __init__(self, calls: Calls, notices: Notices, *, reference_name: str, limit: int) -> None:
        self._calls, self._notices, self._reference_name = calls, notices, reference_name
        self._letters_left = limit
        self._groups = self._applied = self._skipped_alleles = self._edge_records = 0
        self._anchored_records = self._long_deletions = 0

    def apply_to_reference(self, records: list[Record], origins: list[Origin]) -> list[Record]:
        """Return all records at once, so that a wrong REF leaves no partial output."""
        self.check_contigs([origin.contig for origin in origins])
        if twice := [name for name, count in Counter(r.name for r in records).items() if count > 1]:
            cause = f"two records are named {quoted(twice[0])}, so a VCF cannot tell them apart"
            raise InputError(cause, self._reference_name)
        edstrings = list(map(self._apply, records, origins))
        outside = sum(map(len, self._calls.by_contig.values())) - self._applied
        if outside > 0:
            self._notices.add(
                f"skipped {plural(outside, 'record')} outside the reference's regions"
            )
        self._report()
        return edstrings

    def apply_to_region(self, record: Record, origin: Origin) -> Record:
        edstring = self._apply(record, origin)
        self._report()
        return edstring

    def check_contigs(self, names: list[str]) -> None:
        """Refuse a VCF that has calls on a contig which is not among the reference's `names`."""
        known = set(names)
        for contig, line in self._calls.first_lines.items():
            if contig not in known:
                raise InputError(
                    f"contig {quoted(contig)} is not in {self._reference_name}, which has "
                    f"{listed(names, contig)}; use the reference that the variants were called on, "
                    "rename the contigs, or choose one with --region",
                    self._notices.source,
                    line,
                )

    def _apply(self, record: Record, origin: Origin) -> Record:
        calls = self._calls_on(record, origin)
        letters, done = record.letters, 0
        segments: list[str | list[str]] = []
        variants: list[GroupVariants] = []
        for cluster in self._clusters(self._alleles(record, origin, calls)):
            start, end = cluster.start - origin.start, cluster.end - origin.start
            alternatives = self._alternatives(cluster, letters[start:end])
            if len(alternatives) > 1:
                segments += [letters[done:start], list(alternatives)]
                variants.append(tuple(alternatives.values()))
                done = end
        self._groups += len(variants)
        self._applied += len(calls)
        sequence = simplest(EDString.from_segments([*segments, letters[done:]]))
        origin = replace(origin, variants=tuple(variants))
        return replace(record, sequence=sequence, quality=None, origin=origin)

    def _calls_on(self, record: Record, origin: Origin) -> list[Call]:
        """Return the calls that meet the record. On a whole contig, one past its end is a fault."""
        calls = self._calls.by_contig.get(origin.contig, [])
        if origin.contig == record.name:
            return calls
        end = origin.start + len(record)
        return [call for call in calls if call.start < end and origin.start < call.end]

    def _report(self) -> None:
        if skipped := self._skipped_alleles:
            self._notices.add(f"skipped {plural(skipped, 'allele')}: symbolic, breakend or *")
        if skipped := self._long_deletions:
            self._notices.add(
                f"skipped {plural(skipped, '<DEL> allele')}: too long, or over too many variants"
            )
        if count := self._anchored_records:
            self._notices.add(
                f"read {plural(count, 'structural variant')} with N for an allele as Sniffles "
                "means it: an insertion goes after POS, and a deletion removes SVLEN letters of REF"
            )
        if skipped := self._edge_records:
            self._notices.add(f"skipped {plural(skipped, 'record')} across the region's edge")
        if not self._groups:
            self._notices.add("no variant applies, so the sequence is the reference itself")
        self._notices.close()

    def _alleles(self, record: Record, origin: Origin, calls: list[Call]) -> Iterator[Allele]:
        letters = record.letters
        for number, written in enumerate(sorted(calls, key=attrgetter("start"))):
            self._skipped_alleles += written.skipped
            if (call := self._fitted(written, record, origin)) is None:
                continue
            for alt in call.alts:
                if alt != call.ref:
                    variant = Variant(origin.contig, call.start, call.ref, alt, call.id)
                    yield Allele(variant, number)
            start = call.start - origin.start
            for size in call.deletions:
                if start + size >= len(letters) and origin.contig != record.name:
                    self._edge_records += 1
                elif start + size >= len(letters):
                    self._skipped_alleles += 1
                elif size > MAX_DELETION_LETTERS:
                    self._long_deletions += 1
                else:
                    ref = letters[start : start + size + 1]
                    variant = Variant(origin.contig, call.start, ref, ref[0], call.id)
                    yield Allele(variant, number, symbolic=True)

    def _fitted(self, call: Call, record: Record, origin: Origin) -> Call | None:
        """Return the call with a REF that suits the record, or None if it is to be skipped."""
        start = call.start - origin.start
        found = record.letters[start : start + len(call.ref)] if start >= 0 else ""
        if found == call.ref and not call.sv_type:
            return call
        if call.start < 0 or (call.start == origin.length and (call.ref == "N" or not call.alts)):
            message = f"skipped POS {call.start + 1}, a telomere"
            self._notices.add(message, call.line, "records at telomeres")
            return None
        if len(found) < len(call.ref) and origin.contig != record.name:
            self._edge_records += 1
            return None
        if found and has_placeholder(call):
            letters = record.letters[start : start + len(call.ref) + 1]
            if anchored := with_anchor(call, letters):
                self._anchored_records += 1
                call, found = anchored, letters[: len(anchored.ref)]
            elif found != "N":
                self._skipped_alleles += len(call.alts)
                return None
        if found != call.ref:
            self._check_ref(call, found, origin)
            return with_codes(call, found)
        return call

    def _clusters(self, alleles: Iterable[Allele]) -> Iterator[Cluster]:
        """A `<DEL>` gives way, the longest first, where it would make a group too large."""
        for cluster in find_clusters(alleles):
            if not any(map(_is_symbolic, cluster.alleles)) or _has_room(cluster):
                yield cluster
                continue
            bound = max(len(one.variant.ref) for one in cluster.alleles if one.symbolic) // 2
            kept = [
                one for one in cluster.alleles if not one.symbolic or len(one.variant.ref) <= bound
            ]
            self._long_deletions += len(cluster.alleles) - len(kept)
            yield from self._clusters(kept)

    def _check_ref(self, call: Call, found: str, origin: Origin) -> None:
        """Let a REF pass that differs only in having a base, or N, for an ambiguity code."""
        pairs = zip(call.ref, found, strict=False)
        if len(found) == len(call.ref) and all(
            ref == letter
            or (letter != "N" and ref in IUPAC.get(letter, ""))
            or (ref == "N" and (len(IUPAC.get(letter, "")) > 1 or not call.alts))
            for ref, letter in pairs
        ):
            return
        other = f"has {quoted(found)} there"
        if len(found) < len(call.ref):
            other = f"has only positions 1 to {origin.length:,} of that contig"
        raise InputError(
            f"REF is {quoted(call.ref)} at {escape_controls(origin.contig)}:{call.start + 1}, but "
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
                f"than {MAX_COMBINATIONS:,} combinations, so each is offered only by itself"
            )
            self._notices.add(message, kind="clusters with single alleles only")
        size = len(combinations) * len(reference)
        self._letters_left -= size
        if size > MAX_GROUP_LETTERS or self._letters_left < 0:
            limit = (
                "--max-input"
                if self._letters_left < 0
                else f"{MAX_GROUP_LETTERS:,} letters a group"
            )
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


def _has_room(cluster: Cluster) -> bool:
    combinations = cluster.combinations()
    length = cluster.end - cluster.start
    return combinations is not None and len(combinations) * length <= MAX_DELETION_LETTERS


def _where(cluster: Cluster) -> str:
    return f"{escape_controls(cluster.alleles[0].variant.contig)}:{cluster.start + 1}-{cluster.end}"
