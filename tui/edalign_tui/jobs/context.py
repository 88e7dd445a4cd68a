"""What a running job may rely on: progress, notices, and the cores or the cluster of a batch."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from edalign.interface import RESOURCES, THREADS, Monitor, Notify, Option, Pipeline
from edalign_storage.pages import pack_page
from edalign_storage.runs import StoredColumns
from edalign_tui.jobs.job import Summary
from edalign_tui.jobs.rows import Row

Item = TypeVar("Item")
ToColumns = Callable[[Any, Any], StoredColumns | None]
"""From some results and their sources, it makes what the history keeps, if that is columns."""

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
class Stages:
    """What the workers of a batch do for the output and for the history."""

    draft: Callable[[Any], Any] | None = None
    keeps_rows: bool = False
    """It turns false in the middle of a run that outgrows its room."""

    def pack(self, to_columns: ToColumns, found: Any, sources: Any) -> bytes | None:
        columns = to_columns(found, sources) if self.keeps_rows else None
        return pack_page(columns) if columns else None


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
    stages: Stages = field(default_factory=Stages)

    def sum_up(self, lines: Iterable[str]) -> None:
        """Give the hints and warnings that are about the run as a whole."""
        for line in lines:
            self.notify(Summary(line))

    def pipeline(self, to_columns: ToColumns | None = None) -> Pipeline:
        """Return the cores or the cluster of this run, to hand to a task."""
        pack = partial(self.stages.pack, to_columns) if to_columns else None
        return Pipeline(self.threads, self.scheduler, self.stages.draft, pack)

    def batch(
        self, work: Callable[[Item, Monitor], Any], items: Iterable[Item], total: int | None = None
    ) -> Iterator[tuple[Item, Any]]:
        """Do as `Pipeline.each` does, for a kind that has one row for each item."""
        self.rows_expected = total
        return self.pipeline().each(work, items, self.monitor, total, self.rows_done)
