"""Warnings about input that could still be used, and how messages quote that input."""

import warnings
from collections import Counter
from collections.abc import Callable, Collection
from difflib import get_close_matches

from edalign.text import escape_controls

Notify = Callable[[str], object]

MAX_NAMES_COMPARED = 10_000
"""How many names are searched for those that resemble a mistyped one."""

_MAX_PER_KIND = 3
_MAX_LISTED = 5


class InputWarning(UserWarning):
    """Something in the input was dropped, skipped or is suspect."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


class Notices:
    """Passes on the first few notices of each kind about one source, and counts the rest."""

    def __init__(self, source: str, notify: Notify | None = None) -> None:
        self.source, self._notify = source, notify or warn
        self._counts: Counter[str] = Counter()

    def add(self, message: str, line: int | None = None, kind: str | None = None) -> None:
        """`kind` is a plural that completes "and 5 more ...", for a notice that may repeat."""
        if kind is not None:
            self._counts[kind] += 1
            if self._counts[kind] > _MAX_PER_KIND:
                return
        self._notify(f"{self.source}{f', line {line}' if line else ''}: {message}")

    def close(self) -> None:
        for kind, count in self._counts.items():
            if count > _MAX_PER_KIND:
                self.add(f"and {count - _MAX_PER_KIND:,} more {kind}")
        self._counts.clear()


def quoted(text: str, most: int = 60) -> str:
    """Return a user's text for a message."""
    return f"'{escape_controls(text if len(text) <= most else text[:most] + '...')}'"


def listed(names: Collection[str], like: str) -> str:
    """Return a few of `names` for a message, those closest to `like` first."""
    close = get_close_matches(like, list(names)[:MAX_NAMES_COMPARED], 2)
    shown = list(dict.fromkeys([*close, *names]))[:_MAX_LISTED]
    return ", ".join(map(quoted, shown)) + (", ..." if len(names) > len(shown) else "")
