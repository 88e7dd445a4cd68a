"""The searches that follow a profile: greedy, randomised and Gibbs sampling. None is exact.

A profile counts the bases in each column of the sites so far. A window's odds are the product of
its bases' counts, each with a pseudocount of 1 (Laplace's rule), and its weight is their logarithm
as a 16-bit number. Every method makes many attempts. The best few are then polished, since an
attempt often ends a letter or two beside the motif.
"""

from collections.abc import Iterator
from functools import cached_property
from heapq import nlargest
from math import log2
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Integers, bytes_of
from edalign.native.jit import helper, inline, kernel
from edalign.native.simd import lanes, lanes_above, load, splat, store, where_equal
from edalign.progress import Monitor
from edalign.tasks.motifs.motif import BASES
from edalign.tasks.motifs.options import GIBBS, GREEDY, RANDOMISED
from edalign.tasks.motifs.windows import NO_BASE, Windows

Word = NDArray[np.int64]
Weights = NDArray[np.int16]
Odds = NDArray[np.float64]

_HEAVIEST = 32_000
_SWEEPS = 100
"""How often a run of the Gibbs sampler draws each sequence's site."""
_POLISHED = 20
_SHIFTS = (0, -1, 1, -2, 2, -3, 3)
_USUAL_WORK = {RANDOMISED: 4 * 10**9, GIBBS: 10**8}
"""Restarts times letters times width: a few seconds."""
_FEWEST_RESTARTS = {RANDOMISED: 20, GIBBS: 2}
_RESTARTS_PER_LETTER = {RANDOMISED: 2, GIBBS: 0.1}


class _Profile(NamedTuple):
    counts: Integers
    """For each column, those of the bases and of `NO_BASE`."""
    weight_of_count: Weights
    codes: Weights
    """Those of the windows, in lanes as wide as a weight's."""
    floors: Weights
    """0 where a window begins, and elsewhere so little that no weight makes up for it."""
    weights: Weights
    """Room for those of the windows of one sequence."""


class Best(NamedTuple):
    """A word, its nearest window in each sequence, and how many of their letters agree with it."""

    score: int
    word: Word
    starts: Integers


class ProfileSearch:
    def __init__(self, windows: Windows, monitor: Monitor) -> None:
        self._windows, self._monitor = windows, monitor
        self._sequences = len(windows.bounds) - 1
        self._unit = _HEAVIEST / (windows.width * log2(self._sequences + 1))
        logarithms = np.log2(np.arange(self._sequences + 1) + 1)
        self._profile = _Profile(
            counts=np.zeros((windows.width, NO_BASE + 1), np.int64),
            weight_of_count=(self._unit * logarithms).astype(np.int16),
            codes=windows.codes.astype(np.int16),
            floors=np.where(windows.is_window, 0, -1 - _HEAVIEST).astype(np.int16),
            weights=np.empty(np.diff(windows.bounds).max(), np.int16),
        )
        self._starts = np.flatnonzero(windows.is_window)
        self._firsts = np.searchsorted(self._starts, windows.bounds)
        self.nodes = 0
        """How many profiles have been used to score windows."""

    @property
    def bytes(self) -> int:
        return bytes_of(*self._profile, self._starts)

    @cached_property
    def _odds_of_weight(self) -> Odds:
        return np.exp2((np.arange(_HEAVIEST + 1) - _HEAVIEST / 2) / self._unit)

    def usual_restarts(self, method: str) -> int:
        """Return more for a larger input, for as long as that takes only a few seconds."""
        letters = len(self._starts)
        affordable = _USUAL_WORK[method] // (letters * self._windows.width)
        wanted = int(_RESTARTS_PER_LETTER[method] * letters)
        return max(min(wanted, affordable), _FEWEST_RESTARTS[method])

    def run(self, method: str, restarts: int, seed: int) -> Best:
        """Of words that score the same, the one that was found first wins."""
        attempts = nlargest(
            _POLISHED, self._attempts(method, restarts, seed), key=lambda one: one[0]
        )
        return max((self._polished(starts) for _, starts in attempts), key=lambda best: best.score)

    def nearest(self, word: Word) -> Best:
        """Return the first of the windows that are nearest to a word, in each sequence."""
        starts = np.empty(self._sequences, np.int64)
        self._profile.counts[:] = np.eye(NO_BASE + 1, dtype=np.int64)[word]
        _choose_all(self._windows, self._profile, starts)
        self.nodes += 1
        self._monitor.check()
        return Best(int((self._windows.letters_at(starts) == word).sum()), word, starts)

    def _attempts(self, method: str, restarts: int, seed: int) -> Iterator[tuple[int, Integers]]:
        windows, profile, random = self._windows, self._profile, np.random.default_rng(seed)
        total = int(self._firsts[1]) if method == GREEDY else restarts
        firsts, sizes = self._firsts[:-1], np.diff(self._firsts)
        for attempt in range(total):
            self._monitor.report("trying starts", attempt, total, self.nodes)
            if method == GREEDY:
                starts = np.full(self._sequences, self._starts[attempt])
                score, nodes = _grow(windows, profile, starts)
            else:
                starts = self._starts[firsts + (random.random(len(sizes)) * sizes).astype(int)]
                if method == GIBBS:
                    score, nodes = self._gibbs(starts, random)
                else:
                    score, nodes = _climb(windows, profile, starts)
            self.nodes += nodes
            yield score, starts

    def _gibbs(self, starts: Integers, random: np.random.Generator) -> tuple[int, int]:
        """Leave in `starts` the best sites that any sweep ended with."""
        current, best = starts.copy(), -1
        for _ in range(_SWEEPS):
            self._monitor.check()
            draws = random.random(len(starts))
            score = _sweep(self._windows, self._profile, current, self._odds_of_weight, draws)
            if score > best:
                best, starts[:] = score, current
        return best, _SWEEPS * len(starts)

    def _polished(self, starts: Integers) -> Best:
        """Move to the consensus of the sites, or of the sites shifted, while that scores more."""
        best = self.nearest(self._consensus(starts))
        while True:
            words = (self._consensus(best.starts + shift) for shift in _SHIFTS)
            moved = max(map(self.nearest, words), key=lambda one: one.score)
            if moved.score <= best.score:
                return best
            best = moved

    def _consensus(self, starts: Integers) -> Word:
        """The windows may hang over the ends of their sequences, since the word is only a guess."""
        letters = self._windows.letters_at(starts.clip(0, len(self._windows.is_window)))
        return (letters[:, :, None] == np.arange(len(BASES))).sum(axis=0).argmax(axis=1)


@kernel
def _grow(windows: Windows, profile: _Profile, starts: Integers) -> tuple[int, int]:
    """From the first site, add each later sequence's likeliest window under the profile so far."""
    _recount(windows, profile, starts[:1])
    for sequence in range(1, len(starts)):
        starts[sequence] = _likeliest(windows, profile, sequence)
        _count(windows, profile, starts[sequence], 1)
    return _agreeing(profile), len(starts) - 1


@kernel
def _climb(windows: Windows, profile: _Profile, starts: Integers) -> tuple[int, int]:
    """Choose all sites again under their own profile, until the score stops rising."""
    _recount(windows, profile, starts)
    before, score, rounds = -1, _agreeing(profile), 0
    while score > before:
        for sequence in range(len(starts)):
            starts[sequence] = _likeliest(windows, profile, sequence)
        _recount(windows, profile, starts)
        before, score, rounds = score, _agreeing(profile), rounds + 1
    return score, rounds


@kernel
def _sweep(
    windows: Windows, profile: _Profile, starts: Integers, odds_of_weight: Odds, draws: Odds
) -> int:
    """Drop each site in turn, and draw another in proportion to its odds under the rest."""
    _recount(windows, profile, starts)
    for sequence in range(len(starts)):
        _count(windows, profile, starts[sequence], -1)
        weights, total = profile.weights[: _weigh(windows, profile, sequence)], 0.0
        for weight in weights:
            total += odds_of_weight[weight] if weight >= 0 else 0.0
        left = draws[sequence] * total
        for offset, weight in enumerate(weights):
            if weight >= 0:
                starts[sequence] = windows.bounds[sequence] + offset
                left -= odds_of_weight[weight]
                if left < 0:
                    break
        _count(windows, profile, starts[sequence], 1)
    return _agreeing(profile)


@kernel
def _choose_all(windows: Windows, profile: _Profile, starts: Integers) -> None:
    for sequence in range(len(starts)):
        starts[sequence] = _likeliest(windows, profile, sequence)


@helper
def _weigh(windows: Windows, profile: _Profile, sequence: int) -> int:
    """Fill in the weights of a sequence's positions, and return their number."""
    first, weights = windows.bounds[sequence], profile.weights
    size = windows.bounds[sequence + 1] - first
    for offset in range(0, size, lanes(weights)):
        store(weights, offset, load(profile.floors, first + offset))
    for column in range(windows.width):
        counts, of_count = profile.counts[column], profile.weight_of_count
        a, c = splat(weights, of_count[counts[0]]), splat(weights, of_count[counts[1]])
        g, t = splat(weights, of_count[counts[2]]), splat(weights, of_count[counts[3]])
        for offset in range(0, size, lanes(weights)):
            codes = load(profile.codes, first + offset + column)
            more = where_equal(codes, splat(weights, 0), a, splat(weights, 0))
            more = where_equal(codes, splat(weights, 1), c, more)
            more = where_equal(codes, splat(weights, 2), g, more)
            more = where_equal(codes, splat(weights, 3), t, more)
            store(weights, offset, load(weights, offset) + more)
    return size


@inline
def _likeliest(windows: Windows, profile: _Profile, sequence: int) -> int:
    """Return the first of a sequence's heaviest windows."""
    weights, most, best = profile.weights, -1, 0
    for start in range(0, _weigh(windows, profile, sequence), lanes(weights)):
        if lanes_above(load(weights, start), splat(weights, most)):
            for offset in range(start, start + lanes(weights)):
                if weights[offset] > most:
                    most, best = weights[offset], offset
    return windows.bounds[sequence] + best


@inline
def _count(windows: Windows, profile: _Profile, start: int, change: int) -> None:
    for column in range(windows.width):
        profile.counts[column, windows.codes[start + column]] += change


@inline
def _recount(windows: Windows, profile: _Profile, starts: Integers) -> None:
    profile.counts[:] = 0
    for start in starts:
        _count(windows, profile, start, 1)


@inline
def _agreeing(profile: _Profile) -> int:
    """Return how many letters of the sites agree with their consensus."""
    total = 0
    for counts in profile.counts:
        total += max(counts[0], counts[1], counts[2], counts[3])
    return total
