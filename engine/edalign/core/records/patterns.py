"""Patterns with classes of letters and bounded gaps, in PROSITE's notation or as `[AT]N{2,4}G`."""

import re
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, cast

from edalign.core.records.coerce import (
    SequenceLike,
    SequencesLike,
    as_record,
    is_one_sequence,
    listed_sequences,
)
from edalign.core.records.notation import unmarked
from edalign.core.records.notices import Notify, quoted
from edalign.core.records.record import Record
from edalign.errors import InputError

MOST_POSITIONS = 10_000

_ONLY_NOTATION = re.compile(r"[-\w\s\[\]{}()<>^/,.*+?]++", re.ASCII)
_COUNT = r"\([0-9]++(?:,[0-9]*+)?\)|(?<=[]A-Za-z}])\{[0-9]++(?:,[0-9]*+)?\}"
_MARK = re.compile(
    rf"{_COUNT}|\[[^][,]++\]|^<[][A-Za-z{{]|[]A-Za-z}}]>\.?$|^[A-Zx](?:-[A-Zx])++\.?$"
    r"|[A-Za-z]-?\{[A-Za-z]++\}|\{[A-Za-z]++\}-?[A-Za-z]"
)
_GROUP = re.compile(r"[{\[][A-Za-z]*+,")
_ELEMENT = re.compile(
    r"(?:(?P<letter>[A-Z*])"
    r"|\[(?P<negation>\^?)(?P<listed>[A-Z*]++(?:/[A-Z*])*+)(?P<or_end>>?)\]"
    r"|\{(?P<excluded>[A-Z*]++)\})"
    r"(?:(?P<count>\([0-9]{1,9}(?:,[0-9]{1,9})?\)|\{[0-9]{1,9}(?:,[0-9]{1,9})?\}))?-?"
)
_UNBOUNDED = re.compile(r"[({][0-9]++,[)}]|\+")
_EXAMPLE = "write a pattern as in C-x(2,4)-[ST]-{P}, or for plain text add --alphabet text"


class Position(NamedTuple):
    """One place in a pattern. It takes any of `letters` or, if `excluded`, any other letter."""

    letters: str
    excluded: bool = False
    optional: bool = False


class Layout(NamedTuple):
    """A pattern with its repeats written out. The anchors tie it to the ends of a record."""

    positions: tuple[Position, ...]
    at_start: bool = False
    at_end: bool = False


class Pattern(Record):
    """A record whose `sequence` is the notation of a pattern. Only a search can use it."""

    @cached_property
    def layouts(self) -> tuple[Layout, ...]:
        """There are two if the last element may also be the end of the record, as in `[G>]`."""
        return _layouts(str(self.sequence))

    @property
    def letters(self) -> str:
        """The letters that it names, by which its alphabet is told."""
        return "".join(one.letters for one in self.layouts[0].positions) or "N"

    @property
    def is_anchored(self) -> bool:
        return self.layouts[-1].at_start or self.layouts[-1].at_end

    @property
    def shortest(self) -> int:
        return sum(not one.optional for one in self.layouts[-1].positions)

    def __len__(self) -> int:
        """The most letters that an exact occurrence has."""
        return len(self.layouts[0].positions)


def is_notation(text: str) -> bool:
    """Whether `text` is meant as a pattern, and not as letters or an ED-string."""
    if text.isalpha() or len(text) > MOST_POSITIONS:
        return False
    text = "".join(unmarked(text).split())
    return bool(_ONLY_NOTATION.fullmatch(text) and _MARK.search(text) and not _GROUP.search(text))


def parse_pattern(name: str, text: str, source: str = "", line: int | None = None) -> Record:
    """Return a `Pattern` or, if `text` has only one spelling, a record of its letters."""
    pattern = Pattern(name, "".join(unmarked(text).split()).removesuffix("."))
    try:
        first, *others = pattern.layouts
    except ValueError as error:
        cause = f"in the pattern {quoted(str(pattern.sequence), 40)}, {error}"
        raise InputError(cause, source or name, line) from None
    letters = pattern.letters
    is_plain = not others and first == Layout(tuple(map(Position, letters)))
    return Record(name, letters) if is_plain else pattern


def as_pattern(
    value: SequenceLike, name: str, alphabet: str | None = None, notify: Notify | None = None
) -> Record:
    """Do as `as_record` does, but read the notation of patterns too, unless in plain text."""
    if isinstance(value, Pattern):
        return value
    text = value.sequence if isinstance(value, Record) else value
    text = text.decode(errors="replace") if isinstance(text, bytes) else text
    if not isinstance(text, str) or alphabet == "text" or not is_notation(text):
        return as_record(value, name, alphabet, notify)
    if isinstance(value, Record):
        return replace(parse_pattern(value.name, text), description=value.description)
    return parse_pattern(name, text)


def as_patterns(values: SequencesLike, name: str, alphabet: str | None = None) -> list[Record]:
    """In a collection, those without a name are numbered from 1."""
    if is_one_sequence(values):
        return [as_pattern(cast(SequenceLike, values), name, alphabet)]
    items = enumerate(listed_sequences(values), 1)
    return [as_pattern(item, f"{name}{number}", alphabet) for number, item in items]


def _layouts(notation: str) -> tuple[Layout, ...]:
    at_start, at_end = notation.startswith("<"), notation.endswith(">")
    body = notation.upper().removeprefix("<").removesuffix(">")
    positions: list[Position] = []
    done, or_end = 0, False
    while done < len(body):
        if unbounded := _UNBOUNDED.match(body, done):
            raise ValueError(f"{quoted(unbounded[0])} has no limit; give one, as in x(2,50)")
        if not (found := _ELEMENT.match(body, done)):
            rest = notation[done + at_start :]
            raise ValueError(f"{quoted(rest, 12)} cannot be read; {_EXAMPLE}")
        if found["letter"] == "*" and not re.search(r"(?:^|-)\*(?:-|$)", body):
            raise ValueError("'*' has no limit; give one, as in x(0,50), or write a stop as [*]")
        done, or_end = found.end(), bool(found["or_end"])
        if or_end and (done < len(body) or found["count"] or at_end):
            raise ValueError("only the last class can hold '>', and it cannot be repeated")
        positions += _repeated(found, room=MOST_POSITIONS - len(positions))
    layouts = [Layout(tuple(positions), at_start, at_end)]
    if or_end:
        layouts.append(Layout(tuple(positions[:-1]), at_start, at_end=True))
    if all(position.optional for position in layouts[-1].positions):
        raise ValueError("no letter is required; give at least one")
    return tuple(layouts)


def _repeated(element: re.Match[str], room: int) -> list[Position]:
    letters = element["letter"] or element["excluded"] or element["listed"].replace("/", "")
    position = Position(letters, excluded=bool(element["excluded"] or element["negation"]))
    if element["letter"] == "X":
        position = Position("", excluded=True)
    bounds = [int(bound) for bound in (element["count"] or "(1)")[1:-1].split(",")]
    least, most = bounds[0], bounds[-1]
    if least > most:
        raise ValueError(f"the counts of {element['count']} are in the wrong order")
    if most > room:
        raise ValueError(f"there are more than {MOST_POSITIONS:,} positions; shorten its gaps")
    return [position] * least + [position._replace(optional=True)] * (most - least)
