"""These widgets show lines that a function draws for their size.

The tab bar is not Textual's `Tabs`, which takes three times as long to mount on the first frame.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rich.text import Text
from textual import events
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from edalign_tui.app.drawing import styles

Draw = Callable[[int, int], Sequence[Text]]
"""Such a function returns the lines for a width and a height."""


def to_strip(widget: Widget, line: Text, width: int, offset: int = 0) -> Strip:
    """Return exactly `width` cells of a line, from `offset`, on the widget's background."""
    segments = list(Text.assemble(line).render(widget.app.console))
    style = widget.rich_style
    return Strip(segments).apply_style(style).crop_extend(offset, offset + width, style)


def window_at(start: int, size: int, total: int, cursor: int | None = None) -> range:
    """Return the window from `start`, moved as little as it takes to fit and to hold the cursor."""
    if cursor is not None:
        start = min(max(start, cursor - size + 1), cursor)
    start = max(min(start, total - size), 0)
    return range(start, min(start + size, total))


class DrawingView(Widget):
    """This shows a drawing, and draws it again only when its size or its subject changes."""

    def __init__(self, draw: Draw | None = None, *, title: str = "", id: str | None = None):
        super().__init__(id=id, classes="panel" if title else None)
        self.border_title = title
        self._draw = draw
        self._drawn: tuple[tuple[int, int], Sequence[Text]] | None = None

    def show(self, draw: Draw | None) -> None:
        self._draw, self._drawn = draw, None
        self.refresh()

    def lines(self) -> Sequence[Text]:
        if self._draw is None or not self.size:
            return ()
        if self._drawn is None or self._drawn[0] != self.size:
            self._drawn = self.size, self._draw(*self.size)
        return self._drawn[1]

    def render_line(self, y: int) -> Strip:
        lines = self.lines()
        return to_strip(self, lines[y] if y < len(lines) else Text(), self.size.width)

    def export_text(self) -> str:
        return "\n".join(line.plain.rstrip() for line in self.lines())


class TabBar(DrawingView):
    """It takes no focus: its screen has keys for it. A `hint` stands at the right if it fits."""

    @dataclass
    class Clicked(Message):
        bar: "TabBar"
        index: int

        @property
        def control(self) -> "TabBar":
            return self.bar

    def __init__(self, names: Sequence[str], active: int, hint: str, id: str) -> None:
        super().__init__(self._draw_tabs, id=id)
        self._labels, self.active, self._hint = [f" {name} " for name in names], active, hint

    def activate(self, index: int) -> None:
        self.active = index % len(self._labels)
        self.show(self._draw_tabs)

    def _draw_tabs(self, width: int, height: int) -> list[Text]:
        line = Text()
        for index, label in enumerate(self._labels):
            line.append(
                label, f"bold {styles.ACCENT} {styles.CURSOR}" if index == self.active else ""
            )
        if (room := width - line.cell_len - 1) > len(self._hint):
            line.append(self._hint.rjust(room), styles.MUTED)
        return [line]

    def on_click(self, event: events.Click) -> None:
        edge = 0
        for index, label in enumerate(self._labels):
            edge += len(label)
            if event.x < edge:
                self.post_message(self.Clicked(self, index))
                return
