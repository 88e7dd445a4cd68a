"""Knuth-Morris-Pratt: after a mismatch, go on from the longest border of what had matched."""

import numpy as np

from edalign.native.jit import inline, kernel
from edalign.progress import Monitor
from edalign.searching.corpus import Indices
from edalign.searching.exact.scanning import Found, Matcher, Step, scan
from edalign.searching.letters import Letters, as_letters
from edalign.searching.probe import Probe


class KnuthMorrisPratt(Matcher):
    def find(self, probe: Probe, monitor: Monitor) -> Found:
        pattern = as_letters(probe.letters)
        borders, state = np.zeros(len(pattern) + 1, np.int64), np.zeros(1, np.int64)
        _fill_borders(pattern, borders)
        return scan(_advance, (pattern, borders, state), self.text, len(self.text), monitor)


@kernel
def _fill_borders(pattern: Letters, borders: Indices) -> None:
    """`borders[k]` is the length of the longest proper prefix of k letters that also ends them."""
    for length in range(1, len(pattern)):
        borders[length + 1], _ = _extend(pattern, borders, borders[length], pattern[length])


@kernel
def _advance(
    text: Letters, pattern: Letters, borders: Indices, state: Indices, place: int, starts: Indices
) -> Step:
    count, comparisons, matched = 0, 0, state[0]
    while place < len(text) and comparisons < len(starts):
        matched, made = _extend(pattern, borders, matched, text[place])
        comparisons += made
        place += 1
        if matched == len(pattern):
            starts[count] = place - matched
            count, matched = count + 1, borders[matched]
    state[0] = matched
    return place, count, comparisons


@inline
def _extend(pattern: Letters, borders: Indices, matched: int, letter: int) -> tuple[int, int]:
    """Return how many letters match after one more, and the comparisons that it took."""
    comparisons = 1
    while pattern[matched] != letter:
        if matched == 0:
            return 0, comparisons
        matched, comparisons = borders[matched], comparisons + 1
    return matched + 1, comparisons


MATCHER = KnuthMorrisPratt
