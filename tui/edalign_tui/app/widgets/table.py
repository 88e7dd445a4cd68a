"""This table can be of any length, because it makes cells only for the rows in sight.

Textual's `DataTable` makes and measures every cell first, which takes seconds for 10,000 runs.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Generic, TypeVar

from rich.text import Text
from textual import events
from textual.binding import Binding, BindingType
from textual.geometry import Size
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.strip import Strip

from edalign.interface import escape_controls
from edalign_tui.app.drawing import styles
from edalign_tui.app.drawing.plot import bar
from edalign_tui.app.widgets.drawing_view import to_strip

RowItem = TypeVar("RowItem")

_GAP = 2
_SAMPLE = 40
_WIDEST_BAR = 32


@dataclass(frozen=True)
class Bar:
    """This cell is a bar, as long as its share of the column."""

    share: float


@dataclass(frozen=True)
class TableColumn(Generic[RowItem]):
    """A `flexible` column shrinks to `least` before any is left out, the most `optional` first."""

    title: str
    cell: Callable[[RowItem], object]
    right: bool = False
    flexible: bool = False
    optional: int = 0
    least: int = 12

    def through(self, part_of: Callable[[Any], RowItem]) -> "TableColumn[Any]":
        """Return the same column for items that each lead to one of its own."""
        return self.with_cell(lambda item: self.cell(part_of(item)))

    def with_cell(self, cell: Callable[[Any], object]) -> "TableColumn[Any]":
        """Return the same column for another type of item."""
        return replace(self, cell=cell)


def _cell_text(cell: object, width: int = _WIDEST_BAR) -> Text:
    if isinstance(cell, Bar):
        return Text(bar(cell.share, width).ljust(width), styles.GOOD)
    if isinstance(cell, Text):
        return cell.copy()
    return Text(
        "–" if cell is None else f"{cell:,}" if type(cell) is int else escape_controls(str(cell))
    )


class TableLayout(Generic[RowItem]):
    """This fits columns into `width`, if there is one, judging by the first and last items."""

    def __init__(
        self, columns: Sequence[TableColumn[RowItem]], items: Sequence[RowItem], width: int | None
    ):
        self._columns = columns
        is_long = width is not None and len(items) > 2 * _SAMPLE
        sample = [items[n] for n in range(-_SAMPLE, _SAMPLE)] if is_long else items
        self._widths = {
            index: max(
                [len(column.title), *(_cell_text(column.cell(item)).cell_len for item in sample)]
            )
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
        line.stylize(f"{styles.STRONG} {styles.MUTED}")
        return line

    def row(self, item: RowItem, highlight: str = "") -> Text:
        """A `highlight` replaces the styles of all cells but bars."""
        return self._join(lambda column: column.cell(item), highlight)

    def _join(self, cell_of: Callable[[TableColumn[RowItem]], object], highlight: str = "") -> Text:
        line = Text()
        line.append("›" if highlight else " ", highlight)
        for index, width in self._widths.items():
            column = self._columns[index]
            cell = _cell_text(value := cell_of(column), width)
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


class ItemTable(ScrollView, Generic[RowItem], can_focus=True, inherit_bindings=False):
    """A table shows `items`, one per row, or else the `empty` text, which says what to do next."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up,k", "move(-1)", "Row above", show=False),
        Binding("down,j", "move(1)", "Row below", show=False),
        Binding("pageup", "page(-1)", "Page up", show=False),
        Binding("pagedown", "page(1)", "Page down", show=False),
        Binding("home", "first", "First row", show=False),
        Binding("end", "last", "Last row", show=False),
        Binding("enter", "choose", "Open the row", show=False),
    ]

    @dataclass
    class Event(Message):
        table: "ItemTable"
        index: int

        @property
        def control(self) -> "ItemTable":
            return self.table

    class Moved(Event):
        """The cursor is on the row `index`."""

    class Chosen(Event):
        """The row `index` was opened, by Enter or a double click."""

    class HeaderClicked(Event):
        """The title of the column `index` was clicked."""

    def __init__(
        self,
        columns: Sequence[TableColumn[RowItem]],
        items: Sequence[RowItem] = (),
        *,
        empty: str = "",
        title: str = "",
        hint: str = "",
        id: str | None = None,
    ) -> None:
        super().__init__(id=id, classes="panel" if title else None)
        self.border_title, self.border_subtitle = title, hint
        self.columns, self.items, self.empty, self.cursor = columns, items, empty, 0
        self._columns_layout = TableLayout(columns, items, 0)

    @property
    def current(self) -> RowItem | None:
        return self.items[self.cursor] if self.items else None

    def show(self, items: Sequence[RowItem], cursor: int | None = None) -> None:
        self.items = items
        self.fit()
        self.virtual_size = Size(0, len(items) + 1)
        self.move_to(self.cursor if cursor is None else cursor)
        self.call_after_refresh(self._reveal_cursor)

    def fit(self) -> None:
        """Lay the columns out again, for cells that have changed."""
        self._columns_layout = TableLayout(self.columns, self.items, self.size.width - 1)
        self.refresh()

    def on_resize(self) -> None:
        self.show(self.items)

    def move_to(self, index: int) -> None:
        self.cursor = max(min(index, len(self.items) - 1), 0)
        self._reveal_cursor()
        self.refresh()
        self.post_message(self.Moved(self, self.cursor))

    def _reveal_cursor(self) -> None:
        top = min(max(self.scroll_offset.y, self.cursor - self._page + 1), self.cursor)
        self.scroll_to(y=top, animate=False, immediate=True)

    @property
    def _page(self) -> int:
        return max(self.size.height - 1, 1)

    def action_move(self, rows: int) -> None:
        self.move_to(self.cursor + rows)

    def action_page(self, pages: int) -> None:
        self.action_move(pages * self._page)

    def action_first(self) -> None:
        self.move_to(0)

    def action_last(self) -> None:
        self.move_to(len(self.items))

    def action_choose(self) -> None:
        if self.items:
            self.post_message(self.Chosen(self, self.cursor))

    def on_click(self, event: events.Click) -> None:
        if (place := event.get_content_offset(self)) is None:
            return
        if place.y == 0:
            if (column := self._columns_layout.column_at(place.x)) is not None:
                self.post_message(self.HeaderClicked(self, column))
        elif (index := place.y - 1 + self.scroll_offset.y) < len(self.items):
            self.move_to(index)
            if event.chain == 2:
                self.action_choose()

    def render_line(self, y: int) -> Strip:
        return to_strip(self, self._line(y), self.size.width)

    def _line(self, y: int) -> Text:
        if not self.items:
            lines = Text(self.empty, styles.MUTED).wrap(
                self.app.console, max(self.size.width - 3, 1)
            )
            return Text(" ") + lines[y] if y < len(lines) else Text()
        if y == 0:
            return self._columns_layout.header()
        if (index := y - 1 + self.scroll_offset.y) >= len(self.items):
            return Text()
        if index != self.cursor or not self.can_focus:
            return self._columns_layout.row(self.items[index])
        style = f"{styles.ACCENT} {styles.CURSOR}" if self.has_focus else styles.STRONG
        return self._columns_layout.row(self.items[index], style)

    def export_text(self) -> str:
        layout = TableLayout(self.columns, self.items, None)
        lines = layout.header(), *map(layout.row, self.items)
        return "\n".join(line.plain[1:].rstrip() for line in lines)
