"""An alignment restated on the target's reference, as SAM and PAF give it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.alignment import Alignment
from edalign.core.liftover import INSERTED, around_origin
from edalign.core.records.alphabets import reverse_complement
from edalign.io.write.on_reference import oriented_letters, reference_places
from edalign.io.write.origin import cut_at_origin

_EQUAL, _UNEQUAL, _INSERT, _DELETE = b"=XID"
_AS_SAM_READS = np.frombuffer(bytes.maketrans(b"U", b"T"), np.uint8)


class Projection(NamedTuple):
    """`start:end` of `contig`, and the CIGAR of the query's whole span against it.

    Letters match as samtools counts them: only the same letter does, and in DNA never N. On a
    circle, `end` may pass `length`.
    """

    contig: str
    length: int
    start: int
    end: int
    operations: list[tuple[int, str]]
    before: int = 0
    after: int = 0
    """For one of `parts`, the letters of the query's span that the CIGAR leaves out."""

    def parts(self) -> list["Projection"]:
        """Return itself, or its sides of the origin with the one that pairs more letters first."""
        if self.end <= self.length:
            return [self]
        pieces = cut_at_origin(self.operations, self.start, self.length)
        parts = [Projection(self.contig, self.length, *piece) for piece in pieces]
        return sorted(parts, key=lambda one: -sum(n for n, kind in one.operations if kind in "=X"))

    @property
    def cigar(self) -> str:
        return "".join(f"{size}{kind}" for size, kind in self.operations)

    @property
    def columns(self) -> int:
        return sum(size for size, _ in self.operations)

    @property
    def edits(self) -> int:
        return sum(size for size, kind in self.operations if kind != "=")


def project(alignment: Alignment) -> Projection | None:
    """Return None if no letter of the query faces one of the reference."""
    target, place = alignment.target, alignment.target.record.place
    if not (alignment.matches or alignment.mismatches):
        return None
    if target.choices or alignment.ambiguous_matches or _has_unknown(alignment):
        start, end, operations = _lifted_over(alignment)
    else:
        start, end, operations = target.start, target.end, list(alignment.operations)
    if not operations:
        return None
    return Projection(
        contig=place.contig,
        length=place.length,
        start=place.start + start,
        end=place.start + end,
        operations=operations,
    )


def oriented_query(alignment: Alignment) -> str:
    """Return the query's whole spelling, on the strand that was aligned."""
    spelling = alignment.query.spelling
    return spelling if alignment.strand == "+" else reverse_complement(spelling)


def _has_unknown(alignment: Alignment) -> bool:
    return alignment.alphabet == "dna" and "N" in alignment.query.letters


def _lifted_over(alignment: Alignment) -> tuple[int, int, list[tuple[int, str]]]:
    """Follow each letter of the query through the target's spelling to the reference."""
    target = alignment.target
    places = reference_places(alignment)
    paired = np.flatnonzero(places != INSERTED)
    if not len(paired):
        return 0, 0, []
    _, start, end = target.reference
    start, end = start - target.record.place.start, end - target.record.place.start
    query = _codes(oriented_letters(alignment))[paired]
    letters = target.record.reference
    letters = "".join(letters[slice(*part)] for part in around_origin(start, end, len(letters)))
    reference = _codes(letters)[places[paired] - start]
    if alignment.alphabet == "dna":
        equal = (_AS_SAM_READS[query] == _AS_SAM_READS[reference]) & (query != ord("N"))
    else:
        equal = query == reference
    # Each letter of the query comes after the deletion, often of nothing, that leads up to it.
    steps = np.full(2 * len(places) + 1, _DELETE, np.uint8)
    counts = np.zeros(len(steps), np.int64)
    steps[1::2], counts[1::2] = _INSERT, 1
    steps[2 * paired + 1] = np.where(equal, _EQUAL, _UNEQUAL)
    counts[2 * paired] = np.diff(places[paired], prepend=start - 1) - 1
    counts[-1] = end - 1 - places[paired[-1]]
    return start, end, _run_lengths(steps[counts > 0], counts[counts > 0])


def _run_lengths(steps: NDArray[np.uint8], counts: NDArray[np.int64]) -> list[tuple[int, str]]:
    starts = np.flatnonzero(np.diff(steps, prepend=0))
    sizes = np.add.reduceat(counts, starts).tolist()
    return list(zip(sizes, steps[starts].tobytes().decode(), strict=True))


def _codes(letters: str) -> NDArray[np.uint8]:
    return np.frombuffer(letters.encode(), np.uint8)
