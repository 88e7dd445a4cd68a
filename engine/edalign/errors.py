"""The errors that edalign raises on purpose. Each message gives the cause and a remedy."""

from collections.abc import Collection, Hashable
from difflib import get_close_matches
from typing import Any, TypeVar

Choice = TypeVar("Choice")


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


class WorkerKilledError(EdalignError):
    """A worker process vanished, most likely for lack of memory."""


class Cancelled(EdalignError):
    """The caller cancelled the work."""

    def __str__(self) -> str:
        return "cancelled"


def check_choice(option: str, value: Choice, choices: Collection[Any]) -> Choice:
    """Return `value` if it is one of `choices`; otherwise refuse it and list them."""
    if isinstance(value, Hashable) and value in choices:
        return value
    names = list(map(str, choices))
    close = get_close_matches(str(value), names, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close and close != [str(value)] else ""
    raise OptionError(f"unknown {option} {value!r}{hint}; choose from {', '.join(names)}")


def describe_error(error: BaseException) -> str:
    if isinstance(error, EdalignError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; give a shorter region"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return (
        f"an unexpected {type(error).__name__} ({error}); this is a bug, and the command shows "
        "its traceback with EDALIGN_DEBUG=1"
    )
