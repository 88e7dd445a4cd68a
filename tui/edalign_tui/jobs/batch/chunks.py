"""What a worker is given, and what it does with it."""

import time
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from edalign.errors import Cancelled, EdalignError
from edalign.progress import Monitor

Work = Callable[[Any, Any, Monitor], Any]


class Chunk(NamedTuple):
    """The values of some items, and the time that they took."""

    values: list[Any]
    seconds: float


def _one(item: Any) -> int:
    return 1


class Task(NamedTuple):
    work: Work
    shared: Any
    size: Callable[[Any], int] = _one
    """How many units of progress an item is."""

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
