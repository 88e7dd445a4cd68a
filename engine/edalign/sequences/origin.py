"""Where a record lies on a reference, and which variants its alternatives stand for."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple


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
