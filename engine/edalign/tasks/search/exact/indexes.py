"""Exact search with an index of the text: the suffix array, the suffix tree and the FM-index.

The first search builds the index, and later patterns reuse it.
"""

import numpy as np

from edalign.core.columns.arrays import Integers, bytes_of
from edalign.core.corpus import as_letters, distinct_letters
from edalign.dp.search.pattern import EncodedPattern
from edalign.index.fm_index import FMTables, backward_search, build_fm_tables, locate
from edalign.index.suffix_array import (
    SplitTree,
    bisect_suffixes,
    build_tree,
    descend,
    sort_suffixes,
)
from edalign.progress import Monitor
from edalign.tasks.search.exact.scans import ExactMatcher, ExactMatches
from edalign.tasks.search.hits.ends import MOST_ENDS, check_count


class SuffixArray(ExactMatcher):
    """The sorted suffixes that start with the pattern are adjacent, so bisection finds them."""

    _suffixes: Integers | None = None

    def find(self, encoded: EncodedPattern, monitor: Monitor) -> ExactMatches:
        if self._suffixes is None:
            self._suffixes = sort_suffixes(self.text, monitor)
        suffixes, pattern = self._suffixes, as_letters(encoded.letters)
        first, before = bisect_suffixes(self.text, suffixes, pattern, low=0, past_equal=False)
        stop, after = bisect_suffixes(self.text, suffixes, pattern, low=first, past_equal=True)
        check_count(stop - first, MOST_ENDS)
        return ExactMatches(suffixes[first:stop].astype(np.int64), before + after, suffixes.nbytes)


class SuffixTree(ExactMatcher):
    """A suffix tree: follow the pattern down from the root, and take the leaves below."""

    _tree: SplitTree | None = None

    def find(self, encoded: EncodedPattern, monitor: Monitor) -> ExactMatches:
        if self._tree is None:
            self._tree = build_tree(self.text, monitor)
        first, stop, comparisons = descend(self._tree, self.text, as_letters(encoded.letters))
        check_count(stop - first, MOST_ENDS)
        starts = self._tree.suffixes[first:stop].astype(np.int64)
        return ExactMatches(starts, comparisons, bytes_of(*self._tree))


class FMIndex(ExactMatcher):
    """An FM-index: narrow the sorted suffixes by the pattern's letters, from last to first."""

    _index: FMTables | None = None
    _peak_bytes = 0

    def find(self, encoded: EncodedPattern, monitor: Monitor) -> ExactMatches:
        if self._index is None:
            suffixes = sort_suffixes(self.text, monitor)
            self._index = build_fm_tables(self.text, distinct_letters(self.text), suffixes, monitor)
            self._peak_bytes = bytes_of(suffixes, *self._index)
        first, stop, ranks = backward_search(self._index, as_letters(encoded.letters))
        check_count(stop - first, MOST_ENDS)
        starts, steps = locate(self._index, first, stop, monitor)
        return ExactMatches(starts, ranks + steps, self._peak_bytes)
