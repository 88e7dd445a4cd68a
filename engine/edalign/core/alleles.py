"""What each alternative of some ED-strings changes in its reference, as columns."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Integers, running_total, spread
from edalign.core.columns.ragged import Ragged
from edalign.core.columns.texts import Texts
from edalign.core.liftover import shared_ends
from edalign.core.paths import ALTERNATIVE_MASK, GROUP_SHIFT
from edalign.core.records.record import GroupVariants, Record, Variant
from edalign.core.sequences import Sequences


class Alleles(NamedTuple):
    """A row for each variant of each alternative. The three `first_` end with a total."""

    first_groups: Integers
    """By record."""
    first_alternatives: Integers
    """By group."""
    first_rows: Integers
    """By alternative."""
    starts: Integers
    """Where the variant starts on its contig."""
    refs: Texts
    alts: Texts
    changes: Integers
    """Without the letters that REF and ALT share: its start and end in the record, and its size."""

    def rows_of(self, records: Integers, choices: Ragged) -> Ragged:
        """Return the rows of the variants that each path takes through its record."""
        taken, owners = choices.values(), choices.owners()
        groups = self.first_groups[records[owners]] + (taken >> GROUP_SHIFT)
        alternatives = self.first_alternatives[groups] + (taken & ALTERNATIVE_MASK)
        firsts = self.first_rows[alternatives]
        sizes = self.first_rows[alternatives + 1] - firsts
        totals = running_total(sizes)[running_total(choices.sizes)]
        return Ragged(spread(firsts, sizes), totals[:-1], np.diff(totals))


_OF_SEQUENCES: WeakKeyDictionary[Sequences, Alleles] = WeakKeyDictionary()
_OF_RECORDS: WeakKeyDictionary[Record, Alleles] = WeakKeyDictionary()
"""Caches, since many blocks are aligned to the same targets."""


def alleles_of(records: Sequences) -> Alleles:
    """Return the alleles of some records, of which at least one is an ED-string."""
    if records not in _OF_SEQUENCES:
        elastic = [records[index] for index in np.flatnonzero(records.elastic).tolist()]
        _OF_RECORDS.update({one: _tabulate(one) for one in elastic if one not in _OF_RECORDS})
        _OF_SEQUENCES[records] = _join([_OF_RECORDS[one] for one in elastic], records.elastic)
    return _OF_SEQUENCES[records]


def variants_by_group(record: Record) -> Iterator[GroupVariants]:
    """A group that came from no VCF has a variant for each alternative but its first."""
    if record.origin and record.origin.variants is not None:
        yield from record.origin.variants
        return
    sequence, place = record.sequence, record.place
    assert not isinstance(sequence, str)
    starts = sequence.offsets()[sequence.group_segments] + place.start
    for segment, start in zip(sequence.group_segments.tolist(), starts.tolist(), strict=True):
        first, *others = sequence.alternatives(segment)
        yield ((), *((Variant(place.contig, start, first, one),) for one in others))


def _tabulate(record: Record) -> Alleles:
    groups = list(variants_by_group(record))
    alternatives = list(chain.from_iterable(groups))
    variants = list(chain.from_iterable(alternatives))
    starts = np.array([variant.start for variant in variants], np.int64)
    refs = Texts.of([variant.ref for variant in variants])
    alts = Texts.of([variant.alt for variant in variants])
    leads, trails = shared = np.zeros((2, len(variants)), np.int64)
    differ = refs.data[refs.starts] != alts.data[alts.starts]
    for row in np.flatnonzero(~(differ & (refs.sizes == 1) & (alts.sizes == 1))).tolist():
        shared[:, row] = shared_ends(variants[row].ref, variants[row].alt)
    own = starts - record.place.start
    return Alleles(
        first_groups=np.array([0, len(groups)]),
        first_alternatives=running_total(np.fromiter(map(len, groups), np.int64)),
        first_rows=running_total(np.fromiter(map(len, alternatives), np.int64)),
        starts=starts,
        refs=refs,
        alts=alts,
        changes=np.stack((own + leads, own + refs.sizes - trails, alts.sizes - leads - trails), 1),
    )


def _join(parts: list[Alleles], elastic: NDArray[np.bool_]) -> Alleles:
    def renumbered(firsts: Iterable[Integers]) -> Integers:
        return running_total(np.concatenate(list(map(np.diff, firsts))))

    groups = np.zeros(len(elastic), np.int64)
    groups[elastic] = [part.first_groups[-1] for part in parts]
    return Alleles(
        first_groups=running_total(groups),
        first_alternatives=renumbered(part.first_alternatives for part in parts),
        first_rows=renumbered(part.first_rows for part in parts),
        starts=np.concatenate([part.starts for part in parts]),
        refs=Texts.chain([part.refs for part in parts]),
        alts=Texts.chain([part.alts for part in parts]),
        changes=np.concatenate([part.changes for part in parts]),
    )
