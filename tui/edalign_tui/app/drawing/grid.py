"""The layout of a table: which columns fit, and how wide each is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from rich.text import Text

from edalign.text import escape_controls
from edalign_tui.app.drawing import ink
from edalign_tui.app.drawing.plot import bar

Item = TypeVar("Item")

_GAP = 2
_SAMPLE = 40
_WIDEST_BAR = 32


@dataclass(frozen=True)
class Bar:
    """A cell that is a bar, as long as its share of the column."""

    share: float
    style: str = ink.GOOD


@dataclass(frozen=True)
class Column(Generic[Item]):
    """A `flexible` column shrinks to `least` before any is left out, the most `optional` first."""

    title: str
    cell: Callable[[Item], object]
    right: bool = False
    flexible: bool = False
    optional: int = 0
    least: int = 12


def _text(cell: object, width: int = _WIDEST_BAR) -> Text:
    if isinstance(cell, Bar):
        return Text(bar(cell.share, width).ljust(width), cell.style)
    if isinstance(cell, Text):
        return cell.copy()
    return Text(
        "–" if cell is None else f"{cell:,}" if type(cell) is int else escape_controls(str(cell))
    )


class Grid(Generic[Item]):
    """Fits columns into `width`, judging by the first and last items; None means no limit."""

    def __init__(self, columns: Sequence[Column[Item]], items: Sequence[Item], width: int | None):
        self._columns = columns
        is_long = width is not None and len(items) > 2 * _SAMPLE
        sample = [items[n] for n in range(-_SAMPLE, _SAMPLE)] if is_long else items
        self._widths = {
            index: max([len(column.title), *(_text(column.cell(item)).cell_len for item in sample)])
            for index, column in enumerate(columns)
        }
        self._full_width = width
        if width is not None:
            self._fit(width - 1)

    def _fit(self, room: int) -> None:
        columns, widths = self._columns, self._widths

        def least(index: int) -> int:
            column = columns[index]
            return min(widths[index], column.least) if column.flexible else widths[index]

        while sum(least(index) + _GAP for index in widths) - _GAP > room:
            dropped = max(widths, key=lambda index: columns[index].optional)
            if not columns[dropped].optional:
                break
            del widths[dropped]
        flexible = [index for index in widths if columns[index].flexible]
        excess = sum(widths.values()) + _GAP * (len(widths) - 1) - room
        while flexible and excess > 0:
            widest = max(flexible, key=widths.__getitem__)
            if widths[widest] <= 1:
                break
            cut = min(excess, max(widths[widest] // 8, 1))
            widths[widest] -= cut
            excess -= cut

    def column_at(self, x: int) -> int | None:
        edge = 0
        for index, width in self._widths.items():
            edge += width + _GAP
            if x < edge:
                return index
        return None

    def header(self) -> Text:
        line = self._join(lambda column: column.title)
        line.stylize(f"{ink.STRONG} {ink.MUTED}")
        return line

    def row(self, item: Item, highlight: str = "") -> Text:
        """A `highlight` replaces the styles of all cells but bars."""
        return self._join(lambda column: column.cell(item), highlight)

    def _join(self, cell_of: Callable[[Column[Item]], object], highlight: str = "") -> Text:
        line = Text()
        line.append("›" if highlight else " ", highlight)
        for index, width in self._widths.items():
            column = self._columns[index]
            cell = _text(value := cell_of(column), width)
            # A number is never cut: one wider than all that were sampled pushes its row along.
            if column.right:
                cell.pad_left(max(width - cell.cell_len, 0))
            else:
                cell.truncate(width, overflow="ellipsis", pad=True)
            line.append(
                Text(cell.plain, highlight) if highlight and type(value) is not Bar else cell
            )
            line.append(" " * _GAP, highlight)
        line.append(" " * ((self._full_width or 0) - line.cell_len), highlight)
        return line
