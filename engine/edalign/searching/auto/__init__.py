"""The vectorised method: bit-parallel on solid text, and by columns around groups.

A hit that ends well inside a long piece of an ED-string lies wholly in that piece. So such pieces
are scanned like solid records, and only their first letters are left to the columns.
"""

from itertools import chain

import numpy as np

from edalign.progress import Monitor
from edalign.searching.auto.bits import BitScan
from edalign.searching.auto.columns import ColumnScan, is_long
from edalign.searching.corpus import Corpus, Indices
from edalign.searching.probe import Ends, Probe, gather


class Auto:
    def __init__(self, corpus: Corpus) -> None:
        self._corpus = corpus

    def find(self, probe: Probe, monitor: Monitor) -> Ends:
        corpus = self._corpus
        scans: list[BitScan | ColumnScan] = [BitScan(corpus, probe, _stretches(corpus, probe))]
        if corpus.elastic:
            scans.append(ColumnScan(corpus, probe))
        found = gather(chain.from_iterable(scan.run(monitor) for scan in scans))
        places, edits = found[np.argsort(found[:, 0], kind="stable")].T.copy()
        return Ends(places, edits, sum(scan.bytes for scan in scans) + 2 * found.nbytes)


def _stretches(corpus: Corpus, probe: Probe) -> tuple[Indices, Indices, Indices]:
    """Return where each solid stretch starts, where its hits may first end, and where it stops."""
    bounds, firsts, openers = corpus.layout
    starts, stops = bounds[:-1], bounds[1:]
    elastic = np.zeros(len(corpus.records), bool)
    elastic[corpus.elastic] = True
    elastic = np.repeat(elastic, np.diff(firsts[openers]))
    kept = ~elastic | is_long(stops - starts, probe.reach)
    return starts[kept], (starts + probe.reach * elastic)[kept], stops[kept]
