"""A motif as a matrix of counts, and its sequence logo."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from math import isfinite, log2

from edalign.core.fields import JsonFields
from edalign.core.records.alphabets import IUPAC
from edalign.core.records.coerce import SequencesLike, as_records
from edalign.core.records.notices import quoted
from edalign.errors import InputError
from edalign.text import plural

BASES = "ACGT"
MOST_BITS = 2
WIDEST = 100

Columns = tuple[tuple[float, ...], ...]
Stack = Sequence[tuple[str, float]]
"""One column of a logo: its letters from the bottom up, each with its height in bits."""


@dataclass(frozen=True)
class Motif(JsonFields):
    """For each column, `counts` says how many sites have A, C, G and T there."""

    name: str
    counts: Columns

    def __post_init__(self) -> None:
        counts = tuple(tuple(map(_plain, column)) for column in self.counts)
        object.__setattr__(self, "counts", counts)
        if not 1 <= len(counts) <= WIDEST:
            cause = f"a motif has from 1 to {WIDEST} columns, and this has {len(counts):,}"
            raise InputError(cause, self.name)
        for number, column in enumerate(counts, 1):
            if len(column) != len(BASES) or not all(isfinite(one) and one >= 0 for one in column):
                raise InputError(
                    f"column {number} must be four counts from 0 up, of A, C, G and T; a matrix "
                    "of log-odds scores cannot be used",
                    self.name,
                )
            if not any(column):
                raise InputError(f"column {number} has no counts; leave it out", self.name)

    @classmethod
    def from_sites(cls, sites: SequencesLike, name: str = "motif") -> "Motif":
        """Count the bases of words of one length. An IUPAC code is shared among its bases."""
        records = as_records(sites, "site")
        for record in records:
            if not record.is_solid or set(record.letters) - IUPAC.keys():
                cause = f"{quoted(record.name)} is not plain DNA, so it cannot be a site of a motif"
                raise InputError(cause, name)
            if len(record) != len(records[0]):
                raise InputError(
                    f"the sites must be equally long, but {quoted(records[0].name)} has "
                    f"{plural(len(records[0]), 'letter')} and {quoted(record.name)} has "
                    f"{len(record):,}; `edalign motifs find` finds a motif in longer sequences",
                    name,
                )
        if records and len(records[0]) > WIDEST:
            raise InputError(
                f"a site has at most {WIDEST} letters, and {quoted(records[0].name)} has "
                f"{len(records[0]):,}; the motif comes first, and then the text to scan",
                name,
            )
        columns = zip(*(record.letters for record in records), strict=True)
        return cls(name, tuple(map(_count_bases, columns)))

    @property
    def width(self) -> int:
        return len(self.counts)

    @property
    def consensus(self) -> str:
        """The commonest base of each column. Of equals, it is the first in the alphabet."""
        return "".join(BASES[column.index(max(column))] for column in self.counts)

    @property
    def frequencies(self) -> Columns:
        return tuple(tuple(one / sum(column) for one in column) for column in self.counts)

    @property
    def information(self) -> tuple[float, ...]:
        """For each column, 2 less its entropy in bits."""
        return tuple(
            MOST_BITS + sum(share * log2(share) for share in column if share)
            for column in self.frequencies
        )

    def stacks(self) -> list[Stack]:
        """Return the logo of Schneider and Stephens, with the commonest base on top."""
        return [
            [
                (base, share * bits)
                for share, base in sorted(zip(column, BASES, strict=True), key=_bottom_up)
                if share * bits > 0
            ]
            for column, bits in zip(self.frequencies, self.information, strict=True)
        ]


def logo_rows(stacks: Sequence[Stack], height: int) -> list[str]:
    """Return a logo from the top down. A character is the letter at the middle of its height."""
    columns = []
    for stack in stacks:
        tops = list(zip(stack, accumulate(bits for _, bits in stack), strict=True))
        middles = (MOST_BITS * (row + 0.5) / height for row in reversed(range(height)))
        columns.append(
            [next((base for (base, _), top in tops if top > middle), " ") for middle in middles]
        )
    return list(map("".join, zip(*columns, strict=True)))


def _bottom_up(entry: tuple[float, str]) -> tuple[float, int]:
    share, base = entry
    return share, -BASES.index(base)


def _plain(count: float) -> float:
    return int(count) if float(count).is_integer() else float(count)


def _count_bases(letters: Iterable[str]) -> tuple[float, ...]:
    codes = Counter(letters).items()
    return tuple(
        sum(count / len(IUPAC[code]) for code, count in codes if base in IUPAC[code])
        for base in BASES
    )
