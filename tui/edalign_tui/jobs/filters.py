"""The syntax of filters, which is the same for the history and for any table of results."""

import operator
import re
from collections.abc import Callable
from typing import Any, NamedTuple

_SIGNS = {
    "!=": operator.ne,
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}
_CONDITION = re.compile(rf"([A-Za-z][\w-]*)({'|'.join(_SIGNS)})(.*)")
_SPACED_SIGN = re.compile(rf"(?<=\w)\s+({'|'.join(_SIGNS)})\s+")


class Condition(NamedTuple):
    name: str
    sign: str
    wanted: str

    @property
    def compare(self) -> Callable[[Any, Any], bool]:
        return _SIGNS[self.sign]

    @property
    def is_order(self) -> bool:
        return self.compare not in (operator.eq, operator.ne)


def filter_words(text: str) -> list[str]:
    """Split a filter at its spaces, but for those around a sign, as in `score > 100`."""
    return _SPACED_SIGN.sub(r"\1", text).split()


def parse_condition(word: str) -> Condition | None:
    """Return None for a plain word."""
    found = _CONDITION.fullmatch(word)
    return Condition(found[1].replace("-", "_"), found[2], found[3]) if found else None
