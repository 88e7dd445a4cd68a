"""A k-mer index of the text, which tells the scan where a pattern's hits can end.

Cut a pattern into pieces, and allow each some edits, so that the allowances and the number of
pieces add up to more than the limit. By the pigeonhole principle, every hit then aligns some piece
within its allowance. The k-mers that start such an alignment are enumerated and looked up, and
only the text around their places is scanned. A PAM belongs to no piece.

The mapper's filter shares only the index with this. It looks up exact k-mers, for a whole block of
reads under any scores, and cannot help a short pattern with many edits or with classes.
"""

from functools import lru_cache
from math import comb, log
from threading import Lock
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Integers, bytes_of
from edalign.core.corpus import WORD, Corpus, Letters
from edalign.dp.search.pattern import EncodedPattern
from edalign.dp.search.strips import Intervals
from edalign.index.kmers import NO_DIGIT, KmerIndex, Spellings, direct_index
from edalign.native.intrinsics import prefetch
from edalign.native.jit import inline, int64, kernel
from edalign.progress import Monitor

_LEAST_LETTERS, _MOST_LETTERS = 1 << 18, 1 << 28
_MOST_KEYS = 1 << 24
_LETTERS_PER_KEY = 2
_MOST_ALLOWANCE = 2
_BUILDING = Lock()
"""Threads build one table between them. With a lock of its own, an index could not be pickled."""

# Costs, as the number of letters that the scan covers in the same time.
_COST_PER_SEARCH = 150_000
_COST_PER_LETTER_INDEXED = 16
_COST_PER_PREFIX = 40
_COST_PER_WORD_VERIFIED = 256
_COST_PER_PLACE_COMPARED = 256


class _SeedTable(NamedTuple):
    kmers: KmerIndex
    letters: Letters
    """The letter of each digit."""


class _Plan(NamedTuple):
    cost: float
    pieces: Integers
    """A row for each piece: its first letter, its length and its allowance."""


class SeedFilter:
    """Builds its table once the scans that it would save should cost as much as building it.

    `searches` is how many are expected. At least as many more are assumed as have been made.
    """

    def __init__(self, text: Corpus, alphabet: str, searches: int) -> None:
        self._text, self._expected, self._made, self._missed = text, searches, 0, 0.0
        # In DNA an ambiguity code may match anything, so its surroundings are always scanned.
        self._letters = bytes(one for one in text.symbols if alphabet != "dna" or one in b"ACGTU")
        keys = min(len(text.letters) // _LETTERS_PER_KEY, _MOST_KEYS)
        self._k = max(int(log(max(keys, 1), max(len(self._letters), 2))), 1)
        self._table: _SeedTable | None = None
        self._odd_runs = Intervals(np.empty(0, np.int64), np.empty(0, np.int64))

    @property
    def bytes(self) -> int:
        return self._table.kmers.nbytes + bytes_of(*self._odd_runs) if self._table else 0

    def possible_ends(self, pattern: EncodedPattern, monitor: Monitor) -> Intervals | None:
        """Return where hits may end, or None if it is cheaper to scan the whole text."""
        size, length, edits = len(self._text.letters), len(pattern.core), pattern.max_edits
        if not _LEAST_LETTERS <= size <= _MOST_LETTERS or len(self._letters) < 2 or edits >= length:
            return None
        indels, slack = pattern.indels, edits * pattern.indels
        plan = _plan(length, edits, size, base=len(self._letters), k=self._k, indels=indels)
        if plan.cost >= size or not (table := self._table_if_due(size - plan.cost, monitor)):
            return None
        # A degenerate or repetitive pattern costs more than planned, and may be given up.
        ends = np.empty(int(size / _cost_per_place(length, edits, indels)), np.int64)
        masks = np.empty(len(table.letters), np.int64)
        states = np.empty((self._k + 1, _MOST_ALLOWANCE + 1), np.int64)
        most_prefixes = int(size / _COST_PER_PREFIX)
        codes = pattern.codes[pattern.core.start :]
        count = _look_up(
            table, codes, pattern.kinds, plan.pieces, indels, masks, states, most_prefixes, ends
        )
        if count < 0:
            return None
        ends[:count].sort()
        starts, stops = ends[:count] - slack, ends[:count] + (slack + 1)
        if len(self._odd_runs.starts):
            starts = np.sort(np.append(starts, self._odd_runs.starts))
            stops = np.sort(np.append(stops, self._odd_runs.stops + pattern.max_span))
        return union(starts, stops)

    def _table_if_due(self, saving: float, monitor: Monitor) -> _SeedTable | None:
        if self._table is not None:
            return self._table
        with _BUILDING:
            if self._table is None:
                self._made, self._missed = self._made + 1, self._missed + saving
                to_come = max(self._expected - self._made, self._made)
                cost = _COST_PER_LETTER_INDEXED * len(self._text.letters)
                if self._missed / self._made * to_come >= cost:
                    self._build(monitor)
            return self._table

    def _build(self, monitor: Monitor) -> None:
        text, letters = self._text.letters, np.array(list(self._letters), np.uint8)
        digits = np.full(256, NO_DIGIT)
        digits[letters] = np.arange(len(letters))
        spellings = Spellings.of_sequence(text)
        index = direct_index(spellings, digits, monitor, k=self._k, base=len(letters))
        if self._letters != self._text.symbols:
            self._odd_runs = _runs_of(digits == NO_DIGIT, text)
        self._table = _SeedTable(index, letters)


def union(starts: Integers, stops: Integers) -> Intervals:
    """Join the intervals that overlap. Their starts and their stops are each sorted."""
    apart = np.ones(len(starts) + 1, np.bool_)
    np.greater(starts[1:], stops[:-1], out=apart[1:-1])
    return Intervals(starts[apart[:-1]], stops[apart[1:]])


def _runs_of(chosen: NDArray[np.bool_], text: Letters) -> Intervals:
    edges = np.flatnonzero(np.diff(chosen[text], prepend=False, append=False))
    return Intervals(edges[::2], edges[1::2])


def _cost_per_place(length: int, edits: int, indels: bool) -> int:
    if not indels:
        return _COST_PER_PLACE_COMPARED
    return _COST_PER_WORD_VERIFIED * ((length + 3 * edits) // WORD + 1)


@lru_cache(maxsize=256)
def _plan(length: int, edits: int, size: int, base: int, k: int, indels: bool) -> _Plan:
    """Return the cheapest way to cut a pattern, if it and a text of `size` letters are random."""
    allowances = range(_MOST_ALLOWANCE + 1)
    plans = (_plan_with(most, length, edits, size, base, k, indels) for most in allowances)
    return min(plans, key=lambda plan: plan.cost)


def _plan_with(
    most: int, length: int, edits: int, size: int, base: int, k: int, indels: bool
) -> _Plan:
    """Cut a pattern into the fewest even pieces of which none is allowed more than `most` edits."""
    count, cost, pieces = edits // (most + 1) + 1, float(_COST_PER_SEARCH), []
    for piece in range(count):
        start, stop = (length * n // count for n in (piece, piece + 1))
        allowance = (edits + 1) * (piece + 1) // count - (edits + 1) * piece // count - 1
        letters = min(stop - start, k + allowance * indels)
        kmers = comb(letters, allowance) * (2 * base if indels else base - 1) ** allowance
        places = kmers * size / base ** min(letters, k) if letters > allowance else np.inf
        cost += kmers * base * k / 2 * _COST_PER_PREFIX
        cost += places * _cost_per_place(length, edits, indels)
        pieces.append((start, letters, allowance))
    return _Plan(cost, np.array(pieces, np.int64))


@kernel
def _look_up(
    table: _SeedTable,
    codes: NDArray[np.uint8],
    kinds: NDArray[np.uint8],
    pieces: Integers,
    indels: bool,
    masks: Integers,
    states: Integers,
    most_prefixes: int,
    ends: Integers,
) -> int:
    """Write where the pattern would end, with no gaps, from each place of each piece.

    Return their number, or -1 if `ends` is too short or there are too many prefixes to try.
    """
    index, base, count, done = table.kmers, len(table.letters), 0, 0
    for piece in range(len(pieces)):
        start, length, allowance = pieces[piece, 0], pieces[piece, 1], pieces[piece, 2]
        for digit in range(base):
            masks[digit] = 0
            for at in range(length):
                masks[digit] |= (kinds[codes[start + at], table.letters[digit]] != 0) << at + 1
        for edits in range(allowance + 1):
            states[0, edits] = (2 << edits * indels) - 1
        # Prefixes are tried in order. This one is the `depth` digits of `parent`, and `digit`.
        parent = depth = digit = 0
        while depth or digit < base:
            if digit == base:
                parent, digit, depth = parent // base, parent % base + 1, depth - 1
                continue
            most_prefixes -= 1
            if most_prefixes < 0:
                return -1
            aligned = _step(states, depth, masks[digit], allowance, indels)
            if aligned and not aligned >> length and depth + 1 < index.k:
                parent, digit, depth = parent * base + digit, 0, depth + 1
                continue
            if aligned:
                keys, prefix = base ** (index.k - depth - 1), parent * base + digit
                first, stop = index.starts[prefix * keys], index.starts[(prefix + 1) * keys]
                if count + int64(stop - first) > len(ends):
                    return -1
                prefetch(index.places, np.uint64(first))
                for entry in range(first, stop):
                    ends[count], count = entry, count + 1
            digit += 1
        # The places are read only now, so that their cache misses overlap.
        while done < count:
            ends[done] = index.places[ends[done]] + len(codes) - start - 1
            done += 1
    return count


@inline
def _step(states: Integers, depth: int, matches: int, allowance: int, indels: bool) -> int:
    """Read one more letter in Wu and Manber's automaton, and return the last of its new states.

    Bit n of `states[depth, edits]` is set if the first n letters of the piece align to the first
    `depth` of the k-mer within so many edits. No alignment starts with a letter of the text alone.
    """
    edited = state = 0
    for edits in range(allowance + 1):
        before = states[depth, edits]
        states[depth + 1, edits] = state = before << 1 & matches | edited
        edited = before << 1 | (before & ~1 | state << 1 if indels else 0)
    return state
