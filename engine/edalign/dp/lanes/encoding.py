"""A block of records as one array of codes, and its ED-strings as one graph."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from edalign.core.records.alphabets import reverse_complement
from edalign.core.records.edstring import EDString
from edalign.core.sequences import Sequences
from edalign.core.texts import Texts
from edalign.dp.cigar import Codes
from edalign.dp.encoding import FoldedSequence, folded_sequence
from edalign.dp.lanes.pairs import NEWLINE, Integers
from edalign.dp.lanes.wavefronts import LARGEST_COST
from edalign.dp.wfa import SENTINELS
from edalign.native.jit import kernel
from edalign.native.simd import VECTOR_BYTES, lanes, lanes_above, load, splat, store, where_equal

NO_ALTERNATIVE = 1 << 30
PADDING = LARGEST_COST + VECTOR_BYTES

_BASES = b"ACGT"
_USUAL = b"ACGTDEFHIKLMNPQRSVWY"
_SAMPLE = 1024
_UNKNOWN = 255


class TargetGraph(NamedTuple):
    """The segments of all targets, laid out as in an `EncodedSequence`.

    The separator after each target is a segment too. A fold is a group of single bases that has
    become one code.
    """

    bounds: Integers
    firsts: Integers
    groups: Integers
    """The number that each segment has among the groups of its target, if it is a group."""
    offsets: Integers
    """Where each segment starts in the reference of its target."""
    fold_places: Integers
    fold_groups: Integers
    fold_alternatives: Integers
    """By fold and base, the first alternative that is that base, or NO_ALTERNATIVE."""


class CodedLetters(NamedTuple):
    """Sequences as places in `symbols`. A sentinel follows each, and many follow the last."""

    symbols: bytes
    codes: Codes
    ends: Integers


def code_letters(texts: Sequence[str], sentinel: int) -> CodedLetters:
    """The bases come first, then the amino acids, so that two blocks agree on their codes."""
    if isinstance(texts, Texts):
        joined = b"".join([texts.lines().data, b"\n" * PADDING])
    else:
        joined = "\n".join([*texts, "\n" * PADDING]).encode("latin-1", "replace")
    sample = sorted(set(joined[:_SAMPLE]) - {NEWLINE}, key=lambda x: (_USUAL.find(x) % 256, x))
    known = bytes(dict.fromkeys([*_BASES, *sample]))
    symbols = np.frombuffer(bytearray(known.ljust(256)), np.uint8)
    codes, ends = np.empty(len(joined), np.uint8), np.empty(len(texts), np.int64)
    count = _code(np.frombuffer(joined, np.uint8), symbols, len(known), sentinel, codes, ends)
    return CodedLetters(symbols[:count].tobytes(), codes, ends)


@kernel
def _code(
    text: Codes, symbols: Codes, count: int, sentinel: int, codes: Codes, ends: Integers
) -> int:
    """Add the symbols that are new, and return how many there are."""
    width, found, start = lanes(text), 0, 0
    unknown, zero = splat(text, _UNKNOWN), splat(text, 0)
    while start < len(text):
        start = min(start, len(text) - width)
        letters = load(text, start)
        coded = where_equal(letters, splat(text, NEWLINE), splat(text, sentinel), unknown)
        line_ends = lanes_above(coded, zero)
        for code in range(count):
            coded = where_equal(letters, splat(text, symbols[code]), splat(text, code), coded)
        new = lanes_above(zero, coded)
        if new and count < sentinel:
            symbols[count], count = text[start + trailing_zeros(new)], count + 1
            continue
        store(codes, start, coded)
        while line_ends and found < len(ends):
            ends[found], found = start + trailing_zeros(line_ends), found + 1
            line_ends &= line_ends - 1
        start += width
    return count


@kernel
def _mirror(codes: Codes, complements: Codes, out: Codes) -> None:
    for place in range(len(codes)):
        out[place] = complements[codes[np.uint64(len(codes) - 1 - place)]]


class EncodedBlock:
    """Queries have one run of places for each strand. Only targets may be ED-strings."""

    def __init__(self, records: Sequences, is_dna: bool, strands: str | None) -> None:
        self._elastic = dict[int, tuple[EDString, FoldedSequence]]()
        texts = records.letters
        if strands is None and records.elastic.any():
            texts = list(texts)
            for index in np.flatnonzero(records.elastic).tolist():
                sequence = records[index].sequence
                folded = folded_sequence(sequence, "dna" if is_dna else "text")
                self._elastic[index] = sequence, folded
                texts[index] = folded.text.decode("latin-1")
        self.symbols, self.codes, ends = code_letters(texts, SENTINELS[strands is None])
        self.has_line_ends = ends[-1] + 1 + PADDING != len(self.codes)
        lengths = np.diff(ends, prepend=-1) - 1
        places = {"+": [ends - lengths, lengths], "-": [2 * ends[-1] + 1 - ends, lengths]}
        self.places = np.array([places[strand] for strand in strands or "+"])
        """By strand, the starts and the lengths of the records."""
        if strands and "-" in strands and not self.has_line_ends:
            self._add_reverse_strand(int(ends[-1]))

    def _add_reverse_strand(self, size: int) -> None:
        partners = reverse_complement(self.symbols.decode("latin-1"))[::-1].encode("latin-1")
        symbols = bytes(dict.fromkeys(self.symbols + partners))
        complements = np.arange(256, dtype=np.uint8)
        complements[: len(partners)] = list(map(symbols.index, partners))
        self.symbols, self.codes = symbols, np.concatenate((self.codes[: size + 1], self.codes))
        _mirror(self.codes[:size], complements, self.codes[size + 1 :])

    def with_codes_from(self, least: int) -> Integers:
        """Return the sorted places of the letters whose code is at least `least`."""
        if least >= len(self.symbols):
            return np.empty(0, np.int64)
        return np.flatnonzero(self.codes - np.uint8(least) < len(self.symbols) - least)

    @cached_property
    def graph(self) -> tuple[TargetGraph, Integers]:
        """The graph, and the first segment of each target; the last entry ends them all."""
        parts, pieces, first_segments = [], 0, [0]
        for index, (start, length) in enumerate(self.places[0].T.tolist()):
            part = _graph_of(*self._elastic[index]) if index in self._elastic else _solid(length)
            parts.append(
                part._replace(
                    bounds=part.bounds + start,
                    firsts=part.firsts + pieces,
                    fold_places=part.fold_places + start,
                )
            )
            pieces += len(part.bounds)
            first_segments.append(first_segments[-1] + len(part.firsts))
        return TargetGraph._make(map(np.concatenate, zip(*parts, strict=True))), np.array(
            first_segments
        )


_ENCODED: WeakKeyDictionary[Sequences, dict[tuple[bool, str | None], EncodedBlock]]
_ENCODED = WeakKeyDictionary()


def encode_block(records: Sequences, is_dna: bool, strands: str | None = None) -> EncodedBlock:
    """Encode targets or, with `strands`, queries. A block that is used again is encoded once."""
    known, is_dna = _ENCODED.setdefault(records, {}), is_dna and bool(records.elastic.any())
    if (is_dna, strands) not in known:
        known[is_dna, strands] = EncodedBlock(records, is_dna, strands)
    return known[is_dna, strands]


def _solid(length: int) -> TargetGraph:
    none, ends = np.empty(0, np.int64), np.array([0, length])
    return TargetGraph(
        bounds=ends,
        firsts=np.arange(2),
        groups=np.zeros(2, np.int64),
        offsets=ends,
        fold_places=none,
        fold_groups=none,
        fold_alternatives=none.reshape(0, len(_BASES)),
    )


def _graph_of(sequence: EDString, folded: FoldedSequence) -> TargetGraph:
    firsts, folds = sequence.firsts, folded.folded
    offsets = np.concatenate(([0], np.cumsum(np.diff(sequence.bounds)[firsts[:-1]])))
    segments = np.append(folded.first_segments, len(firsts) - 1)
    homes = np.searchsorted(segments, folds, side="right") - 1
    alternatives = np.full((len(folds), len(_BASES)), NO_ALTERNATIVE)
    letters = np.frombuffer(sequence.letters.encode(), np.uint8)
    sizes = firsts[folds + 1] - firsts[folds]
    for taken in reversed(range(sizes.max(initial=0))):
        having = np.flatnonzero(sizes > taken)
        bases = letters[sequence.bounds[firsts[folds[having]] + taken]]
        alternatives[having, np.searchsorted(list(_BASES), bases)] = taken
    return TargetGraph(
        bounds=folded.bounds,
        firsts=folded.firsts,
        groups=np.searchsorted(sequence.group_segments, segments),
        offsets=offsets[segments],
        fold_places=folded.bounds[folded.firsts[homes]] + offsets[folds] - offsets[segments[homes]],
        fold_groups=np.searchsorted(sequence.group_segments, folds),
        fold_alternatives=alternatives,
    )
