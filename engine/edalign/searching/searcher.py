"""A text that is prepared once and then searched for any number of patterns, by any method.

A method finds the last letters of the occurrences, and `hits` turns those into alignments.
"""

from collections.abc import Sequence
from functools import cache
from itertools import chain
from pkgutil import resolve_name
from typing import TYPE_CHECKING

import numpy as np

from edalign.alignment.weights import AMBIGUOUS_MATCH
from edalign.errors import InputError, OptionError
from edalign.native.stopwatch import Stopwatch
from edalign.progress import Monitor
from edalign.searching.columns import ColumnScan
from edalign.searching.encoding import (
    EncodedPattern,
    EncodedText,
    HitEnds,
    check_count,
    encode_pattern,
    join_batches,
    range_containing,
)
from edalign.searching.hits import HitAligner, HitBand, local_minima
from edalign.searching.myers import MyersScan
from edalign.searching.options import EXACT_METHODS, SearchOptions
from edalign.searching.result import Hit, Search, SearchStats
from edalign.searching.seeds import SeedFilter
from edalign.sequences.alphabets import UNKNOWN, odd_letters, reverse_complement, strands_to_try
from edalign.sequences.record import Record

if TYPE_CHECKING:
    from edalign.searching.exact import ExactMatcher

MOST_HITS = 5_000_000
_WITH_SETS = [name for name, method in EXACT_METHODS.items() if method.matches_sets]


class Searcher:
    """All searches must have the method and the rule for ambiguous letters of `options`.

    Each must name its alphabet, which `EncodedText.choose_alphabet` gives. The number of
    `patterns`, if it is known, lets `auto` decide at once whether to index the text.
    """

    def __init__(self, text: EncodedText, options: SearchOptions, patterns: int = 0) -> None:
        self._text = text
        name, searches = options.method, patterns * (2 if options.strand == "both" else 1)
        self._method = AutoSearch(text, searches) if name == "auto" else ExactSearch(name, text)
        self._aligner = HitAligner(text, options.ambiguous)

    def expect(self, patterns: Sequence[Record], options: SearchOptions) -> None:
        """Say what will be searched for, so that a method may find it all in one pass."""
        if isinstance(self._method, ExactSearch) and options.takes_all_patterns:
            self._method.expect(patterns, str(options.alphabet), options.strand)

    def search(self, record: Record, options: SearchOptions, monitor: Monitor) -> Search:
        with Stopwatch(monitor) as watch:
            patterns = list(encode_pattern(_checked(record), self._text, options))
            found = [self._ends(pattern, options.all_ends, monitor) for pattern in patterns]
            bands = list(map(HitBand, patterns))
            hits = self._hits(bands, found, monitor)
        counts = [ends.comparisons for ends in found if ends.comparisons is not None]
        held = self._text.letters.nbytes + sum(band.bytes for band in bands)
        peak_bytes = held + max(ends.peak_bytes for ends in found)
        stats = SearchStats(
            comparisons=sum(counts) if counts else None,
            peak_bytes=peak_bytes,
            seconds=watch.seconds,
            compile_seconds=watch.compile_seconds,
        )
        return Search(
            pattern=record,
            texts=self._text.records,
            hits=hits,
            max_edits=options.max_edits,
            all_ends=options.all_ends,
            strand=options.strand,
            method=options.method,
            alphabet=patterns[0].alphabet,
            stats=stats,
        )

    def _ends(self, pattern: EncodedPattern, all_ends: bool, monitor: Monitor) -> HitEnds:
        ends = self._method.find(pattern, monitor)
        # Exact ends in solid text are all minima.
        may_thin = pattern.max_edits or self._text.elastic
        if all_ends or not may_thin or not len(ends.positions):
            return ends
        kept = local_minima(self._text, ends.positions, ends.edits)
        return ends._replace(positions=ends.positions[kept], edits=ends.edits[kept])

    def _hits(
        self, bands: list[HitBand], found: list[HitEnds], monitor: Monitor
    ) -> tuple[Hit, ...]:
        positions = np.concatenate([ends.positions for ends in found])
        check_count(len(positions), MOST_HITS)
        hits: list[Hit] = []
        for band, ends in zip(bands, found, strict=True):
            hits += self._aligner.hits(band, ends, monitor)
        return tuple(hits[index] for index in np.argsort(positions, kind="stable").tolist())


def _checked(record: Record) -> str:
    if not isinstance(record.sequence, str):
        raise InputError(
            "a pattern cannot have groups; write IUPAC codes for single letters, or align it in "
            "mode infix",
            record.name,
        )
    if not record.sequence:
        raise InputError("the pattern is empty; give at least one letter", record.name)
    return record.sequence


class AutoSearch:
    """Searches solid text with Myers's bit vectors, and the surroundings of groups by columns.

    A hit that ends well inside a long piece of an ED-string lies wholly in that piece. So such
    pieces are scanned like solid records, and only their first letters are left to the columns.
    With many patterns, an index narrows the scan to the places where a hit is possible.
    """

    def __init__(self, text: EncodedText, searches: int) -> None:
        self._text, self._searches = text, searches
        self._indexes: dict[str, SeedFilter] = {}

    def find(self, pattern: EncodedPattern, monitor: Monitor) -> HitEnds:
        text, alphabet = self._text, pattern.alphabet
        index = self._indexes.get(alphabet) or self._indexes.setdefault(
            alphabet, SeedFilter(text, alphabet, self._searches)
        )
        ends = index.possible_ends(pattern, monitor)
        scans: list[MyersScan | ColumnScan] = [MyersScan(text, pattern, ends)]
        if text.elastic:
            scans.append(ColumnScan(text, pattern))
        found = join_batches(chain.from_iterable(scan.run(monitor) for scan in scans))
        positions, edits = found[np.argsort(found[:, 0], kind="stable")].T.copy()
        held = index.bytes + sum(scan.bytes for scan in scans)
        return HitEnds(positions, edits, held + 2 * found.nbytes)


class ExactSearch:
    """Runs an exact method on the records as one text, and drops the hits that span two."""

    def __init__(self, name: str, text: EncodedText) -> None:
        if text.elastic:
            raise OptionError(f"method {name} needs solid text; use auto for an ED-string")
        self._name, self._text = name, text
        self._matcher_class = resolve_name(f"{__package__}.{EXACT_METHODS[name].matcher}")
        self._matchers: dict[bytes, ExactMatcher] = {}

    def find(self, pattern: EncodedPattern, monitor: Monitor) -> HitEnds:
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
