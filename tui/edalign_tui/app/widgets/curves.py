"""These views plot curves in a panel."""

from collections.abc import Sequence
from functools import partial

from edalign_tui.app.drawing.plot import Series, draw_curves
from edalign_tui.app.widgets.drawing_view import DrawingView


def curves_view(
    title: str, x: str, y: str, *series: Series, logarithmic: bool = False
) -> DrawingView:
    return DrawingView(partial(draw_curves, series, (x, y), logarithmic=logarithmic), title=title)


def nodes_view(curves: Sequence[Series]) -> DrawingView:
    return curves_view("Nodes by row", "row", "live nodes", *curves, logarithmic=len(curves) > 1)
