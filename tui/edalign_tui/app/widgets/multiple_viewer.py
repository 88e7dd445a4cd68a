"""The viewer of a multiple alignment, which draws only the rows and columns in sight."""

from itertools import groupby
from typing import ClassVar

import numpy as np
from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual import events
from textual.binding import Binding, BindingType
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from edalign import MultipleAlignment, OptionError
from edalign.interface import escape_controls, letter_span, quoted
from edalign_tui.app.drawing import styles
from edalign_tui.app.widgets.drawing_view import to_strip, window_at
from edalign_tui.app.widgets.prompts import PromptDialog

_LEVELS = " ▁▂▃▄▅▆▇█"
_SAME = "·"
_LETTERS, _DIFFERENCES, _VARIABLE = _DISPLAYS = "all letters", "differences", "variable columns"
_RULER, _CONSENSUS, _CONSERVATION, _FIRST_ROW = range(4)
_FOOT = 2
_TICK = 10
_SHORTEST_MARGIN, _LONGEST_MARGIN = 14, 30
_WHEEL_STEP = 3


class MultipleViewer(Widget, can_focus=True):
    """`row` and `column` are the cursor's places among the rows and columns that are shown."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("n", "variable(1)", "Next", tooltip="Next variable column"),
        Binding("N,p", "variable(-1)", "Previous variable column", show=False),
        Binding("d", "display", "Diffs", tooltip="All letters, differences or variable columns"),
        Binding("o", "order", "Order", tooltip="Rows in the tree's order, or the input's"),
        Binding("g", "go_to", "Go to", tooltip="Go to a column or a row"),
        Binding("left,h", "move(0, -1)", "Previous column", show=False),
        Binding("right,l", "move(0, 1)", "Next column", show=False),
        Binding("up,k", "move(-1, 0)", "Row above", show=False),
        Binding("down,j", "move(1, 0)", "Row below", show=False),
        Binding("pageup", "page(-1, 0)", "Page up", show=False),
        Binding("pagedown", "page(1, 0)", "Page down", show=False),
        Binding("shift+left,H", "page(0, -1)", "Page to the left", show=False),
        Binding("shift+right,L,space", "page(0, 1)", "Page to the right", show=False),
        Binding("home", "edge(0, -1)", "First column", show=False),
        Binding("end", "edge(0, 1)", "Last column", show=False),
        Binding("ctrl+home,K", "edge(-1, 0)", "First row", show=False),
        Binding("ctrl+end,J", "edge(1, 0)", "Last row", show=False),
    ]

    def __init__(self, alignment: MultipleAlignment) -> None:
        super().__init__()
        self._alignment, self._summary = alignment, alignment.summary
        self._names = list(map(escape_controls, alignment.names))
        for index in alignment.reversed:
            self._names[index] = f"(-) {self._names[index]}"
        self._longest_name = max(map(len, self._names))
        self._colours = dict.fromkeys(("-", _SAME), styles.MUTED)
        self._colours |= styles.RESIDUES.get(alignment.alphabet, {})
        self._display, self._in_tree_order = _LETTERS, True
        self._rows, self._columns = list(alignment.tree_order), np.arange(alignment.width)
        self.row = self.column = self._top = self._left = 0

    @property
    def _margin(self) -> int:
        most = min(self.size.width // 4, _LONGEST_MARGIN)
        return max(min(self._longest_name + 2, most), _SHORTEST_MARGIN)

    @property
    def _room(self) -> tuple[int, int]:
        """How many rows and columns fit."""
        width, height = self.size
        return max(height - _FIRST_ROW - _FOOT, 1), max(width - self._margin - 1, 1)

    def render_line(self, y: int) -> Strip:
        (width, height), place = self.size, self._top + y - _FIRST_ROW
        columns = self._columns[self._left : self._left + self._room[1]].tolist()
        if y >= height - _FOOT:
            return to_strip(
                self, self._status() if y == height - _FOOT else self._position(), width
            )
        if y == _RULER:
            return self._line(Text("column", styles.MUTED), self._ruler(columns), styles.MUTED)
        if y == _CONSENSUS:
            letters = "".join(map(self._summary.consensus.__getitem__, columns))
            return self._line(Text("consensus", styles.MUTED), letters, styles.STRONG)
        if y == _CONSERVATION:
            bars = "".join(map(self._bar, columns))
            return self._line(Text("conservation", styles.MUTED), bars, styles.MUTED)
        if place >= len(self._rows):
            return Strip.blank(width, self.rich_style)
        index, is_current = self._rows[place], place == self.row
        name = Text(self._names[index], f"{styles.STRONG} {styles.ACCENT}" if is_current else "")
        cursor = self.column - self._left if is_current else None
        return self._line(name, self._letters(index, columns), cursor=cursor)

    def _ruler(self, columns: list[int]) -> str:
        ticks = "".join(f"╷{column + 1:,}".ljust(_TICK) for column in columns[::_TICK]).rstrip()
        return ticks if len(ticks) <= self._room[1] else ticks.rpartition("╷")[0]

    def _bar(self, column: int) -> str:
        """A column that is mostly gaps has none."""
        share = self._summary.conservation[column] * (self._summary.consensus[column] != "-")
        return _LEVELS[int(share * (len(_LEVELS) - 1))]

    def _letters(self, index: int, columns: list[int]) -> str:
        """The gaps before and after a row are left blank."""
        row, consensus = self._alignment.rows[index], self._summary.consensus
        span, hides_same = letter_span(row), self._display != _LETTERS

        def shown(column: int) -> str:
            if not span.start <= column < span.stop:
                return " "
            return _SAME if hides_same and row[column] == consensus[column] != "-" else row[column]

        return "".join(map(shown, columns))

    def _line(self, label: Text, letters: str, style: str = "", cursor: int | None = None) -> Strip:
        label.truncate(self._margin - 2, overflow="ellipsis")
        segments = list(to_strip(self, Text.assemble(" ", label), self._margin))
        looks = [f"{self._colours.get(letter, '')} {style}" for letter in letters]
        if cursor is not None and 0 <= cursor < len(looks):
            looks[cursor] += f" {styles.CURSOR}"
        base, start = self.rich_style, 0
        for look, run in groupby(looks):
            end = start + len(list(run))
            segments.append(Segment(letters[start:end], base + Style.parse(look.strip())))
            start = end
        return Strip(segments).adjust_cell_length(self.size.width, base)

    def _status(self) -> Text:
        index, column = self._rows[self.row], int(self._columns[self.column])
        row, summary = self._alignment.rows[index], self._summary
        number = column + 1 - row.count("-", 0, column + 1)
        letter = f"{row[column]}, letter {number:,}" if row[column] != "-" else "gap"
        agreement = f"{summary.consensus[column]} in {int(100 * summary.conservation[column])}%"
        return Text.assemble(
            (f" {letter}", styles.STRONG),
            ("  consensus ", styles.MUTED),
            f"{agreement}  ",
            (self._names[index], styles.ACCENT),
        )

    def _position(self) -> Text:
        return Text(
            f" column {self._columns[self.column] + 1:,}/{self._alignment.width:,} · "
            f"row {self.row + 1:,}/{len(self._rows):,} · {self._display} · "
            f"{'tree' if self._in_tree_order else 'input'} order",
            styles.MUTED,
        )

    def _move_to(self, row: int, column: int) -> None:
        """Unless the window moves, only the two rows of the cursor and the foot are drawn again."""
        (height, width), window, before = self._room, (self._top, self._left), self.row
        self.row = min(max(row, 0), len(self._rows) - 1)
        self.column = min(max(column, 0), len(self._columns) - 1)
        self._top = window_at(self._top, height, len(self._rows), self.row).start
        self._left = window_at(self._left, width, len(self._columns), self.column).start
        lines = [_FIRST_ROW + one - self._top for one in (before, self.row)]
        lines += range(self.size.height - _FOOT, self.size.height)
        if window == (self._top, self._left):
            self.refresh(*(Region(0, y, self.size.width, 1) for y in lines))
        else:
            self.refresh()

    def _jump_to(self, row: int, column: int) -> None:
        """Put a column that is out of sight in the middle."""
        if not self._left <= column < self._left + self._room[1]:
            self._left = column - self._room[1] // 2
        self._move_to(row, column)
        self.refresh()

    def _place_of(self, column: int) -> int:
        return int(self._columns.searchsorted(column))

    def on_resize(self) -> None:
        self._move_to(self.row, self.column)

    def action_move(self, down: int, across: int) -> None:
        self._move_to(self.row + down, self.column + across)

    def action_page(self, down: int, across: int) -> None:
        self._scroll_by(down * self._room[0], across * self._room[1])

    def _scroll_by(self, rows: int, columns: int) -> None:
        self._top, self._left = self._top + rows, self._left + columns
        self.action_move(rows, columns)
        self.refresh()

    def action_edge(self, down: int, across: int) -> None:
        self.action_move(down * len(self._rows), across * len(self._columns))

    def action_variable(self, step: int) -> None:
        variable, here = self._summary.variable, self._columns[self.column]
        further = variable[variable > here] if step > 0 else variable[variable < here][::-1]
        if len(further):
            self._jump_to(self.row, self._place_of(further[0]))
        else:
            self.notify(f"No column varies {'after' if step > 0 else 'before'} this one.")

    def action_display(self) -> None:
        variable, here = self._summary.variable, self._columns[self.column]
        displays = _DISPLAYS if len(variable) else _DISPLAYS[:-1]
        self._display = displays[(displays.index(self._display) + 1) % len(displays)]
        self._columns = variable if self._display == _VARIABLE else np.arange(self._alignment.width)
        self._jump_to(self.row, self._place_of(here))

    def action_order(self) -> None:
        index, self._in_tree_order = self._rows[self.row], not self._in_tree_order
        self._rows = (list if self._in_tree_order else sorted)(self._alignment.tree_order)
        self._jump_to(self._rows.index(index), self.column)

    def action_go_to(self) -> None:
        def go(place: tuple[int, int] | None) -> None:
            if place is not None:
                self._jump_to(*place)

        hint = f"A column from 1 to {self._alignment.width:,}, or a part of a row's name."
        self.app.push_screen(PromptDialog("Go to", hint, self._find), go)

    def _find(self, text: str) -> tuple[int, int]:
        number = text.strip().replace(",", "")
        if number.isdecimal() and len(number) < 12 and 1 <= int(number) <= self._alignment.width:
            return self.row, self._place_of(int(number) - 1)
        for step in range(1, len(self._rows) + 1):
            row = (self.row + step) % len(self._rows)
            if text.strip().casefold() in self._names[self._rows[row]].casefold():
                return row, self.column
        raise OptionError(f"{quoted(text)} is no column, and is in no row's name")

    def on_click(self, event: events.Click) -> None:
        row = self._top + event.y - _FIRST_ROW
        column = self._left + event.x - self._margin
        self._move_to(
            row if _FIRST_ROW <= event.y < self.size.height - _FOOT else self.row,
            column if event.x >= self._margin else self.column,
        )

    def on_mouse_scroll_down(self, event: events.MouseEvent) -> None:
        self._wheel(_WHEEL_STEP, event)

    def on_mouse_scroll_up(self, event: events.MouseEvent) -> None:
        self._wheel(-_WHEEL_STEP, event)

    def _wheel(self, step: int, event: events.MouseEvent) -> None:
        if event.shift or len(self._rows) <= self._room[0]:
            self._scroll_by(0, step)
        else:
            self._scroll_by(step, 0)
