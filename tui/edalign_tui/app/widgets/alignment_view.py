"""The alignment itself, in wrapped blocks. Only the lines in sight are ever drawn."""

from dataclasses import dataclass
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.binding import Binding, BindingType
from textual.geometry import Size
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.strip import Strip

from edalign_tui.app.drawing import ink
from edalign_tui.app.drawing.blocks import Blocks
from edalign_tui.app.drawing.columns import Columns
from edalign_tui.app.widgets.picture import to_strip


class AlignmentView(ScrollView, can_focus=True, inherit_bindings=False):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left,h", "move(-1, 0)", "Previous column", show=False),
        Binding("right,l", "move(1, 0)", "Next column", show=False),
        Binding("up,k", "move(0, -1)", "Block above", show=False),
        Binding("down,j", "move(0, 1)", "Block below", show=False),
        Binding("pageup", "page(-1)", "Page up", show=False),
        Binding("pagedown", "page(1)", "Page down", show=False),
        Binding("home", "first", "First column", show=False),
        Binding("end", "last", "Last column", show=False),
    ]

    @dataclass
    class Moved(Message):
        """The cursor has moved, or other columns have come into sight."""

    def __init__(self, columns: Columns) -> None:
        super().__init__()
        self.columns = columns
        self.cursor = min(columns.start, len(columns) - 1)
        self.marked = range(0)
        self._blocks = Blocks(columns, 80)

    @property
    def in_sight(self) -> range:
        blocks, top = self._blocks, self.scroll_offset.y
        first, last = top // blocks.height, (top + self.size.height - 1) // blocks.height
        return range(first * blocks.width, min((last + 1) * blocks.width, len(self.columns)))

    def go_to(self, column: int, marked: range = range(0)) -> None:
        """Put the cursor on a column, and highlight the columns in `marked`."""
        self.cursor, self.marked = min(max(column, 0), len(self.columns) - 1), marked
        blocks, top = self._blocks, self.scroll_offset.y
        start = self.cursor // blocks.width * blocks.height
        end = start + blocks.height - 1
        if start < top or end > top + self.size.height:
            is_next = top <= start <= top + self.size.height + blocks.height
            above = self._page - 1 if is_next else 0
            self.scroll_to(y=start - above * blocks.height, animate=False, immediate=True)
        self.refresh()
        self.post_message(self.Moved())

    @property
    def _page(self) -> int:
        return max((self.size.height + 1) // self._blocks.height, 1)

    def action_move(self, columns: int, blocks: int) -> None:
        self.go_to(self.cursor + columns + blocks * self._blocks.width, self.marked)

    def action_page(self, pages: int) -> None:
        lines = pages * self._page * self._blocks.height
        self.scroll_to(y=self.scroll_offset.y + lines, animate=False, immediate=True)
        self.action_move(0, pages * self._page)

    def action_first(self) -> None:
        self.go_to(self.columns.start)

    def action_last(self) -> None:
        self.go_to(self.columns.end - 1)

    def on_resize(self) -> None:
        self._blocks = Blocks(self.columns, self.size.width - 1)
        self.virtual_size = Size(0, self._blocks.count * self._blocks.height - 1)
        self.call_after_refresh(lambda: self.go_to(self.cursor, self.marked))

    def watch_scroll_y(self, old_value: float, new_value: float) -> None:
        super().watch_scroll_y(old_value, new_value)
        self.post_message(self.Moved())

    def on_click(self, event: events.Click) -> None:
        if place := event.get_content_offset(self):
            blocks = self._blocks
            block = (place.y + self.scroll_offset.y) // blocks.height
            across = min(max(place.x - blocks.gutter, 0), blocks.width - 1)
            self.go_to(block * blocks.width + across)

    def render_line(self, y: int) -> Strip:
        blocks = self._blocks
        block, index = divmod(y + self.scroll_offset.y, blocks.height)
        line = blocks.line(block, index) if block < blocks.count else Text()
        if index in blocks.letter_lines:
            first = block * blocks.width
            marks = (self.marked, f"{ink.ACCENT} bold"), (range(self.cursor, self.cursor + 1), "")
            for columns, style in marks:
                start, end = max(columns.start - first, 0), min(columns.stop - first, blocks.width)
                # A marked stretch shows on the match line, which leaves the cursor distinct.
                if start < end and (not style or index == blocks.letter_lines[1]):
                    shift = blocks.gutter
                    line.stylize(f"{style} {ink.CURSOR} not dim", start + shift, end + shift)
        return to_strip(self, line, self.size.width)
