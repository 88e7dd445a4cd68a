"""The method `auto`, which gives each part of a text to the quickest scan that is exact there."""

from itertools import chain

import numpy as np

from edalign.core.corpus import Corpus
from edalign.dp.search.hamming import MOST_MISMATCHES, MismatchScan
from edalign.dp.search.myers import MyersScan
from edalign.dp.search.pattern import EncodedPattern
from edalign.dp.search.sellers import ColumnScan, GraphScan
from edalign.dp.search.strips import Intervals, StripScan, solid_strips
from edalign.progress import Monitor
from edalign.tasks.search.hits.ends import HitEnds, join_batches
from edalign.tasks.search.seeds import SeedFilter, union


class AutoSearch:
    """Searches solid text with Myers's bit vectors, and the surroundings of groups by columns.

    A hit that ends well inside a long segment of a graph lies wholly in that segment. So such
    segments are scanned like solid records, and only their first letters are left to the columns.
    With many patterns, an index narrows the scan to the places where a hit is possible.
    """

    def __init__(self, text: Corpus, searches: int) -> None:
        self._text, self._searches = text, searches
        self._indexes: dict[str, SeedFilter] = {}

    def find(self, pattern: EncodedPattern, monitor: Monitor) -> HitEnds:
        text, alphabet = self._text, pattern.alphabet
        index = self._indexes.get(alphabet) or self._indexes.setdefault(
            alphabet, SeedFilter(text, alphabet, self._searches)
        )
        ends = None if pattern.optional else index.possible_ends(pattern, monitor)
        scans: list[StripScan | GraphScan] = [self._solid_scan(pattern, ends, monitor)]
        if text.elastic:
            scans.append(GraphScan(text, pattern))
        found = join_batches(chain.from_iterable(scan.run(monitor) for scan in scans))
        positions, edits = found[np.argsort(found[:, 0], kind="stable")].T.copy()
        held = index.bytes + sum(scan.bytes for scan in scans)
        return HitEnds(positions, edits, held + 2 * found.nbytes)

    def _solid_scan(
        self, pattern: EncodedPattern, ends: Intervals | None, monitor: Monitor
    ) -> StripScan:
        """Return the quickest scan that is exact for this pattern."""
        text, strips = self._text, solid_strips(self._text, pattern.max_span, ends)
        if not (pattern.optional or pattern.indels) and pattern.max_edits <= MOST_MISMATCHES:
            return MismatchScan(text, pattern, strips)
        if not pattern.optional:
            myers = MyersScan(text, pattern, strips)
            if pattern.indels and not any(pattern.pam):
                return myers
            # Every hit is one under the plain edit distance too.
            places = np.sort(join_batches(myers.run(monitor))[:, 0])
            strips = solid_strips(text, pattern.max_span, union(places, places + 1))
        return ColumnScan(text, pattern, strips)
