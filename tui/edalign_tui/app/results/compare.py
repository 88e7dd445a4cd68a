"""These screens put methods or runs side by side, in a table and as curves of nodes by row."""

from textual import on
from textual.containers import Vertical
from textual.widget import Widget

from edalign.interface import Comparison, plural
from edalign_storage.runs import Run
from edalign_tui.app.dialogs.export import Export, figure_exports, table_exports
from edalign_tui.app.drawing.runs import Details
from edalign_tui.app.results.align import alignment_screen
from edalign_tui.app.results.base import ResultScreen, ResultSource, draw_heading
from edalign_tui.app.widgets.curves import nodes_view
from edalign_tui.app.widgets.metrics_table import MetricsTable
from edalign_tui.app.widgets.table import ItemTable
from edalign_tui.jobs.run_list import RunList
from edalign_tui.reports.charts import Curves, node_charts
from edalign_tui.reports.comparison import compare_metrics
from edalign_tui.reports.tables import Table

_MOST_CURVES = 8


def comparison_views(table: Table, curves: Curves, hint: str = "") -> dict[str, Widget]:
    metrics = MetricsTable(table, "Comparison", hint)
    if not (charts := node_charts(curves, _MOST_CURVES)):
        return {"Table": metrics}
    metrics.styles.height = len(table.rows) + 3
    metrics.styles.max_height = "100%"
    beneath = nodes_view(charts[0])
    beneath.set_class(len(table.rows) > _MOST_CURVES, "when-tall")
    return {"Table": Vertical(metrics, beneath), "Curves": nodes_view(charts[0])}


class MethodsScreen(ResultScreen):
    HELP = """Every method on one pair. They were checked to give the same alignment; Enter opens
    it with that method's tree and sub-problems."""
    HAS_ASIDE = False

    def __init__(self, source: ResultSource, result: Comparison) -> None:
        first = result.alignments[0]
        heading = draw_heading(
            f"{first.query.name} against {first.target.name}",
            f"{plural(len(result.alignments), 'method')} agree",
            f"score {first.score}",
            result.refusals and f"{len(result.refusals)} refused (see Details)",
        )
        details: Details = [
            ("Scoring", first.scoring and first.scoring.describe(first.alphabet)),
            ("Aligned", first.describe_coverage()),
            *((f"Not {method}", reason) for method, reason in result.refusals),
        ]
        super().__init__(source, heading, details)
        self._source, self._result = source, result

    def views(self) -> dict[str, Widget]:
        curves = [(one.method, one.stats.node_curve) for one in self._result.alignments]
        table = compare_metrics(self._source.outcome.run.figures)
        return comparison_views(table, curves, "enter opens its alignment")

    @on(ItemTable.Chosen)
    def _open(self, event: ItemTable.Chosen) -> None:
        self.open_screen(alignment_screen(self._source, self._result.alignments[event.index]))


class RunsScreen(ResultScreen):
    HELP = """The marked runs, a line for each method of each. A batch is one line of totals."""
    HAS_ASIDE = False

    def __init__(self, runs: list[Run]) -> None:
        details: Details = [(f"Run {run.id}", run.command) for run in runs]
        super().__init__(None, draw_heading("", f"{plural(len(runs), 'run')} compared"), details)
        self._runs = RunList.of(runs)
        self._table = self._runs.comparison()

    def views(self) -> dict[str, Widget]:
        return comparison_views(self._table, self._runs.curves())

    def result_exports(self) -> list[Export]:
        return table_exports(lambda: self._table)

    def figure_exports(self) -> list[Export]:
        return figure_exports(self._runs.charts) if self._runs.charts() else []


SCREEN = MethodsScreen
