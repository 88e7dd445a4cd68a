"""This screen shows an experiment's table, its plots and its growth exponents."""

from functools import partial
from typing import ClassVar

from textual import on
from textual.binding import Binding, BindingType
from textual.widget import Widget

from edalign import OptionError
from edalign_storage.runs import DONE
from edalign_tui.app.drawing.charts import draw_chart
from edalign_tui.app.drawing.runs import Details
from edalign_tui.app.results.base import ResultScreen, ResultSource, draw_heading
from edalign_tui.app.services.backend import in_thread
from edalign_tui.app.widgets.drawing_view import DrawingView
from edalign_tui.app.widgets.metrics_table import MetricsTable
from edalign_tui.app.widgets.prompts import PromptDialog
from edalign_tui.app.widgets.table import ItemTable
from edalign_tui.jobs.kinds.experiment import findings_of
from edalign_tui.jobs.kinds.experiment.design import SETTINGS, Design, Varied, parse_vary
from edalign_tui.jobs.resuming import extend_experiment
from edalign_tui.reports.experiment import Trial

_PLOT = "Plot"


def _parse_extension(text: str) -> tuple[Varied, int | None]:
    more = parse_vary([text] if text.strip() else [])
    return more, SETTINGS["repeat"].parse("repeat", ",".join(more.pop("repeat", [])))


class ExperimentScreen(ResultScreen):
    HELP = """A row for each combination of the varied options, with the median of its times. Enter
    runs one combination again on its own, and opens its result. Press p for the next plot, and e to
    export the table or a figure."""
    HAS_ASIDE = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("p", "next_plot", "Plot", tooltip="Plot the next column or curve"),
        Binding("x", "extend", "Extend", tooltip="Add values or repeats, or go on if it stopped"),
    ]

    def __init__(self, source: ResultSource, trials: list[Trial]) -> None:
        run, self._job = source.outcome.run, source.outcome.job
        self._run_id = run.id or 0
        self._findings = findings_of(trials, self._job)
        problems = self._findings.problems()
        heading = draw_heading(
            run.label or run.inputs,
            run.status != DONE and run.status,
            run.headline,
            problems and f"{len(problems.rows):,} without a result",
        )
        details: Details = [("Sequences", run.inputs)]
        details += (
            [(", ".join(cells[:-1]), cells[-1]) for cells in problems.cells()] if problems else []
        )
        super().__init__(source, heading, details)
        self._plotted = list(dict.fromkeys([*self._findings.drawn(), *self._findings.drawable()]))
        self._plot = DrawingView(title=_PLOT)
        self._plot.border_subtitle = "p for the next"

    def views(self) -> dict[str, Widget]:
        table = MetricsTable(self._findings.readable_table(), "Combinations")
        table.id, table.border_subtitle = "combinations", "enter runs it on its own"
        views: dict[str, Widget] = {"Table": table}
        if self._plotted:
            views[_PLOT] = self._plot
            self._draw_plot()
        if growth := self._findings.growth():
            views["Growth"] = MetricsTable(growth, self._findings.growth_title)
        return views

    def _draw_plot(self) -> None:
        self._plot.show(partial(draw_chart, self._findings.chart(self._plotted[0])))

    def action_next_plot(self) -> None:
        if not self._plotted:
            raise OptionError("there is nothing to plot in these results")
        if self.view_name == _PLOT:
            self._plotted.append(self._plotted.pop(0))
            self._draw_plot()
        self.show_view(_PLOT)

    def action_extend(self) -> None:
        hint = "Further values, such as length=8000,16000, or repeat=5. Left empty, it resumes."
        self.app.ask(PromptDialog("Extend", hint, _parse_extension), self._extend)

    async def _extend(self, extension: tuple[Varied, int | None]) -> None:
        (more, repeat), backend = extension, self.app.backend
        job, run = await backend.history(
            lambda store: extend_experiment(store, self._run_id, more, repeat, backend.warn)
        )
        self.action_back()
        await self.app.runner.submit(in_thread(lambda: job), run)

    @on(ItemTable.Chosen, "#combinations")
    def _run_alone(self, event: ItemTable.Chosen) -> None:
        design, point = Design(**self._job.parameters), self._findings.points[event.index]
        job = in_thread(design.job_at, point, self._job.inputs)
        self.app.start_task(self.app.runner.submit(job))


SCREEN = ExperimentScreen
