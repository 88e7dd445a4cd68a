"""Encoding two sequences and their scores as the integers of a `Problem`."""

from functools import lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from edalign.core.records.alphabets import BASE_SETS, reverse_complement
from edalign.core.records.edstring import EDString
from edalign.core.scoring import Scoring
from edalign.core.weights import SET_SYMBOL, check_range, make_weights
from edalign.dp.options import AlignOptions
from edalign.dp.problem import MOVE_ORDERS, EncodedSequence, Problem

_PADDING = 64
"""Kernels also compute a few columns beyond the end of a sequence."""
_NO_SEGMENTS = np.empty(0, np.int64)
_ONE_SEGMENT = np.array([0, 1], np.int64)
_BASE_BITS = np.array([BASE_SETS[chr(k)] if chr(k) in "ACGT" else 0 for k in range(256)], np.uint8)


class FoldedSequence(NamedTuple):
    """A sequence in which each group of single bases is folded into one symbol."""

    text: bytearray
    bounds: NDArray[np.int64]
    firsts: NDArray[np.int64]
    first_segments: NDArray[np.int64]
    folded: NDArray[np.int64]


_FOLDED_SEQUENCES: WeakKeyDictionary[EDString, dict[str, FoldedSequence]] = WeakKeyDictionary()
"""A cache by ED-string and alphabet, since many reads are often aligned to one ED-string."""


class Side(NamedTuple):
    """The query or the target, with its encoded form and what is needed to decode that."""

    sequence: str | EDString
    encoded: EncodedSequence
    symbols: bytes
    """The symbol of each code."""
    first_segments: NDArray[np.int64]
    """For each encoded segment, the first segment of the sequence that went into it."""
    folded: NDArray[np.int64]
    """The segments of the sequence that are groups of single bases."""


class Encoding(NamedTuple):
    problem: Problem
    query: Side
    target: Side
    scoring: Scoring


def encode(
    query: str | EDString,
    target: str | EDString,
    scoring: Scoring,
    alphabet: str,
    options: AlignOptions,
) -> Encoding:
    ends = options.ends
    query_side = _encode_side(query, alphabet, ends.query_start, ends.query_end)
    target_side = _encode_side(target, alphabet, ends.target_start, ends.target_end)
    weights = make_weights(
        scoring, alphabet, options.ambiguous, query_side.symbols, target_side.symbols
    )
    check_range(weights.largest * (len(query) + len(target) + _PADDING))
    order = MOVE_ORDERS[options.ties]
    problem = Problem(query_side.encoded, target_side.encoded, weights, ends.local, order)
    return Encoding(problem, query_side, target_side, scoring)


def reverse_complement_sequence(sequence: str | EDString) -> str | EDString:
    """Return the reverse complement. In each group the alternatives keep their order."""
    if isinstance(sequence, str):
        return reverse_complement(sequence)
    segments = [list(map(reverse_complement, segment)) for segment in sequence.segments()]
    return EDString.from_segments(reversed(segments))


def _encode_side(sequence: str | EDString, alphabet: str, free_start: bool, free_end: bool) -> Side:
    if isinstance(sequence, str):
        text, firsts = bytearray(sequence, "ascii"), _ONE_SEGMENT
        bounds, first_segments, folded = (
            np.array([0, len(text)], np.int64),
            _NO_SEGMENTS,
            _NO_SEGMENTS,
        )
    else:
        text, bounds, firsts, first_segments, folded = folded_sequence(sequence, alphabet)
    symbols = _symbols_in(text, alphabet)
    codes = np.frombuffer(text.translate(_code_table(symbols)), np.uint8)
    encoded = EncodedSequence(codes, bounds, firsts, free_start, free_end)
    return Side(sequence, encoded, symbols, first_segments, folded)


def folded_sequence(sequence: EDString, alphabet: str) -> FoldedSequence:
    known = _FOLDED_SEQUENCES.setdefault(sequence, {})
    if alphabet not in known:
        known[alphabet] = _fold(sequence, is_dna=alphabet == "dna")
    return known[alphabet]


def _symbols_in(text: bytearray, alphabet: str) -> bytes:
    """Return the distinct symbols. DNA always has the four bases, for a folded group's sake."""
    usual = b"ACGT" if alphabet == "dna" else b""
    others = text.translate(None, usual)
    return usual + bytes(sorted(set(others))) if others else usual


@lru_cache(maxsize=256)
def _code_table(symbols: bytes) -> bytes:
    return bytes.maketrans(symbols, bytes(range(len(symbols))))


def _fold(sequence: EDString, is_dna: bool) -> FoldedSequence:
    """Make each group of single bases one symbol, and join it to the solid segments around it.

    Most variants are such groups, and they then cost no more than a solid letter.
    """
    text = np.frombuffer(bytearray(sequence.letters, "ascii"), np.uint8)
    bounds, firsts = sequence.bounds, sequence.firsts
    lengths, sizes = np.diff(bounds), np.diff(firsts)
    bits = np.zeros(len(lengths), np.uint8)
    if is_dna:
        bits[lengths == 1] = _BASE_BITS[text[bounds[:-1][lengths == 1]]]
    folds = (sizes > 1) & (np.minimum.reduceat(bits, firsts[:-1]) > 0)
    text[bounds[firsts[:-1][folds]]] = SET_SYMBOL + np.bitwise_or.reduceat(bits, firsts[:-1])[folds]

    dropped = np.repeat(folds, sizes)
    dropped[firsts[:-1]] = False
    text = np.delete(text, bounds[:-1][dropped])
    bounds = bounds - np.concatenate(([0], np.cumsum(dropped)))

    solid = (sizes == 1) | folds
    opens = np.ones(len(sizes), bool)
    opens[1:] = ~(solid[1:] & solid[:-1])
    kept = np.repeat(opens, sizes) & ~dropped
    return FoldedSequence(
        text=bytearray(text),
        bounds=np.append(bounds[:-1][kept], len(text)),
        firsts=np.concatenate(([0], np.cumsum(np.where(solid, 1, sizes)[opens]))),
        first_segments=np.flatnonzero(opens),
        folded=np.flatnonzero(folds),
    )
