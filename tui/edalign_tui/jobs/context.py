"""What a job is given to work with."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from edalign.progress import Monitor
from edalign.sequences.notices import Notify
from edalign_tui.jobs.batch import run_batch
from edalign_tui.jobs.batch.chunks import Task, Work

Item = TypeVar("Item")


@dataclass
class Context:
    monitor: Monitor
    notify: Notify
    threads: int = 1
    scheduler: str | None = None
    rows_done: int = 0
    """How many rows a resumed run has already."""
    rows_expected: int | None = None
    """How many rows the run will have, once that is known."""

    def batch(
        self,
        work: Work,
        items: Iterable[Item],
        total: int | None = None,
        shared: Any = None,
        per_row: int = 1,
    ) -> Iterator[tuple[Item, Any]]:
        """Yield each item with `work(shared, item, monitor)`, in order and in bounded memory.

        `work` is a module-level function, since it may run in another process or on another
        machine; `shared` is sent there once. An item that fails has its `EdalignError` as its
        value, unless it is the only one. A resumed run skips `per_row` items for each row it has.
        """
        done = self.rows_done * per_row
        self.rows_expected = None if total is None else total // per_row
        return run_batch(
            *(Task(work, shared), islice(items, done, None), self.monitor),
            done=done,
            total=total,
            workers=self.threads,
            scheduler=self.scheduler,
        )
