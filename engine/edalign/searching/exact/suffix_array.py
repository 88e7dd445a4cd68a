"""A suffix array: the suffixes that start with the pattern are adjacent, so bisect for them."""

from concurrent.futures import Future, wait
from threading import Thread

import numpy as np
from pydivsufsort import divsufsort

from edalign.native.jit import kernel
from edalign.progress import Monitor
from edalign.searching.corpus import Indices
from edalign.searching.exact.scanning import Found, Matcher
from edalign.searching.letters import Letters, as_letters
from edalign.searching.probe import MOST_ENDS, Probe, check_count

_SECONDS_PER_REPORT = 0.05


class SuffixArray(Matcher):
    _suffixes: Indices | None = None

    def find(self, probe: Probe, monitor: Monitor) -> Found:
        if self._suffixes is None:
            self._suffixes = sort_suffixes(self.text, monitor)
        suffixes, pattern = self._suffixes, as_letters(probe.letters)
        first, before = _bisect(self.text, suffixes, pattern, 0, False)
        stop, after = _bisect(self.text, suffixes, pattern, first, True)
        check_count(stop - first, MOST_ENDS)
        return Found(suffixes[first:stop].astype(np.int64), before + after, suffixes.nbytes)


def sort_suffixes(text: Letters, monitor: Monitor) -> Indices:
    """libdivsufsort cannot be interrupted, so it gets a thread that a cancelled call abandons."""
    done: Future[Indices] = Future()

    def work() -> None:
        try:
            done.set_result(divsufsort(text.tobytes()))
        except Exception as error:
            done.set_exception(error)

    Thread(target=work, daemon=True).start()
    while wait([done], _SECONDS_PER_REPORT).not_done:
        monitor.report("sorting suffixes", 0, 0)
    return done.result()


@kernel
def _bisect(
    text: Letters, suffixes: Indices, pattern: Letters, low: int, past_equal: bool
) -> tuple[int, int]:
    """Return the rank of the first suffix after those that are smaller, and the comparisons.

    With `past_equal`, those that start with the pattern count as smaller.
    """
    high, comparisons = len(suffixes), 0
    while low < high:
        middle = (low + high) // 2
        start = suffixes[middle]
        matched, limit = 0, min(len(pattern), len(text) - start)
        while matched < limit and text[start + matched] == pattern[matched]:
            matched += 1
        comparisons += min(matched + 1, limit)
        if matched == len(pattern):
            smaller = past_equal
        else:
            smaller = matched == limit or text[start + matched] < pattern[matched]
        low, high = (middle + 1, high) if smaller else (low, middle)
    return low, comparisons


MATCHER = SuffixArray
