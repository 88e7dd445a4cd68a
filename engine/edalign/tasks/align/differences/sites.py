"""The readings of all queries, brought together at each place where any of them differs."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from edalign.core.alignment import Alignment
from edalign.core.columns.arrays import Flags
from edalign.core.liftover import Locus
from edalign.core.pairwise import shorten
from edalign.core.records.notices import quoted
from edalign.core.records.record import Record
from edalign.errors import OptionError
from edalign.tasks.align.differences.effects import Annotation, Effect
from edalign.tasks.align.differences.reading import GOOD_QUALITY, MISSING, UNRATED, Change, Reading

Allele = tuple[int, str, str]

_LONGEST_CHANGE = 40


class Call(NamedTuple):
    """One query's evidence. `alignment` is the number of the result that it comes from."""

    query: str
    quality: int | None
    alignment: int
    letters: range = range(0)
    """The positions in the query that show a difference."""

    @property
    def is_good(self) -> bool:
        return self.quality is None or self.quality >= GOOD_QUALITY


@dataclass(frozen=True)
class Difference:
    """One allele, as VCF writes it. `start` counts from 0, so it is POS - 1."""

    contig: str
    start: int
    ref: str
    alt: str
    carriers: tuple[Call, ...]
    non_carriers: tuple[Call, ...]
    """The queries that are known to have the reference here."""
    features: tuple[str, ...] = ()
    effects: tuple[Effect, ...] = ()
    id: str | None = None

    @property
    def end(self) -> int:
        return self.start + len(self.ref)

    @property
    def kind(self) -> str:
        short, long = sorted((self.ref, self.alt), key=len)
        if len(long) == 1:
            return "substitution"
        if len(short) > 1 or short not in (long[0], long[-1]):
            return "replacement"
        return "deletion" if long == self.ref else "insertion"

    @property
    def quality(self) -> int | None:
        """That of the best carrier. It is None if any carrier has no qualities."""
        return best_quality(self.carriers)

    @property
    def is_doubtful(self) -> bool:
        return not any(call.is_good for call in self.carriers)

    @property
    def is_refuted(self) -> bool:
        """Whether it is only poorly read, where another query reads the reference well."""
        return self.is_doubtful and any(call.is_good for call in self.non_carriers)

    def describe_kind(self) -> str:
        size = abs(len(self.ref) - len(self.alt))
        is_indel = self.kind in ("insertion", "deletion")
        return f"{self.kind} of {size:,}" if is_indel else self.kind

    def describe_effects(self) -> str:
        """Each protein is named only if there is a choice of features."""
        is_named = len({effect.feature for effect in self.effects}) > 1
        return ", ".join(
            f"{feature + ':' if is_named else ''}{shorten(change, _LONGEST_CHANGE)} "
            + consequence.replace("_", " ")
            for feature, change, consequence in self.effects
        )


def best_quality(calls: tuple[Call, ...]) -> int | None:
    return _rated(max(UNRATED if call.quality is None else call.quality for call in calls))


def _rated(quality: int) -> int | None:
    return None if quality == UNRATED else quality


class QueryReading(NamedTuple):
    query: str
    alignment: int
    reading: Reading


@dataclass
class _Site:
    change: Change
    carriers: list[Call] = field(default_factory=list)
    features: dict[str, None] = field(default_factory=dict)
    effects: dict[Effect, bool] = field(default_factory=dict)
    """Carriers that differ elsewhere in the codon have different ones. Each may be well read."""
    id: str | None = None

    def best_effects(self) -> tuple[Effect, ...]:
        ranks = {one: (one.consequence != "unknown", good) for one, good in self.effects.items()}
        return tuple(
            one
            for one, rank in ranks.items()
            if all(rank >= ranks[other] for other in ranks if other.feature == one.feature)
        )


class Contig:
    """The readings of one contig. Its targets are the whole of it, or regions."""

    def __init__(self, name: str) -> None:
        self.name, self.length = name, 0
        self.readings: list[QueryReading] = []
        self._targets: dict[tuple[int, int], tuple[Record, Annotation | None]] = {}
        self._sites: dict[Allele, _Site] = {}

    def add(self, entry: QueryReading, alignment: Alignment) -> None:
        reading = entry.reading
        reading.target, annotation = self._known_target(reading.target)
        self.readings.append(entry)
        described = annotation and annotation.describe(reading, alignment.alphabet == "dna")
        ids = {one[1:4]: one.id for one in alignment.target.variants}
        for number, change in enumerate(reading.changes):
            site = self._sites.get(change.allele) or _Site(change)
            self._sites[change.allele] = site
            call = Call(entry.query, _rated(change.quality), entry.alignment, change.in_query)
            site.carriers.append(call)
            site.id = site.id or ids.get(change.allele)
            if described:
                site.features |= dict.fromkeys(described[number][0])
                for effect in described[number][1]:
                    site.effects[effect] = site.effects.get(effect) or call.is_good

    def _known_target(self, target: Record) -> tuple[Record, Annotation | None]:
        """Each target is held and indexed once, however many results bring a copy of it."""
        key = target.place.start, len(target.reference)
        if key not in self._targets:
            self._targets[key] = target, Annotation(target) if target.features else None
        first, other = self._targets[key][0], next(iter(self._targets.values()))[0]
        is_other_whole = other is not first and not (other.origin or target.origin)
        if is_other_whole or first.reference != target.reference:
            raise OptionError(
                f"two targets are named {quoted(self.name)}, so their differences cannot be told "
                "apart; rename one"
            )
        self.length = max(self.length, target.place.length)
        return self._targets[key]

    def differences(self) -> Iterator[Difference]:
        starts, ends = np.array([(one.reading.start, one.reading.end) for one in self.readings]).T
        for (start, ref, alt), site in sorted(self._sites.items()):
            non_carriers = []
            if len(site.carriers) < len(self.readings):
                near = np.flatnonzero((starts <= start) & (start < ends)).tolist()
                calls = (_reference_call(self.readings[index], site.change) for index in near)
                non_carriers = [call for call in calls if call]
            yield Difference(
                self.name,
                start,
                ref,
                alt,
                carriers=tuple(site.carriers),
                non_carriers=tuple(non_carriers),
                features=tuple(site.features),
                effects=site.best_effects(),
                id=site.id,
            )

    def called(self) -> dict[str, list[Locus]]:
        """Return the stretches at which each query has a known letter, or a deletion."""
        called: dict[str, list[Locus]] = defaultdict(list)
        for query, _, reading in self.readings:
            called[query] += self._stretches(reading.qualities != MISSING, reading.start)
        return called

    def unread(self) -> Iterator[tuple[Record, list[Locus]]]:
        """Yield each target with the stretches of it that no query has at a good quality."""
        for (start, length), (target, _) in self._targets.items():
            is_unread = np.ones(length, bool)
            for _, _, reading in self.readings:
                good = np.flatnonzero(reading.qualities >= GOOD_QUALITY) + reading.start - start
                is_unread[good[(good >= 0) & (good < length)]] = False
            yield target, self._stretches(is_unread, start)

    def _stretches(self, flags: Flags, start: int) -> list[Locus]:
        edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)) + start
        return [Locus(self.name, *ends) for ends in edges.reshape(-1, 2).tolist()]


def _reference_call(entry: QueryReading, change: Change) -> Call | None:
    """Return a call if the query has the reference's letters where another has this change."""
    extent, reading = change.extent, entry.reading
    start, ref, _ = change.allele
    if (quality := reading.quality(extent)) == MISSING:
        return None
    if reading.is_changed(start, extent.stop - change.slack):
        return None
    # An insertion at either end of the contig lies between no two letters.
    if any(one.allele[:2] == (start, ref) for one in reading.changes[:1] + reading.changes[-1:]):
        return None
    return Call(entry.query, _rated(quality), entry.alignment)
