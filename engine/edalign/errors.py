"""The errors that edalign raises on purpose. Each message gives the cause and a remedy."""

from collections.abc import Collection
from difflib import get_close_matches


class EdalignError(Exception):
    """The base of all of edalign's errors."""


class InputError(EdalignError, ValueError):
    """A sequence or a file cannot be read. `line` and `column` count from 1."""

    def __init__(
        self,
        cause: str,
        source: str | None = None,
        line: int | None = None,
        column: int | None = None,
    ) -> None:
        super().__init__(cause, source, line, column)
        self.cause, self.source, self.line, self.column = cause, source, line, column

    def __str__(self) -> str:
        parts = (
            self.source,
            self.line and f"line {self.line}",
            self.column and f"column {self.column}",
        )
        place = ", ".join(part for part in parts if part)
        return f"{place}: {self.cause}" if place else self.cause


class OptionError(EdalignError, ValueError):
    """An option has a wrong value, or does not go with the others or with the input."""


class MemoryBudgetError(EdalignError):
    """The method cannot work inside the memory budget."""


class Cancelled(EdalignError):
    """The caller cancelled the work."""

    def __str__(self) -> str:
        return "cancelled"


def check_choice(option: str, value: str, choices: Collection[str]) -> str:
    """Return `value` if it is one of `choices`; otherwise refuse it and list them."""
    if value in choices:
        return value
    close = get_close_matches(str(value), choices, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    raise OptionError(f"unknown {option} {value!r}{hint}; choose from {', '.join(choices)}")
