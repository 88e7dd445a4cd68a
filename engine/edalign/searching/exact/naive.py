"""The naive method: compare the pattern, from left to right, at every place."""

import numpy as np
from numpy.typing import NDArray

from edalign.native.jit import kernel
from edalign.progress import Monitor
from edalign.searching.corpus import Indices
from edalign.searching.exact.scanning import Found, Matcher, Step, scan
from edalign.searching.letters import Letters
from edalign.searching.probe import Probe


class Naive(Matcher):
    def find(self, probe: Probe, monitor: Monitor) -> Found:
        stop = len(self.text) - len(probe.codes) + 1
        return scan(_advance, (probe.codes, probe.kinds), self.text, stop, monitor)


@kernel
def _advance(
    text: Letters, codes: NDArray[np.uint8], kinds: NDArray[np.uint8], start: int, starts: Indices
) -> Step:
    count = comparisons = 0
    while start + len(codes) <= len(text) and comparisons < len(starts):
        matched = 0
        while matched < len(codes) and kinds[codes[matched], text[start + matched]]:
            matched += 1
        comparisons += min(matched + 1, len(codes))
        if matched == len(codes):
            starts[count] = start
            count += 1
        start += 1
    return start, count, comparisons


MATCHER = Naive
