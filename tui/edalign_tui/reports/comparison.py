"""Comparison tables, the same from fresh results and from stored runs of any kind."""

from collections.abc import Iterable
from typing import Any

from edalign.errors import OptionError
from edalign.text import format_size
from edalign_storage.metrics import Metrics
from edalign_storage.runs import DONE, Run
from edalign_tui.reports.tables import Column, Table, format_count, format_seconds

_RUN_COLUMNS = (
    Column("run_id", "Run", numeric=True),
    Column("label", "Label"),
    Column("inputs", "Inputs"),
)
_FIGURE_COLUMNS = (
    Column("method", "Method"),
    Column("results", "Results", format_count, numeric=True),
    Column("score", "Score", numeric=True),
    Column("covered", "Covered", format_count, numeric=True),
    Column("segments", "Segments", format_count, numeric=True),
    Column("hits", "Hits", format_count, numeric=True),
    Column("nodes", "Nodes", format_count, numeric=True),
    Column("peak_nodes", "Peak nodes", format_count, numeric=True),
    Column("share", "Of matrix", lambda share: f"{100 * share:.3g}%", numeric=True),
    Column("peak_bytes", "Peak bytes", format_size, numeric=True),
    Column("cells_recomputed", "Recomputed", format_count, numeric=True),
    Column("comparisons", "Comparisons", format_count, numeric=True),
    Column("seconds", "Time", format_seconds, numeric=True),
)


def compare_metrics(figures: Iterable[Metrics]) -> Table:
    """Return a line for each of `figures`, in the columns that apply to any of them."""
    return _table([_line(one) for one in figures])


def compare_runs(runs: Iterable[Run]) -> Table:
    """Return a line for each method of each run. A batch is one line, of its totals."""
    lines = []
    for run in runs:
        if run.status != DONE:
            raise OptionError(f"run {run.id} is {run.status}, so it has no figures to compare")
        source = {"run_id": run.id, "label": run.label, "inputs": run.inputs or run.headline}
        lines += [source | _line(one) for one in run.figures or [Metrics(run.method, 0)]]
    return _table(lines)


def _line(figures: Metrics) -> dict[str, Any]:
    return {column.key: getattr(figures, column.key) for column in _FIGURE_COLUMNS}


def _table(lines: list[dict[str, Any]]) -> Table:
    columns = [*_RUN_COLUMNS, *_FIGURE_COLUMNS]
    if all(line["results"] == 1 for line in lines):
        columns = [column for column in columns if column.key != "results"]
    return Table(columns, lines).without_empty_columns()
