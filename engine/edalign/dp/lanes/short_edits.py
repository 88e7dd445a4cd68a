"""The edit distances of short sequences, by Myers's bit vectors with no band.

For these, choosing a band costs more than it saves. Since every sequence meets every other, the
matches of neighbouring sequences are laid side by side once, one in each lane, and a letter of the
other sequence then finds all of them with one load. On amplicons, the banded fill of `myers` takes
1.8 times as long.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edalign.core.columns.arrays import Codes, Integers
from edalign.core.corpus import WORD
from edalign.core.sequences import Sequences
from edalign.core.weights import make_weights
from edalign.dp.myers import Words, advance_word, carries_of, row_rise
from edalign.dp.options import AlignOptions
from edalign.native.jit import inline, kernel
from edalign.native.simd import aligned_empty, lane_count, lanes, load, splat, store

LONGEST = 6 * WORD


class ShortSequences(NamedTuple):
    """This suits the vectors of the machine that made it."""

    codes: Codes
    starts: Integers
    lengths: Integers
    matches: Words
    """By group of sequences, code, word and lane, the letters that match that code."""

    @classmethod
    def of(cls, records: Sequences, options: AlignOptions) -> "ShortSequences":
        width, size = lane_count(np.int64), (int(records.lengths.max()) // WORD + 1) * WORD
        encoded, alphabet = records.as_targets(), str(options.alphabet)
        symbols, (starts, lengths) = encoded.symbols, encoded.places[0]
        # What follows a sequence in its row changes no cell before it.
        rows = sliding_window_view(encoded.codes, size)[np.pad(starts, (0, -len(starts) % width))]
        scores = make_weights(options.scoring, alphabet, options.ambiguous, symbols, symbols).pairs
        matches = aligned_empty(len(rows) * len(symbols) * size // WORD, np.int64)
        matches = matches.reshape(-1, len(symbols), size // WORD, width)
        for code, is_free in enumerate(scores == 0):
            words = np.packbits(is_free.take(rows, mode="clip"), 1, bitorder="little").view(
                np.int64
            )
            matches[:, code] = words.reshape(-1, width, size // WORD).swapaxes(1, 2)
        return cls(encoded.codes, starts, lengths, matches)

    def distances(self, pairs: Integers) -> Integers:
        found = np.empty(pairs.shape[1], np.int64)
        plus, minus = (aligned_empty(self.matches[0, 0].size, np.int64) for _ in range(2))
        _measure(self, pairs, plus, minus, found)
        return found


@kernel
def _measure(
    sequences: ShortSequences, pairs: Integers, plus: Words, minus: Words, found: Integers
) -> None:
    width = lanes(plus)
    for k in range(len(found)):
        first, second = pairs[0, k], pairs[1, k]
        if k == 0 or first != pairs[0, k - 1] or second // width != pairs[1, k - 1] // width:
            _last_row(sequences, first, second // width, plus, minus)
        rise = row_rise(plus, minus, second % width, sequences.lengths[second])
        found[k] = sequences.lengths[first] + rise


@inline
def _last_row(sequences: ShortSequences, first: int, group: int, plus: Words, minus: Words) -> None:
    """Leave in `plus` and `minus` where the last row rises and falls, for each lane."""
    matches, size = sequences.matches[group], len(plus)
    for at in range(size):
        plus[at], minus[at] = -1, 0
    start = sequences.starts[first]
    for code in sequences.codes[start : start + sequences.lengths[first]]:
        carries = splat(plus, 1), splat(plus, 0)
        for at in range(0, size, lanes(plus)):
            cells, matching = (load(plus, at), load(minus, at)), load(matches, code * size + at)
            cells, downwards, _ = advance_word(cells, carries, matching, splat(plus, -1))
            carries = carries_of(downwards)
            store(plus, at, cells[0])
            store(minus, at, cells[1])
