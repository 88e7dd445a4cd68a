"""The part of a large matrix that is worth filling: a band along a chain of shared k-mers."""

from math import log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.native.jit import kernel
from edalign.tasks.msa.profiles import PADDING, ScoredProfile
from edalign.tasks.msa.scores import GAP, Codes

Integers = NDArray[np.int64]

_MOST_UNBANDED_CELLS = 1 << 20
_MARGIN = 32
_SPARE_LETTERS = 4
"""An anchor is this much longer than the longest substring that two random sequences share."""
_MOST_SKIPPED = 200
_EMPTY, _REPEATED = -1, -2
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)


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
        rows, columns = _anchors(down, across, alphabet)
        late, early = rows <= height - _MARGIN, rows >= _MARGIN
        starts[rows[late] + _MARGIN], stops[rows[early] - _MARGIN] = columns[late], columns[early]
        starts, stops = np.maximum.accumulate(starts), np.minimum.accumulate(stops[::-1])[::-1]
    return Band(starts & -PADDING, (stops & -PADDING) + PADDING, width)


def _anchors(
    down: ScoredProfile, across: ScoredProfile, alphabet: str
) -> tuple[Integers, Integers]:
    """Return the cells of the best chain of exact matches between the two consensuses."""
    (rows, first), (columns, second) = _consensus(down), _consensus(across)
    size, variety = (12, 4) if alphabet == "dna" else (5, 12)
    kmers, others = kmer_hashes(first, size), kmer_hashes(second, size)
    shortest = int(log(len(first) * len(second) + 1, variety)) + _SPARE_LETTERS
    table = np.full(1 << (4 * len(others)).bit_length(), _EMPTY, np.int32)
    matches = np.empty((len(kmers), 3), np.int64)
    matches = matches[: _match_kmers(kmers, others, size, table, matches)]
    matches = matches[matches[:, 2] >= shortest]
    partners = np.full(len(first), -1)
    _chain(matches, np.empty(len(matches)), np.empty(len(matches), np.int64), partners)
    return rows[partners >= 0], columns[partners[partners >= 0]]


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


def kmer_hashes(codes: Codes, size: int) -> Integers:
    """Return a hash of 31 bits for each k-mer of `size` codes, which is 12 at most."""
    kmers = np.empty(max(len(codes) - size + 1, 0), np.int64)
    _hash_kmers(codes, size, kmers)
    return kmers


@kernel
def _hash_kmers(codes: Codes, size: int, kmers: Integers) -> None:
    kmer = 0
    for end in range(len(codes)):
        kmer = (kmer << 5 ^ codes[end]) & ((1 << 5 * size) - 1)
        if end >= size - 1:
            kmers[end - size + 1] = np.uint64(kmer) * _SCRAMBLE >> np.uint64(33)


@kernel
def _match_kmers(
    kmers: Integers, others: Integers, size: int, table: NDArray[np.int32], matches: Integers
) -> int:
    """List the start in each, and the length, of the matches that begin with a unique k-mer."""
    mask = len(table) - 1
    for place in range(len(others)):
        slot = others[place] & mask
        table[slot] = place if table[slot] == _EMPTY else _REPEATED
    count = start = 0
    while start < len(kmers):
        place, length = table[kmers[start] & mask], 0
        room = min(len(kmers) - start, len(others) - place) if place >= 0 else 0
        while length < room and kmers[start + length] == others[place + length]:
            length += 1
        if length:
            matches[count, 0], matches[count, 1], matches[count, 2] = (
                start,
                place,
                length + size - 1,
            )
            count += 1
        start += max(length, 1)
    return count


@kernel
def _chain(
    matches: Integers, totals: NDArray[np.float64], links: Integers, partners: Integers
) -> None:
    """Give each letter in the best chain its partner. A change of diagonal costs its logarithm."""
    best = -1
    for one in range(len(matches)):
        row, column, length = matches[one, 0], matches[one, 1], matches[one, 2]
        totals[one], links[one] = length, -1
        for other in range(one - 1, max(one - _MOST_SKIPPED, 0) - 1, -1):
            down, across = row - matches[other, 0], column - matches[other, 1]
            gain = length - max(matches[other, 2] - min(down, across), 0)
            if across > 0 and totals[other] + gain > totals[one]:
                total = totals[other] + gain - 2 * np.log2(1.0 + abs(down - across))
                if total > totals[one]:
                    totals[one], links[one] = total, other
        if best < 0 or totals[one] > totals[best]:
            best = one
    next_row = next_column = 1 << 62
    while best >= 0:
        row, column = matches[best, 0], matches[best, 1]
        for step in range(min(matches[best, 2], next_row - row, next_column - column)):
            partners[row + step] = column + step
        next_row, next_column, best = row, column, links[best]
