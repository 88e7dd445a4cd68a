"""Progress on standard error: a bar on a terminal, once the work has proved long."""

import math
import time

from edalign import Progress
from edalign.interface import COMPILING, format_seconds
from edalign_tui.cli import console
from edalign_tui.jobs.pace import Pace

_DELAY_SECONDS = 0.5
_REDRAW_SECONDS = 0.1
_WIDTH = 24


class ProgressBar:
    def __init__(self, quiet: bool = False) -> None:
        self._told_of_compiling = quiet
        self._drawing = console.has_status_line() and not quiet
        self._next_draw = time.monotonic() + _DELAY_SECONDS
        self._pace = Pace()

    def __call__(self, progress: Progress) -> None:
        if progress.stage == COMPILING and not self._told_of_compiling:
            self._told_of_compiling = True
            console.say("compiling for this CPU; this is done once and takes some seconds")
        if self._drawing and (now := time.monotonic()) >= self._next_draw:
            self._next_draw = now + _REDRAW_SECONDS
            console.show_status(status_line(progress, self._pace.seconds_left(progress)))


def status_line(progress: Progress, seconds_left: float | None) -> str:
    parts = [progress.stage]
    if progress.total:
        filled = round(progress.fraction * _WIDTH)
        parts.append(f"[{'#' * filled:.<{_WIDTH}}] {progress.fraction:4.0%}")
    elif progress.done:
        parts.append(f"{progress.done:,} done")
    if seconds_left is not None:
        parts.append(f"{format_seconds(max(math.ceil(seconds_left), 1))} left")
    if progress.nodes is not None:
        parts.append(f"{progress.nodes:,} nodes")
    return "  ".join(parts)
