"""Which alleles make a site that the reference lacks, and which break one that it has.

Each allele near a hit is put into the reference by itself, and that short stretch is searched. Two
hits are the same site if they lie on one strand, and share their start or their end on the
reference.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from edalign.core.alignment import spelt_length
from edalign.core.graphs.groups import Groups
from edalign.core.liftover import on_reference
from edalign.core.records.edstring import Choices
from edalign.core.records.record import Record
from edalign.progress import Monitor
from edalign.tasks.search.result import Hit

Find = Callable[[list[Record], bool], list[Hit]]
"""Returns every hit in some solid records, which may be circles."""

_TRIALS_AT_ONCE = 4096


class _Site(NamedTuple):
    """Where a hit lies on its record's reference. Across an origin, `end` passes the length."""

    record: int
    strand: str
    start: int
    end: int


_Trial = tuple[_Site, Choices]


class AlleleEffects:
    def __init__(self, records: Sequence[Record]) -> None:
        self._records = records
        self._groups: dict[int, Groups] = {}

    def note(
        self, hits: list[Hit], find: Find, max_span: int, circular: bool, monitor: Monitor
    ) -> None:
        """Fill in `makes` and `breaks` of the hits, which still include their PAM."""
        near = {}
        for index, hit in enumerate(hits):
            if not self._records[hit.record].is_solid:
                site = self._site(hit)
                # The reference's own hit may reach further than one that takes an alternative.
                reach = max_span if hit.choices else 0
                if alleles := self._alleles(site, reach, circular):
                    near[index] = site, alleles
        trials = {(site, allele) for site, alleles in near.values() for allele in ((), *alleles)}
        waiting, present = sorted(trials), set[_Trial]()
        for done in range(0, len(waiting), _TRIALS_AT_ONCE):
            monitor.report("trying alleles", done, len(waiting))
            some = waiting[done : done + _TRIALS_AT_ONCE]
            present.update(self._with_a_hit(some, find, max_span + 1, circular))
        for index, (site, alleles) in near.items():
            hit = hits[index]
            if (site, ()) in present or not hit.choices:
                breaks = tuple(one for one in alleles if (site, one) not in present)
                hits[index] = replace(hit, breaks=breaks)
            else:
                makes = tuple(one for one in alleles if (site, one) in present)
                hits[index] = replace(hit, makes=makes or (hit.choices,))

    def _site(self, hit: Hit) -> _Site:
        place = on_reference(self._records[hit.record], hit.choices, hit.start, hit.end)
        return _Site(hit.record, hit.strand, *place)

    def _alleles(self, site: _Site, reach: int, circular: bool) -> list[Choices]:
        record = self._records[site.record]
        if site.record not in self._groups:
            self._groups[site.record] = Groups(record)
        groups, length = self._groups[site.record], len(record.reference)
        shifts = (-length, 0, length) if circular else (0,)
        start, end = site.start - reach, site.end + reach
        numbers = {group for by in shifts for group in groups.touching(start + by, end + by)}
        return [
            ((group, alternative),)
            for group in sorted(numbers)
            for alternative in range(1, groups.count(group))
            if groups.is_one_variant(group, alternative)
        ]

    def _with_a_hit(
        self, trials: list[_Trial], find: Find, margin: int, circular: bool
    ) -> Iterator[_Trial]:
        """Yield the trials whose site has a hit. Near an origin, the whole circle is searched."""
        stretches: dict[bool, list[tuple[_Trial, int, Record]]] = {False: [], True: []}
        for site, choices in trials:
            record = self._records[site.record]
            length = spelt_length(record, choices)
            growth = length - len(record.reference)
            start, end = site.start - margin + min(growth, 0), site.end + margin + max(growth, 0)
            whole = circular and (start < 0 or end > length)
            start, end = (0, length) if whole else (max(start, 0), min(end, length))
            stretch = Record(record.name, record.spell_part(start, end, choices))
            stretches[whole].append(((site, choices), start, stretch))
        for whole, listed in stretches.items():
            for hit in find([stretch for *_, stretch in listed], whole) if listed else ():
                (site, choices), offset, _ = listed[hit.record]
                record = self._records[site.record]
                start, end = on_reference(record, choices, offset + hit.start, offset + hit.end)
                apart = [start - site.start, end - site.end]
                if circular:
                    apart = [distance % max(len(record.reference), 1) for distance in apart]
                if hit.strand == site.strand and 0 in apart:
                    yield site, choices
