"""The widgets that put lines of text on the screen."""

from collections.abc import Callable, Sequence

from rich.text import Text
from textual.strip import Strip
from textual.widget import Widget

Draw = Callable[[int, int], Sequence[Text]]
"""Returns the lines for a width and a height."""


def to_strip(widget: Widget, line: Text, width: int, offset: int = 0) -> Strip:
    """Return exactly `width` cells of a line, from `offset`, on the widget's background."""
    segments = list(Text.assemble(line).render(widget.app.console))
    style = widget.rich_style
    return Strip(segments).apply_style(style).crop_extend(offset, offset + width, style)


class Picture(Widget):
    """Shows a drawing, and draws it again only when its size or its subject changes."""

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
