"""The operations of many alignments, and the segments that they take."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from edalign.core.columns.ragged import Ragged
from edalign.core.columns.texts import Texts
from edalign.core.records.edstring import Choices

KINDS = "MIDNSHP=X"
KIND_BITS = 4
KIND_MASK = (1 << KIND_BITS) - 1
INSERTION, DELETION, SOFT_CLIP, EQUAL, UNEQUAL = map(KINDS.index, "IDS=X")
"""As in BAM, an operation is its size, shifted by KIND_BITS, and its place in KINDS."""

GROUP_SHIFT = 32
ALTERNATIVE_MASK = (1 << GROUP_SHIFT) - 1
"""A choice is its group, shifted by GROUP_SHIFT, and its alternative."""

Operations = Sequence[tuple[int, str]]


class Paths(NamedTuple):
    operations: Ragged
    choices: Ragged
    """The segments that each path takes off the reference, in order."""

    @classmethod
    def of(cls, operations: Iterable[Operations], choices: Iterable[Choices]) -> "Paths":
        return cls(pack_operations(operations), pack_choices(choices))


def pack_operations(rows: Iterable[Operations]) -> Ragged:
    return Ragged.of([size << KIND_BITS | KINDS.index(kind) for size, kind in row] for row in rows)


def unpack_operations(row: Iterable[int]) -> list[tuple[int, str]]:
    return [(one >> KIND_BITS, KINDS[one & KIND_MASK]) for one in row]


def pack_choices(rows: Iterable[Choices]) -> Ragged:
    return Ragged.of([group << GROUP_SHIFT | taken for group, taken in row] for row in rows)


def unpack_choices(row: Iterable[int]) -> Choices:
    return tuple((one >> GROUP_SHIFT, one & ALTERNATIVE_MASK) for one in row)


def spell_cigar(row: Iterable[int]) -> str:
    return "".join([f"{one >> KIND_BITS}{KINDS[one & KIND_MASK]}" for one in row])


def spell_cigars(operations: Ragged) -> Texts:
    from edalign.core.columns.lines import fill_tagged

    return fill_tagged(operations, KINDS, KIND_BITS)


def spell_choices(choices: Ragged) -> Texts:
    """Return each row as `GROUP:ALTERNATIVE`, joined by commas."""
    from edalign.core.columns.lines import fill_lists

    groups, alternatives = np.divmod(choices.values(), 1 << GROUP_SHIFT)
    return fill_lists([groups, ":", alternatives], choices.sizes, separator=",")
