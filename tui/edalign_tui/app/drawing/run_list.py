"""The columns of the history."""

from collections.abc import Callable, Container

from rich.text import Text

from edalign.text import format_size
from edalign_storage.runs import DONE, RunSummary
from edalign_tui.app.drawing import ink
from edalign_tui.app.drawing.grid import Column
from edalign_tui.app.drawing.progress import draw_status
from edalign_tui.reports.tables import format_seconds

SORTS = {
    "id": "Run",
    "kind": "Kind",
    "label": "Label",
    "inputs": "Inputs",
    "method": "Method",
    "status": "Status",
    "nodes": "Nodes",
    "peak_bytes": "Memory",
    "seconds": "Time",
}
"""The store's sort keys, with the titles of their columns."""


def _maybe(show: Callable[[float], str], value: float | None) -> str | None:
    return None if value is None else show(value)


def run_columns(marked: Container[int | None]) -> list[Column[RunSummary]]:
    def outcome(run: RunSummary) -> Text | str:
        return run.headline if run.status == DONE else draw_status(run.status)

    return [
        Column(" ", lambda run: Text("●" if run.id in marked else " ", ink.WARNING)),
        Column("Run", lambda run: str(run.id), right=True),
        Column("When", lambda run: f"{run.created.astimezone():%Y-%m-%d %H:%M}", optional=5),
        Column("Kind", lambda run: run.kind),
        Column("Label", lambda run: run.label, flexible=True),
        Column("Inputs", lambda run: run.inputs, flexible=True, least=22),
        Column("Method", lambda run: run.method, flexible=True, optional=1),
        Column("Result", outcome, flexible=True, least=16),
        Column("Nodes", lambda run: run.nodes, right=True, optional=4),
        Column("Memory", lambda run: _maybe(format_size, run.peak_bytes), right=True, optional=3),
        Column("Time", lambda run: _maybe(format_seconds, run.seconds), right=True, optional=2),
    ]
