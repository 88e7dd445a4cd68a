"""Workers that are threads. Kernels release the GIL, so they run side by side."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from itertools import islice
from threading import Event
from typing import Any

from edalign.errors import EdalignError
from edalign.pipeline.meter import Meter
from edalign.progress import COMPILING, Monitor

_POLL_SECONDS = 0.1
_BLOCKS_PER_THREAD = 3
_MOST_THREADS = 256


def run_on_threads(
    work: Callable[[Any, Monitor], Any], blocks: Iterator[Any], threads: int, meter: Meter
) -> Generator[tuple[Any, Any], None, None]:
    """Yield each block with its value. Few are ahead, and only the caller's thread reports."""
    stop, compiling = Event(), Event()
    monitor = Monitor(lambda step: compiling.set() if step.stage == COMPILING else None, stop)
    threads = min(threads, _MOST_THREADS)
    running: deque[tuple[Any, Future[Any]]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        while True:
            for block in islice(blocks, _BLOCKS_PER_THREAD * threads - len(running)):
                try:
                    running.append((block, pool.submit(work, block, monitor)))
                except RuntimeError as error:
                    raise EdalignError(f"{error}; lower --threads") from None
            if not running:
                return
            block, future = running.popleft()
            while not wait([future], _POLL_SECONDS).done:
                meter.report(COMPILING if compiling.is_set() else None)
                compiling.clear()
            yield block, future.result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
