"""How far a run is, in words and as a bar."""

from rich.text import Text

from edalign.progress import COMPILING
from edalign.text import escape_controls
from edalign_tui.app.drawing import ink
from edalign_tui.app.drawing.plot import bar
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.queue import Ticket
from edalign_tui.reports.tables import format_seconds

_BAR = 10
_STATUS_STYLES = {"done": ink.GOOD, "running": ink.ACCENT, "queued": ink.MUTED, "failed": ink.BAD}


def draw_status(status: str) -> Text:
    return Text(status, _STATUS_STYLES.get(status, ink.WARNING))


def input_names(job: Job) -> str:
    """Return the inputs as the job's command line has them."""
    names = (given.argument.rpartition("/")[2] or role for role, given in job.inputs.items())
    return escape_controls(", ".join(names))


def draw_progress(ticket: Ticket) -> Text:
    progress = ticket.progress
    if ticket.status == "queued":
        return Text("waiting", ink.MUTED)
    if ticket.status != "running":
        return Text(
            escape_controls(ticket.outcome.run.headline if ticket.outcome else ticket.error or "")
        )
    if progress is None:
        return Text("starting")
    if progress.stage == COMPILING:
        return Text("compiling for this machine, once only")
    line = Text(f"{progress.stage} ")
    if progress.total:
        line.append(bar(progress.fraction, _BAR).ljust(_BAR, "·"), ink.ACCENT)
        line.append(f" {progress.fraction:.0%}")
    elif progress.done:
        line.append(f"{progress.done:,}")
    if ticket.seconds_left is not None:
        line.append(f", {format_seconds(max(round(ticket.seconds_left), 1))} left")
    if progress.nodes is not None:
        line.append(f", {progress.nodes:,} nodes")
    return line


def draw_job_bar(active: list[Ticket], width: int) -> list[Text]:
    left = Text.assemble((f" {active[0].job.kind}: ", ink.STRONG), draw_progress(active[0]))
    right = (f"{len(active) - 1} queued  " if len(active) > 1 else "") + "F8 cancels "
    if (room := width - left.cell_len) > len(right):
        left.append(right.rjust(room), ink.MUTED)
    return [left]
