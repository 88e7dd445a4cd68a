"""The alignments of a pattern that has classes, gaps or a PAM, or that allows no indels.

The pattern is read backwards from the last letter of a hit, through every spelling at once. A state
is the number of positions that are still to come, and it keeps the best path that leads to it.
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from edalign.core.records.edstring import Choices, EDString
from edalign.dp.search.pattern import EncodedPattern

_MISMATCH, _MATCH, _AMBIGUOUS, _INSERT, _DELETE = _MARKS = "01234"
"""In this order, the least of equally good paths has its gaps furthest to the left."""
_OPERATIONS = str.maketrans(_MARKS, "X==ID")


class Trace(NamedTuple):
    """A hit that ends with the last letter of a window. Only `length` counts the PAM."""

    length: int
    edits: int
    cigar: str
    ambiguous_matches: int
    letters: str
    """The positions of the pattern that it uses."""
    choices: Choices


class _Path(NamedTuple):
    """The fields are in the order of preference. Marks and letters run backwards."""

    edits: int = 0
    alternatives: int = 0
    marks: str = ""
    choices: Choices = ()
    letters: str = ""
    length: int = 0


_States = dict[tuple[int, int], _Path]
"""The key is the positions to come and, if each length is a hit of its own, the length so far."""


class Tracer:
    def __init__(self, pattern: EncodedPattern) -> None:
        self.pattern, self._core = pattern, pattern.core
        rows = [row.tobytes() for row in pattern.kinds]
        self._kinds = [rows[code] for code in pattern.codes.tolist()]
        self._by_length = bool(pattern.optional) and not pattern.indels
        # Optional positions in a run are alike, so a path uses some and then skips all the rest.
        self._skips: dict[int, int] = {}
        for row, optional in enumerate(pattern.optional):
            if optional:
                is_alike = row in self._skips and pattern.codes[row - 1] == pattern.codes[row]
                self._skips[row + 1] = self._skips[row] if is_alike else row
        # Short patterns meet the same few letters again and again.
        self.trace = lru_cache(maxsize=4096)(self._trace)

    def _trace(self, window: str | EDString, limit: int, at_start: bool) -> list[Trace]:
        """Return the best hit within `limit`, or that of each length, the longest first.

        `at_start` says whether the window starts where its record does.
        """
        pattern = self.pattern
        if isinstance(window, str) and not (
            pattern.indels or pattern.optional or pattern.anchors[0]
        ):
            return self._side_by_side(window, limit)
        segments = [(window,)] if isinstance(window, str) else list(window.segments())
        group = sum(len(alternatives) > 1 for alternatives in segments)
        states: _States = {}
        done: _States = {}
        self._add(states, len(self._kinds), _Path(), limit)
        for alternatives in reversed(segments):
            group -= len(alternatives) > 1
            before, states = states, {}
            for alternative, spelling in enumerate(alternatives):
                own = _taking(before, group, alternative)
                for letter in spelling.encode()[::-1]:
                    if not (own := self._read(own, letter, limit)):
                        break
                    if not pattern.anchors[0]:
                        _keep_best(done, [(key, own.pop(key)) for key in list(own) if not key[0]])
                _keep_best(states, own.items())
        if pattern.anchors[0] and at_start:
            done = {key: path for key, path in states.items() if not key[0]}
        return [self._finished(done[key]) for key in sorted(done, reverse=True)]

    def _side_by_side(self, window: str, limit: int) -> list[Trace]:
        if (length := len(self._kinds)) > len(window):
            return []
        pairs = zip(self._kinds, window[-length:].encode(), strict=True)
        marks, core = "".join([_MARKS[kinds[letter]] for kinds, letter in pairs]), self._core
        edits = marks.count(_MISMATCH)
        if edits > limit or edits != marks.count(_MISMATCH, core.start, core.stop):
            return []
        letters = self.pattern.letters[::-1]
        return [self._finished(_Path(edits, marks=marks[::-1], letters=letters, length=length))]

    def _read(self, states: _States, letter: int, limit: int) -> _States:
        """Return the states that one more letter of the text leads to."""
        after: _States = {}
        core, indels, shown = self._core, self.pattern.indels, self.pattern.letters
        for (row, _), (edits, taken, marks, choices, letters, length) in states.items():
            kind = self._kinds[row - 1][letter] if row else 0
            if kind or (edits < limit and row - 1 in core):
                path = _Path(
                    edits + (not kind),
                    taken,
                    marks + _MARKS[kind],
                    choices,
                    letters + shown[row - 1],
                    length + 1,
                )
                self._add(after, row - 1, path, limit)
            if indels and edits < limit and core.start <= row <= core.stop:
                path = _Path(edits + 1, taken, marks + _DELETE, choices, letters, length + 1)
                self._add(after, row, path, limit)
        return after

    def _add(self, states: _States, row: int, path: _Path, limit: int) -> None:
        """Enter a state, and those that follow from it by leaving positions out."""
        while True:
            key = row, path.length * self._by_length
            if key in states and states[key] <= path:
                return
            states[key] = path
            if row in self._skips:
                row = self._skips[row]
            elif self.pattern.indels and path.edits < limit and row - 1 in self._core:
                row -= 1
                marks, letters = path.marks + _INSERT, path.letters + self.pattern.letters[row]
                path = path._replace(edits=path.edits + 1, marks=marks, letters=letters)
            else:
                return

    def _finished(self, path: _Path) -> Trace:
        left, right = self.pattern.pam
        marks = path.marks[right : len(path.marks) - left][::-1]
        runs = groupby(marks.translate(_OPERATIONS))
        return Trace(
            length=path.length,
            edits=path.edits,
            cigar="".join(f"{len(list(run))}{kind}" for kind, run in runs),
            ambiguous_matches=marks.count(_AMBIGUOUS),
            letters=path.letters[right : len(path.letters) - left][::-1],
            choices=path.choices,
        )


def _taking(states: _States, group: int, alternative: int) -> _States:
    if not alternative:
        return states
    return {
        key: path._replace(
            alternatives=path.alternatives + 1, choices=((group, alternative), *path.choices)
        )
        for key, path in states.items()
    }


def _keep_best(states: _States, more: Iterable[tuple[tuple[int, int], _Path]]) -> None:
    for key, path in more:
        if key not in states or path < states[key]:
            states[key] = path
