"""The classic algorithms for exact search in solid text, with a count of their comparisons.

Each module has its class as `MATCHER`. They read the records as one text, and hits across two are
dropped afterwards.
"""

from importlib import import_module

import numpy as np

from edalign.alignment.weights import AMBIGUOUS_MATCH
from edalign.errors import OptionError
from edalign.progress import Monitor
from edalign.searching.corpus import Corpus, holder_of
from edalign.searching.exact.scanning import Matcher
from edalign.searching.probe import Ends, Probe

_WITH_SETS = ("naive", "shift-and")
"""The others infer that letters are equal from their being equal to a third, which sets are not."""


class Exact:
    def __init__(self, name: str, corpus: Corpus) -> None:
        if corpus.elastic:
            raise OptionError(f"method {name} needs solid text; use auto for an ED-string")
        self._name, self._corpus = name, corpus
        self._kind = import_module(f"{__name__}.{name.replace('-', '_')}").MATCHER
        self._matchers: dict[bool, Matcher] = {}

    def find(self, probe: Probe, monitor: Monitor) -> Ends:
        if self._name not in _WITH_SETS and (probe.kinds == AMBIGUOUS_MATCH).any():
            raise OptionError(
                f"method {self._name} cannot match ambiguity codes as sets; use auto, "
                f"{' or '.join(_WITH_SETS)}, or set ambiguous to mismatch"
            )
        starts, length = self._corpus.starts, len(probe.codes)
        if length > starts[-1]:
            return Ends(np.empty(0, np.int64), np.empty(0, np.int64), 0, 0)
        is_dna = probe.alphabet == "dna"
        if is_dna:
            probe = probe._replace(letters=probe.letters.replace("U", "T"))
        found = self._matcher(is_dna).find(probe, monitor)
        inside = found.starts + length <= starts[holder_of(starts, found.starts) + 1]
        places = np.sort(found.starts[inside]) + length - 1
        peak_bytes = found.peak_bytes + 2 * places.nbytes
        return Ends(places, np.zeros_like(places), peak_bytes, found.comparisons)

    def _matcher(self, is_dna: bool) -> Matcher:
        u_is_t = is_dna and b"U" in self._corpus.symbols and self._name not in _WITH_SETS
        if u_is_t not in self._matchers:
            text = self._corpus.letters
            if u_is_t:
                text = np.frombuffer(text.tobytes().replace(b"U", b"T"), np.uint8)
            self._matchers[u_is_t] = self._kind(text)
        return self._matchers[u_is_t]
