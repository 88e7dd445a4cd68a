"""What an experiment varies, and the jobs that follow from that.

A *point* is one combination of the varied values, and a *trial* is one run of a point.
"""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from io import StringIO
from itertools import product
from math import isfinite, prod
from typing import Any

from edalign import EdalignError, OptionError
from edalign.interface import INPUT, InputOptions, Option, check_choice
from edalign_tui.jobs.job import Input, Job, Parameters, Values, flag_of
from edalign_tui.jobs.kind import Kind
from edalign_tui.jobs.kinds import EXPERIMENT, KINDS, load_kind
from edalign_tui.jobs.kinds.experiment.seeded import SEEDED_OPTIONS, SeededOptions, seeded_inputs
from edalign_tui.jobs.roles import reading_options
from edalign_tui.reports.tables import format_setting

Point = dict[str, Any]
Varied = dict[str, list[Any]]

MOST_TRIALS = 100_000

_GROUP = "Experiment"
VARY = Option(
    str,
    None,
    "An option and the values to try, such as mismatch=-1,-2,-3. Whole numbers may be a range, "
    "FIRST:LAST or FIRST:LAST:STEP. With several options, every combination is run.",
    metavar="NAME=A,B,C",
    group=_GROUP,
)
SETTINGS = {
    "repeat": Option(
        int,
        None,
        "Run each combination N times, and give the median time.",
        unset="1",
        least=1,
        most=1000,
        group=_GROUP,
    ),
    "time_limit": Option(
        float,
        None,
        "Stop a run after this many seconds, and go on to the next.",
        unset="no limit",
        least=0.001,
        most=10**7,
        metavar="SECONDS",
        group=_GROUP,
    ),
    "draw": Option(
        str,
        None,
        "What to plot: columns of the table or curves, joined by commas, such as nodes,seconds.",
        unset="the main columns",
        metavar="NAMES",
        group=_GROUP,
    ),
}

_NOT_OFFERED = ("scheduler", "max_history")
"""Times from a cluster's machines would not compare, and a trial stores only its metrics."""
_DEFAULT = "default"
_TRUTHS = {"yes": True, "true": True, "no": False, "false": False}
_RANGE = re.compile(r"(-?\d{1,12}):(-?\d{1,12})(?::(\d{1,12}))?")
_NEXT_OPTION = re.compile(r"\s+(?=[\w-]+=)")


def studied_kinds() -> list[str]:
    """Return the kinds on which there can be an experiment: those that take sequences."""
    return [name for name in KINDS if name != EXPERIMENT and load_kind(name).roles]


def options_of(kind: Kind, seeded: bool = True) -> dict[str, Option]:
    """Return what can be set or varied. With seeded sequences, `seed` is always theirs."""
    own = {name: option for name, option in kind.options.items() if name not in _NOT_OFFERED}
    return own | SEEDED_OPTIONS if seeded else own


def parse_vary(texts: Iterable[str]) -> Varied:
    """Split `NAME=A,B OTHER=C,D`. A value that has a comma stands in double quotes."""
    varied: Varied = {}
    for part in (part for text in texts for part in _NEXT_OPTION.split(text.strip())):
        name, _, values = part.partition("=")
        if not (name and values.strip()) or not values.isprintable():
            raise OptionError(f"cannot vary {part!r}; write NAME=A,B,C, such as mismatch=-1,-2")
        words = next(csv.reader([values], skipinitialspace=True))
        varied.setdefault(name.strip().lstrip("-").replace("-", "_"), []).extend(words)
    return varied


def spell_vary(varied: Varied) -> str:
    """The inverse of `parse_vary`."""
    out = StringIO()
    for name, values in varied.items():
        out.write(f"{name}=")
        csv.writer(out, lineterminator="\n").writerow(map(format_setting, values))
    return " ".join(out.getvalue().splitlines())


@dataclass(frozen=True)
class Design:
    """An experiment's parameters. `options` has only those that are not at their defaults."""

    command: str
    vary: Varied = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    seeded: bool = True
    """Whether it makes its own sequences, for lack of inputs."""
    repeat: int | None = None
    time_limit: float | None = None
    draw: str | None = None
    earlier: list[dict[str, Any]] = field(default_factory=list)
    """Its `vary` and `repeat` before each time that it was extended."""

    @property
    def kind(self) -> Kind:
        return load_kind(self.command)

    def to_parameters(self) -> Parameters:
        return asdict(self)

    def checked(self) -> "Design":
        """Return it with each value as its option's type, or refuse it before any work is done."""
        check_choice("command", self.command, studied_kinds())
        fixed = {name: _value(name, self._option(name), one) for name, one in self.options.items()}
        design = replace(
            self,
            options={name: one for name, one in fixed.items() if one != self._option(name).default},
            vary={
                name: _values(name, self._option(name), many) for name, many in self.vary.items()
            },
            **{name: _value(name, one, getattr(self, name)) for name, one in SETTINGS.items()},
        )
        for name in filter(self.is_about_inputs, self.vary):
            raise OptionError(f"{name} says how the inputs are read, which is done only once")
        for name in filter(self.is_about_inputs, design.options) if self.seeded else ():
            raise OptionError(f"{name} says how to read the inputs, and there are none")
        for name in self.vary.keys() & self.options.keys():
            raise OptionError(f"{name} is both set and varied; leave out {flag_of(name)}")
        if (count := prod(map(len, design.vary.values())) * (design.repeat or 1)) > MOST_TRIALS:
            raise OptionError(f"that is {count:,} runs; an experiment has at most {MOST_TRIALS:,}")
        design._check_points()
        return design

    def on_inputs(self) -> "Design":
        """Return it without what it says of seeded sequences."""
        return replace(
            self, vary=self._own(self.vary), options=self._own(self.options), seeded=False
        )

    def without_files(self) -> "Design":
        """Return it without the options, such as `mates`, whose files are now among its inputs."""
        files = [name for name, option in self.kind.options.items() if option.reads_file]
        opened = set(filter(self.is_about_inputs, files))
        kept = {name: value for name, value in self.options.items() if name not in opened}
        return replace(self, options=kept)

    def extended(self, more: Varied, repeat: int | None) -> "Design":
        """Return it with further values or repeats. The trials that it had still come first."""
        for name in more.keys() - self.vary.keys():
            varied = ", ".join(self.vary) or "nothing"
            raise OptionError(f"this experiment varies {varied}; for {name}, start a new one")
        if repeat is not None and repeat < (self.repeat or 1):
            raise OptionError(f"this experiment has {self.repeat} repeats already; ask for more")
        return replace(
            self,
            vary={name: [*values, *more.get(name, ())] for name, values in self.vary.items()},
            repeat=repeat or self.repeat,
            earlier=[*self.earlier, {"vary": self.vary, "repeat": self.repeat}],
        ).checked()

    def trials(self) -> list[tuple[Point, int]]:
        """Return each point with the number of its repeat, in the order in which they are run.

        Repeats go round all the points, so that a busy spell of the machine spoils no one median.
        """
        stages = [*self.earlier, {"vary": self.vary, "repeat": self.repeat}]
        trials = {
            (*point.values(), repeat): (point, repeat)
            for stage in stages
            for repeat in range(1, (stage["repeat"] or 1) + 1)
            for point in _points(stage["vary"])
        }
        return list(trials.values())

    def parameters_at(self, point: Point) -> Parameters:
        """Return the parameters of the job of one point."""
        values, options = self._own(self.options | point), self.kind.options
        return self.kind.parameters(
            {name: values.get(name, options[name].default) for name in options}
        )

    def job_at(self, point: Point, inputs: Mapping[str, Input]) -> Job:
        """Return the job of one point, on the experiment's inputs or on seeded ones."""
        own = {role: Input(given.records, given.argument) for role, given in inputs.items()}
        parameters = self.parameters_at(point)
        if self.seeded:
            values = self.options | point
            settings = {name: values[name] for name in values if name in SEEDED_OPTIONS}
            own = seeded_inputs(self.kind, SeededOptions(**settings), parameters)
        return Job(self.command, own, parameters)

    def is_about_inputs(self, name: str) -> bool:
        """Whether an option of the kind acts when the inputs are opened, as `--mates` does."""
        option = self.kind.options.get(name)
        if option is None or name == "alphabet":
            return False
        return option.group == INPUT or name in InputOptions.table()

    def _own(self, values: Values) -> dict[str, Any]:
        """Return the entries that are for the command, and not for the seeded sequences."""
        taken = SEEDED_OPTIONS if self.seeded else {}
        return {name: value for name, value in values.items() if name not in taken}

    def _option(self, name: str) -> Option:
        kind = self.kind
        if name in reading_options(kind.roles) and name not in kind.options:
            raise OptionError(f"{name} says how the inputs are read, which is done only once")
        check_choice(f"option of {self.command}", name, options_of(kind))
        if not self.seeded and name not in kind.options:
            raise OptionError(f"{name} describes seeded sequences; leave out it or the inputs")
        return options_of(kind, self.seeded)[name]

    def _check_points(self) -> None:
        """Some points may be impossible, but not all those of one value. Each option must count."""
        good, errors = [], []
        for point in _points(self.vary):
            try:
                good.append((point, self.parameters_at(point)))
            except EdalignError as error:
                errors.append((point, error))
        if not good:
            raise errors[0][1]
        for name in self.vary:
            working = {point[name] for point, _ in good}
            for point, fault in errors:
                if point[name] not in working:
                    raise OptionError(
                        f"{name}={format_setting(point[name])} cannot be run: {fault}"
                    )
            if option := self._own(self.kind.options).get(name):
                _check_effect(name, option, good)


def _check_effect(name: str, option: Option, jobs: list[tuple[Point, Parameters]]) -> None:
    if not any(option.applies(parameters) for _, parameters in jobs):
        needs = (f"{key} {' or '.join(map(str, one))}" for key, one in option.only_with.items())
        raise OptionError(f"{name} has an effect only with {' and '.join(needs)}")
    others = [repr(point | {name: None}) for point, _ in jobs]
    outcomes = {(rest, repr(job)) for rest, (_, job) in zip(others, jobs, strict=True)}
    if len(outcomes) == len(set(others)) < len(jobs):
        raise OptionError(f"beside the other options, every value of {name} gives the same run")


def _points(varied: Mapping[str, list[Any]]) -> Iterator[Point]:
    return (dict(zip(varied, values, strict=True)) for values in product(*varied.values()))


def _values(name: str, option: Option, given: list[Any]) -> list[Any]:
    values: list[Any] = []
    for word in given:
        found = option.type in (int, float) and _RANGE.fullmatch(str(word).strip())
        if found:
            first, last, step = map(int, found.groups("1"))
            if first > last or not step or (last - first) // step >= MOST_TRIALS:
                raise OptionError(f"{name}={word} must go upwards, in under {MOST_TRIALS:,} steps")
            values += range(first, last + 1, step)
        else:
            values.append(word)
    if not values:
        raise OptionError(f"{name} is varied, but has no values")
    return list(dict.fromkeys(_value(name, option, value) for value in values))


def _value(name: str, option: Option, given: Any) -> Any:
    """Check what was typed, or what a TOML file or a job holds."""
    if isinstance(given, list):
        given = ",".join(map(str, given))
    if given is None or given == _DEFAULT:
        return option.default
    if option.type is bool:
        return _TRUTHS[check_choice(f"value of {name}", str(given).strip().lower(), _TRUTHS)]
    if not str(given).strip():
        raise OptionError(f"a value of {name} is empty; for its default, write {_DEFAULT}")
    value = given if "\n" in str(given) else option.parse(name, str(given))
    if isinstance(value, float) and not isfinite(value):
        raise OptionError(f"{name} must be a finite number, not {given}")
    return int(value) if isinstance(value, float) and value.is_integer() else value
