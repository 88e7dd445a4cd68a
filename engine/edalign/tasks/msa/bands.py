"""The part of a large matrix that is worth filling: a band along a chain of shared k-mers."""

from math import log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Codes, Integers
from edalign.index.chains import LENGTH, QUERY, TARGET, Anchors, ChainRules, best_chain
from edalign.index.kmers import KmerIndex, Spellings, hashed_index, kmer_hashes
from edalign.native.jit import kernel
from edalign.progress import Monitor
from edalign.tasks.msa.profiles import PADDING, ScoredProfile
from edalign.tasks.msa.scores import CODE_BITS, GAP

_MOST_UNBANDED_CELLS = 1 << 20
_MARGIN = 32
_SPARE_LETTERS = 4
"""An anchor is this much longer than the longest substring that two random sequences share."""
_CHAIN_RULES = ChainRules(linear=0.0, logarithmic=2.0, look_back=200, rejoins=False)


class Band(NamedTuple):
    """Row i holds the columns `starts[i]:stops[i]`. Both rise, in multiples of `PADDING`."""

    starts: Integers
    stops: Integers
    width: int


def find_band(
    down: ScoredProfile, across: ScoredProfile, height: int, width: int, alphabet: str
) -> Band:
    """Return a narrow band along the anchors, with the whole rectangle between each two."""
    starts, stops = np.zeros(height + 1, np.int64), np.full(height + 1, width)
    if height * width > _MOST_UNBANDED_CELLS:
        (rows, first), (columns, second) = _consensus(down), _consensus(across)
        chain = best_chain(_anchors(first, second, alphabet), _CHAIN_RULES)
        _narrow(chain, rows, columns, starts, stops)
        starts, stops = np.maximum.accumulate(starts), np.minimum.accumulate(stops[::-1])[::-1]
    return Band(starts & -PADDING, (stops & -PADDING) + PADDING, width)


def _anchors(first: Codes, second: Codes, alphabet: str) -> Anchors:
    """Return the exact matches between two consensuses that are too long to be by chance."""
    k, variety = (12, 4) if alphabet == "dna" else (5, 12)
    kmers, others = kmer_hashes(first, k, CODE_BITS), kmer_hashes(second, k, CODE_BITS)
    text, slot_bits = Spellings.of_sequence(second), (4 * len(others)).bit_length()
    index = hashed_index(text, Monitor(), k=k, slot_bits=slot_bits, shift=CODE_BITS)
    shortest = int(log(len(first) * len(second) + 1, variety)) + _SPARE_LETTERS
    anchors = np.empty((len(kmers), 3), np.int64)
    return anchors[: _match_kmers(index, kmers, others, shortest, anchors)]


def _consensus(side: ScoredProfile) -> tuple[Integers, Codes]:
    """Return the columns that have more letters than gaps, and the commonest code of each."""
    codes = np.empty(side.shares.shape[1], np.uint8)
    _commonest(side.shares, codes)
    columns = np.flatnonzero(codes != GAP)
    return columns, codes[columns]


@kernel
def _commonest(shares: NDArray[np.float32], codes: Codes) -> None:
    for column in range(len(codes)):
        best, most, filled = GAP, np.float32(0), np.float32(0)
        for code in range(GAP + 1, len(shares)):
            share = shares[code, column]
            best = code if share > most else best
            most, filled = max(most, share), filled + share
        codes[column] = best if filled > shares[GAP, column] else GAP


@kernel
def _match_kmers(
    index: KmerIndex, kmers: Integers, others: Integers, shortest: int, anchors: Anchors
) -> int:
    """Write the matches that begin with a k-mer that is alone in its slot, and count them."""
    count = start = 0
    while start < len(kmers):
        slot, length = kmers[start] & len(index.filters) - 1, 0
        if index.starts[slot + 1] - index.starts[slot] == 1:
            place = index.places[index.starts[slot]]
            room = min(len(kmers) - start, len(others) - place)
            while length < room and kmers[start + length] == others[place + length]:
                length += 1
            if length and length + index.k - 1 >= shortest:
                anchors[count, QUERY], anchors[count, TARGET] = start, place
                anchors[count, LENGTH] = length + index.k - 1
                count += 1
        start += max(length, 1)
    return count


@kernel
def _narrow(
    chain: Anchors, rows: Integers, columns: Integers, starts: Integers, stops: Integers
) -> None:
    """Bound the band a margin below and above each pair of letters in the chain.

    `rows` and `columns` say where the letters of each consensus lie. Where two anchors overlap, the
    later one counts.
    """
    next_first = next_second = 1 << 62
    for anchor in range(len(chain) - 1, -1, -1):
        first, second = chain[anchor, QUERY], chain[anchor, TARGET]
        for step in range(min(chain[anchor, LENGTH], next_first - first, next_second - second)):
            row, column = rows[first + step], columns[second + step]
            if row + _MARGIN < len(starts):
                starts[row + _MARGIN] = column
            if row >= _MARGIN:
                stops[row - _MARGIN] = column
        next_first, next_second = first, second
