"""A hash table of the source's seeds: its `width` letters at every `step`-th position.

A match of `width + step - 1` letters holds a whole seed, so sampling loses nothing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.coverage.codes import Codes, letter_count
from edalign.coverage.slices import SLICE
from edalign.coverage.words import mix, prefetch, slot_of
from edalign.native.jit import inline, kernel
from edalign.native.words import word_at
from edalign.progress import Monitor

NO_SEED = -1

_WIDEST, _LONGEST_STEP = 16, 256
_LOOK_AHEAD = 16
_BREAK_BITS = np.uint64(0x8080808080808080)
_ONE, _BIT = np.uint64(1), np.uint64(31)


class Seeds(NamedTuple):
    text: Codes
    width: int
    step: int
    masks: tuple[np.uint64, np.uint64]
    """The bytes of two words that a seed fills."""
    filters: NDArray[np.uint32]
    """For each slot, four bits of the hash of each of its seeds. Most probes end here."""
    heads: NDArray[np.int32]
    """For each slot, its first seed."""
    links: NDArray[np.int32]
    """For each seed, the next of its slot."""

    @property
    def min_length(self) -> int:
        """The shortest match that is sure to be found."""
        return self.width + self.step - 1

    @property
    def nbytes(self) -> int:
        return self.filters.nbytes + self.heads.nbytes + self.links.nbytes


def build_seeds(text: Codes, min_length: int, rare_width: int, monitor: Monitor) -> Seeds:
    """Return the sparsest table for `min_length`. A seed of `rare_width` seldom hits by chance."""
    width = min(min_length, _WIDEST, max(rare_width, min_length * 2 // 3))
    step = min(min_length - width + 1, _LONGEST_STEP)
    count = letter_count(text) // step + 1
    high, low = divmod((1 << 8 * width) - 1, 1 << 64)
    seeds = Seeds(
        *(text, width, step, (np.uint64(low), np.uint64(high))),
        filters=np.zeros(count, np.uint32),
        heads=np.full(count, NO_SEED, np.int32),
        links=np.empty(count, np.int32),
    )
    # The last seed goes in first, so each slot lists its seeds from left to right.
    for stop in range(count, 0, -SLICE):
        monitor.report("indexing", count - stop, count)
        _insert(seeds, max(stop - SLICE, 0), stop)
    return seeds


@kernel
def _insert(seeds: Seeds, first: int, stop: int) -> None:
    for seed in range(stop - 1, first - 1, -1):
        expect(seeds, seeds.text, max(seed - _LOOK_AHEAD, 0) * seeds.step)
        low, high = _letters(seeds, seeds.text, seed * seeds.step)
        if not (low | high) & _BREAK_BITS:
            slot, bits = locate(seeds, seeds.text, seed * seeds.step)
            seeds.filters[slot] |= bits
            seeds.links[seed] = seeds.heads[slot]
            seeds.heads[slot] = seed


@inline
def _letters(seeds: Seeds, codes: Codes, at: int) -> tuple[np.uint64, np.uint64]:
    return word_at(codes, at) & seeds.masks[0], word_at(codes, at + 8) & seeds.masks[1]


@inline
def locate(seeds: Seeds, codes: Codes, at: int) -> tuple[np.uint64, np.uint64]:
    """Return the slot and the filter bits of the seed that starts at `codes[at]`."""
    low, high = _letters(seeds, codes, at)
    digest = mix(low, high)
    bits = np.uint64(0)
    for shift in range(0, 20, 5):
        bits |= _ONE << (digest >> np.uint64(shift) & _BIT)
    return slot_of(digest, seeds.heads.size), bits


@inline
def expect(seeds: Seeds, codes: Codes, at: int) -> None:
    """Start to fetch the slot of the seed at `codes[at]`. A genome's table outgrows the caches."""
    slot = locate(seeds, codes, at)[0]
    prefetch(seeds.filters, slot)
    prefetch(seeds.heads, slot)
