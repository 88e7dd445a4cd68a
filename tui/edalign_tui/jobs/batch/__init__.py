"""The batch runner: many items stream through in order, on threads or on a cluster."""

from collections.abc import Iterator
from typing import Any

from edalign.pipeline.meter import BATCH as BATCH
from edalign.pipeline.meter import Meter
from edalign.pipeline.run import Pipeline
from edalign_tui.jobs.batch.chunks import Task


def run_batch(
    task: Task, items: Iterator[Any], meter: Meter, threads: int, scheduler: str | None
) -> Iterator[tuple[Any, Any]]:
    for item, value in Pipeline(threads, scheduler).run(task.value, items, meter, task.size):
        if meter.total == 1 and isinstance(value, Exception):
            raise value
        yield item, value
