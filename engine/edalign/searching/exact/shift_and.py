"""Shift-And: one bit for each prefix of the pattern that ends at the current letter."""

import numpy as np

from edalign.native.jit import kernel
from edalign.progress import Monitor
from edalign.searching.corpus import Indices
from edalign.searching.exact.scanning import Found, Matcher, Step, scan
from edalign.searching.letters import Letters
from edalign.searching.probe import Probe

_BITS = 64


class ShiftAnd(Matcher):
    def find(self, probe: Probe, monitor: Monitor) -> Found:
        size = len(probe.codes)
        matches = np.zeros((256, -(-size // _BITS) * _BITS), bool)
        matches[:, :size] = probe.kinds[probe.codes].T
        masks = np.packbits(matches, axis=1, bitorder="little").view("<i8")
        tables = masks, np.zeros(masks.shape[1], np.int64), np.array([size, 0])
        return scan(_advance, tables, self.text, len(self.text), monitor)


@kernel
def _advance(
    text: Letters, masks: Indices, prefixes: Indices, sizes: Indices, place: int, starts: Indices
) -> Step:
    """`sizes` has the pattern's length, and the number of words of `prefixes` that are not 0."""
    count, steps, size, used = 0, 0, sizes[0], sizes[1]
    while place < len(text) and steps < len(starts):
        carry, word, earlier, used = 1, 0, used, 0
        while word < len(prefixes) and (carry or word < earlier):
            bits = (prefixes[word] << 1 | carry) & masks[text[place], word]
            carry, prefixes[word] = prefixes[word] >> (_BITS - 1) & 1, bits
            word += 1
            used = word if bits else used
        steps += word
        place += 1
        if prefixes[len(prefixes) - 1] >> ((size - 1) % _BITS) & 1:
            starts[count] = place - size
            count += 1
    sizes[1] = used
    return place, count, steps


MATCHER = ShiftAnd
