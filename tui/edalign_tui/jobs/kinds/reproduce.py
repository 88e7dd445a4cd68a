"""Reproducing the thesis's Table 5.1.

Files from `--data` are the job's one input, so that the history keeps them. Without that input
the job looks in the cache.
"""

import shlex
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from edalign import InputError, OptionError, Record
from edalign.interface import INPUT, STAND_IN, Notify, Option, Reproduction
from edalign_storage.metrics import Metrics
from edalign_tui.jobs import let_60
from edalign_tui.jobs.context import Context
from edalign_tui.jobs.job import Input, Job, Parameters, Remark, Values
from edalign_tui.jobs.kind import Digest, Kind, Output
from edalign_tui.jobs.rows import Row
from edalign_tui.reports.reproduction import reproduction_report
from edalign_tui.reports.tables import TABLE_FORMATS

_METRICS = "nodes", "peak_nodes", "peak_bytes", "cells_recomputed", "seconds"


class ReproduceKind(Kind):
    """Print Table 5.1 of Minolfi's thesis, published beside measured.

    The thesis's two let-60 files are not bundled. Without them this runs on a seeded pair of the
    same size, and says so. The thesis's methods use one thread, so --threads has no effect.
    """

    options = {
        "data": Option(
            str,
            None,
            "The folder with let-60_N2.txt and let-60_CB4856.txt.",
            unset="the cache",
            metavar="DIR",
            group=INPUT,
        ),
        "download": Option(
            bool,
            False,
            "Fetch the two files from the author's repository into that folder.",
            group=INPUT,
        ),
        "mirror": Option(
            str,
            None,
            "With --download, fetch them from this address. Their checksums must still match.",
            metavar="URL",
            group=INPUT,
        ),
    }
    formats = TABLE_FORMATS
    result_type = Reproduction

    def parameters(self, values: Values) -> Parameters:
        """Its options only say where the input is, and the history keeps the records instead."""
        return {}

    def open_inputs(self, values: Values, notify: Notify) -> dict[str, Input]:
        data = None if values.get("data") is None else Path(values["data"])
        if values.get("mirror") and not values.get("download"):
            raise OptionError("--mirror says where --download fetches from; give both")
        if values.get("download"):
            folder = data or let_60.cached_folder()
            let_60.download(folder, values["mirror"] or let_60.ORIGIN)
            notify(Remark(f"the let-60 files are in {folder}"))
        if data is None:
            return {}
        return {"data": Input(let_60.load(data), shlex.join(["--data", str(data)]))}

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        from edalign.interface import reproduce

        records = job.inputs["data"].all() if job.inputs else _from_cache(context)
        return [Row(reproduce((records[0], records[1]) if records else None, context.monitor))]

    def output(self, results: Iterator[Reproduction], format: str, job: Job) -> Output:
        report = (part for one in results for part in reproduction_report(one, format))
        return Output(self.formats[format], report)

    def digest(self, data: dict[str, Any], count: int) -> Digest:
        rows = data["rows"]
        whole = {"score": data["score"], "cells": rows[0]["nodes"]}
        metrics = [
            Metrics(row["method"], **whole, **{name: row[name] for name in _METRICS})
            for row in rows
        ]
        if data["data"] == STAND_IN:
            return Digest("stand-in data", metrics)
        return Digest(f"{sum(row['matches'] for row in rows)} of {len(rows)} as published", metrics)


def _from_cache(context: Context) -> list[Record]:
    try:
        folder = let_60.cached_folder()
        if folder.exists():
            return let_60.load(folder)
    except (InputError, OSError, RuntimeError) as error:  # RuntimeError: there is no home folder.
        context.notify(f"the cache is of no use: {error}")
    context.notify("running on a stand-in; `edalign reproduce --download` fetches the real pair")
    return []


KIND = ReproduceKind()
