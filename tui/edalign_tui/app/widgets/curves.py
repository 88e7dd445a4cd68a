"""These views plot curves in a panel."""

from functools import partial

from edalign_tui.app.drawing.charts import draw_curves
from edalign_tui.app.widgets.drawing_view import DrawingView
from edalign_tui.reports.charts import Axis, Chart, Line


def curves_view(title: str, x: str, y: str, *lines: Line, logarithmic: bool = False) -> DrawingView:
    chart = Chart(Axis(x), Axis(y, logarithmic), lines)
    return DrawingView(partial(draw_curves, chart), title=title)


def nodes_view(chart: Chart) -> DrawingView:
    return DrawingView(partial(draw_curves, chart), title="Nodes by row")
