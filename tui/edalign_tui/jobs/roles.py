"""How a kind of run declares its inputs, and how they are opened from those declarations."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from edalign import Record
from edalign.interface import INPUT, InputOptions, Notify, Option
from edalign_tui.jobs.inputs import open_input, open_rows
from edalign_tui.jobs.job import Input, Unless, Values, flag_of, holds

Opener = Callable[[str, InputOptions, str, Notify], Input]
"""Starts to read an argument, given the name of its role."""


class Role(NamedTuple):
    """One sequence argument of a kind, such as the query."""

    help: str
    takes_variants: bool = False
    """Whether `--vcf`, `--region`, `--msa` and `--graph` describe this argument."""
    skips_bad_records: bool | Unless = False
    """Whether it is a batch, which one bad record should not end."""
    one_record: bool = False
    metavar: str = ""
    repeats: bool = False
    """Whether it may be given any number of times. Each is an input, named by `numbered_role`."""
    joins: bool = False
    """Whether, as the first of two roles, it takes several arguments, which make one input."""
    aligned_with: tuple[str, ...] = ()
    """The options with any of which it is a multiple alignment, whose rows keep their gaps."""
    opener: Opener | None = None
    """What reads it, if it is not sequences."""
    seeded: Callable[[Values], list[Record]] | None = None
    """Makes an experiment's records from the job's parameters and the options of seeded sequences.

    Where there are none, random DNA and its edited copies will do.
    """

    def is_aligned(self, values: Values) -> bool:
        return any(values[name] for name in self.aligned_with)

    def open(self, name: str, values: Values, notify: Notify) -> Input:
        """Start to read the argument `name` of a command that was given these values."""
        options = InputOptions(**InputOptions.pick(values))
        options = options if self.takes_variants else options.plain()
        if self.is_aligned(values):
            return open_rows(values[name], options, notify)
        if self.opener:
            return self.opener(values[name], options, name, notify)
        skip_bad = holds(self.skips_bad_records, values)
        return open_input(values[name], options, name, notify, skip_bad)


@dataclass(frozen=True)
class InputFlag(Option):
    """An option that names a further input, such as the file of mates."""

    role: str = ""
    """The key of that input in the job."""
    opener: Opener = open_input
    reads_file: bool = True
    metavar: str = "FILE"
    group: str = INPUT


def numbered_role(role: str, index: int) -> str:
    return f"{role}{index + 1}" if index else role


def seeded_text(values: Values) -> list[Record]:
    """Return the random original alone, for a role's `seeded`."""
    from edalign.interface import seeded_original

    return [seeded_original(values["length"], values["seed"], values["group_density"])]


def open_flagged(options: Mapping[str, Option], values: Values, notify: Notify) -> dict[str, Input]:
    """Start to read the inputs that flags name. The argument of each includes its flag."""
    inputs = {}
    for name, flag in options.items():
        if isinstance(flag, InputFlag) and values[name] is not None:
            plain = InputOptions(**InputOptions.pick(values)).plain()
            inputs[flag.role] = opened = flag.opener(values[name], plain, flag.role, notify)
            opened.argument = f"{flag_of(name)} {opened.argument}"
    return inputs


def reading_options(roles: Mapping[str, Role]) -> dict[str, Option]:
    """Return the flags that say how to read these inputs. The history keeps the records instead."""
    table = InputOptions.table()
    if any(role.takes_variants for role in roles.values()):
        return {name: table[name] for name in table if name != "alphabet"}
    return {"max_input": table["max_input"]} if roles else {}
