"""Axes on a canvas, and curves and bars."""

from collections.abc import Sequence
from itertools import cycle, pairwise
from math import log10
from typing import NamedTuple

from rich.text import Text

from edalign_tui.app.drawing import ink
from edalign_tui.app.drawing.canvas import DOTS_ACROSS, DOTS_DOWN, Canvas

_MARKERS = "●■▲◆▼○□△"
_EIGHTHS = " ▏▎▍▌▋▊▉"
_MARGIN = 6

Point = tuple[float, float]


def short_number(value: float) -> str:
    """Return a number in at most five characters, such as `4.63M`."""
    for unit in ("", "k", "M", "G", "T"):
        if abs(value) < 999.5 or unit == "T":
            break
        value /= 1000
    return f"{value:.3g}{unit}"


class Axis(NamedTuple):
    title: str
    low: float
    high: float
    logarithmic: bool = False

    def share(self, value: float) -> float:
        """Return how far along the axis a value lies, from 0 to 1."""
        low, high = self.low, self.high
        if self.logarithmic:
            low, high, value = (log10(max(number, 1)) for number in (low, high, value))
        return min(max((value - low) / (high - low), 0), 1) if high > low else 0

    def value(self, share: float) -> float:
        if self.logarithmic:
            low = max(self.low, 1)
            return low * (max(self.high, 1) / low) ** share
        return self.low + share * (self.high - self.low)

    def label(self, share: float) -> str:
        value = self.value(share)
        return short_number(round(value) if self.high - self.low >= 4 else round(value, 2))


class Plot:
    """A canvas with a title line and two labelled axes. With `downward`, y grows as rows do."""

    def __init__(self, width: int, height: int, x: Axis, y: Axis, downward: bool = False) -> None:
        self.canvas, self._x, self._y, self._downward = Canvas(width, height), x, y, downward
        self._columns, self._rows = max(width - _MARGIN - 1, 1), max(height - 3, 1)
        self.canvas.write(0, 0, f"{'↓' if downward else '↑'} {y.title}  → {x.title}", ink.MUTED)
        self._draw_axes()

    def _draw_axes(self) -> None:
        canvas, rows, columns = self.canvas, self._rows, self._columns
        for row in range(rows):
            canvas.write(_MARGIN, row + 1, "│", ink.MUTED)
        canvas.write(_MARGIN, rows + 1, "└" + "─" * columns, ink.MUTED)
        for row in {0, rows - 1} | ({rows // 2} if rows > 4 else set()):
            share = row / max(rows - 1, 1)
            label = self._y.label(share if self._downward else 1 - share)
            canvas.write(0, row + 1, f"{label:>{_MARGIN}}┤", ink.MUTED)
        steps = 4 if columns >= 40 else 2
        for step in range(steps + 1):
            label, x = self._x.label(step / steps), _MARGIN + 1 + (columns - 1) * step // steps
            canvas.write(x, rows + 1, "┬", ink.MUTED)
            start = min(x - len(label) // 2, canvas.width - len(label))
            canvas.write(start, rows + 2, label, ink.MUTED)

    def dot_at(self, point: Point) -> tuple[int, int]:
        down = self._y.share(point[1]) if self._downward else 1 - self._y.share(point[1])
        x = round(self._x.share(point[0]) * (self._columns * DOTS_ACROSS - 1))
        y = round(down * (self._rows * DOTS_DOWN - 1))
        return x + (_MARGIN + 1) * DOTS_ACROSS, y + DOTS_DOWN

    def cell_at(self, point: Point) -> tuple[int, int]:
        x, y = self.dot_at(point)
        return x // DOTS_ACROSS, y // DOTS_DOWN

    def curve(self, points: Sequence[Point], style: str) -> None:
        dots = list(map(self.dot_at, points))
        for start, end in pairwise(dots[:1] + dots):
            self.canvas.line(start, end, style)


class Series(NamedTuple):
    name: str
    points: Sequence[Point]


def draw_curves(
    series: Sequence[Series],
    titles: tuple[str, str],
    width: int,
    height: int,
    logarithmic: bool = False,
) -> list[Text]:
    """Overlay curves, with a legend below. Each has its own marker as well as its own colour."""
    xs, ys = zip(*(point for curve in series for point in curve.points), strict=True)
    looks = list(zip(series, cycle(_MARKERS), cycle(ink.SERIES), strict=False))
    legend = [Text()] * (len(series) > 1)
    for curve, marker, style in looks if legend else ():
        entry = Text.assemble((marker, style), f" {curve.name}  ")
        if legend[-1] and legend[-1].cell_len + entry.cell_len > width + 2:
            legend.append(Text())
        legend[-1].append(entry)
    y_title = f"{titles[1]}, log scale" if logarithmic else titles[1]
    y = Axis(y_title, min(ys) if logarithmic else 0, max(ys), logarithmic)
    plot = Plot(width, height - len(legend), Axis(titles[0], min(xs), max(xs)), y)
    for curve, _, style in looks:
        plot.curve(curve.points, style)
    for index, (curve, marker, style) in enumerate(looks if legend else ()):
        # Staggered, so that curves which coincide do not hide each other's markers.
        for third in range(3):
            share = (third + (index + 1) / (len(looks) + 1)) / 3
            point = curve.points[int(share * len(curve.points))]
            plot.canvas.write(*plot.cell_at(point), marker, style)
    return plot.canvas.lines() + legend


def bar(share: float, width: int) -> str:
    """Return a bar of up to `width` cells. Any share above nothing shows."""
    eighths = round(min(share, 1) * width * 8)
    whole, rest = divmod(max(eighths, share > 0), 8)
    return ("█" * whole + _EIGHTHS[rest]).rstrip()
