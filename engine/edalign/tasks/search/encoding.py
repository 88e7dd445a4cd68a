"""The text and the pattern as the search methods see them, and the ends of hits that they find."""

import ctypes
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from edalign.core.records.alphabets import (
    detect_alphabet,
    fits,
    odd_letters,
)
from edalign.core.records.notices import Notify
from edalign.core.records.record import Record
from edalign.core.records.run_alphabet import RunAlphabet, choose_alphabet
from edalign.errors import OptionError
from edalign.native.intrinsics import address_of, broadcast
from edalign.native.jit import kernel
from edalign.tasks.search.options import SearchOptions

Letters = NDArray[np.uint8]
Indices = NDArray[np.int64]

BLOCK = 64
"""One machine word of bits stands for this many letters."""
MOST_ENDS = 50_000_000

_SAMPLE_LETTERS = 4096
_BASES = tuple(b"ACGT")
_WORTH_SHARING = 1 << 16
_utf8_address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object)(
    ("PyUnicode_AsUTF8", ctypes.pythonapi)
)


def as_letters(text: str) -> Letters:
    """Return ASCII text as a read-only array.

    A long one is not copied: fresh memory for a genome costs as much as a search through it.
    """
    if len(text) < _WORTH_SHARING:
        return np.frombuffer(text.encode(), np.uint8)
    buffer = (ctypes.c_uint8 * len(text)).from_address(_utf8_address(text))
    vars(buffer)["owner"] = text  # The array keeps the buffer alive, and the buffer the text.
    return np.frombuffer(memoryview(buffer).toreadonly(), np.uint8)


def distinct_letters(letters: Letters) -> bytes:
    """Return each letter once, in order. On DNA this runs at the speed of memory."""
    seen = np.zeros(256, np.bool_)
    _mark_seen(letters, seen)
    return bytes(np.flatnonzero(seen).tolist())


@kernel
def _mark_seen(letters: Letters, seen: NDArray[np.bool_]) -> None:
    for start in range(0, len(letters), BLOCK):
        known = 0
        if start + BLOCK <= len(letters):
            for base in _BASES:
                known |= positions_of(letters, start, base) if seen[base] else 0
        if known != -1:
            for position in range(start, min(start + BLOCK, len(letters))):
                seen[letters[position]] = True


@intrinsic
def positions_of(_: Any, text: Any, offset: Any, letter: Any) -> Any:
    """Return a word with bit k set where `text[offset + k]` is `letter`, for a whole block."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        block = ir.VectorType(ir.IntType(8), BLOCK)
        address = address_of(context, builder, text, args[0], args[1], block)
        copies = broadcast(builder, args[2], BLOCK)
        equal = builder.icmp_unsigned("==", builder.load(address, align=1), copies)
        return builder.bitcast(equal, ir.IntType(BLOCK))

    return types.int64(text, types.intp, types.uint8), emit


class TextLayout(NamedTuple):
    """The records divided as an `EDString` is. A solid record is one segment of one piece."""

    bounds: Indices
    """Where each piece starts in the letters, and then their number."""
    firsts: Indices
    """The first piece of each segment, and then their number."""
    first_segments: Indices
    """The first segment of each record, and then their number."""


class EncodedText:
    """The records of a text, laid end to end.

    A position in the text is an index into `letters`, which has all alternatives of all records.
    """

    def __init__(self, records: Sequence[Record]) -> None:
        self.records = records
        self._joined = "".join(record.letters for record in records)
        self.letters = as_letters(self._joined)
        self.symbols = distinct_letters(self.letters)
        self.starts = _offsets([len(record) for record in records])
        self.elastic = [number for number, record in enumerate(records) if not record.is_solid]
        self._checked: set[str] = set()

    def choose_alphabet(
        self, patterns: Sequence[Record], options: SearchOptions, notify: Notify | None = None
    ) -> RunAlphabet:
        """Return the alphabet of a search. What is amiss with the text under it is said once."""
        alphabet = choose_alphabet(
            options.alphabet, self._witnesses, [patterns], strand=options.strand, notify=notify
        )
        if alphabet.name not in self._checked:
            if odd_letters(self.symbols, alphabet.name):
                alphabet.require(self.records)
            if options.ambiguous != "mismatch":
                alphabet.doubt(self.records)
            self._checked.add(alphabet.name)
        return alphabet

    @cached_property
    def _witnesses(self) -> Sequence[Record]:
        """Records that decide the alphabet as the text would, without reading it for each pattern.

        The sample has every kind of letter, in about the text's proportions.
        """
        if not (step := len(self._joined) // _SAMPLE_LETTERS):
            return self.records
        first = self.records[0]
        name = first.name if len(self.records) == 1 else "the text"
        sample = Record(name, self._joined[::step] + self.symbols.decode())
        witnesses = [sample]
        if len(self.records) > 1 and odd_letters(self.symbols, "dna"):
            misfits = (one for one in self.records if not fits(one.letters.encode(), "dna"))
            witnesses[:0] = islice(misfits, 1)
            if detect_alphabet(sample.letters) != "dna":
                witnesses.append(Record(first.name, first.letters[:_SAMPLE_LETTERS]))
        return witnesses

    @cached_property
    def layout(self) -> TextLayout:
        lengths: list[int] = []
        sizes: list[int] = []
        first_segments = [0]
        for record in self.records:
            sequence = record.sequence
            if isinstance(sequence, str):
                lengths.append(len(sequence))
                sizes.append(1)
            else:
                lengths += np.diff(sequence.bounds).tolist()
                sizes += np.diff(sequence.firsts).tolist()
            first_segments.append(len(sizes))
        return TextLayout(_offsets(lengths), _offsets(sizes), np.array(first_segments, np.int64))

    @cached_property
    def shortest_before(self) -> Indices:
        """For each segment, the fewest letters that all those before it can spell."""
        shortest = np.minimum.reduceat(np.diff(self.layout.bounds), self.layout.firsts[:-1])
        return np.concatenate(([0], shortest.cumsum()))

    def margins(self, positions: Indices) -> tuple[Indices, Indices]:
        """Return the fewest letters that its record can have before each position, and after it."""
        (bounds, firsts, first_segments), shortest = self.layout, self.shortest_before
        pieces = range_containing(bounds, positions)
        segments = range_containing(firsts, pieces)
        records = range_containing(first_segments, segments)
        before = shortest[segments] - shortest[first_segments[records]]
        after = shortest[first_segments[records + 1]] - shortest[segments + 1]
        return before + positions - bounds[pieces], after + bounds[pieces + 1] - positions - 1

    @cached_property
    def earliest_neighbours(self) -> Indices:
        """For each segment, the earliest whose last letters can come just before its first ones."""
        layout = self.layout
        numbers = np.arange(len(layout.firsts) - 1)
        optional = np.minimum.reduceat(np.diff(layout.bounds), layout.firsts[:-1]) == 0
        earliest = np.concatenate(([0], np.where(optional, 0, numbers)[:-1]))
        earliest[layout.first_segments[:-1]] = layout.first_segments[:-1]
        return np.maximum.accumulate(earliest)


def range_containing(starts: Indices, items: Indices) -> Indices:
    """Return the range that holds each item, given where the ranges start. Some may be empty."""
    return starts.searchsorted(items, "right") - 1


def _offsets(sizes: list[int]) -> Indices:
    return np.cumsum([0, *sizes], dtype=np.int64)


class EncodedPattern(NamedTuple):
    """One strand of a pattern, with its PAM. `codes` numbers its distinct positions from 0."""

    letters: str
    strand: str
    alphabet: str
    codes: NDArray[np.uint8]
    kinds: NDArray[np.uint8]
    """For a code and a byte of the text: a mismatch (0), a match or an ambiguous match."""
    max_edits: int
    indels: bool = True
    """Whether an edit may be an insertion or a deletion, and not only a substitution."""
    pam: tuple[int, int] = (0, 0)
    """How many positions at the left, and at the right, must match exactly."""
    optional: tuple[bool, ...] = ()
    """Which positions may be left out at no cost. It is empty if none may."""
    anchors: tuple[bool, bool] = (False, False)
    """Whether a hit must start where its record does, and end where that does."""
    has_notation: bool = False
    """Whether it has classes, gaps or anchors, so that `letters` only shows it."""

    @property
    def max_span(self) -> int:
        """The most letters of text that a hit can span."""
        return len(self.codes) + self.max_edits * self.indels

    @property
    def core(self) -> range:
        """The positions that are not the PAM's."""
        return range(self.pam[0], len(self.codes) - self.pam[1])

    @property
    def is_plain(self) -> bool:
        """Whether its hits are those of `letters` under the edit distance."""
        return self.indels and not self.has_notation and not any(self.pam)


class HitEnds(NamedTuple):
    """The last letters of occurrences, in order, with the fewest edits for each."""

    positions: Indices
    edits: Indices
    peak_bytes: int
    comparisons: int | None = None

    def take(self, chosen: NDArray[Any]) -> "HitEnds":
        return self._replace(positions=self.positions[chosen], edits=self.edits[chosen])


def join_batches(batches: Iterable[Indices]) -> Indices:
    """Join what a method finds, slice by slice. Each batch may be a view of a reused buffer."""
    kept, count = [], 0
    for batch in batches:
        count += len(batch)
        check_count(count, MOST_ENDS)
        kept.append(batch.copy())
    return np.concatenate(kept)


def check_count(count: int, most: int) -> None:
    if count > most:
        raise OptionError(
            f"the pattern matches at more than {most:,} places; allow fewer edits or search a "
            "smaller region, and if the text has long runs of N, set ambiguous to query"
        )
