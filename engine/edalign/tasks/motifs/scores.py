"""The log-odds scores of a motif, and their exact distribution under a background.

Scores are whole thousandths of a bit. So sums have no rounding, and the chance of every possible
sum comes from adding one column at a time (Staden's method).
"""

import numpy as np
from numpy.typing import NDArray

from edalign.tasks.motifs.motif import Motif
from edalign.tasks.motifs.options import Shares

UNITS_PER_BIT = 1000
IMPOSSIBLE = -(1 << 24)
"""The score of a letter that no site can have. The widest motif's sum still fits in 32 bits."""

_LOWEST_BITS = -64
_SLACK = 1 + 1e-9
"""A p-value that equals the limit must pass, however its sum was rounded."""


def log_odds(motif: Motif, background: Shares, pseudocount: float) -> NDArray[np.int32]:
    """Return log2(frequency / background), with a row for each column of the motif."""
    counts = np.array(motif.counts, float) + pseudocount
    with np.errstate(divide="ignore"):
        bits = np.log2(counts / counts.sum(axis=1, keepdims=True) / background)
    units = np.rint(UNITS_PER_BIT * np.maximum(bits, _LOWEST_BITS))
    return np.where(counts > 0, units, IMPOSSIBLE).astype(np.int32)


class ScoreDistribution:
    """The chance that a window of random bases scores at least so much."""

    def __init__(self, weights: NDArray[np.int32], background: Shares) -> None:
        self._best, chances = 0, np.ones(1)
        # chances[k] is that of scoring k less than the best, over the columns so far.
        for column in weights.tolist():
            self._best += (top := max(column))
            pairs = zip(column, background, strict=True)
            losses = [(top - score, share) for score, share in pairs if score != IMPOSSIBLE]
            longer = np.zeros(len(chances) + max(losses)[0])
            for loss, share in losses:
                longer[loss : loss + len(chances)] += share * chances
            chances = longer
        self._chances, self._tails = chances, np.minimum(np.cumsum(chances), 1)

    @property
    def least_p_value(self) -> float:
        return float(self._tails[0])

    def p_value(self, score: int) -> float:
        return float(self._tails[self._best - score])

    def threshold(self, p_value: float) -> int | None:
        """Return the lowest score that a window can have with at most this p-value, if any."""
        passing = np.searchsorted(self._tails, p_value * _SLACK, side="right")
        possible = np.flatnonzero(self._chances[:passing])
        return self._best - int(possible[-1]) if len(possible) else None
