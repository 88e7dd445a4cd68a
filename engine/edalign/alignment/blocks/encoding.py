"""A block of records as one array of codes, and its ED-strings as one graph."""

from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from edalign.alignment.blocks.pairs import Integers
from edalign.alignment.blocks.wavefronts import LARGEST_COST
from edalign.alignment.encoding import FoldedSequence, folded_sequence
from edalign.alignment.methods.wfa import SENTINELS
from edalign.native.simd import VECTOR_BYTES
from edalign.sequences.alphabets import reverse_complement
from edalign.sequences.block import SEPARATOR, RecordBlock, distinct_symbols
from edalign.sequences.edstring import EDString

NO_ALTERNATIVE = 1 << 30

_BASES = b"ACGT"
_AMINO_ACIDS = b"ACGTDEFHIKLMNPQRSVWY"
_PADDING = SEPARATOR * (LARGEST_COST + VECTOR_BYTES)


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


class EncodedBlock:
    """Queries have one run of places for each strand. Only targets may be ED-strings."""

    def __init__(self, records: RecordBlock, alphabet: str, strands: str | None) -> None:
        self._count, self._elastic = len(records), dict[int, tuple[EDString, FoldedSequence]]()
        text, lengths, symbols = records.text, records.lengths, records.symbols
        if strands is None and records.elastic.any():
            for index in np.flatnonzero(records.elastic).tolist():
                sequence = records[index].sequence
                self._elastic[index] = sequence, folded_sequence(sequence, alphabet)
            texts = [letters.encode() for letters in records.letters]
            for index, (_, folded) in self._elastic.items():
                texts[index] = bytes(folded.text)
            text, lengths = SEPARATOR.join(texts), np.array(list(map(len, texts)))
            symbols = distinct_symbols(text)
        ends = np.cumsum(lengths + 1) - 1
        places = {"+": [ends - lengths, lengths]}
        if strands and "-" in strands:
            places["-"] = [2 * len(text) + 1 - ends, lengths]
            text += SEPARATOR + reverse_complement(text.decode()).encode()
            symbols += reverse_complement(symbols.decode()).encode()
        self.places = np.array([places[strand] for strand in strands or "+"])
        """By strand, the starts and the lengths of the records."""
        # The usual letters come first, so that they have the same codes on both sides.
        usual = _BASES if alphabet == "dna" else bytes(x for x in _AMINO_ACIDS if x in symbols)
        self.symbols = usual + bytes(sorted(set(symbols) - set(usual)))
        codes = bytes([*range(len(self.symbols)), SENTINELS[strands is None]])
        table = bytes.maketrans(self.symbols + SEPARATOR, codes)
        self.codes = np.frombuffer(bytearray(text + _PADDING).translate(table), np.uint8)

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


_ENCODED: WeakKeyDictionary[RecordBlock, dict[tuple[str, str | None], EncodedBlock]]
_ENCODED = WeakKeyDictionary()


def encode_block(records: RecordBlock, alphabet: str, strands: str | None = None) -> EncodedBlock:
    """Encode targets or, with `strands`, queries. A block that is used again is encoded once."""
    known = _ENCODED.setdefault(records, {})
    if (alphabet, strands) not in known:
        known[alphabet, strands] = EncodedBlock(records, alphabet, strands)
    return known[alphabet, strands]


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
