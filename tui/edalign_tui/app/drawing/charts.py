"""A chart is drawn here in characters, for the app and for a command's output."""

from collections.abc import Iterator, Sequence
from itertools import cycle

from rich.text import Text

from edalign.interface import escape_controls
from edalign_tui.app.drawing import styles
from edalign_tui.app.drawing.logo import draw_logo
from edalign_tui.app.drawing.plot import (
    DOTS_ACROSS,
    DOTS_DOWN,
    Canvas,
    Plot,
    PlotAxis,
    bar,
    short_number,
)
from edalign_tui.reports.charts import Axis, Chart, Line

_MARKERS = "●■▲◆▼○□△"
_LONGEST_LEAF = 20


class _ChartAxis(PlotAxis):
    """Unlike counts, times and shares lie below 1."""

    def label(self, share: float) -> str:
        return _tick(self.value(share))


def _tick(value: float) -> str:
    """Return a number in at most six characters."""
    if abs(value) >= 1 or not value:
        return short_number(value)
    return f"{value:.2g}" if abs(value) >= 0.001 else f"{value:.1e}".replace("e-0", "e-")


def _fitted(axis: Axis, values: Sequence[float]) -> PlotAxis:
    values = [value for value in values if value > 0 or not axis.logarithmic] or [1]
    title = escape_controls(axis.title) + ", log scale" * axis.logarithmic
    low, high = axis.span or (min(values), max(values))
    return _ChartAxis(title, low, high, axis.logarithmic)


def _looks(chart: Chart) -> Iterator[tuple[Line, str, str]]:
    """Each line has its own marker as well as its own colour."""
    return zip(chart.lines, cycle(_MARKERS), cycle(styles.SERIES), strict=False)


def _draw_legend(chart: Chart, width: int) -> list[Text]:
    """Return the marker and the colour of each line, unless there is only one."""
    legend = [Text()] * (len(chart.lines) > 1)
    for line, marker, style in _looks(chart) if legend else ():
        entry = Text.assemble((marker, style), f" {escape_controls(line.name)}  ")
        if legend[-1] and legend[-1].cell_len + entry.cell_len > width + 2:
            legend.append(Text())
        legend[-1].append(entry)
    return legend


def draw_curves(chart: Chart, width: int, height: int) -> list[Text]:
    """Overlay curves of counts, which rise from 0, with a legend below."""
    xs, ys = zip(*(point for line in chart.lines for point in line.points), strict=True)
    legend, y = _draw_legend(chart, width), PlotAxis(chart.y.title, 0, max(ys))
    if chart.y.logarithmic:
        y = PlotAxis(f"{y.title}, log scale", min(ys), max(ys), logarithmic=True, least=1)
    plot = Plot(width, height - len(legend), PlotAxis(chart.x.title, min(xs), max(xs)), y)
    for line, _, style in _looks(chart):
        plot.curve(line.points, style)
    for index, (line, marker, style) in enumerate(_looks(chart) if legend else ()):
        # Staggered, so that curves which coincide do not hide each other's markers.
        for third in range(3):
            share = (third + (index + 1) / (len(chart.lines) + 1)) / 3
            point = line.points[int(share * len(line.points))]
            plot.canvas.write(*plot.cell_at(point), marker, style)
    return plot.canvas.lines() + legend


def draw_chart(chart: Chart, width: int, height: int) -> list[Text]:
    if chart.stacks:
        return draw_logo(chart.stacks, width, height)
    if chart.x.categories:
        return _draw_bars(chart, width)
    if chart.labels:
        return _draw_tree(chart, width)
    points = [point for line in chart.lines for point in line.points]
    legend = _draw_legend(chart, width)[: height // 3]
    across, up = _fitted(chart.x, [x for x, _ in points]), _fitted(chart.y, [y for _, y in points])
    plot = Plot(width, height - len(legend), across, up)
    for line, _, style in _looks(chart):
        step = 2 if line.in_pieces else max(len(line.points), 1)
        for start in range(0, len(line.points), step):
            plot.curve(line.points[start : start + step], style)
    for line, marker, style in _looks(chart):
        ends = line.points[-1:] if legend and not line.in_pieces else ()
        for point in line.points if chart.marked else ends:
            x, y = plot.cell_at(point)
            plot.canvas.write(x, y, marker, style)
    return plot.canvas.lines() + legend


def _draw_bars(chart: Chart, width: int) -> list[Text]:
    bars = [
        (escape_controls(f"{chart.x.categories[int(x)]} {line.name}".strip()), y, style)
        for line, _, style in _looks(chart)
        for x, y in line.points
    ]
    values = [value for _, value, _ in bars]
    floor = min(values) / 10 if chart.y.logarithmic else min(0, 1.1 * min(values))
    axis = _fitted(chart.y, [floor, *values])
    margin = min(max(len(name) for name, _, _ in bars), width // 2)
    return [Text(f"{axis.title} by {chart.x.title}", styles.MUTED)] + [
        Text.assemble(
            f"{name[:margin]:<{margin}} {_tick(value):>6} ",
            (bar(axis.share(value), width - margin - 9), style),
        )
        for name, value, style in bars
    ]


def _draw_tree(chart: Chart, width: int) -> list[Text]:
    """Each leaf has a line of its own, however many there are."""
    (branches,) = chart.lines
    deepest = max(x for x, _ in branches.points) or 1
    name = min(max(len(name) for _, name in chart.labels), _LONGEST_LEAF) + 2
    canvas = Canvas(width, len(chart.labels))
    scale = DOTS_ACROSS * max(width - name, 1) / deepest
    dots = [(round(x * scale), round(1 - y * DOTS_DOWN)) for x, y in branches.points]
    for start, end in zip(dots[::2], dots[1::2], strict=True):
        canvas.line(start, end)
    for (x, y), leaf in chart.labels:
        canvas.write(round(x * scale) // DOTS_ACROSS + 2, round(-y), leaf)
    return [*canvas.lines(), Text(f"{chart.x.title}: 0 to {deepest:.3g}", styles.MUTED)]
