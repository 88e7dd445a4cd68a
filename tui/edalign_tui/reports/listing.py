"""Runs as tables and as text."""

import json
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, TextIO

from edalign.interface import HINT, escape_controls, format_seconds, format_size
from edalign_storage.runs import Run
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
    Column("score", "Score", numeric=True, appended=True),
    Column("covered", "Covered", format_count, numeric=True, appended=True),
    Column("segments", "Segments", format_count, numeric=True, appended=True),
    Column("hits", "Hits", format_count, numeric=True, appended=True),
    Column("nodes", "Nodes", format_count, numeric=True),
    Column("peak_bytes", "Peak bytes", format_size, numeric=True),
    Column("seconds", "Time", format_seconds, numeric=True),
    Column("label", "Label"),
    Column("note", "Note"),
)
SUMMARY_KEYS = tuple(column.key for column in _SUMMARY_COLUMNS)
IN_RESULT = ("score", "covered", "segments", "hits")
"""The numbers that the result's few words repeat."""
_DETAIL_COLUMNS = (
    Column("command", "Command"),
    Column("error", "Error"),
    Column("version", "Version"),
    Column("cpu", "CPU"),
)


def list_runs(runs: Iterable[Run], settings: Sequence[dict[str, Any]]) -> Table:
    """`settings` has, for each run, the options that get a column."""
    return Table(_SUMMARY_COLUMNS, list(map(summary_row, runs))).with_settings(settings, "result")


def for_people(listing: Table) -> Table:
    """Return a list of runs without the columns that are empty, or that the result repeats."""
    return listing.without(*IN_RESULT).without_empty_columns()


def write_description(run: Run, format: str, out: TextIO) -> None:
    """Write all that is known of a run but its results, as `text` or `json`."""
    facts = summary_row(run) | {column.key: getattr(run, column.key) for column in _DETAIL_COLUMNS}
    if format == "json":
        out.write(json.dumps(facts | {"parameters": run.parameters, "notices": run.notices}) + "\n")
        return
    table = for_people(Table([*_SUMMARY_COLUMNS, *_DETAIL_COLUMNS], [facts]))
    titles = (column.title for column in table.columns)
    warnings = (label_notice(escape_controls(notice)) for notice in run.notices)
    lines = *zip(titles, table.cells()[0], strict=True), *warnings
    out.writelines(f"{title:<11} {text}\n" for title, text in lines)


def summary_row(run: Run) -> dict[str, Any]:
    created = run.created.isoformat(timespec="seconds")
    values = vars(run) | {"run_id": run.id, "created": created, "result": run.headline}
    for key in IN_RESULT:  # A run of several methods has a number only if they agree on it.
        found = {getattr(metrics, key) for metrics in run.figures}
        values[key] = found.pop() if len(found) == 1 else None
    return {column.key: values[column.key] for column in _SUMMARY_COLUMNS}


def label_notice(notice: str) -> tuple[str, str]:
    """Return the heading and the text of a run's notice."""
    return "Hint" if notice.startswith(HINT) else "Warning", notice.removeprefix(HINT)
