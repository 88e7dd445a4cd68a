"""What a running job may rely on: progress, notices, and the cores or the cluster of a batch."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from operator import attrgetter
from typing import Any, TypeVar

from edalign import EdalignError
from edalign.interface import RESOURCES, THREADS, Meter, Monitor, Notify, Option
from edalign_tui.jobs.batch import BATCH, run_batch
from edalign_tui.jobs.batch.chunks import Task, Work
from edalign_tui.jobs.job import Summary
from edalign_tui.jobs.rows import Row

Item = TypeVar("Item")

SCHEDULER = Option(
    str,
    None,
    "Run on the Dask cluster at this address, such as tcp://HOST:8786, or in this scheduler file.",
    changes_results=False,
    metavar="ADDRESS",
    group=RESOURCES,
)
BATCH_OPTIONS = {"threads": THREADS, "scheduler": SCHEDULER}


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
