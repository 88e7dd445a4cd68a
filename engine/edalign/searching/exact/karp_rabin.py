"""Karp-Rabin: roll a fingerprint along the text, and compare letters only where it agrees.

A fingerprint is a window read as a number in base 256, modulo a prime.
"""

import numpy as np

from edalign.native.jit import kernel
from edalign.progress import Monitor
from edalign.searching.corpus import Indices
from edalign.searching.exact.scanning import Found, Matcher, Step, scan
from edalign.searching.letters import Letters, as_letters
from edalign.searching.probe import Probe

_BASE = 256
PRIME = 1_000_000_007


class KarpRabin(Matcher):
    def find(self, probe: Probe, monitor: Monitor) -> Found:
        pattern = as_letters(probe.letters)
        # What each letter adds to a fingerprint when it is the window's first.
        leading = np.arange(256) * pow(_BASE, len(pattern) - 1, PRIME) % PRIME
        prints = np.array([_fingerprint(pattern), _fingerprint(self.text[: len(pattern) - 1])])
        stop = len(self.text) - len(pattern) + 1
        return scan(_advance, (pattern, leading, prints), self.text, stop, monitor)


def _fingerprint(letters: Letters) -> int:
    return int.from_bytes(letters.tobytes(), "big") % PRIME


@kernel
def _advance(
    text: Letters, pattern: Letters, leading: Indices, prints: Indices, start: int, starts: Indices
) -> Step:
    """`prints` has the pattern's fingerprint, and the next window's without its last letter."""
    count, comparisons, window, size = 0, 0, prints[1], len(pattern)
    while start + size <= len(text) and comparisons < len(starts):
        window = (window * _BASE + text[start + size - 1]) % PRIME
        comparisons += 1
        if window == prints[0]:
            matched = 0
            while matched < size and pattern[matched] == text[start + matched]:
                matched += 1
            comparisons += min(matched + 1, size)
            if matched == size:
                starts[count] = start
                count += 1
        window += PRIME - leading[text[start]]
        start += 1
    prints[1] = window
    return start, count, comparisons


MATCHER = KarpRabin
