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
_CODE = re.compile(r"[34]8;2;\d+;\d+;\d+|[34]8;5;\d+|\d+")
_RESET = "\x1b[0m"
_FEWEST_SCROLLED = 6
_LONGEST_SHIFT = 10

_Cell = tuple[str, str]
"""A cell is a character and the codes of its style."""
_Row = dict[int, _Cell]


def _cells(piece: str) -> list[_Cell] | None:
    """Return None unless every character is printable and one cell wide."""
    parts = ["", *_STYLE.split(piece)]
    cells = []
    for style, text in zip(parts[::2], parts[1::2], strict=True):
        if not text.isprintable() or not (text.isascii() or {*map(cell_len, text)} == {1}):
            return None
        cells += [(character, "" if style == "0" else style) for character in text]
    return cells


def _restyle(old: str | None, new: str) -> str:
    """Return the codes that lead from one style to another. A new text colour replaces the old."""
    before, after = (_CODE.findall(style or "") for style in (old, new))
    dropped, added = [c for c in before if c not in after], [c for c in after if c not in before]
    recolours = any(code.startswith("38;") for code in added)
    if old is None or any(not (recolours and code.startswith("38;")) for code in dropped):
        added = ["0", *after]
    return f"\x1b[{';'.join(added)}m" if added else ""


class TerminalCopy:
    def __init__(self) -> None:
        self._rows: dict[int, _Row] = {}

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
        wanted: dict[int, _Row] = {}
        is_plain = True
        for y, x, piece in zip(map(int, parts[::3]), parts[1::3], parts[2::3], strict=True):
            if y not in wanted:
                wanted[y] = dict(self._rows.get(y, {}))
            if (cells := _cells(piece)) is None:
                wanted[y], is_plain = {}, False
            else:
                wanted[y].update(enumerate(cells, int(x)))
        if is_plain:
            yield self._scroll(wanted)
            yield from self._paint(wanted)
        else:
            self._rows |= wanted
            yield output

    def _scroll(self, wanted: dict[int, _Row]) -> str:
        """Have the terminal move the lines that have only shifted, if that saves much."""
        changed = [y for y, row in wanted.items() if row != self._rows.get(y)]
        lines = range(min(changed, default=0), max(changed, default=0) + 1)
        old = {y: self._rows.get(y, {}) for y in lines}
        new = {y: wanted.get(y, old[y]) for y in lines}
        width = max(map(len, self._rows.values()), default=0)
        if len(changed) < _FEWEST_SCROLLED or any(len(row) < width for row in old.values()):
            return ""
        before, after = ({y: set(row.items()) for y, row in one.items()} for one in (old, new))

        def misses(shift: int) -> int:
            return sum(len(after[y].difference(before.get(y + shift, ()))) for y in lines)

        reach = min(len(lines) // 2, _LONGEST_SHIFT)
        shift = min(range(-reach, reach + 1), key=misses)
        if misses(shift) + width > misses(0):
            return ""
        wanted |= new
        self._rows |= {y: old.get(y + shift, {}) for y in lines}
        # Lines are deleted or inserted at the top of a scrolling region, as on a VT102.
        move = f"\x1b[{abs(shift)}{'M' if shift > 0 else 'L'}"
        return f"\x1b[{lines[0]};{lines[-1]}r\x1b[{lines[0]};1H{move}\x1b[r"

    def _paint(self, wanted: dict[int, _Row]) -> Iterator[str]:
        pen, cursor = None, (0, 0)
        for y in sorted(wanted):
            shown = self._rows.get(y, {})
            self._rows[y] = wanted[y]
            for x, (character, style) in sorted(wanted[y].items() - shown.items()):
                if cursor != (y, x):
                    yield self._move(cursor, y, x, pen)
                if style != pen:
                    yield _restyle(pen, style)
                yield character
                pen, cursor = style, (y, x + 1)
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
