"""A search by one of the exact methods."""

from collections.abc import Sequence
from functools import cache
from pkgutil import resolve_name
from typing import TYPE_CHECKING

import numpy as np

from edalign.core.columns.arrays import range_containing
from edalign.core.corpus import Corpus
from edalign.core.records.alphabets import UNKNOWN, odd_letters, reverse_complement, strands_to_try
from edalign.core.records.record import Record
from edalign.core.weights import AMBIGUOUS_MATCH
from edalign.dp.search.pattern import EncodedPattern
from edalign.errors import OptionError
from edalign.progress import Monitor
from edalign.tasks.search.hits.ends import HitEnds
from edalign.tasks.search.options import EXACT_METHODS

if TYPE_CHECKING:
    from edalign.tasks.search.exact.scans import ExactMatcher

_class_named = cache(resolve_name)
_WITH_SETS = [name for name, method in EXACT_METHODS.items() if method.matches_sets]


class ExactSearch:
    """Runs an exact method on the records as one text, and drops the hits that span two."""

    def __init__(self, name: str, text: Corpus) -> None:
        if text.elastic:
            raise OptionError(f"method {name} needs solid text; use auto for an ED-string")
        self._name, self._text = name, text
        self._matcher_class = _class_named(f"{__package__}.{EXACT_METHODS[name].matcher}")
        self._matchers: dict[bytes, ExactMatcher] = {}

    def find(self, pattern: EncodedPattern, monitor: Monitor) -> HitEnds:
        if pattern.optional or (pattern.has_notation and self._name not in _WITH_SETS):
            what = "gaps of varying length" if pattern.optional else "classes or anchors"
            raise OptionError(f"method {self._name} cannot find a pattern with {what}; use auto")
        if self._name not in _WITH_SETS and (pattern.kinds == AMBIGUOUS_MATCH).any():
            raise OptionError(
                f"method {self._name} cannot match ambiguity codes as sets; use auto, "
                f"{' or '.join(_WITH_SETS)}, or set ambiguous to mismatch"
            )
        starts, length = self._text.starts, len(pattern.codes)
        if length > starts[-1]:
            none = np.empty(0, np.int64)
            return HitEnds(positions=none, edits=none, peak_bytes=0, comparisons=0)
        letters = _respelt(pattern.letters, pattern.alphabet)
        found = self._matcher(pattern.alphabet).find(pattern._replace(letters=letters), monitor)
        inside = found.starts + length <= starts[range_containing(starts, found.starts) + 1]
        positions = np.sort(found.starts[inside]) + length - 1
        peak_bytes = found.peak_bytes + 2 * positions.nbytes
        return HitEnds(positions, np.zeros_like(positions), peak_bytes, found.comparisons)

    def expect(self, patterns: Sequence[Record], alphabet: str, strand: str) -> None:
        solid = [one.letters for one in patterns if one.is_solid and one.letters]
        expected = [
            _respelt(letters if sign == "+" else reverse_complement(letters), alphabet)
            for sign in strands_to_try(strand, alphabet)
            for letters in solid
        ]
        self._matcher(alphabet).expect(expected)

    def _matcher(self, alphabet: str) -> "ExactMatcher":
        """A method that compares letters, not sets, gets the text in its usual spelling."""
        table = _usual_spelling("text" if self._name in _WITH_SETS else alphabet)
        if (symbols := self._text.symbols.translate(table)) not in self._matchers:
            letters = self._text.letters
            if symbols != self._text.symbols:
                letters = np.frombuffer(letters.tobytes().translate(table), np.uint8)
            self._matchers[symbols] = self._matcher_class(letters)
        return self._matchers[symbols]


def _respelt(letters: str, alphabet: str) -> str:
    return letters.encode().translate(_usual_spelling(alphabet)).decode()


@cache
def _usual_spelling(alphabet: str) -> bytes:
    """Return the table that turns odd letters into the unknown one and, in DNA, U into T."""
    odd = odd_letters(bytes(range(256)), alphabet)
    table = bytes.maketrans(odd, UNKNOWN.get(alphabet, "").encode() * len(odd))
    return table.replace(b"U", b"T") if alphabet == "dna" else table
