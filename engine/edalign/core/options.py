"""How an option is declared, and the options that several jobs share.

An option is declared once. The library's keyword argument with its check and help, the command's
flag, the field of the app's form and the parameter that the history stores all come from that
declaration.
"""

import inspect
import re
import textwrap
from collections.abc import Callable, Collection, Mapping
from dataclasses import Field, dataclass, field, fields, replace
from decimal import Decimal
from functools import cache, wraps
from numbers import Integral, Real
from typing import Any, ParamSpec, TypeVar

from edalign.core.records.alphabets import ALPHABETS
from edalign.errors import OptionError, check_choice
from edalign.text import SIZE_UNITS

INPUT, SCORES, RESOURCES, OUTPUT = "Input", "Scores", "Speed and memory", "Output and history"

_SIZE = re.compile(r"\s*(\d+(?:\.\d*)?|\.\d+)\s*(?:([KMGT])I?)?B?\s*", re.IGNORECASE)
_DOCUMENTED = re.compile(r"^ {4}(\w+(?:, \w+)*):", re.MULTILINE)
_ENTRY = textwrap.TextWrapper(92, " " * 4, " " * 8, break_on_hyphens=False)

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Option:
    """One row of a table of options, whose key is the name: `min_length` is `--min-length`."""

    type: type
    default: Any
    help: str
    choices: Collection[Any] = ()
    """The values that it may take. A mapping gives a remark on each."""
    unset: str = ""
    """What a default of None stands for, in a few words."""
    proposed: Any = None
    """What the app's forms start with, where a released default is not the best choice."""
    least: float | None = None
    most: float | None = None
    verify: Callable[[Any], object] | None = None
    """Raises an `OptionError` for a bad value, in place of the check of its type."""
    only_with: Mapping[str, Collection[Any]] = field(default_factory=dict)
    """The values of other options with which this one has an effect."""
    changes_results: bool = True
    """False if it changes only how fast the results come, so that a resumed run may alter it."""
    reads_file: bool = False
    suggestions: Collection[str] = ()
    """Words for the shell to complete, where the value is not just one of some choices."""
    metavar: str = ""
    short: str = ""
    group: str = ""
    """Its heading in `--help`; by default that of the command's own options."""

    def as_field(self, **changes: Any) -> Any:
        """Return the field of a dataclass that derives from `Options`."""
        option = replace(self, **changes)
        return field(default=option.default, metadata={"option": option})

    def check(self, name: str, value: Any) -> Any:
        """Return `value` as the option's type, or raise an `OptionError` that names it."""
        if self.type is bool:
            return bool(value)
        if self.default is None and (value is None or (self.choices and value == "")):
            return None
        if self.choices:
            return self.type(check_choice(name.replace("_", " "), value, self.choices))
        if self.verify:
            self.verify(value)
            return value
        if self.type is str:
            if not isinstance(value, str):
                raise OptionError(f"{name} must be text, not {value!r}")
            return value
        numbers = Integral if self.type is int else Real | Decimal
        if not (isinstance(value, numbers) and self._fits(value)):
            raise OptionError(f"{name} must be {self._numbers()}, not {value!r}")
        return self.type(value)

    def parse(self, name: str, text: str) -> Any:
        """Return the value of what a user typed. No text stands for the default."""
        if not (text := text.strip()):
            return self.default
        try:
            value = self.type(text)
        except ValueError:
            value = text
        return self.check(name, value)

    def applies(self, values: Mapping[str, Any]) -> bool:
        """Whether it has an effect beside these values of the other options."""
        conditions = self.only_with.items()
        return all(name not in values or values[name] in wanted for name, wanted in conditions)

    def describe(self) -> str:
        """Return the help, with the choices and what no value stands for."""
        remarks = self.choices if isinstance(self.choices, Mapping) else {}
        choices = ", ".join(
            f"`{one}` ({remarks[one]})" if remarks.get(one) else f"`{one}`" for one in self.choices
        )
        listed = f" One of {choices}." if choices else ""
        return self.help + listed + (f" By default: {self.unset}." if self.unset else "")

    def _fits(self, number: Any) -> bool:
        return (self.least is None or number >= self.least) and (
            self.most is None or number <= self.most
        )

    def _numbers(self) -> str:
        numbers = "a whole number" if self.type is int else "a number"
        if self.most is not None:
            return f"{numbers} from {self.least:,} to {self.most:,}"
        if self.least == 0:
            return f"{numbers} from 0 up"
        return numbers if self.least is None else f"{numbers}, at least {self.least:,}"


@dataclass(frozen=True)
class Options:
    """The base of a job's options. Each field made by `Option.as_field` is checked on creation."""

    def __post_init__(self) -> None:
        for name, option in self.table().items():
            if (value := getattr(self, name)) is not option.default:
                object.__setattr__(self, name, option.check(name, value))

    @classmethod
    @cache
    def table(cls) -> dict[str, Option]:
        return {one.name: one.metadata["option"] for one in fields(cls) if one.metadata}

    @classmethod
    def pick(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        """Return those of `values` that belong to these options."""
        return {name: values[name] for name in cls.table() if name in values}


def takes_options(
    declared: type[Options],
    *,
    only: Collection[str] = (),
    but: Collection[str] = (),
    starred: bool = False,
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Make the fields of `declared` the keyword arguments of a function that ends in `**options`.

    The function gets those that the caller gave, unchecked. Any other keyword is a `TypeError`.
    The docstring gains a line under `Args:`, which must come last, for each option that it does
    not explain itself.

    Args:
        only, but: The fields to take, or to leave, if not all are wanted.
        starred: Let the signature show `**options`, and not each of them.
    """
    wanted = [one for one in fields(declared) if not only or one.name in only]
    wanted = [one for one in wanted if one.name not in but]

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        signature = _signature_with(inspect.signature(function), wanted)
        known = frozenset(signature.parameters)

        @wraps(function)
        def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            if not known.issuperset(keywords):
                name = next(name for name in keywords if name not in known)
                raise TypeError(
                    f"{function.__qualname__}() got an unexpected keyword argument {name!r}"
                )
            return function(*arguments, **keywords)

        checked.__doc__ = _docstring_with(inspect.getdoc(function) or "", wanted)
        if not starred:
            vars(checked)["__signature__"] = signature
        return checked

    return decorate


def _signature_with(signature: inspect.Signature, options: list[Field[Any]]) -> inspect.Signature:
    """Put the options in the place of `**options`. One that the function names stays as it is."""
    *named, _ = signature.parameters.values()
    keyword = inspect.Parameter.KEYWORD_ONLY
    added = [
        inspect.Parameter(one.name, keyword, default=one.default, annotation=one.type)
        for one in options
        if one.name not in signature.parameters
    ]
    in_order = sorted([*named, *added], key=lambda one: one.name in ("progress", "cancel"))
    return signature.replace(parameters=in_order)


def _docstring_with(docstring: str, options: list[Field[Any]]) -> str:
    explained = {name for names in _DOCUMENTED.findall(docstring) for name in names.split(", ")}
    lines = [docstring] if "\nArgs:\n" in docstring else [docstring, "", "Args:"]
    for one in options:
        if one.metadata and one.name not in explained:
            lines += _ENTRY.wrap(f"{one.name}: {one.metadata['option'].describe()}")
    return "\n".join(lines)


def parse_size(size: int | str) -> int:
    """Return the bytes in `size`, such as `16M` or `1.5 GiB`. Units are powers of 1024."""
    if isinstance(size, int) and size > 0:
        return size
    found = _SIZE.fullmatch(str(size))
    power = SIZE_UNITS.index((found[2] or "").upper()) if found else 0
    count = int(float(found[1]) * 1024**power) if found else 0
    if count <= 0:
        raise OptionError(f"{size!r} is not a size; write a positive one, such as 512K, 16M or 2G")
    return count


ALPHABET = Option(
    str,
    None,
    "The kind of letters; auto detects it from the inputs.",
    choices=("auto", *ALPHABETS),
    unset="auto",
    group=INPUT,
)
AMBIGUOUS = Option(
    str,
    "match",
    "How IUPAC codes such as N and R compare. With query, only those of the query are sets, so a "
    "run of N in the target attracts nothing.",
    choices={
        "match": "two codes match if they share a base",
        "mismatch": "a code matches only itself",
        "query": "a code of the query matches whatever it holds; N in the target is no match",
    },
    proposed="query",
)
STRAND = Option(
    str, "forward", "Which strands of the query to try.", choices=("forward", "reverse", "both")
)
CIRCULAR = Option(
    bool, False, "The target is a circle, such as a plasmid, so a result may cross its origin."
)
MAX_MEMORY = Option(
    str,
    "256M",
    "The budget for the working memory of one pair, such as 16M or 2G.",
    verify=parse_size,
    changes_results=False,
    metavar="SIZE",
    group=RESOURCES,
)
THREADS = Option(
    int, 1, "How many cores to use.", least=1, changes_results=False, short="-t", group=RESOURCES
)
