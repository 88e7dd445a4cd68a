"""What a kind of run must do, and what it may rely on."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, TextIO

from edalign.text import plural
from edalign_storage.metrics import Metrics
from edalign_storage.runs import StoredRow
from edalign_tui.jobs.context import Context
from edalign_tui.jobs.job import Job


class Row:
    """One result of a run. `sources` are the indices of its records in the job's inputs."""

    def __init__(
        self,
        result: Any,
        sources: tuple[int, ...] = (),
        data: dict[str, Any] | None = None,
        error: str | None = None,
    ) -> None:
        self.result, self.sources, self.error = result, sources, error
        self.data: dict[str, Any] = result.to_dict() if data is None else data

    @classmethod
    def failed(cls, message: str, sources: tuple[int, ...] = ()) -> "Row":
        """Return the row of a batch's item that has no result."""
        return cls(None, sources, {}, message)

    def stored(self) -> StoredRow:
        return StoredRow(self.data, self.sources, self.error)


class Kind(ABC):
    formats: tuple[str, ...] = ("text", "json")
    """`json` is one line of each row's data, and needs no writer."""
    defaults: dict[str, Any]
    """Every parameter, with its default."""
    resumable = False
    """Whether the rows come straight from `Context.batch`, so that a stopped run can go on."""

    @abstractmethod
    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        """Do the work. Return a list, or yield rows to have them saved and shown as they come."""

    @abstractmethod
    def rebuild(self, data: dict[str, Any], sources: tuple[int, ...], job: Job) -> Any:
        """Return the result of which a row kept the data and the sources."""

    @abstractmethod
    def write(self, results: Iterator[Any], format: str, out: TextIO, job: Job) -> None:
        """Write fresh or rebuilt results."""

    def figures(self, data: dict[str, Any]) -> list[Metrics]:
        """Return a row's lines in a comparison table. Lines of the same method add up."""
        return [Metrics.of(data)]

    def headline(self, data: dict[str, Any], count: int) -> str:
        """Sum up, in a few words, a run of `count` results of which `data` is the last."""
        if count == 1 and "score" in data:
            return f"score {data['score']}"
        return plural(count, "result")

    def flags(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """Return the options that a command line needs to give these parameters."""
        return {
            name: value for name, value in parameters.items() if value != self.defaults.get(name)
        }

    def can_resume(self, parameters: dict[str, Any]) -> bool:
        return self.resumable

    def revive(self, row: StoredRow, job: Job) -> Row:
        if row.error is not None:
            return Row.failed(row.error, row.sources)
        return Row(self.rebuild(row.data, row.sources, job), row.sources, row.data)
