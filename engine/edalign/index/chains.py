"""Chaining: the best series of exact matches that advances in both of two sequences.

An anchor is an exact match. A chain scores the letters of its anchors, less a cost for each change
of diagonal, which has a linear and a logarithmic term as in minimap2. Every anchor gets the best
chain that ends with it, so any number of chains can be traced from one pass.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.native.jit import inline, kernel

Anchors = NDArray[np.int64]
"""A row for each anchor, sorted by `QUERY`: its start in each sequence, and its length."""
QUERY, TARGET, LENGTH = range(3)

BYTES_PER_ANCHOR = 48
"""What `best_chain` takes at most, with the chain that it returns."""

_NONE = -1


class ChainRules(NamedTuple):
    """A change of diagonal by d costs `linear * d + logarithmic * log2(1 + d)` letters."""

    linear: float
    logarithmic: float
    look_back: int
    """An anchor may follow one of so many before it."""
    rejoins: bool
    """Whether it may also follow the best chain so far, however many anchors lie between."""


def best_chain(anchors: Anchors, rules: ChainRules) -> Anchors:
    """Return the anchors of the chain with the highest score, in order. They may overlap."""
    scores, previous = np.empty(len(anchors)), np.empty(len(anchors), np.int64)
    chain = np.empty_like(anchors)
    return chain[_chain(anchors, rules, scores, previous, chain) :]


@kernel
def _chain(
    anchors: Anchors,
    rules: ChainRules,
    scores: NDArray[np.float64],
    previous: NDArray[np.int64],
    chain: Anchors,
) -> int:
    """Write the best chain at the end of `chain`, and return where it starts."""
    best = _NONE
    for anchor in range(len(anchors)):
        scores[anchor], previous[anchor] = anchors[anchor, LENGTH], _NONE
        # The nearest goes first: it wins a tie, and its score rules most of the others out.
        for earlier in range(anchor - 1, max(anchor - rules.look_back, 0) - 1, -1):
            _try_after(anchors, rules, scores, previous, anchor, earlier)
        if rules.rejoins and best != _NONE:
            _try_after(anchors, rules, scores, previous, anchor, best)
        if best == _NONE or scores[anchor] > scores[best]:
            best = anchor
    first = len(chain)
    while best != _NONE:
        first -= 1
        for column in range(LENGTH + 1):
            chain[first, column] = anchors[best, column]
        best = previous[best]
    return first


@inline
def _try_after(
    anchors: Anchors,
    rules: ChainRules,
    scores: NDArray[np.float64],
    previous: NDArray[np.int64],
    anchor: int,
    earlier: int,
) -> None:
    """Put `anchor` after the best chain to `earlier`, if that raises its score."""
    down = anchors[anchor, QUERY] - anchors[earlier, QUERY]
    across = anchors[anchor, TARGET] - anchors[earlier, TARGET]
    overlap = max(anchors[earlier, LENGTH] - min(down, across), 0)
    score = scores[earlier] + (anchors[anchor, LENGTH] - overlap)
    if down > 0 and across > 0 and score > scores[anchor]:
        drift = abs(down - across)
        score -= rules.linear * drift
        if rules.logarithmic:
            score -= rules.logarithmic * np.log2(1.0 + drift)
        if score > scores[anchor]:
            scores[anchor], previous[anchor] = score, earlier
