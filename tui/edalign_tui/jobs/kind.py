"""What a kind of run declares, what it must do, and what it may rely on.

The command, the app's form and the history's entry are all derived from a `Kind`.
"""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice
from operator import attrgetter
from pathlib import PurePath
from types import MappingProxyType
from typing import Any, NamedTuple, TextIO, TypeVar

from edalign.core.options import RESOURCES, THREADS, Option
from edalign.core.records.notices import Notify
from edalign.core.records.record import Record
from edalign.core.records.run_alphabet import RunAlphabet
from edalign.errors import EdalignError
from edalign.io.output import OutputFormat
from edalign.io.read.options import InputOptions
from edalign.pipeline.threads import Meter
from edalign.progress import Monitor
from edalign.tasks.align.estimate import Estimate
from edalign.text import plural
from edalign_storage.metrics import Metrics
from edalign_storage.runs import Run, Stored, StoredColumns, StoredRow
from edalign_tui.jobs.batch import BATCH, run_batch
from edalign_tui.jobs.batch.chunks import Task, Work
from edalign_tui.jobs.inputs import open_input
from edalign_tui.jobs.job import Input, Job, Summary
from edalign_tui.reports.charts import Chart

Item = TypeVar("Item")
Parameters = dict[str, Any]

ALL = "all"

SCHEDULER = Option(
    str,
    None,
    "Run on the Dask cluster at this address, such as tcp://HOST:8786, or in this scheduler file.",
    changes_results=False,
    metavar="ADDRESS",
    group=RESOURCES,
)
BATCH_OPTIONS = {"threads": THREADS, "scheduler": SCHEDULER}


class Role(NamedTuple):
    """One sequence argument of a kind, such as the query."""

    help: str
    takes_variants: bool = False
    """Whether `--vcf`, `--region`, `--msa` and `--graph` describe this argument."""
    skips_bad_records: bool = False
    """Whether it is a batch, which one bad record should not end."""
    one_record: bool = False
    metavar: str = ""
    repeats: bool = False
    """Whether it may be given any number of times. Each is an input, named by `numbered_role`."""
    joins: bool = False
    """Whether, as the first of two roles, it takes several arguments, which make one input."""


def numbered_role(role: str, index: int) -> str:
    return f"{role}{index + 1}" if index else role


class Row:
    """One result of a run. `sources` are the indices of its records in the job's inputs."""

    size = 1

    def __init__(
        self,
        result: Any,
        sources: tuple[int, ...] = (),
        data: dict[str, Any] | None = None,
        error: str | None = None,
    ) -> None:
        self.result, self.sources, self.error = result, sources, error
        if data is not None:
            self.data = data

    @cached_property
    def data(self) -> dict[str, Any]:
        return self.result.to_dict()

    @classmethod
    def failed(cls, message: str, sources: tuple[int, ...] = ()) -> "Row":
        """Return the row of a batch's item that has no result."""
        return cls(None, sources, {}, message)

    def stored(self) -> Stored:
        return StoredRow(self.data, self.sources, self.error)

    def each(self) -> Iterator["Row"]:
        yield self


class RowBlock(Row):
    """Many results as columns. `result` is the sequence of them, and `data` sums up their work."""

    def __init__(
        self,
        result: Sequence[Any],
        stored: StoredColumns,
        data: dict[str, Any],
        sources: Sequence[Any],
    ) -> None:
        """`sources` has, for each of the job's inputs, the index of each result's record."""
        super().__init__(result, tuple(int(indices[-1]) for indices in sources), data)
        self.size, self._stored, self._all_sources = len(result), stored, sources

    def stored(self) -> Stored:
        return self._stored

    def each(self) -> Iterator[Row]:
        for result, *sources in zip(self.result, *self._all_sources, strict=True):
            yield Row(result, tuple(map(int, sources)))


@dataclass
class Context:
    """What a job is given to work with."""

    monitor: Monitor
    notify: Notify
    threads: int = 1
    scheduler: str | None = None
    rows_done: int = 0
    """How many rows a resumed run has already."""
    last_sources: tuple[int, ...] = ()
    """The sources of the last of those rows."""
    rows_expected: int | None = None
    """How many rows the run will have, once that is known."""

    earlier_rows: Callable[[], Iterable[Row]] = tuple
    """Yields the rows that a resumed run has already."""
    summary: dict[str, Any] = field(default_factory=dict)
    """What the history keeps of the run as a whole."""
    keep_output: Callable[[str, Iterable[str]], None] = lambda format, lines: None
    """Takes a format's text, which the history keeps if it has had no room for all the rows."""

    def sum_up(self, lines: Iterable[str]) -> None:
        """Give the hints and warnings that are about the run as a whole."""
        for line in lines:
            self.notify(Summary(line))

    def batch(
        self,
        work: Work,
        items: Iterable[Item],
        total: int | None = None,
        shared: Any = None,
    ) -> Iterator[tuple[Item, Any]]:
        """Yield each item with `work(shared, item, monitor)`, in order and in bounded memory.

        `work` is a module-level function, since it may run on another machine; `shared` is sent
        there once. An item that fails has its `EdalignError` as its
        value, unless it is the only one. A resumed run skips an item for each row it has.
        """
        self.rows_expected = total
        waiting = islice(items, self.rows_done, None)
        meter = Meter(self.monitor, BATCH, total, self.rows_done)
        return run_batch(Task(work, shared), waiting, meter, self.threads, self.scheduler)

    def blocks(
        self, work: Work, items: Iterable[Item], meter: Meter, shared: Any = None
    ) -> Iterator[tuple[Item, Any]]:
        """Do as `batch` does for items that are blocks of work, each with its `size`.

        The caller leaves out what a resumed run has done. An error ends the run.
        """
        task = Task(work, shared, size=attrgetter("size"))
        for item, value in run_batch(task, iter(items), meter, self.threads, self.scheduler):
            if isinstance(value, EdalignError):
                raise value
            yield item, value


def method_or_all(method: Option) -> Option:
    """Return the option `method` of a kind that can also run all its methods side by side."""
    return replace(
        method,
        help=f"{method.help} With {ALL}, the methods are compared in a table.",
        choices={**dict(method.choices), ALL: "each in turn, compared"},
    )


def screened(
    answers: Iterable[tuple[Any, Any]], alphabet: RunAlphabet
) -> Iterator[tuple[Any, Any]]:
    """Put an error in place of the answer for each record that is not of the run's alphabet.

    An item begins with the index of a record and that record.
    """
    last, error = None, None
    for item, answer in answers:
        if item[0] != last:
            last, error = item[0], alphabet.fault(item[1])
        yield item, error or answer
    alphabet.close()


class Kind(ABC):
    """The docstring of a subclass is the help of its command."""

    roles: Mapping[str, Role] = MappingProxyType({})
    options: Mapping[str, Option] = MappingProxyType({})
    formats: Mapping[str, OutputFormat]
    reads_suffix = False
    """Whether the ending of `--output` chooses the format, unless `--format` does."""
    resumable = False
    """Whether the rows come straight from `Context.batch`, so that a stopped run can go on."""
    has_one_result = False
    """Whether the rows mean something only together, and so are shown and drawn together."""
    has_charts = False

    @abstractmethod
    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        """Do the work. Return a list, or yield rows to have them saved and shown as they come."""

    def rebuild(self, data: dict[str, Any], sources: tuple[int, ...], job: Job) -> Any:
        """Return the result of which a row kept the data and the sources: by default, the data."""
        return data

    def parameters(self, values: Mapping[str, Any]) -> Parameters:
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
        return {
            name: value for name, value in parameters.items() if value != self.defaults.get(name)
        }

    def subcommand(self, parameters: Parameters) -> list[str]:
        """Return the words of a command line that stand between the kind and its inputs."""
        return []

    def settings(self, parameters: Parameters) -> dict[str, Any]:
        """Return the values by which runs are told apart, filtered and sorted in the history."""
        return parameters

    @property
    def input_options(self) -> Mapping[str, Option]:
        """The flags that say how to read the inputs. The history keeps the records instead."""
        table = InputOptions.table()
        if any(role.takes_variants for role in self.roles.values()):
            return {name: table[name] for name in table if name != "alphabet"}
        return {"max_input": table["max_input"]}

    def skips_bad_records(self, values: Mapping[str, Any]) -> bool:
        """Whether, with these flags, the roles that can leave out a bad record do so."""
        return True

    def open_inputs(self, values: Mapping[str, Any], notify: Notify) -> dict[str, Input]:
        """Start to read the inputs that a command's arguments and flags name."""
        options = InputOptions(**InputOptions.pick(values))
        inputs = {role: self.open_role(role, values, options, notify) for role in self.roles}
        return inputs | self.further_inputs(values, notify)

    def open_role(
        self, role: str, values: Mapping[str, Any], options: InputOptions, notify: Notify
    ) -> Input:
        declared = self.roles[role]
        skip_bad = declared.skips_bad_records and self.skips_bad_records(values)
        own = options if declared.takes_variants else options.plain()
        return open_input(values[role], own, role, notify, skip_bad)

    def seeded_inputs(self, seeded: Mapping[str, Any]) -> dict[str, Input]:
        """Return an experiment's inputs, unless random DNA and its edited copies will do.

        `seeded` has the job's parameters, and the options that describe seeded sequences.
        """
        return {}

    def further_inputs(self, values: Mapping[str, Any], notify: Notify) -> dict[str, Input]:
        """Start to read the inputs that options name."""
        return {}

    def complete_inputs(self, inputs: dict[str, Input], parameters: Parameters) -> dict[str, Input]:
        """Return a job's inputs, given the loaded sequences that a form has for the roles."""
        return inputs

    def history_limit(self, parameters: Parameters) -> int | None:
        """Return the bytes past which a run keeps no more records and rows, if there is a limit."""
        return None

    def format_for(self, output: str | None) -> str:
        """Return the first format that has the ending of `output`, or else the very first."""
        endings = PurePath(output or "").suffixes
        fitting = (name for name, one in self.formats.items() if f".{one.suffix}" in endings[-2:])
        return next(fitting, next(iter(self.formats)))

    def check_format(self, format: str, parameters: Parameters) -> None:  # noqa: B027
        """Refuse, before any work is done, a format that cannot show such a run."""

    def format_warnings(self, format: str, parameters: Parameters) -> list[str]:
        """Name what such a run computes, and a format that is accepted has no place for."""
        return []

    def write(self, results: Iterator[Any], format: str, out: TextIO, job: Job) -> None:
        """Write fresh or rebuilt results."""
        targets = self.targets_for(format, job)
        first = list(islice(results, 1))  # A run that fails at once writes no header.
        out.writelines(self.formats[format].render(chain(first, results), targets))

    def targets_for(self, format: str, job: Job) -> Sequence[Record]:
        """Return the targets that a format must know of before it writes any result."""
        return list(job.inputs.values())[-1].all() if self.formats[format].lists_targets else ()

    def json_lines(self, row: Row, run: Run) -> Iterable[str]:
        for one in row.each():
            yield json.dumps({"kind": run.kind, "run_id": run.id, **one.data}) + "\n"

    def whole_json(self, rows: Iterable[Row], job: Job, run: Run) -> Iterable[str]:
        return (text for row in rows for text in self.json_lines(row, run))

    def charts(self, results: list[Any], job: Job) -> list[Chart]:
        """Return the panels of a figure, if it `has_charts`. Of a batch, it gets one result."""
        return []

    def estimate(self, job: Job) -> Estimate | None:
        """Forecast the time and the memory of a job whose inputs have all been read."""
        return None

    def metrics(self, data: dict[str, Any]) -> list[Metrics]:
        """Return a row's lines in a comparison table. Lines of the same method add up."""
        return [Metrics.of(data)]

    def measures(self, data: dict[str, Any]) -> dict[str, Any]:
        """Return the further numbers and curves, of an only row or a summary, for an experiment."""
        return {}

    def headline(self, data: dict[str, Any], count: int) -> str:
        """Sum up, in a few words, a run of `count` results of which `data` is the last."""
        if count == 1 and "score" in data:
            return f"score {data['score']}"
        return plural(count, "result")

    def can_resume(self, parameters: Parameters) -> bool:
        return self.resumable

    def revive_columns(self, stored: StoredColumns, job: Job) -> Row:
        """Return the rows that `execute` gave as a block. Only a kind that does so needs this."""
        raise NotImplementedError

    def revive(self, row: Stored, job: Job) -> Row:
        if isinstance(row, StoredColumns):
            return self.revive_columns(row, job)
        if row.error is not None:
            return Row.failed(row.error, row.sources)
        return Row(self.rebuild(row.data, row.sources, job), row.sources, row.data)
