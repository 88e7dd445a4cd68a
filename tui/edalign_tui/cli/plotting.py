"""`--plot`: charts in a file, or in the terminal."""

import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from edalign import OptionError
from edalign.interface import OUTPUT, Option, open_binary_output
from edalign_tui.cli import console
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.kind import has_charts
from edalign_tui.jobs.kinds import EXPERIMENT, load_kind
from edalign_tui.jobs.rows import Row
from edalign_tui.reports.charts import Chart
from edalign_tui.reports.figures import check_charts, figure_format, write_figure

TERMINAL = "-"
PLOT = Option(
    str,
    None,
    "Also draw a figure: in a .svg, .pdf or .png file, or with - in the terminal.",
    verify=lambda path: path == TERMINAL or figure_format(path),
    metavar="FILE",
    group=OUTPUT,
)

_WIDEST, _HEIGHT = 100, 15


def check_plot(plot: str | None, format: str, output: str | None) -> None:
    """Refuse, before any work is done, a figure that could not be written."""
    if plot == TERMINAL:
        if format != "text" and output in (None, "-"):
            raise OptionError(f"--plot - would spoil the {format}; write that to a file with -o")
    elif plot:
        if not (folder := Path(plot).parent).is_dir():
            raise OptionError(f"cannot write {plot}: there is no folder {folder}")
        if output and Path(output).resolve() == Path(plot).resolve():
            raise OptionError("--plot and --output name the same file; give each its own")


def choose_plot(kind: str, plot: str | None, format: str, output: str | None) -> str | None:
    """Return where to draw a run. An experiment is drawn unasked beneath a table in text."""
    if plot and not has_charts(load_kind(kind)):
        raise OptionError(f"a run of {kind} has no figure; leave out --plot")
    check_plot(plot, format, output)
    is_read = format == "text" and output in (None, "-") and _has_braille()
    return plot or (TERMINAL if kind == EXPERIMENT and is_read else None)


def show_charts(charts: Sequence[Chart], plot: str) -> None:
    check_charts(charts)
    if plot != TERMINAL:
        with open_binary_output(plot) as file:
            write_figure(charts, figure_format(plot), file)
        return
    from rich.console import Console

    from edalign_tui.app.drawing.charts import draw_chart

    width = min(shutil.get_terminal_size().columns, _WIDEST)
    terminal = Console(file=sys.stdout, width=width)
    for chart in charts:
        terminal.print()
        for line in draw_chart(chart, width - 1, _HEIGHT):
            line.rstrip()
            terminal.print(line, no_wrap=True)


class Plotter:
    """Keeps what a figure needs of a run's rows, as they go by on their way to the output."""

    def __init__(self, job: Job, plot: str | None, format: str, output: str | None) -> None:
        self._job, self._kind, self._asked = job, load_kind(job.kind), plot
        self._plot = choose_plot(job.kind, plot, format, output)
        self._results: list[Any] = []
        self._count = 0

    def watch(self, rows: Iterable[Row]) -> Iterator[Row]:
        for row in rows:
            if self._plot and row.error is None:
                self._count += row.size
                if self._kind.has_one_result or not self._results:
                    self._results.append(next(row.each()).result)
            yield row

    def draw(self) -> None:
        if self._plot is None:
            return
        charts = self._kind.charts(self._results, self._job) if self._results else []
        if charts or self._asked:
            show_charts(charts, self._plot)
        if self._count > len(self._results):
            console.warn(
                "the figure shows only the first result; for another, give `edalign runs show` "
                "--offset and --plot"
            )


def _has_braille() -> bool:
    return (getattr(sys.stdout, "encoding", None) or "utf").lower().startswith("utf")
