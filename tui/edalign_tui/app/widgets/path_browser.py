"""The path on the matrix, beside its sub-problems and the chosen one's part of the alignment."""

from dataclasses import dataclass
from functools import partial

from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.message import Message

from edalign.alignment.result import Subproblem
from edalign_tui.app.drawing import ink
from edalign_tui.app.drawing.blocks import draw_excerpt
from edalign_tui.app.drawing.columns import Columns
from edalign_tui.app.drawing.grid import Column
from edalign_tui.app.drawing.matrix import corners, draw_path, rectangle
from edalign_tui.app.widgets.picture import Picture
from edalign_tui.app.widgets.table import Table


def _letters(start: int, end: int) -> str | None:
    return f"{start + 1}–{end}" if start < end else None


def _size(part: Subproblem) -> str:
    return f"{part.query_end - part.query_start}×{part.target_end - part.target_start}"


_COLUMNS: list[Column[Subproblem]] = [
    Column("Query", lambda part: _letters(part.query_start, part.query_end), True, optional=1),
    Column("Target", lambda part: _letters(part.target_start, part.target_end), right=True),
    Column("Size", _size, right=True),
    Column("Cells", lambda part: Text("trivial", ink.MUTED) if part.trivial else part.cells, True),
]


class PathBrowser(Horizontal):
    @dataclass
    class Chosen(Message):
        columns: range

    def __init__(self, columns: Columns) -> None:
        super().__init__()
        self._columns, self._result = columns, columns.alignment
        self._path = corners(self._result)
        self._matrix = Picture(partial(draw_path, self._result, self._path, None), id="matrix")
        self._excerpt = Picture(title="Its alignment", id="excerpt")
        parts = self._result.subproblems
        trivial = sum(part.trivial for part in parts)
        self._table = Table(_COLUMNS, parts, title=f"{len(parts):,}, of which {trivial:,} trivial")
        self._table.border_subtitle = "enter shows it, m reruns it"
        self._table.cursor = next((n for n, part in enumerate(parts) if not part.trivial), 0)

    def compose(self) -> ComposeResult:
        yield self._matrix
        if self._result.subproblems:
            yield Vertical(self._table, self._excerpt, id="parts")

    @property
    def current(self) -> Subproblem | None:
        return self._table.current

    def _span(self, index: int) -> range:
        ends = rectangle(self._result, self._table.items[index])
        return range(*(self._columns.after_letters(*cell) for cell in ends))

    @on(Table.Moved)
    def _show(self, event: Table.Moved) -> None:
        self._matrix.show(partial(draw_path, self._result, self._path, self.current))
        excerpt = partial(draw_excerpt, self._columns, self._span(event.index))
        self._excerpt.show(excerpt)

    @on(Table.Chosen)
    def _open(self, event: Table.Chosen) -> None:
        self.post_message(self.Chosen(self._span(event.index)))
