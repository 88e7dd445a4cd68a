"""The Z algorithm: at each place, the longest prefix of the pattern that starts there.

The box is the match that reaches furthest right. Inside it the text repeats the pattern, so the
pattern's own Z values answer without a comparison.
"""

import numpy as np

from edalign.native.jit import inline, kernel
from edalign.progress import Monitor
from edalign.searching.corpus import Indices
from edalign.searching.exact.scanning import Found, Matcher, Step, scan
from edalign.searching.letters import Letters, as_letters
from edalign.searching.probe import Probe


class Z(Matcher):
    def find(self, probe: Probe, monitor: Monitor) -> Found:
        pattern, box = as_letters(probe.letters), np.zeros(2, np.int64)
        stop = len(self.text) - len(pattern) + 1
        return scan(_advance, (pattern, z_values(pattern), box), self.text, stop, monitor)


def z_values(letters: Letters) -> Indices:
    """Return, for each place, how many letters from there on repeat the first ones."""
    values = np.empty(len(letters), np.int64)
    _fill(letters, values, np.zeros(2, np.int64))
    return values


@kernel
def _fill(letters: Letters, values: Indices, box: Indices) -> None:
    values[0] = len(letters)
    for start in range(1, len(letters)):
        values[start], _ = _prefix_at(letters, start, letters, values, box)


@kernel
def _advance(
    text: Letters, pattern: Letters, values: Indices, box: Indices, start: int, starts: Indices
) -> Step:
    count = comparisons = 0
    while start + len(pattern) <= len(text) and comparisons < len(starts):
        length, made = _prefix_at(text, start, pattern, values, box)
        comparisons += made
        if length == len(pattern):
            starts[count] = start
            count += 1
        start += 1
    return start, count, comparisons


@inline
def _prefix_at(
    text: Letters, start: int, pattern: Letters, values: Indices, box: Indices
) -> tuple[int, int]:
    """Return the Z value at `start`, and the comparisons that it took."""
    known = max(box[1] - start, 0)
    if known and values[start - box[0]] < known:
        return values[start - box[0]], 0
    length, limit = known, min(len(pattern), len(text) - start)
    while length < limit and pattern[length] == text[start + length]:
        length += 1
    box[0], box[1] = start, start + length
    return length, min(length + 1, limit) - known


MATCHER = Z
