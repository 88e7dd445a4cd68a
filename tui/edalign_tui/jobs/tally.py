"""What the history says of a run, kept up to date as its rows come."""

import platform
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

from edalign.version import __version__
from edalign_storage.metrics import Metrics
from edalign_storage.runs import Run
from edalign_tui.jobs.job import Input, Job
from edalign_tui.jobs.kind import Kind, Row
from edalign_tui.jobs.kinds import command_line

_LONGEST_NAME = 40


def new_run(job: Job) -> Run:
    return Run(
        id=None,
        created=datetime.now(UTC),
        kind=job.kind,
        label=job.label,
        inputs=" vs ".join(map(_name, job.inputs.values())),
        method=job.parameters.get("method") or "",
        parameters=job.parameters,
        command=command_line(job),
        version=__version__,
        cpu=_cpu(),
    )


class Tally:
    def __init__(self, kind: Kind, run: Run) -> None:
        self._kind, self._run = kind, run
        self._by_method: dict[str, Metrics] = {}
        self.rows = 0
        run.figures, run.failed_rows, run.seconds = [], 0, None

    def add(self, row: Row) -> None:
        run = self._run
        self.rows += 1
        if row.error is not None:
            run.failed_rows += 1
            return
        for figures in self._kind.metrics(row.data):
            if figures.method in self._by_method:
                self._by_method[figures.method].include(figures)
            else:
                self._by_method[figures.method] = figures
                run.figures.append(figures)
            if figures.seconds is not None:
                run.seconds = (run.seconds or 0) + figures.seconds
            if figures.peak_bytes is not None:
                run.peak_bytes = max(run.peak_bytes or 0, figures.peak_bytes)
        run.nodes = run.figures[0].nodes if len(run.figures) == 1 else None
        run.headline = self._kind.headline(row.data, self.rows - run.failed_rows)


def _name(given: Input) -> str:
    if not given.records:
        return "nothing"
    first = given.records[0]
    name = first.name[:_LONGEST_NAME]
    if given.count is None:
        return f"{name} and more"
    return name if given.count == 1 else f"{name} and {given.count - 1:,} more"


@cache
def _cpu() -> str:
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
