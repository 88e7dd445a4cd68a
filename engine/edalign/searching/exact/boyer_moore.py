"""Boyer-Moore: compare from right to left, and shift by the better of two rules.

The bad-character rule brings the pattern's last copy of the text's letter under it. The strong
good-suffix rule brings another copy of what had matched, after a different letter. After a hit,
Galil's rule spares the letters that are known to match, which keeps runs linear.
"""

import numpy as np

from edalign.native.jit import kernel
from edalign.progress import Monitor
from edalign.searching.corpus import Indices
from edalign.searching.exact.scanning import Found, Matcher, Step, scan
from edalign.searching.exact.z import z_values
from edalign.searching.letters import Letters, as_letters
from edalign.searching.probe import Probe


class BoyerMoore(Matcher):
    def find(self, probe: Probe, monitor: Monitor) -> Found:
        pattern = as_letters(probe.letters)
        last_places = np.full(256, -1, np.int64)
        np.maximum.at(last_places, pattern, np.arange(len(pattern)))
        tables = pattern, last_places, _suffix_shifts(probe.letters), np.zeros(1, np.int64)
        return scan(_advance, tables, self.text, len(self.text) - len(pattern) + 1, monitor)


def _suffix_shifts(pattern: str) -> Indices:
    """Return the shift for each number of letters that have matched, from none to all."""
    size = len(pattern)
    # After a shift by s, the pattern agrees with itself on its last `agreeing[s - 1]` letters.
    agreeing, moves = z_values(as_letters(pattern[::-1]))[1:], np.arange(1, size)
    shifts = np.full(size + 1, size, np.int64)
    # A period suits any match that is at least as long as the border that it leaves.
    periods = moves[agreeing == size - moves]
    shifts[size - periods] = periods
    shifts = np.minimum.accumulate(shifts)
    np.minimum.at(shifts, agreeing, moves)
    return shifts


@kernel
def _advance(
    text: Letters,
    pattern: Letters,
    last_places: Indices,
    suffix_shifts: Indices,
    state: Indices,
    start: int,
    starts: Indices,
) -> Step:
    count, comparisons, known, size = 0, 0, state[0], len(pattern)
    while start + size <= len(text) and comparisons < len(starts):
        place = size - 1
        while place >= known and pattern[place] == text[start + place]:
            place -= 1
        comparisons += size - max(place, known)
        if place < known:
            starts[count] = start
            count += 1
            start, known = start + suffix_shifts[size], size - suffix_shifts[size]
        else:
            start += max(suffix_shifts[size - 1 - place], place - last_places[text[start + place]])
            known = 0
    state[0] = known
    return start, count, comparisons


MATCHER = BoyerMoore
