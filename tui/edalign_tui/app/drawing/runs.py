"""These functions put a run's details, status and progress into words."""

from collections.abc import Iterable

from rich.text import Text

from edalign.interface import COMPILING, escape_controls, format_seconds
from edalign_storage.runs import DONE, FAILED, QUEUED, RUNNING
from edalign_tui.app.drawing import styles
from edalign_tui.app.drawing.plot import bar
from edalign_tui.jobs.queue import Ticket

Details = list[tuple[str, object]]
"""Details are labels with values. One whose value is None or empty is left out."""

_BAR = 10
_STATUS_STYLES = {
    DONE: styles.GOOD,
    RUNNING: styles.ACCENT,
    QUEUED: styles.MUTED,
    FAILED: styles.BAD,
}


def format_details(details: Iterable[tuple[str, object]]) -> list[tuple[str, str]]:
    return [
        (label, f"{value:,}" if type(value) is int else escape_controls(str(value)))
        for label, value in details
        if value not in (None, "")
    ]


def draw_details(details: Details) -> Text:
    """Return a line for each of a few short details."""
    lines = (
        Text.assemble((f"{label}  ", styles.MUTED), value)
        for label, value in format_details(details)
    )
    return Text("\n").join(lines)


def draw_status(status: str) -> Text:
    return Text(status, _STATUS_STYLES.get(status, styles.WARNING))


def draw_progress(ticket: Ticket) -> Text:
    progress = ticket.progress
    if ticket.status == QUEUED:
        return Text("waiting", styles.MUTED)
    if ticket.status != RUNNING:
        return Text(
            escape_controls(ticket.run.headline if ticket.status == DONE else ticket.run.error)
        )
    if progress is None:
        return Text("starting")
    if progress.stage == COMPILING:
        return Text("compiling for this machine, once only")
    line = Text(f"{progress.stage} ")
    if progress.total:
        line.append(bar(progress.fraction, _BAR).ljust(_BAR, "·"), styles.ACCENT)
        line.append(f" {progress.fraction:.0%}")
    elif progress.done:
        line.append(f"{progress.done:,}")
    if ticket.seconds_left is not None:
        line.append(f", {format_seconds(max(round(ticket.seconds_left), 1))} left")
    if progress.nodes is not None:
        line.append(f", {progress.nodes:,} nodes")
    return line


def draw_job_bar(active: list[Ticket], width: int) -> list[Text]:
    left = Text.assemble((f" {active[0].run.kind}: ", styles.STRONG), draw_progress(active[0]))
    right = (f"{len(active) - 1} queued  " if len(active) > 1 else "") + "F8 cancels "
    if (room := width - left.cell_len) > len(right):
        left.append(right.rjust(room), styles.MUTED)
    return [left]
