"""Runs as tables and as text."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, TextIO

from edalign.interface import HINT, escape_controls
from edalign_storage.runs import Run
from edalign_tui.reports.comparison import COLUMNS
from edalign_tui.reports.tables import Column, Table


def _local_time(moment: str) -> str:
    return datetime.fromisoformat(moment).astimezone().isoformat(" ", "minutes")[:16]


IN_RESULT = ("score", "covered", "segments", "hits")
"""The numbers that the result's few words repeat."""
_SUMMARY_COLUMNS = (
    COLUMNS["run_id"],
    Column("created", "Started", _local_time),
    Column("kind", "Kind"),
    Column("status", "Status"),
    *(COLUMNS[key] for key in ("inputs", "method")),
    Column("result", "Result"),
    *(replace(COLUMNS[key], appended=True) for key in IN_RESULT),
    *(COLUMNS[key] for key in ("nodes", "peak_bytes", "seconds", "label")),
    Column("note", "Note"),
)
SUMMARY_KEYS = tuple(column.key for column in _SUMMARY_COLUMNS)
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
