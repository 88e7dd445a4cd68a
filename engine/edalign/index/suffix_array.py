"""The suffix array and its LCP array, and the suffix tree that those two describe."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from itertools import pairwise
from threading import Thread
from typing import NamedTuple

import numpy as np
from pydivsufsort import divsufsort, kasai

from edalign.core.columns.arrays import Codes, Integers
from edalign.native.jit import kernel
from edalign.progress import Monitor

TERMINATOR = "\0"
"""It ends a text, and sorts before every letter."""

_SECONDS_PER_REPORT = 0.05


def sort_suffixes(text: Codes, monitor: Monitor) -> Integers:
    return _wait_for(lambda: divsufsort(text.tobytes()), monitor)


def sort_with_lcp(text: bytes, monitor: Monitor) -> tuple[Integers, Integers]:
    """Return the suffix array, and the letters that each suffix shares with the one before it."""
    suffixes = _wait_for(lambda: divsufsort(text), monitor)
    return suffixes, np.roll(_wait_for(lambda: kasai(text, suffixes), monitor), 1)


def _wait_for(compute: Callable[[], Integers], monitor: Monitor) -> Integers:
    """libdivsufsort cannot be interrupted, so it gets a thread that a cancelled call abandons."""
    done: Future[Integers] = Future()

    def work() -> None:
        try:
            done.set_result(compute())
        except Exception as error:
            done.set_exception(error)

    Thread(target=work, daemon=True).start()
    while wait([done], _SECONDS_PER_REPORT).not_done:
        monitor.report("sorting suffixes", 0, 0)
    return done.result()


@kernel
def bisect_suffixes(
    text: Codes, suffixes: Integers, pattern: Codes, low: int, past_equal: bool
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


class SplitTree(NamedTuple):
    """A suffix tree, as the LCP array split at its minima, recursively.

    Split k parts the sorted suffixes before rank k from the rest, after `lcp[k]` letters. A node is
    a range of the sorted suffixes, and one with several children is a chain of splits at one depth.
    """

    suffixes: Integers
    lcp: Integers
    left: Integers
    right: Integers
    """The first split of each part, if it has several suffixes. `right[0]` is the root's."""


def build_tree(text: Codes, monitor: Monitor) -> SplitTree:
    suffixes, lcp = sort_with_lcp(text.tobytes(), monitor)
    tree = SplitTree(suffixes, lcp, left=np.zeros_like(lcp), right=np.zeros_like(lcp))
    _split_at_minima(tree, np.zeros_like(lcp))
    return tree


@kernel
def _split_at_minima(tree: SplitTree, path: Integers) -> None:
    """`path[: top + 1]` leads from 0, which is above the root, down to the latest split."""
    top = 0
    for split in range(1, len(tree.lcp)):
        while top and tree.lcp[path[top]] > tree.lcp[split]:
            tree.left[split] = path[top]
            top -= 1
        tree.right[path[top]] = split
        top += 1
        path[top] = split


@kernel
def descend(tree: SplitTree, text: Codes, pattern: Codes) -> tuple[int, int, int]:
    """Return the range of the suffixes that start with the pattern, and the comparisons."""
    first, stop, split = 0, len(tree.suffixes), tree.right[0]
    matched = comparisons = 0
    while True:
        start, is_leaf = tree.suffixes[first], stop - first == 1
        depth = len(text) - start if is_leaf else tree.lcp[split]
        while matched < min(depth, len(pattern)):
            comparisons += 1
            if text[start + matched] != pattern[matched]:
                return 0, 0, comparisons
            matched += 1
        if matched == len(pattern):
            return first, stop, comparisons
        if is_leaf:
            return 0, 0, comparisons
        comparisons += 1
        if pattern[depth] < text[tree.suffixes[split] + depth]:
            stop, split = split, tree.left[split]
        else:
            first, split = split, tree.right[split]


class JointSuffixes:
    """The suffixes of several texts, sorted together. No common prefix passes the end of a text."""

    def __init__(self, texts: list[str], monitor: Monitor) -> None:
        joined = (TERMINATOR.join(texts) + TERMINATOR).encode()
        self._suffixes, lcp = sort_with_lcp(joined, monitor)
        self._bounds = np.cumsum([0, *(len(text) + 1 for text in texts)], dtype=lcp.dtype)
        owners = np.repeat(np.arange(len(texts), dtype=lcp.dtype), np.diff(self._bounds))
        owners = owners[self._suffixes]
        self._lcp = np.minimum(lcp, self._bounds[owners + 1] - 1 - self._suffixes)
        # For each rank, the last one before it that has a suffix of the same text, or -1.
        by_owner = np.argsort(owners, kind="stable")
        self._previous = np.empty_like(lcp)
        self._previous[by_owner[1:]] = by_owner[:-1]
        self._previous[by_owner[self._bounds[:-1]]] = -1

    def shared(self, length: int) -> Integers:
        """Return the range of ranks that start with each string of `length` that all texts hold."""
        firsts = np.flatnonzero(self._lcp < length)
        sizes = np.diff(firsts, append=len(self._lcp))
        is_first_of_its_text = self._previous < np.repeat(firsts, sizes)
        has_all = np.add.reduceat(is_first_of_its_text, firsts) == len(self._bounds) - 1
        return np.column_stack((firsts[has_all], firsts[has_all] + sizes[has_all]))

    def starts(self, first: int, stop: int) -> list[list[int]]:
        """Return where the suffixes of these ranks start, text by text."""
        places = np.sort(self._suffixes[first:stop])
        cuts = pairwise(places.searchsorted(self._bounds))
        return [(places[a:b] - at).tolist() for (a, b), at in zip(cuts, self._bounds, strict=False)]
