"""Methods or runs side by side: a table with bars, and their nodes by row, overlaid."""

from functools import partial

from textual import on
from textual.containers import Vertical
from textual.widget import Widget

from edalign.studies.comparison import Comparison
from edalign.text import escape_controls, plural
from edalign_storage.runs import Run
from edalign_tui.app.drawing.facts import Facts, draw_heading
from edalign_tui.app.drawing.plot import Series, draw_curves
from edalign_tui.app.results.screen import ResultScreen, Source
from edalign_tui.app.services.exports import Export, table_exports
from edalign_tui.app.widgets.figure_table import FigureTable
from edalign_tui.app.widgets.picture import Picture
from edalign_tui.app.widgets.table import Table
from edalign_tui.reports import tables as tabular
from edalign_tui.reports.comparison import compare_metrics, compare_runs

_MOST_CURVES = 8


def comparison_views(
    table: tabular.Table, curves: list[Series], hint: str = ""
) -> dict[str, Widget]:
    figures = FigureTable(table, "Comparison")
    figures.border_subtitle = hint
    if not (curves := [curve for curve in curves if curve.points][:_MOST_CURVES]):
        return {"Table": figures}
    draw = partial(draw_curves, curves, ("row", "live nodes"), logarithmic=len(curves) > 1)
    figures.styles.height = len(table.rows) + 3
    figures.styles.max_height = "100%"
    beneath = Picture(draw, title="Nodes by row")
    beneath.set_class(len(table.rows) > _MOST_CURVES, "when-tall")
    return {"Table": Vertical(figures, beneath), "Curves": Picture(draw, title="Nodes by row")}


class MethodsScreen(ResultScreen):
    HELP = """Every method on one pair. They were checked to give the same alignment; Enter opens
    it with that method's tree and sub-problems."""
    HAS_ASIDE = False

    def __init__(self, source: Source, result: Comparison) -> None:
        first = result.alignments[0]
        heading = draw_heading(
            f"{first.query.name} against {first.target.name}",
            f"{plural(len(result.alignments), 'method')} agree",
            f"score {first.score}",
            result.refusals and f"{len(result.refusals)} refused (see Details)",
        )
        facts: Facts = [(f"Not {method}", reason) for method, reason in result.refusals]
        super().__init__(source, heading, facts)
        self._source, self._result = source, result

    def views(self) -> dict[str, Widget]:
        curves = [Series(one.method, one.stats.node_curve) for one in self._result.alignments]
        table = compare_metrics(self._source.outcome.run.figures)
        return comparison_views(table, curves, "enter opens its alignment")

    @on(Table.Chosen)
    def _open(self, event: Table.Chosen) -> None:
        self.open_result(self._source, self._result.alignments[event.index])


class RunsScreen(ResultScreen):
    HELP = """The marked runs, a line for each method of each. A batch is one line of totals."""
    HAS_ASIDE = False

    def __init__(self, runs: list[Run]) -> None:
        facts: Facts = [(f"Run {run.id}", run.command) for run in runs]
        super().__init__(None, draw_heading("", f"{plural(len(runs), 'run')} compared"), facts)
        self._runs, self._table = runs, compare_runs(runs)

    def views(self) -> dict[str, Widget]:
        curves = [
            Series(
                escape_controls(f"{run.id} {run.label or one.method}"),
                [(x, y) for x, y in one.curve],
            )
            for run in self._runs
            for one in run.figures
        ]
        return comparison_views(self._table, curves)

    def result_exports(self) -> list[Export]:
        return table_exports(lambda: self._table)
