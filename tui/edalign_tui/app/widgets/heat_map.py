"""A matrix of distances, with a cursor on one pair."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.binding import Binding, BindingType
from textual.message import Message

from edalign.distance.result import Distances
from edalign_tui.app.drawing.heat import Heat
from edalign_tui.app.widgets.picture import Picture


class HeatMap(Picture, can_focus=True):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "choose", "Open the pair"),
        Binding("up,k", "move(-1, 0)", "Row above", show=False),
        Binding("down,j", "move(1, 0)", "Row below", show=False),
        Binding("left,h", "move(0, -1)", "Column to the left", show=False),
        Binding("right,l", "move(0, 1)", "Column to the right", show=False),
        Binding("pageup", "move(-10, 0)", "Ten rows up", show=False),
        Binding("pagedown", "move(10, 0)", "Ten rows down", show=False),
        Binding("home", "move(0, -10)", "Ten columns to the left", show=False),
        Binding("end", "move(0, 10)", "Ten columns to the right", show=False),
    ]

    @dataclass
    class Chosen(Message):
        """The indices of two records."""

        pair: tuple[int, int]

    def __init__(self, distances: Distances, order: Sequence[int]) -> None:
        super().__init__(self._draw_heat, title="Distances")
        self._heat, self._order = Heat(distances, order), order
        self._cursor = min(1, len(order) - 1), 0

    def _draw_heat(self, width: int, height: int) -> list[Text]:
        return self._heat.draw(self._cursor, width, height)

    def action_move(self, down: int, across: int) -> None:
        last, (row, column) = len(self._order) - 1, self._cursor
        self._cursor = min(max(row + down, 0), last), min(max(column + across, 0), last)
        self.show(self._draw_heat)

    def action_choose(self) -> None:
        row, column = self._cursor
        self.post_message(self.Chosen((self._order[row], self._order[column])))

    def on_click(self, event: events.Click) -> None:
        if (place := event.get_content_offset(self)) and (cell := self._heat.cell_at(*place)):
            self._cursor = cell
            self.action_move(0, 0)
            if event.chain == 2:
                self.action_choose()
