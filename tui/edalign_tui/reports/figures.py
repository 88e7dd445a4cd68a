"""Charts as a figure for a paper. matplotlib is slow to import, so it is imported late."""

import warnings
from collections.abc import Sequence
from itertools import cycle
from math import ceil, nan
from pathlib import Path
from string import ascii_lowercase
from typing import IO, Any

from edalign import OptionError
from edalign.interface import escape_controls
from edalign_tui.reports.charts import Axis, Chart, Line

FIGURE_FORMATS = ("svg", "pdf", "png")

_PANEL_INCHES = 3.4, 2.7
"""One panel fills a column of a journal's page, and two its width."""
_LEAF_INCHES = 0.14
_LEGEND_ROW_INCHES = 0.18
_LOGO_COLUMN_INCHES, _LOGO_INCHES = 0.22, 1.6
# Colour-blind readers can tell these apart. Markers and dashes do the same in black and white.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_BASE_COLOURS = {"A": "#009E73", "C": "#0072B2", "G": "#E69F00", "T": "#D55E00"}
_MARKERS = "os^Dv<>P"
_DASHES = ("-", "--", "-.", ":")
_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "savefig.dpi": 300,
    "svg.fonttype": "none",
    "svg.hashsalt": "edalign",
    "pdf.fonttype": 42,  # Journals refuse the default, Type 3.
    "agg.path.chunksize": 10_000,
}
_NO_DATES = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def figure_format(path: str) -> str:
    """Return the format that the ending of a file's name asks for."""
    if (format := Path(path).suffix[1:].lower()) not in FIGURE_FORMATS:
        raise OptionError(f"a figure's name ends in .svg, .pdf or .png, and {path!r} does not")
    return format


def check_charts(charts: Sequence[Chart]) -> None:
    if not charts:
        raise OptionError("there is nothing to plot in these results")


def write_figure(charts: Sequence[Chart], format: str, out: IO[bytes]) -> None:
    """Write a panel for each chart. Panels that show the same lines share a legend."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    check_charts(charts)
    columns = min(len(charts), 2)
    rows = ceil(len(charts) / columns)
    names = list(dict.fromkeys(line.name for chart in charts for line in chart.lines))
    shared = len(names) > 1 and any(len(chart.lines) == len(names) for chart in charts)
    fitting = max(columns * 54 // (max(map(len, names), default=0) + 9), 1)
    legend_rows = ceil(len(names) / fitting)
    width, height = _PANEL_INCHES
    height = max(height, *(_LEAF_INCHES * len(chart.labels) for chart in charts))
    if letters := max(len(chart.stacks) for chart in charts):
        width, height = max(width, _LOGO_COLUMN_INCHES * letters), _LOGO_INCHES
    legend = shared * _LEGEND_ROW_INCHES * legend_rows
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # A name may have letters that the font lacks.
        figure = Figure((columns * width, rows * height + legend), layout="constrained")
        handles = {}
        for index, chart in enumerate(charts):
            panel = figure.add_subplot(rows, columns, index + 1)
            order = names if shared else [line.name for line in chart.lines]
            own = {
                _plain(line.name): _draw_line(panel, chart, line, order.index(line.name))
                for line in chart.lines
            }
            _draw_frame(panel, chart)
            if chart.stacks:
                _draw_logo(panel, chart)
            handles.update(own)
            if len(own) > 1 and not shared:
                panel.legend(own.values(), own)
            if len(charts) > 1:
                panel.set_title(ascii_lowercase[index % 26], loc="left", fontweight="bold")
        if shared:
            across = ceil(len(names) / legend_rows)
            figure.legend(handles.values(), handles, loc="outside lower center", ncols=across)
        figure.savefig(out, format=format, metadata=_NO_DATES.get(format))


def _plain(text: str) -> str:
    """Keep a name from being read as a formula."""
    return escape_controls(text).replace("$", r"\$")


def _draw_line(panel: Any, chart: Chart, line: Line, number: int) -> Any:
    points = list(line.points)
    if line.in_pieces:
        pieces = zip(points[::2], points[1::2], cycle([(nan, nan)]))
        points = [point for piece in pieces for point in piece]
    xs, ys = [x for x, _ in points], [y for _, y in points]
    colour = "black" if chart.labels else _COLOURS[number % len(_COLOURS)]
    dashes = "-" if line.in_pieces else _DASHES[number % len(_DASHES)]
    marker = _MARKERS[number % len(_MARKERS)] if chart.marked else ""
    if line.spread:
        lows, highs = zip(*line.spread, strict=True)
        panel.vlines(xs, lows, highs, color=colour, linewidth=0.7)
    style = "none" if chart.x.categories else dashes
    return panel.plot(xs, ys, color=colour, marker=marker, linestyle=style)[0]


def _draw_logo(panel: Any, chart: Chart) -> None:
    """Stretch each letter's outline to the width of its column and the height of its bits."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.patches import PathPatch
    from matplotlib.textpath import TextPath
    from matplotlib.transforms import Bbox, BboxTransform

    font = FontProperties(family="DejaVu Sans", weight="bold")
    outlines = {base: TextPath((0, 0), base, prop=font) for base in _BASE_COLOURS}
    for place, stack in enumerate(chart.stacks, 1):
        floor = 0.0
        for base, bits in stack:
            box = Bbox.from_bounds(place - 0.47, floor, 0.94, bits)
            letter = outlines[base].transformed(BboxTransform(outlines[base].get_extents(), box))
            panel.add_patch(PathPatch(letter, color=_BASE_COLOURS[base], linewidth=0))
            floor += bits
    panel.set_xticks(range(1, len(chart.stacks) + 1))


def _draw_frame(panel: Any, chart: Chart) -> None:
    panel.set(**_axis_settings("x", chart.x), **_axis_settings("y", chart.y))
    if names := chart.x.categories:
        labels = list(map(_plain, names))
        panel.set_xticks(range(len(names)), labels, rotation=30, horizontalalignment="right")
    elif chart.x.logarithmic and chart.marked:
        measured = sorted({x for line in chart.lines for x, _ in line.points})
        ticks = measured[:: len(measured) // 7 + 1]
        panel.set_xticks(ticks, [f"{x:,}" for x in ticks])
        panel.set_xticks([], minor=True)
    elif not chart.x.logarithmic:
        panel.locator_params("x", nbins=5)
    for point, name in chart.labels:
        panel.annotate(_plain(name), point, (3, 0), textcoords="offset points", va="center")
    if chart.labels:
        panel.yaxis.set_visible(False)
        panel.spines["left"].set_visible(False)
        panel.set_ylim(-len(chart.labels), 1)


def _axis_settings(letter: str, axis: Axis) -> dict[str, Any]:
    settings = {"label": _plain(axis.title), "scale": "log" if axis.logarithmic else "linear"}
    limits = {"lim": axis.span} if axis.span and axis.span[0] < axis.span[1] else {}
    return {letter + name: value for name, value in (settings | limits).items()}
