"""What a kind of run declares, and what it must do.

The command, the app's form and the history's entry are all derived from a `Kind`.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import PurePath
from types import MappingProxyType
from typing import Any, NamedTuple

from edalign import EdalignError, Record
from edalign.interface import Estimate, Notify, Option, OutputFormat, plural
from edalign_storage.metrics import Metrics
from edalign_storage.runs import Stored, StoredRow
from edalign_tui.jobs.align_options import short_flags
from edalign_tui.jobs.context import Context
from edalign_tui.jobs.job import Input, Job, Parameters, Unless, Values, holds
from edalign_tui.jobs.roles import InputFlag, Role, open_flagged
from edalign_tui.jobs.rows import Row
from edalign_tui.reports.charts import Chart

ALL = "all"


class Digest(NamedTuple):
    """What the history's list, a comparison and an experiment show of a row."""

    headline: str
    """A few words on the run up to this row."""
    metrics: list[Metrics]
    """Its lines in a comparison table. Lines of the same method add up."""
    measures: Mapping[str, Any] = MappingProxyType({})
    """Further numbers and curves for an experiment, if this is the only row or the summary."""


class Output(NamedTuple):
    format: OutputFormat
    results: Iterable[Any]
    targets: Sequence[Record] = ()
    """The records that the format must know of before it writes any result."""


class Kind(ABC):
    """A subclass declares its `roles`, `options` and `formats`, and writes `execute`.

    All the rest has a default. Its docstring is the help of its command.
    """

    roles: Mapping[str, Role] = MappingProxyType({})
    options: Mapping[str, Option] = MappingProxyType({})
    formats: Mapping[str, OutputFormat]
    result_type: Any = None
    """The class of its results, if `from_dict` needs nothing but their data to rebuild them."""
    reads_suffix = False
    """Whether the ending of `--output` chooses the format, unless `--format` does."""
    resumable: bool | Unless = False
    """Whether the rows come straight from `Context.batch`, so that a stopped run can go on."""
    has_one_result = False
    """Whether the rows mean something only together, and so are shown and drawn together."""

    @abstractmethod
    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        """Do the work. Return a list, or yield rows to have them saved and shown as they come."""

    def rebuild(self, stored: Any, job: Job) -> Row:
        """The inverse of `Row.stored`, for a row that has a result."""
        result = self.result_type.from_dict(stored.data) if self.result_type else stored.data
        return Row.restored(stored, result)

    def parameters(self, values: Values) -> Parameters:
        """Check the values that a user gave to `options`, and return what the history stores."""
        return {
            name: option.check(name, values.get(name, option.default))
            for name, option in self.options.items()
        }

    @cached_property
    def defaults(self) -> Parameters:
        """Every parameter. A stored run takes these for the options that were added after it."""
        return self.parameters({})

    def flags(self, parameters: Parameters) -> dict[str, Any]:
        """The inverse of `parameters`: return the values that a command line needs to give."""
        flags = {name: one for name, one in parameters.items() if one != self.defaults.get(name)}
        if has_scoring(self):
            flags = short_flags(flags, self.options["preset"].unset)
        # An input that a flag names spells that flag itself.
        spelled = {name for name, one in self.options.items() if not isinstance(one, InputFlag)}
        return {name: value for name, value in flags.items() if name in spelled}

    def open_inputs(self, values: Values, notify: Notify) -> dict[str, Input]:
        """Start to read the inputs that a command's arguments and flags name."""
        inputs = {name: role.open(name, values, notify) for name, role in self.roles.items()}
        return inputs | open_flagged(self.options, values, notify)

    def check_format(self, format: str, parameters: Parameters) -> str | None:
        """Refuse a format that cannot show such a run, or return a warning of what it omits."""
        return None

    def output(self, results: Iterator[Any], format: str, job: Job) -> Output:
        """Return what to write of fresh or rebuilt results, in any format but JSON."""
        chosen = self.formats[format]
        targets = list(job.inputs.values())[-1].all() if chosen.lists_targets else ()
        return Output(chosen, results, targets)

    def digest(self, data: dict[str, Any], count: int) -> Digest:
        """Sum up a run of `count` results, of which `data` is the last."""
        has_score = count == 1 and "score" in data
        headline = f"score {data['score']}" if has_score else plural(count, "result")
        return Digest(headline, [Metrics.of(data)])

    def charts(self, results: list[Any], job: Job) -> list[Chart]:
        """Return the panels of a figure. Of a batch, it gets one result."""
        return []

    def estimate(self, job: Job) -> Estimate | None:
        """Forecast the time and the memory of a job whose inputs have all been read."""
        return None


def has_charts(kind: Kind) -> bool:
    return type(kind).charts is not Kind.charts


def has_scoring(kind: Kind) -> bool:
    """Whether it stores a whole `Scoring`, however that was put together from flags."""
    return "convention" in kind.options


def can_resume(kind: Kind, parameters: Parameters) -> bool:
    return holds(kind.resumable, parameters)


def revive(kind: Kind, stored: Stored, job: Job) -> Row:
    if isinstance(stored, StoredRow) and stored.error is not None:
        return Row.failed(stored.error, stored.sources)
    return kind.rebuild(stored, job)


def format_for(formats: Mapping[str, OutputFormat], output: str | None) -> str:
    """Return the first format that has the ending of `output`, or else the very first."""
    endings = PurePath(output or "").suffixes
    fitting = (name for name, one in formats.items() if f".{one.suffix}" in endings[-2:])
    return next(fitting, next(iter(formats)))


def item_row(index: int, name: str, answer: Any) -> Row:
    """Return the row of a batch's item, of which `answer` is the result or the error."""
    if isinstance(answer, EdalignError):
        return Row.failed(f"skipped {name}: {getattr(answer, 'cause', answer)}", (index,))
    return Row(answer, (index,))


def method_or_all(method: Option) -> Option:
    """Return the option `method` of a kind that can also run all its methods side by side."""
    return replace(
        method,
        help=f"{method.help} With {ALL}, the methods are compared in a table.",
        choices={**dict(method.choices), ALL: "each in turn, compared"},
    )
