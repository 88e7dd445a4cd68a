"""Runs as tables and as text."""

import json
from collections.abc import Iterable
from datetime import datetime
from typing import Any, TextIO

from edalign.text import escape_controls, format_seconds, format_size, label_notice
from edalign_storage.runs import Run, RunSummary
from edalign_tui.reports.tables import Column, Table, format_count


def _local_time(moment: str) -> str:
    return datetime.fromisoformat(moment).astimezone().isoformat(" ", "minutes")[:16]


_SUMMARY_COLUMNS = (
    Column("run_id", "Run", numeric=True),
    Column("created", "Started", _local_time),
    Column("kind", "Kind"),
    Column("status", "Status"),
    Column("inputs", "Inputs"),
    Column("method", "Method"),
    Column("result", "Result"),
    Column("nodes", "Nodes", format_count, numeric=True),
    Column("peak_bytes", "Peak bytes", format_size, numeric=True),
    Column("seconds", "Time", format_seconds, numeric=True),
    Column("label", "Label"),
    Column("note", "Note"),
)
_DETAIL_COLUMNS = (
    Column("command", "Command"),
    Column("error", "Error"),
    Column("version", "Version"),
    Column("cpu", "CPU"),
)


def list_runs(runs: Iterable[RunSummary]) -> Table:
    return Table(_SUMMARY_COLUMNS, [_summary_row(run) for run in runs])


def write_description(run: Run, format: str, out: TextIO) -> None:
    """Write all that is known of a run but its results, as `text` or `json`."""
    facts = _summary_row(run) | {column.key: getattr(run, column.key) for column in _DETAIL_COLUMNS}
    if format == "json":
        out.write(json.dumps(facts | {"parameters": run.parameters, "notices": run.notices}) + "\n")
        return
    table = Table((*_SUMMARY_COLUMNS, *_DETAIL_COLUMNS), [facts]).without_empty_columns()
    titles = (column.title for column in table.columns)
    warnings = (label_notice(escape_controls(notice)) for notice in run.notices)
    lines = *zip(titles, table.cells()[0], strict=True), *warnings
    out.writelines(f"{title:<11} {text}\n" for title, text in lines)


def _summary_row(run: RunSummary) -> dict[str, Any]:
    created = run.created.isoformat(timespec="seconds")
    values = vars(run) | {"run_id": run.id, "created": created, "result": run.headline}
    return {column.key: values[column.key] for column in _SUMMARY_COLUMNS}
