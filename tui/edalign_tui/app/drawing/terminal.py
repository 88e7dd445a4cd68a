"""A copy of what the terminal shows, so that a slow link carries only the cells that change.

Textual sends every line of a widget that was refreshed, and spells out the colours of each piece.
"""

import re
from collections.abc import Iterator

from rich.cells import cell_len
from rich.console import Console, RenderableType
from textual._compositor import ChopsUpdate, CompositorUpdate, LayoutUpdate

_MOVE = re.compile(r"\x1b\[(\d+);(\d+)H")
_STYLE = re.compile(r"\x1b\[([\d;]*)m")
_RESET = "\x1b[0m"

_Cell = tuple[str, str]
"""A cell is a character and the codes of its style."""


def _cells(piece: str) -> list[_Cell] | None:
    """Return None unless every character is printable and one cell wide."""
    parts = ["", *_STYLE.split(piece)]
    cells = []
    for style, text in zip(parts[::2], parts[1::2], strict=True):
        if not text.isprintable() or not (text.isascii() or {*map(cell_len, text)} == {1}):
            return None
        cells += [(character, style) for character in text]
    return cells


class TerminalCopy:
    def __init__(self) -> None:
        self._rows: dict[int, dict[int, _Cell]] = {}

    def thin(self, update: RenderableType | None) -> RenderableType | None:
        """Return an update of the same effect. One of the whole screen trusts nothing."""
        if isinstance(update, ChopsUpdate | LayoutUpdate):
            return _ThinUpdate(self, update)  # type: ignore[return-value]
        if update is not None:
            self.forget()
        return update

    def forget(self) -> None:
        self._rows.clear()

    def changes(self, output: str) -> Iterator[str]:
        """Yield what is needed of `output`, which is pieces of lines, each after a move."""
        parts = _MOVE.split(output.replace("\n", ""))[1:]
        pen, cursor = None, (0, 0)
        for y, x, piece in zip(
            map(int, parts[::3]), map(int, parts[1::3]), parts[2::3], strict=True
        ):
            row = self._rows.setdefault(y, {})
            if (cells := _cells(piece)) is None:
                row.clear()
                pen, cursor = None, (0, 0)
                yield f"{_RESET}\x1b[{y};{x}H{piece}"
                continue
            for column, cell in enumerate(cells, x):
                if row.get(column) == cell:
                    continue
                if cursor != (y, column):
                    yield self._move(cursor, y, column, pen)
                character, style = row[column] = cell
                if style != pen:
                    yield f"\x1b[0;{style}m" if style else _RESET
                yield character
                pen, cursor = style, (y, column + 1)
        yield _RESET

    def _move(self, cursor: tuple[int, int], y: int, x: int, pen: str | None) -> str:
        """Return the shortest way to a cell, which may be to write those between again."""
        if cursor[0] != y or cursor[1] > x:
            return f"\x1b[{y};{x}H"
        jump = f"\x1b[{x - cursor[1]}C"
        between = [self._rows[y].get(column) for column in range(cursor[1], x)]
        text = "".join(cell[0] for cell in between if cell and cell[1] == pen)
        return text if len(text) == len(between) and len(text.encode()) < len(jump) else jump


class _ThinUpdate(CompositorUpdate):
    """The copy changes only when this is rendered, since Textual may drop an update."""

    def __init__(self, terminal: TerminalCopy, update: ChopsUpdate | LayoutUpdate) -> None:
        self._terminal, self._update = terminal, update

    def render_segments(self, console: Console) -> str:
        if isinstance(self._update, LayoutUpdate):
            self._terminal.forget()
        return "".join(self._terminal.changes(self._update.render_segments(console)))
