"""Runs and results in words."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from rich.text import Text

from edalign.text import escape_controls, format_size
from edalign_storage.runs import Run
from edalign_tui.app.drawing import ink
from edalign_tui.jobs.queue import Ticket
from edalign_tui.reports.tables import format_seconds

if TYPE_CHECKING:
    from edalign_tui.app.services.launching import Plan

Facts = list[tuple[str, object]]
"""Labels and values. One whose value is None or empty is left out."""


def known(facts: Iterable[tuple[str, object]]) -> list[tuple[str, str]]:
    return [
        (label, f"{value:,}" if type(value) is int else escape_controls(str(value)))
        for label, value in facts
        if value not in (None, "")
    ]


def draw_facts(facts: Facts) -> Text:
    """Return a line for each fact, for a few short ones."""
    lines = (Text.assemble((f"{label}  ", ink.MUTED), value) for label, value in known(facts))
    return Text("\n").join(lines)


def draw_heading(title: str, *parts: object) -> Text:
    """Return a result in one line: its figures first, since names may be too long to fit."""
    figures = Text(" · ").join(
        Text(escape_controls(str(part)), ink.STRONG) for part in parts if part
    )
    return Text.assemble(" ", figures, (f"  {escape_controls(title)}", ink.ACCENT))


def work_facts(seconds: float, peak_bytes: int) -> Facts:
    return [("Peak memory", format_size(peak_bytes)), ("Time", format_seconds(seconds))]


def run_facts(run: Run) -> Facts:
    return [
        ("Run", str(run.id) if run.id else "not saved"),
        ("Status", run.status if run.status != "done" else None),
        ("Error", run.error),
        ("Label", run.label),
        ("Note", run.note),
        *(("Warning", notice) for notice in run.notices),
        ("Command", run.command),
        ("Started", f"{run.created.astimezone():%Y-%m-%d %H:%M:%S}"),
        ("Version", run.version),
        ("CPU", run.cpu),
    ]


def draw_stored_run(run: Run) -> Text:
    return draw_facts([("Error", run.error), ("Note", run.note), ("$", run.command)])


def draw_ticket(ticket: Ticket) -> Text:
    warnings = [("Warning", notice) for notice in ticket.notices[:3]]
    return draw_facts([("Error", ticket.error), *warnings, ("$", ticket.command)])


def draw_plan(plan: "Plan") -> Text:
    lines = []
    if plan.estimate:
        seconds, peak_bytes = plan.estimate
        rounded = format_seconds(float(f"{seconds:.1g}"))
        time = "under 0.1 s" if seconds < 0.1 else f"about {rounded}"
        lines = [draw_facts([("Time  ", time), ("Memory", f"about {format_size(peak_bytes)}")])]
    lines += [Text(escape_controls(warning), ink.WARNING) for warning in plan.warnings]
    lines += [Text(escape_controls(remark), ink.MUTED) for remark in plan.remarks]
    return Text("\n").join(lines)
