"""The alignment viewer: overview, blocks and the cursor's line, with the ways to move about."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from textual import events, on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical

from edalign.errors import OptionError
from edalign_tui.app.dialogs.prompt import Prompt
from edalign_tui.app.drawing.columns import Columns
from edalign_tui.app.drawing.overview import describe_column, draw_overview, strip_columns
from edalign_tui.app.widgets.alignment_view import AlignmentView
from edalign_tui.app.widgets.picture import Picture

_PLACE = re.compile(r"\s*([qt]?)\s*(\d{1,12})\s*", re.IGNORECASE)


def _neighbour(places: Sequence[int] | np.ndarray, cursor: int, step: int) -> int:
    """Return the index of the place after or before the cursor, going round at the ends."""
    index = bisect_right(places, cursor) if step > 0 else bisect_left(places, cursor) - 1
    return index % len(places)


class AlignmentPanel(Vertical):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("n", "difference(1)", "Next diff", tooltip="Next difference"),
        Binding("p", "difference(-1)", "Previous difference", show=False),
        Binding("a", "group(1)", "Group", tooltip="Next group of alternatives"),
        Binding("A", "group(-1)", "Previous group of alternatives", show=False),
        Binding("g", "ask_position", "Go to", tooltip="Go to a position"),
        Binding("slash", "ask_letters", "Find", tooltip="Find letters in either sequence"),
        Binding("f", "found(1)", "Next occurrence", show=False),
        Binding("F", "found(-1)", "Previous occurrence", show=False),
    ]

    def __init__(self, columns: Columns) -> None:
        super().__init__()
        self.columns = columns
        self.view = AlignmentView(columns)
        self._overview, self._inspector = Picture(id="overview"), Picture(id="inspector")
        self._inspector.styles.height = 1 + columns.query.has_groups + columns.target.has_groups
        self._found: dict[int, int] = {}
        """The first column of each occurrence that was found, with its end."""
        self._starts: list[int] = []

    def compose(self) -> ComposeResult:
        yield from (self._overview, self.view, self._inspector)

    def export_text(self) -> str:
        return str(self.columns.alignment)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "group" or len(self.columns.group_columns) > 0

    @on(AlignmentView.Moved)
    def _follow_cursor(self) -> None:
        columns, view = self.columns, self.view
        lines = describe_column(columns, view.cursor)
        if view.marked and self._found.get(view.marked.start) == view.marked.stop:
            number = bisect_right(self._starts, view.marked.start)
            lines[0].append(f"  found {number:,} of {len(self._starts):,}")
        self._inspector.show(lambda width, height: lines)
        self._overview.show(
            lambda width, height: draw_overview(columns, view.in_sight, view.cursor, width)
        )

    @on(events.Click, "#overview")
    def _jump(self, event: events.Click) -> None:
        overview = self._overview
        if place := event.get_content_offset(overview):
            self.view.go_to(strip_columns(place.x, overview.size.width, len(self.columns)).start)

    def action_difference(self, step: int) -> None:
        if len(places := self.columns.differences):
            self.view.go_to(int(places[_neighbour(places, self.view.cursor, step)]))
        else:
            self.notify("The aligned parts are identical.")

    def action_group(self, step: int) -> None:
        places = self.columns.group_columns
        self.view.go_to(int(places[_neighbour(places, self.view.cursor, step)]))

    def action_ask_position(self) -> None:
        hint = "A position in the target, such as 1200, or in the query, such as q1200."
        self.app.push_screen(Prompt("Go to", hint, self._column_at), self._go_to)

    def _column_at(self, text: str) -> int:
        if not (place := _PLACE.fullmatch(text.replace(",", ""))):
            raise OptionError("write a number, with q before it for the query")
        name = "query" if place[1].lower() == "q" else "target"
        row = getattr(self.columns, name)
        if (column := row.column(int(place[2]))) is None:
            raise OptionError(f"the {name} is aligned from {row.span.start + 1} to {row.span.end}")
        return column

    def _go_to(self, column: int | None) -> None:
        if column is not None:
            self.view.go_to(column)

    def action_ask_letters(self) -> None:
        hint = "Letters of either sequence; gaps do not matter. Then f and F go on and back."
        self.app.push_screen(Prompt("Find", hint, self._occurrences), self._show_found)

    def _occurrences(self, text: str) -> list[tuple[int, int]]:
        if not (letters := "".join(text.split()).upper()):
            raise OptionError("type the letters to find")
        if not (found := {*self.columns.query.find(letters), *self.columns.target.find(letters)}):
            raise OptionError(f"{letters} is in neither sequence's aligned part")
        return sorted(found)

    def _show_found(self, found: list[tuple[int, int]] | None) -> None:
        if found:
            self._found = dict(found)
            self._starts = list(self._found)
            self.view.cursor -= 1
            self.action_found(1)

    def action_found(self, step: int) -> None:
        if not self._found:
            self.action_ask_letters()
            return
        start = self._starts[_neighbour(self._starts, self.view.cursor, step)]
        self.view.go_to(start, range(start, self._found[start]))
