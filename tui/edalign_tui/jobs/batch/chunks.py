"""What a worker is given, and what it does with it."""

import time
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Protocol

from edalign.errors import Cancelled, EdalignError
from edalign.progress import Monitor

Work = Callable[[Any, Any, Monitor], Any]


class Chunk(NamedTuple):
    """The values of some items, and the time that they took."""

    values: list[Any]
    seconds: float


class Task(NamedTuple):
    work: Work
    shared: Any

    def value(self, item: Any, monitor: Monitor) -> Any:
        """Return the item's result, or the error that says why it has none."""
        monitor.check()
        try:
            return self.work(self.shared, item, monitor)
        except Cancelled:
            raise
        except EdalignError as error:
            return error

    def run(self, items: Iterable[Any], monitor: Monitor) -> Chunk:
        start = time.perf_counter()
        values = [self.value(item, monitor) for item in items]
        return Chunk(values, time.perf_counter() - start)


class Pool(Protocol):
    """Workers, here or on a cluster, that have been given a task."""

    def size(self) -> int:
        """Return how many chunks can run at once just now."""

    def submit(self, items: list[Any]) -> Any:
        """Start a chunk, and return a handle on it."""

    def wait(self, handle: Any, seconds: float) -> Chunk | None:
        """Return the chunk if it is done within that time."""

    def close(self) -> None: ...
