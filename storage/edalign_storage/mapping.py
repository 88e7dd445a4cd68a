"""Between a `Run` and its line in the table."""

import time
from dataclasses import asdict, fields
from datetime import UTC, datetime
from typing import Any

from edalign_storage.liveness import is_alive, this_process
from edalign_storage.metrics import Metrics
from edalign_storage.runs import KILLED, RUNNING, Run, RunSummary
from edalign_storage.tables import RunTable

SUMMARY_FIELDS = tuple(field.name for field in fields(RunSummary))
_COLUMNS = (*SUMMARY_FIELDS, "fingerprint")


def storable(text: str) -> str:
    """Spell out bytes of a file name or an argument that are not UTF-8, which SQLite refuses."""
    return text.encode(errors="backslashreplace").decode()


def to_time(timestamp: float) -> datetime:
    return datetime.fromtimestamp(timestamp, UTC)


def to_columns(run: Run) -> dict[str, Any]:
    """Return the values of the columns, as this process writes them now."""
    details = asdict(run)
    columns = {name: details.pop(name) for name in _COLUMNS}
    columns |= {name: storable(text) for name, text in columns.items() if isinstance(text, str)}
    return columns | {
        "created": run.created.timestamp(),
        "owner": this_process() if run.status == RUNNING else "",
        "heartbeat": time.time(),
        "details": details,
    }


def to_run(line: RunTable) -> Run:
    run = Run(**{name: getattr(line, name) for name in _COLUMNS}, **line.details)
    run.created = to_time(line.created)
    run.figures = [Metrics(**figures) for figures in line.details["figures"]]
    if run.status == RUNNING and not is_alive(line.owner, line.heartbeat):
        run.status = KILLED
    return run
