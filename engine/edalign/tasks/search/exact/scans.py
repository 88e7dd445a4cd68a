"""The classic algorithms that scan a solid text for the exact occurrences of a pattern.

They are the naive method, the Z algorithm, Knuth-Morris-Pratt, Boyer-Moore, Karp-Rabin and
Shift-And. Each is a class that prepares the pattern, and a kernel that scans the text and counts
its comparisons. A kernel is compiled when it is first called, so a method compiles only its own.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Integers, bytes_of
from edalign.core.corpus import Letters, as_letters
from edalign.dp.search.pattern import EncodedPattern
from edalign.native.jit import inline, kernel
from edalign.progress import Monitor
from edalign.tasks.search.hits.ends import join_batches

ScanStep = tuple[int, int, int]
"""Where a kernel goes on next time, how many starts it has found, and its comparisons."""

SLICE = 1 << 16
"""About how many comparisons a kernel makes before it returns."""
PRIME = 1_000_000_007
"""Karp-Rabin's fingerprints are taken modulo this number."""

_BASE = 256
_WORD_BITS = 64


class ExactMatches(NamedTuple):
    starts: Integers
    comparisons: int
    peak_bytes: int


class ExactMatcher(ABC):
    """A method for one text, which is at least as long as any pattern that it is given."""

    def __init__(self, text: Letters) -> None:
        self.text = text

    @abstractmethod
    def find(self, encoded: EncodedPattern, monitor: Monitor) -> ExactMatches: ...

    def expect(self, patterns: Sequence[str]) -> None:  # noqa: B027
        """Learn what will be searched for. Only a method that finds them all at once cares."""

    def _scan(
        self, advance: Callable[..., ScanStep], stop: int, monitor: Monitor, **tables: NDArray[Any]
    ) -> ExactMatches:
        """Call `advance(text, position, starts, **tables)` until the position reaches `stop`.

        The kernel returns once it has made as many comparisons as `starts` has room, so that cannot
        overflow. Whatever else it needs in order to go on, it keeps in one of the tables.
        """
        starts, comparisons = np.empty(SLICE, np.int64), 0

        def slices() -> Iterator[Integers]:
            nonlocal comparisons
            position = 0
            while position < stop:
                monitor.report("searching", position, stop)
                position, count, made = advance(self.text, position, starts, **tables)
                comparisons += made
                yield starts[:count]

        found = join_batches(slices())
        return ExactMatches(found, comparisons, bytes_of(starts, *tables.values()))


class Naive(ExactMatcher):
    """The naive method: compare the pattern, from left to right, at every position."""

    def find(self, encoded: EncodedPattern, monitor: Monitor) -> ExactMatches:
        stop = len(self.text) - len(encoded.codes) + 1
        return self._scan(_scan_naive, stop, monitor, codes=encoded.codes, kinds=encoded.kinds)


@kernel
def _scan_naive(
    text: Letters, start: int, starts: Integers, codes: NDArray[np.uint8], kinds: NDArray[np.uint8]
) -> ScanStep:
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


class ZAlgorithm(ExactMatcher):
    """The Z algorithm: at each position, the longest prefix of the pattern that starts there.

    The box is the match that reaches furthest right. Inside it the text repeats the pattern, so the
    pattern's own Z values answer without a comparison.
    """

    def find(self, encoded: EncodedPattern, monitor: Monitor) -> ExactMatches:
        pattern, box = as_letters(encoded.letters), np.zeros(2, np.int64)
        stop = len(self.text) - len(pattern) + 1
        values = _z_values(pattern)
        return self._scan(_scan_z, stop, monitor, pattern=pattern, values=values, box=box)


def _z_values(letters: Letters) -> Integers:
    """Return, for each position, how many letters from there on repeat the first ones."""
    values = np.empty(len(letters), np.int64)
    _fill_z_values(letters, values, np.zeros(2, np.int64))
    return values


@kernel
def _fill_z_values(letters: Letters, values: Integers, box: Integers) -> None:
    values[0] = len(letters)
    for start in range(1, len(letters)):
        values[start], _ = _z_value_at(letters, start, letters, values, box)


@kernel
def _scan_z(
    text: Letters, start: int, starts: Integers, pattern: Letters, values: Integers, box: Integers
) -> ScanStep:
    count = comparisons = 0
    while start + len(pattern) <= len(text) and comparisons < len(starts):
        length, made = _z_value_at(text, start, pattern, values, box)
        comparisons += made
        if length == len(pattern):
            starts[count] = start
            count += 1
        start += 1
    return start, count, comparisons


@inline
def _z_value_at(
    text: Letters, start: int, pattern: Letters, values: Integers, box: Integers
) -> tuple[int, int]:
    """Return the Z value at `start`, and the comparisons that it took."""
    known = max(box[1] - start, 0)
    if known and values[start - box[0]] < known:
        return values[start - box[0]], 0
    length, limit = known, min(len(pattern), len(text) - start)
    while length < limit and pattern[length] == text[start + length]:
        length += 1
    box[0], box[1] = start, start + length
    return length, min(length + 1, limit) - known


class KnuthMorrisPratt(ExactMatcher):
    """Knuth-Morris-Pratt: after a mismatch, go on from the longest border of what had matched."""

    def find(self, encoded: EncodedPattern, monitor: Monitor) -> ExactMatches:
        pattern = as_letters(encoded.letters)
        borders, state = np.zeros(len(pattern) + 1, np.int64), np.zeros(1, np.int64)
        _fill_borders(pattern, borders)
        return self._scan(
            _scan_kmp, len(self.text), monitor, pattern=pattern, borders=borders, state=state
        )


@kernel
def _fill_borders(pattern: Letters, borders: Integers) -> None:
    """`borders[k]` is the length of the longest proper prefix of k letters that also ends them."""
    for length in range(1, len(pattern)):
        borders[length + 1], _ = _extend_match(pattern, borders, borders[length], pattern[length])


@kernel
def _scan_kmp(
    text: Letters,
    position: int,
    starts: Integers,
    pattern: Letters,
    borders: Integers,
    state: Integers,
) -> ScanStep:
    """`state` keeps how many letters of the pattern have matched."""
    count, comparisons, matched = 0, 0, state[0]
    while position < len(text) and comparisons < len(starts):
        matched, made = _extend_match(pattern, borders, matched, text[position])
        comparisons += made
        position += 1
        if matched == len(pattern):
            starts[count] = position - matched
            count, matched = count + 1, borders[matched]
    state[0] = matched
    return position, count, comparisons


@inline
def _extend_match(
    pattern: Letters, borders: Integers, matched: int, letter: int
) -> tuple[int, int]:
    """Return how many letters match after one more, and the comparisons that it took."""
    comparisons = 1
    while pattern[matched] != letter:
        if matched == 0:
            return 0, comparisons
        matched, comparisons = borders[matched], comparisons + 1
    return matched + 1, comparisons


class BoyerMoore(ExactMatcher):
    """Boyer-Moore: compare from right to left, and shift by the better of two rules.

    The bad-character rule brings the pattern's last copy of the text's letter under it. The strong
    good-suffix rule brings another copy of what had matched, after a different letter. After a hit,
    Galil's rule spares the letters that are known to match, which keeps runs linear.
    """

    def find(self, encoded: EncodedPattern, monitor: Monitor) -> ExactMatches:
        pattern = as_letters(encoded.letters)
        last_positions = np.full(256, -1, np.int64)
        np.maximum.at(last_positions, pattern, np.arange(len(pattern)))
        return self._scan(
            _scan_boyer_moore,
            len(self.text) - len(pattern) + 1,
            monitor,
            pattern=pattern,
            last_positions=last_positions,
            suffix_shifts=_good_suffix_shifts(encoded.letters),
            state=np.zeros(1, np.int64),
        )


def _good_suffix_shifts(pattern: str) -> Integers:
    """Return the shift for each number of letters that have matched, from none to all."""
    size = len(pattern)
    # After a shift by s, the pattern agrees with itself on its last `agreeing[s - 1]` letters.
    agreeing, moves = _z_values(as_letters(pattern[::-1]))[1:], np.arange(1, size)
    shifts = np.full(size + 1, size, np.int64)
    # A period suits any match that is at least as long as the border that it leaves.
    periods = moves[agreeing == size - moves]
    shifts[size - periods] = periods
    shifts = np.minimum.accumulate(shifts)
    np.minimum.at(shifts, agreeing, moves)
    return shifts


@kernel
def _scan_boyer_moore(
    text: Letters,
    start: int,
    starts: Integers,
    pattern: Letters,
    last_positions: Integers,
    suffix_shifts: Integers,
    state: Integers,
) -> ScanStep:
    """`state` keeps how many of the pattern's first letters are known to match."""
    count, comparisons, known, size = 0, 0, state[0], len(pattern)
    while start + size <= len(text) and comparisons < len(starts):
        index = size - 1
        while index >= known and pattern[index] == text[start + index]:
            index -= 1
        comparisons += size - max(index, known)
        if index < known:
            starts[count] = start
            count += 1
            start, known = start + suffix_shifts[size], size - suffix_shifts[size]
        else:
            start += max(
                suffix_shifts[size - 1 - index], index - last_positions[text[start + index]]
            )
            known = 0
    state[0] = known
    return start, count, comparisons


class KarpRabin(ExactMatcher):
    """Karp-Rabin: roll a fingerprint along the text, and compare letters only where it agrees.

    A fingerprint is a window read as a number in base 256, modulo a prime.
    """

    def find(self, encoded: EncodedPattern, monitor: Monitor) -> ExactMatches:
        pattern = as_letters(encoded.letters)
        # What each letter adds to a fingerprint when it is the window's first.
        leading = np.arange(256) * pow(_BASE, len(pattern) - 1, PRIME) % PRIME
        prints = np.array([_fingerprint(pattern), _fingerprint(self.text[: len(pattern) - 1])])
        stop = len(self.text) - len(pattern) + 1
        return self._scan(
            _scan_karp_rabin, stop, monitor, pattern=pattern, leading=leading, prints=prints
        )


def _fingerprint(letters: Letters) -> int:
    return int.from_bytes(letters.tobytes(), "big") % PRIME


@kernel
def _scan_karp_rabin(
    text: Letters,
    start: int,
    starts: Integers,
    pattern: Letters,
    leading: Integers,
    prints: Integers,
) -> ScanStep:
    """`prints` has the pattern's fingerprint, and the next window's without its last letter."""
    count, comparisons, window, size = 0, 0, prints[1], len(pattern)
    while start + size <= len(text) and comparisons < len(starts):
        window = (window * _BASE + text[start + size - 1]) % PRIME
        comparisons += 1
        if window == prints[0]:
            matched = 0
            while matched < size and pattern[matched] == text[start + matched]:
                matched += 1
            comparisons += min(matched + 1, size)
            if matched == size:
                starts[count] = start
                count += 1
        window += PRIME - leading[text[start]]
        start += 1
    prints[1] = window
    return start, count, comparisons


class ShiftAnd(ExactMatcher):
    """Shift-And: one bit for each prefix of the pattern that ends at the current letter."""

    def find(self, encoded: EncodedPattern, monitor: Monitor) -> ExactMatches:
        size = len(encoded.codes)
        matches = np.zeros((256, -(-size // _WORD_BITS) * _WORD_BITS), bool)
        matches[:, :size] = encoded.kinds[encoded.codes].T
        masks = np.packbits(matches, axis=1, bitorder="little").view("<i8")
        prefixes, sizes = np.zeros(masks.shape[1], np.int64), np.array([size, 0])
        return self._scan(
            _scan_shift_and, len(self.text), monitor, masks=masks, prefixes=prefixes, sizes=sizes
        )


@kernel
def _scan_shift_and(
    text: Letters,
    position: int,
    starts: Integers,
    masks: Integers,
    prefixes: Integers,
    sizes: Integers,
) -> ScanStep:
    """`sizes` has the pattern's length, and the number of words of `prefixes` that are not 0."""
    count, steps, size, used = 0, 0, sizes[0], sizes[1]
    while position < len(text) and steps < len(starts):
        carry, word, earlier, used = 1, 0, used, 0
        while word < len(prefixes) and (carry or word < earlier):
            bits = (prefixes[word] << 1 | carry) & masks[text[position], word]
            carry, prefixes[word] = prefixes[word] >> (_WORD_BITS - 1) & 1, bits
            word += 1
            used = word if bits else used
        steps += word
        position += 1
        if prefixes[len(prefixes) - 1] >> ((size - 1) % _WORD_BITS) & 1:
            starts[count] = position - size
            count += 1
    sizes[1] = used
    return position, count, steps
