"""Aho-Corasick: one pass over the text finds all the patterns of a dictionary.

The automaton is the trie of the patterns. Each state has a failure link to its longest proper
suffix that is a state too, and takes from there the transitions that the trie lacks.

The pass notes only the longest pattern that ends at each letter. Any other that ends there is a
suffix of that one, and with the patterns sorted from their last letters, those that share a suffix
are adjacent. So the memory grows with the text, however many patterns end together.
"""

from bisect import bisect_left
from collections.abc import Sequence
from threading import Lock
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Integers, bytes_of
from edalign.core.corpus import Letters, as_letters
from edalign.dp.search.pattern import EncodedPattern
from edalign.native.jit import kernel
from edalign.progress import Monitor
from edalign.tasks.search.exact import scans
from edalign.tasks.search.exact.scans import ExactMatcher, ExactMatches
from edalign.tasks.search.hits.ends import MOST_ENDS, check_count

_AFTER_EVERY_LETTER = "\x7f"


class AhoCorasick(ExactMatcher):
    """The first search makes the pass for all expected patterns. Any other gets its own."""

    def __init__(self, text: Letters) -> None:
        super().__init__(text)
        self._lock = Lock()
        self.expect(())

    def expect(self, patterns: Sequence[str]) -> None:
        self._expected, self._searches = set(patterns), len(patterns)
        self._pass: _Pass | None = None

    def find(self, encoded: EncodedPattern, monitor: Monitor) -> ExactMatches:
        if (pattern := encoded.letters) not in self._expected:
            return _Pass(self.text, {pattern}, monitor).matches(pattern, searches=1)
        with self._lock:
            self._pass = done = self._pass or _Pass(self.text, self._expected, monitor)
        return done.matches(pattern, self._searches)


class _Automaton(NamedTuple):
    code_of: NDArray[np.uint8]
    """The code of each letter. Those that no pattern has are 0."""
    transitions: NDArray[np.int32]
    """The next state, by state and code. State 0 is the empty string."""
    longest: NDArray[np.int32]
    """The number of the longest pattern with which each state ends, or -1."""


class _Pass:
    """The ends of some patterns, each as the key `number * len(text) + position`, in order."""

    def __init__(self, text: Letters, patterns: set[str], monitor: Monitor) -> None:
        self._size = len(text)
        self._backwards = sorted(pattern[::-1] for pattern in patterns)
        automaton = _build_automaton([backwards[::-1] for backwards in self._backwards])
        buffer, found, state = np.empty(scans.SLICE, np.int64), [], 0
        for first in range(0, len(text), len(buffer)):
            monitor.report("searching", first, len(text))
            state, count = _run_automaton(automaton, text, first, state, buffer)
            found.append(buffer[:count].copy())
        self._keys = np.sort(np.concatenate(found))
        self._bytes = bytes_of(*automaton, buffer, self._keys)

    def matches(self, pattern: str, searches: int) -> ExactMatches:
        """Each of the `searches` that the pass serves counts an equal share of its steps."""
        limits = pattern[::-1], pattern[::-1] + _AFTER_EVERY_LETTER
        numbers = [bisect_left(self._backwards, limit) for limit in limits]
        first, stop = self._keys.searchsorted([number * self._size for number in numbers])
        check_count(stop - first, MOST_ENDS)
        starts = self._keys[first:stop] % self._size - len(pattern) + 1
        return ExactMatches(starts, -(-self._size // searches), self._bytes)


def _build_automaton(patterns: list[str]) -> _Automaton:
    letters = as_letters("".join(patterns))
    symbols, code_of = np.unique(letters), np.zeros(256, np.uint8)
    code_of[symbols] = range(1, len(symbols) + 1)
    most_states = len(letters) + 1
    automaton = _Automaton(
        code_of=code_of,
        transitions=np.zeros((most_states, len(symbols) + 1), np.int32),
        longest=np.full(most_states, -1, np.int32),
    )
    _fill_trie(automaton, code_of[letters], np.cumsum([0, *map(len, patterns)]))
    _link_failures(automaton, np.zeros(most_states, np.int32), np.zeros(most_states, np.int32))
    return automaton


@kernel
def _fill_trie(automaton: _Automaton, codes: NDArray[np.uint8], bounds: Integers) -> None:
    transitions, states = automaton.transitions, 1
    for number in range(len(bounds) - 1):
        state = 0
        for position in range(bounds[number], bounds[number + 1]):
            if transitions[state, codes[position]] == 0:
                transitions[state, codes[position]] = states
                states += 1
            state = transitions[state, codes[position]]
        automaton.longest[state] = number


@kernel
def _link_failures(
    automaton: _Automaton, failures: NDArray[np.int32], queue: NDArray[np.int32]
) -> None:
    """Breadth first, so that a state's failure, which is shorter, is finished before it."""
    transitions, longest = automaton.transitions, automaton.longest
    done, queued = 0, 1
    while done < queued:
        state = queue[done]
        done += 1
        if longest[state] < 0:
            longest[state] = longest[failures[state]]
        for code in range(transitions.shape[1]):
            fallback = transitions[failures[state], code] if state else 0
            child = transitions[state, code]
            if child:
                failures[child] = fallback
                queue[queued] = child
                queued += 1
            else:
                transitions[state, code] = fallback


@kernel
def _run_automaton(
    automaton: _Automaton, text: Letters, first: int, state: int, keys: Integers
) -> tuple[int, int]:
    """Read as many letters as `keys` has room. Return the last state, and how many are filled."""
    count = 0
    for position in range(first, min(first + len(keys), len(text))):
        state = automaton.transitions[state, automaton.code_of[text[position]]]
        if automaton.longest[state] >= 0:
            keys[count] = automaton.longest[state] * len(text) + position
            count += 1
    return state, count
