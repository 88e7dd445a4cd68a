"""What one alignment says of its reference: where the query differs, and how well it was read."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.alignment import Alignment
from edalign.core.columns.arrays import Integers
from edalign.core.hits import Alignments
from edalign.core.liftover import around_origin
from edalign.core.paths import unpack_operations
from edalign.core.records.alphabets import UNKNOWN
from edalign.core.records.record import Record
from edalign.tasks.align.differences.normalize import IN_GAP, Edit, Pair

MISSING, UNRATED = -1, 127
"""In place of a Phred quality: no known letter, and a letter whose file has no qualities."""
GOOD_QUALITY = 20
INSERTED = -1

_FLANK = 32
_NOT_OF_QUERY = -1
_PHRED_OFFSET = 33
_AS_BASES = bytes(
    letter if letter in b"ACGT" else ord("T" if letter == ord("U") else "N")
    for letter in range(256)
)

Qualities = NDArray[np.int8]


class Change(NamedTuple):
    """One difference of one query. `start:end` of the contig gives way to `letters`."""

    start: int
    end: int
    letters: str
    slack: int
    """By how many letters an indel could just as well lie to the right."""
    allele: tuple[int, str, str]
    """The start, REF and ALT of its VCF record, in which an indel has an anchor."""
    quality: int
    in_query: range
    """The letters that show it, on the query's forward strand, with those beside an indel."""

    @property
    def extent(self) -> range:
        """The part of the contig that a query must have read to be known to lack this."""
        is_indel = self.start == self.end or not self.letters
        return range(self.allele[0], self.end + self.slack + is_indel)


class Reading:
    """The changes of one alignment, and its quality at each position of the contig from `start`."""

    def __init__(self, alignment: Alignment) -> None:
        query, self.target = alignment.query, alignment.target.record
        self.strand, self.locus = alignment.strand, alignment.target.reference
        self.aligned = query.end - query.start
        scores = _scores(query.record, query.length)
        overhangs = scores[: query.start], scores[query.end :]
        self.left_out = sum(int((one >= GOOD_QUALITY).sum()) for one in overhangs)
        """How many good letters of the query overhang."""
        self.changes: list[Change] = []
        self.start, self.qualities = self.locus.start, np.empty(0, np.int8)
        if self.aligned and self.locus.start < self.locus.end:
            self._compare(alignment, scores)
        self._ends = [change.end for change in self.changes]

    @property
    def end(self) -> int:
        return self.start + len(self.qualities)

    @property
    def parts(self) -> list[tuple[int, int]]:
        """The aligned stretch of the contig, or the two on either side of a circle's origin."""
        return around_origin(self.locus.start, self.locus.end, self.target.place.length)

    def _compare(self, alignment: Alignment, scores: Qualities) -> None:
        """An indel may move out of the aligned part, and then needs all that lies before it."""
        for flank in _FLANK, self.locus.end:
            window = _window(alignment, flank)
            pair, sources = window.pair, window.sources
            edits, faced = pair.edits(window.gaps)
            if window.start == 0 or not edits or edits[0].start > 0:
                break
        own = np.where(sources == _NOT_OF_QUERY, MISSING, scores[sources]).astype(np.int8)
        self.start, self.qualities = window.start, own[faced]
        if pair.unknown:
            is_unknown = np.frombuffer(pair.sample.encode(), np.uint8) == ord(pair.unknown)
            self.qualities[is_unknown[faced] & (faced != IN_GAP)] = MISSING
        for edit in edits:
            slack, written = pair.slack(edit), pair.anchored(edit)
            shown = edit.widened(1, slack + 1) if edit.is_indel else edit
            near = sources[max(shown.sample_start, 0) : shown.sample_end]
            letters = [one for one in near.tolist() if one != _NOT_OF_QUERY] or [sources.max()]
            change = Change(
                start=self.start + edit.start,
                end=self.start + edit.end,
                letters=pair.alleles(edit)[1],
                slack=slack,
                allele=(self.start + written.start, *_written(pair, edit)),
                quality=min(map(scores.item, letters)),
                in_query=range(min(letters), max(letters) + 1),
            )
            self.qualities[edit.start : edit.end] = change.quality
            self.changes.append(change)

    def quality(self, part: range) -> int:
        """Return the lowest quality in a part of the contig, or `MISSING` if any letter is."""
        start, stop = part.start, min(part.stop, self.target.place.length)
        if start < self.start or stop > self.end:
            return MISSING
        return min(self.qualities[start - self.start : stop - self.start].tolist())

    def is_changed(self, start: int, end: int) -> bool:
        """Whether a letter of `start:end` is changed, or anything is inserted between two."""
        first = bisect_right(self._ends, start)
        return first < len(self.changes) and self.changes[first].start < end


def _written(pair: Pair, edit: Edit) -> tuple[str, str]:
    """The anchor is the reference's letter, even where the query's is unknown."""
    ref, alt = pair.alleles(pair.anchored(edit))[0], pair.alleles(edit)[1]
    if not edit.is_indel:
        return ref, alt
    return ref, ref[0] + alt if edit.start else alt + ref[-1]


def _scores(query: Record, length: int) -> Qualities:
    if not query.quality or len(query.quality) != length:
        return np.full(length, UNRATED, np.int8)
    codes = np.frombuffer(query.quality.encode("ascii", "replace"), np.int8)
    return np.maximum(codes - _PHRED_OFFSET, 0)


class _Piece(NamedTuple):
    """Some letters of a sample, with the place of each in the window and in the query."""

    letters: str
    places: Integers
    sources: Integers


class _Window(NamedTuple):
    """The contig from `start` on, and the same with the query's aligned part put into it."""

    start: int
    pair: Pair
    gaps: list[Edit]
    sources: Integers
    """The place in the query of each letter of the sample."""


def _reference_places(alignment: Alignment) -> Integers:
    """Return the offset in the reference that each aligned query letter faces, or INSERTED."""
    start, operations = alignment.target.start, list(alignment.operations)
    if alignment.target.choices:
        from edalign.core.projection import project

        lifted = project(Alignments.of(alignment)).table.columns
        start, operations = (
            lifted["position"][0],
            unpack_operations(lifted["reference_operations"][0]),
        )
    sizes, kinds = zip(
        *operations or [(alignment.query.end - alignment.query.start, "I")], strict=True
    )
    columns = np.repeat(np.frombuffer("".join(kinds).encode(), np.uint8), sizes)
    is_inserted = columns == ord("I")
    return np.where(is_inserted, INSERTED, start + np.cumsum(~is_inserted) - 1)[columns != ord("D")]


def _window(alignment: Alignment, flank: int) -> _Window:
    record, place = alignment.target.record, alignment.target.record.place
    _, start, end = alignment.target.reference
    letters, places = alignment.oriented(alignment.query.letters), _reference_places(alignment)
    sources = np.arange(alignment.query.start, alignment.query.end)
    sources = sources if alignment.strand == "+" else sources[::-1]
    contig_end = place.start + len(record.reference)

    def of_query(part: slice, shift: int) -> _Piece:
        moved = np.where(places[part] == INSERTED, INSERTED, places[part] + shift)
        return _Piece(letters[part], moved, sources[part])

    def of_contig(start: int, end: int) -> _Piece:
        own = np.arange(start, end) - first
        return _Piece(_contig_letters(record, start, end), own, np.full(len(own), _NOT_OF_QUERY))

    if end > contig_end:  # A circle is cut at its origin, so what lies past that comes first.
        first, last, cut = 0, contig_end, int(np.argmax(np.append(places, end) >= contig_end))
        past, before = of_query(slice(cut, None), -last), of_query(slice(cut), 0)
        pieces = past, of_contig(end - last, start), before
    else:
        first, last = max(start - flank, place.start - len(place.before)), min(end + 1, contig_end)
        whole = of_query(slice(None), place.start - first)
        pieces = of_contig(first, start), whole, of_contig(end, last)
    reference, sample = _contig_letters(record, first, last), "".join(one.letters for one in pieces)
    if alignment.alphabet == "dna":
        reference, sample = as_bases(reference), as_bases(sample)
    return _Window(
        start=first,
        pair=Pair(reference, sample, UNKNOWN.get(alignment.alphabet, "")),
        gaps=_gaps(np.concatenate([one.places for one in pieces]), len(reference)),
        sources=np.concatenate([one.sources for one in pieces]),
    )


def _contig_letters(record: Record, start: int, end: int) -> str:
    """Return `start:end` of the contig, which may begin among the letters before a region."""
    place = record.place
    start, end = start - place.start, end - place.start
    return (place.before[start:] if start < 0 else "") + record.reference[max(start, 0) : end]


def as_bases(letters: str) -> str:
    """VCF has only A, C, G, T and N."""
    return letters.encode().translate(_AS_BASES).decode()


def _gaps(places: Integers, length: int) -> list[Edit]:
    """Return what lies between those letters of the sample that face one of the reference."""
    paired = np.flatnonzero(places != INSERTED)
    down = np.concatenate([[-1], places[paired], [length]])
    across = np.concatenate([[-1], paired, [len(places)]])
    steps = np.flatnonzero((np.diff(down) > 1) | (np.diff(across) > 1))
    bounds = down[steps] + 1, down[steps + 1], across[steps] + 1, across[steps + 1]
    return list(map(Edit, *(one.tolist() for one in bounds)))
