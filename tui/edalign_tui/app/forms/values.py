"""What a form is made of, and how its text becomes numbers."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from edalign.errors import OptionError
from edalign.sequences.alphabets import ALPHABETS

Values = dict[str, str]

NO, YES = "no", "yes"


@dataclass(frozen=True)
class Field:
    """A line of text or, with `options` and their remarks, a choice."""

    name: str
    label: str
    help: str
    default: str = ""
    options: Mapping[str, str] = field(default_factory=dict)
    placeholder: str = ""
    applies: Callable[[Values], bool] = lambda values: True


@dataclass(frozen=True)
class Form:
    kind: str
    roles: tuple[str, ...]
    fields: tuple[Field, ...]
    parameters: Callable[[Values], dict[str, Any]]
    """Raises an `OptionError` if the values do not go together."""
    follow: Callable[[Values, str], Values] = lambda values, changed: {}
    """Returns the fields that change along with one that the user has changed."""

    def values(self, changes: Mapping[str, str] | None = None) -> Values:
        """Return the defaults, as they are once a user has made `changes`."""
        values = {field.name: field.default for field in self.fields}
        for name, value in (changes or {}).items():
            values[name] = value
            values |= self.follow(values, name)
        return values


def plain(options: Iterable[str]) -> dict[str, str]:
    return dict.fromkeys(options, "")


def flag(name: str, label: str, help: str) -> Field:
    return Field(name, label, help, NO, plain((NO, YES)))


def number(label: str, text: str) -> float | None:
    try:
        return float(text) if text.strip() else None
    except ValueError:
        raise OptionError(f"{label} must be a number, not {text!r}") from None


def whole(label: str, text: str, least: int = 1) -> int | None:
    if not (text := text.strip()):
        return None
    if not re.fullmatch("[0-9]{1,9}", text) or int(text) < least:
        raise OptionError(f"{label} must be a whole number from {least} up, not {text!r}")
    return int(text)


def alphabet(values: Values) -> str | None:
    return None if values["alphabet"] == "auto" else values["alphabet"]


def threads(values: Values) -> int:
    return whole("Threads", values["threads"]) or 1


ALPHABET = Field(
    "alphabet", "Alphabet", "auto detects it from the inputs.", "auto", plain(("auto", *ALPHABETS))
)
AMBIGUITY = Field(
    "ambiguous",
    "IUPAC codes",
    "Whether two DNA codes match when their sets of bases meet.",
    "match",
    plain(("match", "mismatch")),
)
THREADS = Field("threads", "Threads", "How many cores the run may use.", placeholder="1")
LABEL = Field("label", "Label", "A name for the run in the history.", placeholder="none")
