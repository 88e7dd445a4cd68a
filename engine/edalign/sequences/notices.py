"""What a reader has to say about input that it could still use."""

import warnings
from collections import Counter
from collections.abc import Callable

Notify = Callable[[str], object]

_MOST_PER_KIND = 3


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
            if self._counts[kind] > _MOST_PER_KIND:
                return
        self._notify(f"{self.source}{f', line {line}' if line else ''}: {message}")

    def close(self) -> None:
        for kind, count in self._counts.items():
            if count > _MOST_PER_KIND:
                self.add(f"and {count - _MOST_PER_KIND:,} more {kind}")
        self._counts.clear()
