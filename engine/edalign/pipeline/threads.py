"""Working on many items in order, on threads. Kernels release the GIL, so they run side by side."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from itertools import islice
from threading import Event
from typing import TypeVar

from edalign.errors import EdalignError
from edalign.progress import COMPILING, Monitor, Progress

Item = TypeVar("Item")
Value = TypeVar("Value")

_POLL_SECONDS = 0.1
_ITEMS_PER_THREAD = 3
_MOST_THREADS = 256


class Meter:
    """The progress of a whole batch, which stands in for that of its items."""

    def __init__(self, monitor: Monitor, stage: str, total: int | None, done: int = 0) -> None:
        self.monitor, self._stage, self.total, self.done = monitor, stage, total or 0, done
        self.inner = Monitor(self._relay, monitor.cancel)

    def report(self, stage: str | None = None) -> None:
        self.monitor.report(stage or self._stage, self.done, self.total)

    def advance(self, count: int) -> None:
        self.done += count
        self.report()

    def _relay(self, progress: Progress) -> None:
        self.report(COMPILING if progress.stage == COMPILING else None)


def run_in_order(
    work: Callable[[Item, Monitor], Value], items: Iterable[Item], threads: int, meter: Meter
) -> Generator[tuple[Item, Value], None, None]:
    """Yield each item with its value. Few are ahead, and only the caller's thread reports."""
    if threads == 1:
        yield from ((item, work(item, meter.inner)) for item in items)
        return
    stop, compiling = Event(), Event()
    monitor = Monitor(lambda step: compiling.set() if step.stage == COMPILING else None, stop)
    waiting, threads = iter(items), min(threads, _MOST_THREADS)
    running: deque[tuple[Item, Future[Value]]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        while True:
            for item in islice(waiting, _ITEMS_PER_THREAD * threads - len(running)):
                try:
                    running.append((item, pool.submit(work, item, monitor)))
                except RuntimeError as error:
                    raise EdalignError(f"{error}; lower --threads") from None
            if not running:
                return
            item, future = running.popleft()
            while not wait([future], _POLL_SECONDS).done:
                meter.report(COMPILING if compiling.is_set() else None)
                compiling.clear()
            yield item, future.result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
