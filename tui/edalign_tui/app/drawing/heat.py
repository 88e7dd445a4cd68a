"""The heat map: the closer a pair, the denser its shade. With room, a cell has its number."""

from collections.abc import Sequence

from rich.text import Text

from edalign.distance.result import Distances
from edalign.text import escape_controls
from edalign_tui.app.drawing import ink
from edalign_tui.app.drawing.plot import short_number

_SHADES = (("█", ink.GOOD), ("▓", ink.ACCENT), ("▒", ink.WARNING), ("░", ink.GROUP), ("·", ink.BAD))
_LONGEST_NAME = 18
_WIDEST_CELL = 10
_MOST_NUMBERED = 60
_FOOT = 3


def _window(shown: range, cursor: int, size: int, total: int) -> range:
    """Move a window as little as it takes to hold the cursor."""
    size = min(max(size, 1), total)
    start = min(max(shown.start, cursor - size + 1), cursor, total - size)
    return range(start, start + size)


def _value(distance: float) -> str:
    return f"{distance:.3f}" if 0 < distance < 1 else short_number(distance)


class Heat:
    """Rows and columns are places in `order`. It scrolls to keep the cursor in sight."""

    def __init__(self, distances: Distances, order: Sequence[int]) -> None:
        self._distances, self._order = distances, order
        self._names = [escape_controls(distances.names[index]) for index in order]
        self._farthest = max(map(max, distances.matrix))
        self._digits = len(str(len(order)))
        self._margin = self._digits + min(max(map(len, self._names)), _LONGEST_NAME) + 3
        self._numbered = 2 + max(
            len(_value(one)) for row in distances.matrix[:_MOST_NUMBERED] for one in row
        )
        self._rows = self._columns = range(0)
        self._pitch = self._tall = 1

    def cell_at(self, x: int, y: int) -> tuple[int, int] | None:
        row = self._rows.start + (y - 1) // self._tall
        column = self._columns.start + (x - self._margin) // self._pitch
        return (row, column) if row in self._rows and column in self._columns else None

    def _distance(self, row: int, column: int) -> float:
        return self._distances.matrix[self._order[row]][self._order[column]]

    def _cell(self, row: int, column: int, is_chosen: bool, is_first_line: bool) -> Text:
        distance = self._distance(row, column)
        level = int(distance / (self._farthest or 1) * len(_SHADES))
        shade, style = _SHADES[min(level, len(_SHADES) - 1)]
        is_numbered = self._pitch >= self._numbered
        if not (is_numbered or is_chosen):
            return Text(shade * self._pitch, style)
        label = _value(distance) if is_numbered else "◆"
        if is_chosen:
            label, style = f"[{label}]" if is_numbered else label, ink.STRONG
        else:
            style += f" {ink.CURSOR}"
        return Text((label * is_first_line).center(self._pitch), style)

    def draw(self, cursor: tuple[int, int], width: int, height: int) -> list[Text]:
        count, room = len(self._order), width - self._margin
        self._pitch = min(max(room // count, 2), _WIDEST_CELL)
        self._tall = 2 if self._pitch >= 4 and 2 * count <= height - 1 - _FOOT else 1
        self._rows = _window(self._rows, cursor[0], (height - 1 - _FOOT) // self._tall, count)
        self._columns = _window(self._columns, cursor[1], room // self._pitch, count)
        lines = [self._header()]
        for row, line in ((row, line) for row in self._rows for line in range(self._tall)):
            name = "" if line else f"{row + 1:>{self._digits}} {self._names[row]}"
            label = Text(f" {name}", ink.STRONG if row in cursor else "")
            label.truncate(self._margin - 1, overflow="ellipsis", pad=True)
            cells = (self._cell(row, c, (row, c) == cursor, not line) for c in self._columns)
            lines.append(Text.assemble(label, " ", *cells))
        return [*lines, Text(), *self._foot(*cursor)]

    def _header(self) -> Text:
        every = -(-(self._digits + 1) // self._pitch)
        numbers = (
            str(column + 1).center(self._pitch - 1).ljust(every * self._pitch)
            for column in self._columns[::every]
        )
        return Text(" " * self._margin + "".join(numbers), ink.MUTED)

    def _foot(self, row: int, column: int) -> list[Text]:
        distance = f" {self._distance(row, column):,.6g}  ", ink.STRONG
        return [
            Text.assemble(distance, f"{self._names[row]} and {self._names[column]}"),
            Text.assemble((" 0 ", ink.MUTED), *_SHADES, (f" {_value(self._farthest)}", ink.MUTED)),
        ]
