"""A run, described before it starts."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from edalign import InputError, Record
from edalign.interface import (
    OUTPUT,
    Notify,
    Option,
    Source,
    escape_controls,
    parse_size,
)

Values = Mapping[str, Any]
"""What a user gave to a command's arguments and flags."""
Parameters = dict[str, Any]
"""The checked values of its options, as the history stores them."""

LABEL = Option(str, "", "A name for the run in the history.", group=OUTPUT)
MAX_HISTORY = Option(
    str,
    "256M",
    "Past this size the history keeps only the summary, the paths and their checksums.",
    verify=parse_size,
    changes_results=False,
    metavar="SIZE",
    group=OUTPUT,
)


@dataclass
class Input(Source):
    """The records of one argument, and where they came from."""

    argument: str = ""
    """As it is typed in a shell, with its quotes and any options that belong to it."""
    source: dict[str, Any] | None = None
    """How to read the file again, for a run that stopped before its end."""
    partial: bool = False
    """Whether these are the stored records of such a run, and so only the first of the input."""
    notices: list[str] = field(default_factory=list)

    @property
    def path(self) -> str:
        """The first word of the argument: a file with any selection, or else letters or nothing."""
        return "".join(shlex.split(self.argument)[:1])

    def one(self, role: str) -> Record:
        """Return the only record, or refuse an input that has more."""
        if self.count != 1:
            example = f", such as :{escape_controls(self.records[0].name)}" if self.records else ""
            raise InputError(
                f"the {role} must be a single record; choose one by adding its name to the "
                f"file's{example}"
            )
        return self.records[0]


@dataclass(frozen=True)
class Job:
    """`kind` is the command, `inputs` are its arguments in order, and `parameters` its options.

    Parameters are plain JSON values, named after their flags: `min_length` is `--min-length`.
    """

    kind: str
    inputs: dict[str, Input]
    parameters: Parameters = field(default_factory=dict)
    label: str = ""


def history_limit(parameters: Parameters) -> int | None:
    """Return the bytes past which a run keeps no more records and rows, if its kind has a limit."""
    return parse_size(parameters["max_history"]) if "max_history" in parameters else None


class Unless:
    """A declaration that is true unless one of these options is given, or has this value."""

    def __init__(self, *given: str, **equal: Any) -> None:
        self.given, self.equal = given, equal


def holds(declared: bool | Unless, values: Values) -> bool:
    if isinstance(declared, bool):
        return declared
    is_equal = (values.get(name) == value for name, value in declared.equal.items())
    return not (any(map(values.get, declared.given)) or any(is_equal))


class Remark(str):
    """A notice that tells of nothing amiss, so that a front end does not call it a warning."""


class Aside(Remark):
    """A remark on what the results hold anyway, which the history therefore does not keep."""


class Summary(str):
    """A notice that sums up a whole run, and so is shown however many came before it."""


class NoticeLog:
    """A million bad reads must not fill the screen, the memory or the history."""

    LIMIT = 50

    def __init__(self, kept: list[str], notify: Notify) -> None:
        self._kept, self._notify = kept, notify

    def add(self, message: str) -> None:
        if isinstance(message, Aside):
            self._notify(message)
            return
        if len(self._kept) >= self.LIMIT and not isinstance(message, Summary):
            if len(self._kept) > self.LIMIT:
                return
            message = "further warnings of this kind are not shown"
        self._kept.append(message)
        self._notify(message)


def spell_flags(options: dict[str, Any]) -> list[str]:
    """Return the words of `{"min_length": 5, "best": True}`. A list is joined with commas."""
    words = []
    for name, value in options.items():
        if value is not None and value is not False:
            words.append(flag_of(name))
            if isinstance(value, list | tuple):
                words.append(",".join(map(str, value)))
            elif value is not True:
                words.append(str(value))
    return words


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")
