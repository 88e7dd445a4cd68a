"""A table of any length: cells are made only for the rows in sight."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic

from rich.text import Text
from textual import events
from textual.binding import Binding, BindingType
from textual.geometry import Size
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.strip import Strip

from edalign_tui.app.drawing import ink
from edalign_tui.app.drawing.grid import Column, Grid, Item
from edalign_tui.app.widgets.picture import to_strip


class Table(ScrollView, Generic[Item], can_focus=True, inherit_bindings=False):
    """Shows `items`, one a row, or else the `empty` text, which says what to do next."""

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
        table: "Table"
        index: int

        @property
        def control(self) -> "Table":
            return self.table

    class Moved(Event):
        """The cursor is on the row `index`."""

    class Chosen(Event):
        """The row `index` was opened, by Enter or a double click."""

    class HeaderClicked(Event):
        """The title of the column `index` was clicked."""

    def __init__(
        self,
        columns: Sequence[Column[Item]],
        items: Sequence[Item] = (),
        *,
        empty: str = "",
        title: str = "",
        hint: str = "",
        id: str | None = None,
    ) -> None:
        super().__init__(id=id, classes="panel" if title else None)
        self.border_title, self.border_subtitle = title, hint
        self.columns, self.items, self.empty, self.cursor = columns, items, empty, 0
        self._grid = Grid(columns, items, 0)

    @property
    def current(self) -> Item | None:
        return self.items[self.cursor] if self.items else None

    def show(self, items: Sequence[Item], cursor: int | None = None) -> None:
        self.items = items
        self.fit()
        self.virtual_size = Size(0, len(items) + 1)
        self.move_to(self.cursor if cursor is None else cursor)
        self.call_after_refresh(self._reveal_cursor)

    def fit(self) -> None:
        """Lay the columns out again, for cells that have changed."""
        self._grid = Grid(self.columns, self.items, self.size.width - 1)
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
            if (column := self._grid.column_at(place.x)) is not None:
                self.post_message(self.HeaderClicked(self, column))
        elif (index := place.y - 1 + self.scroll_offset.y) < len(self.items):
            self.move_to(index)
            if event.chain == 2:
                self.action_choose()

    def render_line(self, y: int) -> Strip:
        return to_strip(self, self._line(y), self.size.width)

    def _line(self, y: int) -> Text:
        if not self.items:
            lines = Text(self.empty, ink.MUTED).wrap(self.app.console, max(self.size.width - 3, 1))
            return Text(" ") + lines[y] if y < len(lines) else Text()
        if y == 0:
            return self._grid.header()
        if (index := y - 1 + self.scroll_offset.y) >= len(self.items):
            return Text()
        if index != self.cursor or not self.can_focus:
            return self._grid.row(self.items[index])
        style = f"{ink.ACCENT} {ink.CURSOR}" if self.has_focus else ink.STRONG
        return self._grid.row(self.items[index], style)

    def on_focus(self) -> None:
        self.refresh()

    def on_blur(self) -> None:
        self.refresh()

    def export_text(self) -> str:
        grid = Grid(self.columns, self.items, None)
        lines = grid.header(), *map(grid.row, self.items)
        return "\n".join(line.plain[1:].rstrip() for line in lines)
