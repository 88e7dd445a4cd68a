"""The batch runner: many items stream through in order, here or on many workers."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from itertools import chain, islice
from typing import Any

from edalign.errors import Cancelled, EdalignError
from edalign.progress import COMPILING, Monitor, Progress
from edalign_tui.jobs.batch.chunks import Pool, Task

BATCH = "batch"
WAITING = "waiting for workers"

_POLL_SECONDS = 0.1
_WARM_UP_SECONDS = 0.1
_CHUNK_SECONDS = 0.1
_LARGEST_CHUNK = 512
_CHUNKS_PER_WORKER = 3


def run_batch(
    task: Task,
    items: Iterator[Any],
    monitor: Monitor,
    *,
    done: int = 0,
    total: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
) -> Iterator[tuple[Any, Any]]:
    """Yield each item with its value. `done` of the `total` items came before these."""
    first = list(islice(items, 2))
    items = chain(first, items)
    alone = len(first) == 1 and not done

    def report(stage: str = BATCH) -> None:
        monitor.report(stage, done, total or 0)

    def relay(progress: Progress) -> None:
        report(COMPILING if progress.stage == COMPILING else BATCH)

    pairs: Iterator[tuple[Any, Any]]
    if scheduler:
        from edalign_tui.jobs.batch.cluster import ClusterPool

        pairs = _on_pool(ClusterPool(task, scheduler), items, report)
    elif workers > 1 and len(first) > 1:
        from edalign_tui.jobs.batch.processes import ProcessPool

        _warm_up(task, first[0], relay)
        pairs = _on_pool(ProcessPool(task, min(workers, total or workers)), items, report)
    else:
        inner = monitor if alone else Monitor(relay, monitor.cancel)
        pairs = ((item, task.value(item, inner)) for item in items)
    with closing(pairs):  # type: ignore[type-var]
        for item, value in pairs:
            if alone and isinstance(value, EdalignError):
                raise value
            yield item, value
            done += 1
            if not alone:
                report()


def _warm_up(task: Task, item: Any, relay: Callable[[Progress], None]) -> None:
    """Try an item briefly, so that its kernels are compiled once and the workers inherit them."""
    deadline = None

    def stop_soon(progress: Progress) -> None:
        nonlocal deadline
        relay(progress)
        if progress.stage == COMPILING:
            deadline = None
        elif time.monotonic() > (deadline := deadline or time.monotonic() + _WARM_UP_SECONDS):
            raise Cancelled

    with suppress(Cancelled):
        task.value(item, Monitor(stop_soon))


def _on_pool(
    pool: Pool, items: Iterator[Any], report: Callable[[str], None]
) -> Iterator[tuple[Any, Any]]:
    """Keep a few chunks a worker in flight, each sized to take about a tenth of a second."""
    flying: deque[tuple[list[Any], Any]] = deque()
    size = 1
    with closing(pool):
        while True:
            while len(flying) < _CHUNKS_PER_WORKER * max(pool.size(), 1):
                if not (part := list(islice(items, size))):
                    break
                flying.append((part, pool.submit(part)))
            if not flying:
                return
            part, handle = flying[0]
            if (chunk := pool.wait(handle, _POLL_SECONDS)) is None:
                report(BATCH if pool.size() else WAITING)
                continue
            flying.popleft()
            fitting = int(len(part) * _CHUNK_SECONDS / max(chunk.seconds, 1e-6))
            size = max(1, min(fitting, 4 * size, _LARGEST_CHUNK))
            yield from zip(part, chunk.values, strict=True)
