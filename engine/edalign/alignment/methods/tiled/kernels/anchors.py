"""A guess at where the best path runs: a chain of words that the two sequences share."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.native.jit import inline, kernel

MOST_HITS = 4
"""A word that occurs more often than this is a repeat, and says nothing."""

_LOOK_BACK = 12
_GAIN = 256
"""What one more anchor is worth, in letters of drift from the diagonal."""


class Search(NamedTuple):
    sampled: NDArray[np.uint8]
    scanned: NDArray[np.uint8]
    spacing: int
    word: int
    """Letters in a word; each takes four bits of it."""
    table: NDArray[np.int32]
    """For each hash, the number of the sample that has it, from 1. Its size is a power of two."""
    samples: NDArray[np.int64]
    """For each sample, its word and its hits."""
    hits: NDArray[np.int64]
    """Place in `sampled`, place in `scanned`, score of the chain up to it, and the hit before."""


@kernel
def find_chain(search: Search, chain: NDArray[np.int64]) -> int:
    """Write the places of the best chain, last anchor first, and return its length."""
    hits, count = search.hits, _find_hits(search)
    best = 0
    for k in range(count):
        hits[k, 2], hits[k, 3] = _GAIN, -1
        for back in range(min(k, _LOOK_BACK), -1, -1):
            earlier = k - back if back else best
            down, across = hits[k, 0] - hits[earlier, 0], hits[k, 1] - hits[earlier, 1]
            score = hits[earlier, 2] + _GAIN - abs(down - across)
            if down > 0 and across > 0 and score > hits[k, 2]:
                hits[k, 2], hits[k, 3] = score, earlier
        if hits[k, 2] > hits[best, 2]:
            best = k
    length = 0
    while count and best >= 0:
        chain[length, 0], chain[length, 1] = hits[best, 0], hits[best, 1]
        length, best = length + 1, hits[best, 3]
    return length


@inline
def _find_hits(search: Search) -> int:
    samples, hits = search.samples, search.hits
    for sample in range(1, len(samples)):
        word = 0
        for k in range((sample - 1) * search.spacing, (sample - 1) * search.spacing + search.word):
            word = _extend(word, search.sampled[k], search.word)
        samples[sample, 0] = word
        search.table[_hash(word, len(search.table))] = sample

    count = word = 0
    for k, code in enumerate(search.scanned):
        word = _extend(word, code, search.word)
        sample = search.table[_hash(word, len(search.table))]
        if samples[sample, 0] == word and sample:
            samples[sample, 1] += 1
            if samples[sample, 1] <= MOST_HITS:
                hits[count, 0], hits[count, 1] = sample, k + 1
                count += 1

    kept = 0
    for k in range(count):
        if samples[hits[k, 0], 1] <= MOST_HITS:
            hits[kept, 0] = (hits[k, 0] - 1) * search.spacing + search.word
            hits[kept, 1] = hits[k, 1]
            kept += 1
    return kept


@inline
def _extend(word: int, code: int, letters: int) -> int:
    """Bring a letter in at the top of the word; the oldest falls out at the bottom."""
    return word >> 4 | (code & 15) << 4 * letters - 4


@inline
def _hash(word: int, size: int) -> int:
    return word * 0x5851F42D4C957F2D >> 40 & size - 1
