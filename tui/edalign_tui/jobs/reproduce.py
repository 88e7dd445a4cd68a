"""Reproducing the thesis's Table 5.1.

Files from `--data` are the job's one input, so that the history keeps them. Without that input
the job looks in the cache.
"""

from collections.abc import Iterable, Iterator
from typing import Any, TextIO

from edalign.errors import InputError
from edalign.sequences.record import Record
from edalign.studies.reports import STAND_IN, Reproduction
from edalign_storage.metrics import Metrics
from edalign_tui.jobs.context import Context
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.kind import Kind, Row
from edalign_tui.reports.reproduction import write_reproduction
from edalign_tui.reports.tables import TABLE_FORMATS

_FIGURES = "nodes", "peak_nodes", "peak_bytes", "cells_recomputed", "seconds"


class Reproduce(Kind):
    formats = tuple(TABLE_FORMATS)
    defaults: dict[str, Any] = {}  # noqa: RUF012

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign.studies.reproduction import reproduce

        records = job.inputs["data"].all() if job.inputs else _from_cache(context)
        return [Row(reproduce((records[0], records[1]) if records else None, context.monitor))]

    def rebuild(self, data: dict[str, Any], sources: tuple[int, ...], job: Job) -> Reproduction:
        return Reproduction.from_dict(data)

    def write(self, results: Iterator[Reproduction], format: str, out: TextIO, job: Job) -> None:
        for reproduction in results:
            write_reproduction(reproduction, format, out)

    def figures(self, data: dict[str, Any]) -> list[Metrics]:
        whole = {"score": data["score"], "cells": data["rows"][0]["nodes"]}
        return [
            Metrics(row["method"], **whole, **{name: row[name] for name in _FIGURES})
            for row in data["rows"]
        ]

    def headline(self, data: dict[str, Any], count: int) -> str:
        if data["data"] == STAND_IN:
            return "stand-in data"
        return f"{sum(row['matches'] for row in data['rows'])} of {len(data['rows'])} as published"


def _from_cache(context: Context) -> list[Record]:
    from edalign_tui.jobs import let_60

    try:
        folder = let_60.cached_folder()
        if folder.exists():
            return let_60.load(folder)
    except (InputError, OSError, RuntimeError) as error:  # RuntimeError: there is no home folder.
        context.notify(f"the cache is of no use: {error}")
    context.notify("running on a stand-in; `edalign reproduce --download` fetches the real pair")
    return []


KIND = Reproduce()
