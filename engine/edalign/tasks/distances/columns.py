"""Distances from the columns of a multiple alignment, and the models of substitution.

A pair is compared only in the columns where both rows have one definite letter.
"""

from collections.abc import Sequence

import numpy as np

from edalign.core.columns.arrays import Bytes, Integers
from edalign.core.columns.triangle import Matrix
from edalign.core.records.record import Record
from edalign.errors import InputError
from edalign.io.variants.msa import letter_grid
from edalign.native.intrinsics import count_ones
from edalign.native.jit import kernel
from edalign.progress import Monitor
from edalign.tasks.distances.measures import Measure
from edalign.tasks.distances.options import DistanceOptions
from edalign.text import escape_controls

STATES = {"dna": "ACGT", "protein": "ACDEFGHIKLMNPQRSTVWYUO*"}
"""The definite letters. The lowest bit of a base's place tells purines from pyrimidines."""

_UNKNOWN = 255
_WORDS_PER_BLOCK = 1 << 22
_MOST_PAIRS = 1 << 17
_FARTHEST, _HALVINGS = 20.0, 45


def letters_of(rows: Sequence[Record], alphabet: str) -> Bytes:
    for row in rows:
        if len(row) != len(rows[0]):
            cause = f"it has {len(row):,} columns but {rows[0].name} has {len(rows[0]):,}"
            raise InputError(escape_controls(f"{cause}; align the sequences first"), row.name)
    return letter_grid(
        [row.letters.replace("U", "T") if alphabet == "dna" else row.letters for row in rows]
    )


class ColumnMeasure(Measure):
    """Where a pair has no distance, `finish` refuses; or, if `lenient`, gives it the largest."""

    def __init__(
        self, names: Sequence[str], letters: Bytes, options: DistanceOptions, lenient: bool
    ) -> None:
        super().__init__(names)
        self._options, self._lenient = options, lenient
        self.dtype = np.int32 if options.measure == "snps" else float
        self._planes = _bit_planes(letters, STATES[str(options.alphabet)])
        self.block_size = min(_WORDS_PER_BLOCK // self._planes.shape[1] + 1, _MOST_PAIRS)

    def _values(self, pairs: Integers, monitor: Monitor) -> tuple[Matrix, int]:
        """A pair that shares no column gets -1, and one that is too distant for its model -2."""
        counts = np.empty((3, pairs.shape[1]), np.int64)
        _count(self._planes, pairs, counts)
        shared, differing, transversions = counts
        values: Matrix = differing
        if (measure := self._options.measure) != "snps":
            total = np.maximum(shared, 1)
            values, q = differing / total, transversions / total
            with np.errstate(divide="ignore", invalid="ignore"):
                if measure == "jc69":
                    values = abs(0.75 * np.log((3 * total - 4 * differing) / (3 * total)))
                elif measure == "k2p" and self._options.ts_tv is None:
                    fast = (total - 2 * differing + transversions) / total
                    values = abs(np.log(fast) / 2 + np.log(1 - 2 * q) / 4)
                elif measure == "k2p":
                    values = _kimura_at_ratio(values - q, q, self._options.ts_tv or 0)
        values = np.where(shared, np.where(np.isfinite(values), values, -2), -1)
        return values, self._planes.nbytes + counts.nbytes

    def finish(self, sums: Matrix) -> Matrix:
        first, second = divmod(int(sums.argmin()), len(sums))
        if (least := sums[first, second]) >= 0:
            return sums
        if self._lenient:
            return np.where(sums < 0, sums.max(), sums)
        pair = self.name_pair(first, second, "and")
        if least == -1:
            raise InputError(
                f"{pair} have no column in which both are known, and so no distance; leave one out"
            )
        raise InputError(
            f"{pair} differ as much as random sequences do, so their distance by "
            f"{self._options.measure} is infinite; leave one out, or choose the measure 'p'"
        )


def _bit_planes(letters: Bytes, states: str) -> Integers:
    """By row and word: which letters are known, and then each bit of their states."""
    table = np.full(256, _UNKNOWN, np.uint8)
    table[list(states.encode())] = range(len(states))
    codes = np.full((len(letters), (letters.shape[1] // 64 + 1) * 64), _UNKNOWN, np.uint8)
    codes[:, : letters.shape[1]] = table[letters]
    bits = (codes >> bit & 1 for bit in range((len(states) - 1).bit_length()))
    planes = [np.packbits(one, axis=1).view(np.int64) for one in (codes != _UNKNOWN, *bits)]
    return np.stack(planes, axis=2)


@kernel
def _count(planes: Integers, pairs: Integers, counts: Integers) -> None:
    for k in range(pairs.shape[1]):
        one, other = planes[pairs[0, k]], planes[pairs[1, k]]
        shared = differing = transversions = 0
        for word in range(planes.shape[1]):
            known = one[word, 0] & other[word, 0]
            lowest = changed = one[word, 1] ^ other[word, 1]
            for plane in range(2, planes.shape[2]):
                changed |= one[word, plane] ^ other[word, plane]
            shared += count_ones(known)
            differing += count_ones(known & changed)
            transversions += count_ones(known & lowest)
        counts[0, k], counts[1, k], counts[2, k] = shared, differing, transversions


def _kimura_at_ratio(transitions: Matrix, transversions: Matrix, ratio: float) -> Matrix:
    """Return the likeliest distances for these shares of columns, by bisecting the slope."""
    slow_rate, fast_rate = 2 / (ratio + 1), (2 * ratio + 1) / (ratio + 1)
    equal = 1 - transitions - transversions
    low, step = np.zeros(len(equal)), _FARTHEST
    for _ in range(_HALVINGS):
        step /= 2
        slow, fast = np.exp(-slow_rate * (low + step)), 2 * np.exp(-fast_rate * (low + step))
        slope = (
            transversions * slow_rate * slow / (1 - slow)
            + transitions * (fast_rate * fast - slow_rate * slow) / (1 + slow - fast)
            - equal * (fast_rate * fast + slow_rate * slow) / (1 + slow + fast)
        )
        low += step * (slope > 0)
    return np.where(low < _FARTHEST - 2 * step, low, np.inf)
