"""The batch runner: many items stream through in order, on threads or on a cluster."""

from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import chain, islice
from typing import Any

from edalign.errors import EdalignError
from edalign.pipeline.threads import Meter, run_in_order
from edalign_tui.jobs.batch.chunks import Task

BATCH = "batch"


def run_batch(
    task: Task, items: Iterator[Any], meter: Meter, threads: int, scheduler: str | None
) -> Iterator[tuple[Any, Any]]:
    """Yield each item with its value. An only item reports its own progress, and its own error."""
    first = list(islice(items, 2))
    items, threads = chain(iter(first), items), threads if len(first) > 1 else 1
    alone = len(first) == 1 and not meter.done and task.size(first[0]) == 1
    del first  # Or the first blocks would stay in memory to the end.
    pairs: Generator[tuple[Any, Any], None, None]
    if scheduler:
        from edalign_tui.jobs.batch.cluster import run_on_cluster

        pairs = run_on_cluster(task, items, scheduler, meter)
    elif alone:
        pairs = ((item, task.value(item, meter.monitor)) for item in items)
    else:
        pairs = run_in_order(task.value, items, threads, meter)
    with closing(pairs):
        for item, value in pairs:
            if alone and isinstance(value, EdalignError):
                raise value
            yield item, value
            if not alone:
                meter.advance(task.size(item))
