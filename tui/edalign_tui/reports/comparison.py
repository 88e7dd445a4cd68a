"""Comparison tables, the same from fresh results and from stored runs of any kind."""

from collections.abc import Iterable, Sequence
from typing import Any

from edalign import OptionError
from edalign.interface import format_seconds, format_size
from edalign_storage.metrics import Metrics
from edalign_storage.runs import DONE, Run
from edalign_tui.reports.tables import Column, Table, format_count

_RUN_COLUMNS = (
    Column("run_id", "Run", numeric=True),
    Column("label", "Label"),
    Column("inputs", "Inputs"),
)
_METRIC_COLUMNS = (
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
    Column("trees", "Trees", format_count, numeric=True),
    Column("seconds", "Time", format_seconds, numeric=True),
)
COLUMNS = {column.key: column for column in (*_RUN_COLUMNS, *_METRIC_COLUMNS)}


def compare_metrics(metrics: Iterable[Metrics]) -> Table:
    """Return a row for each of `metrics`, in the columns that apply to any of them."""
    return _without_idle_columns(Table(_METRIC_COLUMNS, [_metrics_row(one) for one in metrics]))


def compare_runs(runs: Sequence[Run], settings: Sequence[dict[str, Any]] = ()) -> Table:
    """Return a row for each method of each run. A batch is one row, of its totals.

    `settings` has, for each run, the options that get a column.
    """
    rows, options = [], []
    for run, own in zip(runs, settings or [{}] * len(runs), strict=True):
        if run.status != DONE:
            raise OptionError(f"run {run.id} is {run.status}, so it has no figures to compare")
        source = {"run_id": run.id, "label": run.label, "inputs": run.inputs or run.headline}
        for metrics in run.figures or [Metrics(run.method, 0)]:
            rows.append(source | _metrics_row(metrics))
            options.append(own)
    table = Table(list(COLUMNS.values()), rows)
    return _without_idle_columns(table.with_settings(options, before="results"))


def _metrics_row(metrics: Metrics) -> dict[str, Any]:
    return {column.key: getattr(metrics, column.key) for column in _METRIC_COLUMNS}


def _without_idle_columns(table: Table) -> Table:
    has_batch = any(row["results"] != 1 for row in table.rows)
    return (table if has_batch else table.without("results")).without_empty_columns()
