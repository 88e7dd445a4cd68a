"""Curves, bars and strand tracks are drawn here, on a canvas of characters.

textual-plot is not used, because it has no logarithmic axis and its legend covers the curves.
"""

from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from math import inf, log10
from typing import NamedTuple

from rich.text import Text

from edalign_tui.app.drawing import styles

_DOTS = ((0x01, 0x02, 0x04, 0x40), (0x08, 0x10, 0x20, 0x80))
_BRAILLE = 0x2800
DOTS_ACROSS, DOTS_DOWN = 2, 4

_EIGHTHS = " ▏▎▍▌▋▊▉"
_MARGIN = 6

PlotPoint = tuple[float, float]

TRACK_MARGIN = 3
_SHADES = "·░▒▓█"


class Canvas:
    """Cells count from the top left. Whatever falls outside is dropped."""

    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = max(width, 0), max(height, 0)
        self._cells = [[(" ", "")] * self.width for _ in range(self.height)]

    def write(self, x: int, y: int, characters: str, style: str = "") -> None:
        if 0 <= y < self.height:
            for column, character in enumerate(characters, x):
                if 0 <= column < self.width:
                    self._cells[y][column] = character, style

    def box(self, start: tuple[int, int], end: tuple[int, int], edges: str, style: str) -> None:
        """Draw an outline. `edges` is the two sides and then the corners, such as `─│┌┐└┘`."""
        (left, top), (right, bottom) = start, end
        across, down, corners = edges[0], edges[1], edges[2:]
        for y in (top, bottom):
            self.write(left, y, across * (right - left + 1), style)
        if top == bottom:
            return
        for y in range(top, bottom + 1):
            self.write(left, y, down, style)
            self.write(right, y, down, style)
        if left < right:
            places = (left, top), (right, top), (left, bottom), (right, bottom)
            for (x, y), corner in zip(places, corners, strict=True):
                self.write(x, y, corner, style)

    def dot(self, x: int, y: int, style: str = "") -> None:
        """Set one dot; a cell is two dots wide and four high."""
        (column, across), (row, down) = divmod(x, DOTS_ACROSS), divmod(y, DOTS_DOWN)
        if 0 <= column < self.width and 0 <= row < self.height:
            code = ord(self._cells[row][column][0])
            dots = code if code & ~0xFF == _BRAILLE else _BRAILLE
            self._cells[row][column] = chr(dots | _DOTS[across][down]), style

    def line(self, start: tuple[int, int], end: tuple[int, int], style: str = "") -> None:
        """Join two dots."""
        (x, y), across, down = start, end[0] - start[0], end[1] - start[1]
        steps = max(abs(across), abs(down), 1)
        for step in range(steps + 1):
            self.dot(x + round(across * step / steps), y + round(down * step / steps), style)

    def lines(self) -> list[Text]:
        return [
            Text.assemble(
                *(
                    ("".join(character for character, _ in run), style)
                    for style, run in groupby(cells, key=lambda cell: cell[1])
                )
            )
            for cells in self._cells
        ]


def short_number(value: float) -> str:
    """Return a number in at most five characters, such as `4.63M`."""
    for unit in ("", "k", "M", "G", "T"):
        if abs(value) < 999.5 or unit == "T":
            break
        value /= 1000
    return f"{value:.3g}{unit}"


class PlotAxis(NamedTuple):
    title: str
    low: float
    high: float
    logarithmic: bool = False
    least: float = -inf
    """Anything lower is drawn at this. Counts on a logarithmic axis have 1."""

    def share(self, value: float) -> float:
        """Return how far along the axis a value lies, from 0 to 1."""
        scale = log10 if self.logarithmic else float
        numbers = self.low, self.high, max(value, self.low)
        low, high, value = (scale(max(number, self.least)) for number in numbers)
        return min((value - low) / (high - low), 1) if high > low else 0

    def value(self, share: float) -> float:
        low, high = max(self.low, self.least), max(self.high, self.least)
        return low * (high / low) ** share if self.logarithmic else low + share * (high - low)

    def label(self, share: float) -> str:
        value = self.value(share)
        if self.high >= 1000 and 0 < self.high - self.low < self.high / 10:
            return f"{round(value):,}"  # Three digits would not tell the ticks apart.
        return short_number(round(value) if self.high - self.low >= 4 else round(value, 2))


class Plot:
    """A plot has a title line and two labelled axes. With `downward`, y grows as rows do."""

    def __init__(
        self, width: int, height: int, x: PlotAxis, y: PlotAxis, downward: bool = False
    ) -> None:
        self.canvas, self._x, self._y, self._downward = Canvas(width, height), x, y, downward
        self._margin = max(_MARGIN, len(y.label(1)))
        self._columns, self._rows = max(width - self._margin - 1, 1), max(height - 3, 1)
        self.canvas.write(0, 0, f"{'↓' if downward else '↑'} {y.title}  → {x.title}", styles.MUTED)
        self._draw_axes()

    def _draw_axes(self) -> None:
        canvas, rows, columns = self.canvas, self._rows, self._columns
        for row in range(rows):
            canvas.write(self._margin, row + 1, "│", styles.MUTED)
        canvas.write(self._margin, rows + 1, "└" + "─" * columns, styles.MUTED)
        for row in {0, rows - 1} | ({rows // 2} if rows > 4 else set()):
            share = row / max(rows - 1, 1)
            label = self._y.label(share if self._downward else 1 - share)
            canvas.write(0, row + 1, f"{label:>{self._margin}}┤", styles.MUTED)
        room = columns / max(len(self._x.label(1)) * 1.5 + 1, 10)
        steps = 4 if room >= 4 else 2 if room >= 2 else 1
        for step in range(steps + 1):
            label, x = self._x.label(step / steps), self._margin + 1 + (columns - 1) * step // steps
            canvas.write(x, rows + 1, "┬", styles.MUTED)
            start = min(x - len(label) // 2, canvas.width - len(label))
            canvas.write(start, rows + 2, label, styles.MUTED)

    def dot_at(self, point: PlotPoint) -> tuple[int, int]:
        down = self._y.share(point[1]) if self._downward else 1 - self._y.share(point[1])
        x = round(self._x.share(point[0]) * (self._columns * DOTS_ACROSS - 1))
        y = round(down * (self._rows * DOTS_DOWN - 1))
        return x + (self._margin + 1) * DOTS_ACROSS, y + DOTS_DOWN

    def cell_at(self, point: PlotPoint) -> tuple[int, int]:
        x, y = self.dot_at(point)
        return x // DOTS_ACROSS, y // DOTS_DOWN

    def curve(self, points: Sequence[PlotPoint], style: str) -> None:
        dots = list(map(self.dot_at, points))
        for start, end in pairwise(dots[:1] + dots):
            self.canvas.line(start, end, style)


def bar(share: float, width: int) -> str:
    """Return a bar of up to `width` cells. Any share above nothing shows."""
    eighths = round(min(share, 1) * width * 8)
    whole, rest = divmod(max(eighths, share > 0), 8)
    return ("█" * whole + _EIGHTHS[rest]).rstrip()


def track_cells(width: int) -> int:
    return max(width - TRACK_MARGIN - 1, 1)


def _strand_line(strand: str, shares: Iterable[float]) -> Text:
    line = Text(f" {strand} ", styles.STRONG)
    for share in shares:
        level = 0 if share < 1e-9 else 1 + int(min(share + 1e-9, 1) * (len(_SHADES) - 2))
        line.append(_SHADES[level], f"not bold {styles.STRANDS[strand] if level else styles.MUTED}")
    return line


def draw_track(
    forward: Sequence[float], reverse: Sequence[float], window: range, *marked: range
) -> list[Text]:
    """Shade each strand by its shares, point at `marked`, and give the ends of the window."""
    cells = len(forward)
    pointer = ""
    for part in filter(None, marked):
        first = max((part.start - window.start) * cells // len(window), 0)
        past = min(-((window.start - part.stop) * cells // len(window)), cells)
        pointer = pointer.ljust(first).ljust(past, "▲") if first < past else pointer
    left = f"{window.start + 1:,}"
    ends = left + f" {window.stop:,}".rjust(cells - len(left))
    return [
        _strand_line("+", forward),
        _strand_line("-", reverse),
        Text(" " * TRACK_MARGIN + pointer, styles.WARNING),
        Text(" " * TRACK_MARGIN + ends, styles.MUTED),
    ]
