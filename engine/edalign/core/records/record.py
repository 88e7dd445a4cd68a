"""A named sequence, and where it lies on a reference."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from edalign.core.records.edstring import Choices, EDString
from edalign.core.records.features import Feature

_CIRCULAR_TAG = re.compile(r"\b(?:circular=(?:true|yes|y)|topology=circular)\b", re.IGNORECASE)
"""How assemblers and NCBI mark a circle in a FASTA header."""


class Variant(NamedTuple):
    """One ALT allele of a VCF record. `start` counts from 0, so it is POS - 1."""

    contig: str
    start: int
    ref: str
    alt: str
    id: str | None = None

    @property
    def end(self) -> int:
        return self.start + len(self.ref)

    def to_dict(self) -> dict[str, Any]:
        return {**self._asdict(), "end": self.end, "pos": self.start + 1}

    def __str__(self) -> str:
        return f"{self.contig}:{self.start + 1}:{self.ref}>{self.alt}"


GroupVariants = tuple[tuple[Variant, ...], ...]
"""For each alternative of a group, the variants that spell it, from left to right."""


@dataclass(frozen=True)
class Origin:
    """The record's first spelling begins at `start` of `contig`, which has `length` letters."""

    contig: str
    start: int
    length: int
    variants: tuple[GroupVariants, ...] | None = field(default=None, repr=False, hash=False)
    """One entry for each group, if the record was made from a VCF."""
    before: str = field(default="", repr=False, compare=False)
    """The letters just before a region, into which an indel at its start is left-aligned."""


@dataclass(frozen=True)
class Record:
    """A solid sequence or an ED-string, in upper-case ASCII, with its name."""

    name: str
    sequence: str | EDString = field(repr=False)
    description: str = ""
    quality: str | None = field(default=None, repr=False)
    origin: Origin | None = field(default=None, repr=False)
    """Set for a region, and for a reference with variants."""
    topology: str = field(default="", repr=False, compare=False)
    """`circular`, if the file has a place to say so and does."""
    features: tuple[Feature, ...] = field(default=(), repr=False, compare=False)
    """Those of the whole contig, with its positions, even if the record is a region."""

    @property
    def circular(self) -> bool:
        """Whether its file calls it a circle. That earns a hint, and never changes a result."""
        marked = self.topology == "circular" or _CIRCULAR_TAG.search(self.description)
        return bool(marked) and not self.is_region

    @property
    def is_region(self) -> bool:
        """Whether it is only a part of its contig."""
        return self.origin is not None and self.origin.length != len(self.reference)

    @property
    def is_solid(self) -> bool:
        return isinstance(self.sequence, str)

    @property
    def letters(self) -> str:
        """Every letter, those of all alternatives included."""
        return self.sequence if isinstance(self.sequence, str) else self.sequence.letters

    def spell(self, choices: Choices = ()) -> str:
        """Splice `choices` into the reference, which is quick however many groups there are."""
        return self.spell_part(0, len(self), choices)

    def spell_part(self, start: int, end: int, choices: Choices = ()) -> str:
        """Return `start:end` of a spelling, in time that depends only on that and on `choices`."""
        reference, pieces = self.reference, []
        done = shift = 0  # From `done` on, letter n of the spelling is letter n + shift of this.
        for place, first, taken in self.replacements(choices):
            if (at := place - shift) >= end:
                break
            pieces += [
                reference[max(start, done) + shift : place],
                taken[max(start - at, 0) : end - at],
            ]
            done, shift = at + len(taken), shift + len(first) - len(taken)
        if (done := max(start, done)) < end:
            pieces.append(reference[done + shift : end + shift])
        return "".join(pieces)

    def replacements(self, choices: Choices) -> Iterator[tuple[int, str, str]]:
        """Yield where each chosen group begins in `reference`, what is there and what is taken."""
        if isinstance(self.sequence, str):
            return
        for group, taken in sorted(choices):
            alternatives = self.sequence.alternatives(self.sequence.group_segments[group])
            yield self._group_starts[group], alternatives[0], alternatives[taken]

    @cached_property
    def reference(self) -> str:
        """The first spelling, on which reference coordinates are given."""
        return self.sequence if isinstance(self.sequence, str) else self.sequence.spell()

    @cached_property
    def place(self) -> Origin:
        """The origin or, without one, the record as a contig of its own."""
        return self.origin or Origin(self.name, 0, len(self.reference))

    @cached_property
    def _group_starts(self) -> list[int]:
        if isinstance(self.sequence, str):
            return []
        return self.sequence.offsets()[self.sequence.group_segments].tolist()

    def __len__(self) -> int:
        return len(self.sequence)
