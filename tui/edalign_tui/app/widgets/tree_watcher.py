"""This view draws the surviving branches of a pair of real size over its matrix, row by row."""

import asyncio
from functools import partial
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical

from edalign import Record
from edalign.interface import AlignOptions, describe_error, plural
from edalign_tui.app.drawing import styles
from edalign_tui.app.drawing.plot import DOTS_ACROSS, DOTS_DOWN, Plot, PlotAxis
from edalign_tui.app.services.backend import in_thread
from edalign_tui.app.widgets.drawing_view import DrawingView
from edalign_tui.app.widgets.text import TextLabel

if TYPE_CHECKING:
    from edalign.interface import TreeOutline, TreeOutliner

MOST_WATCHED_CELLS = 10**9

_PAGES = 20
_FRAMES = 100
_FRAME_SECONDS = 0.15


def draw_outline(
    outline: "TreeOutline", columns: int, rows: int, width: int, height: int
) -> list[Text]:
    x, y = PlotAxis("query", 0, columns), PlotAxis("target", 0, rows)
    plot = Plot(width, height, x, y, downward=True)
    # There are far more pieces than the screen has dots; those that coincide are drawn once.
    grain = np.tile([(columns + 1) / (width * DOTS_ACROSS), (rows + 1) / (height * DOTS_DOWN)], 2)
    for pieces, style in (outline.pieces, styles.ACCENT), (outline.best, f"bold {styles.WARNING}"):
        _, first = np.unique(pieces // grain, axis=0, return_index=True)
        for x0, y0, x1, y1 in pieces[first].tolist():
            plot.curve([(x0, y0), (x1, y1)], style)
    return plot.canvas.lines()


def describe_outline(outline: "TreeOutline", rows: int) -> Text:
    trunk = f", one path down to row {outline.trunk_row:,}" if outline.trunk_row else ""
    best = "the alignment" if outline.row == rows else "best in this row"
    return Text.assemble(
        (f" Row {outline.row:,} of {rows:,}", styles.STRONG),
        f": {plural(outline.forks, 'fork')}{trunk}\n",
        (" ⠢⣀", styles.ACCENT), " surviving  ", ("⠢⣀", f"bold {styles.WARNING}"), f" {best}",
    )  # fmt: skip


class TreeWatcher(Vertical, can_focus=True):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space", "play", "Play", tooltip="Let the tree grow, or pause it"),
        Binding("down,j", "step(1)", "Next row"),
        Binding("up,k", "step(-1)", "Previous row", show=False),
        Binding("pagedown", "page(1)", "Further", tooltip="A twentieth of the rows further"),
        Binding("pageup", "page(-1)", "A twentieth of the rows back", show=False),
        Binding("home", f"page(-{_PAGES})", "First row", show=False),
        Binding("end", f"page({_PAGES})", "Last row", show=False),
    ]

    def __init__(self, query: Record, target: Record, options: AlignOptions) -> None:
        super().__init__()
        self._pair, self._options = (query, target), options
        self._outliner: TreeOutliner | None = None
        self._rows = len(target)
        self._wanted = self._rows // 2
        self._is_playing = self._is_growing = False
        self._drawing = DrawingView(id="tree")
        self._caption = TextLabel(" Growing the tree. The first time, this takes some seconds.")

    def compose(self) -> ComposeResult:
        yield from (self._drawing, self._caption)

    def on_focus(self) -> None:
        self.action_step(0)

    def on_blur(self) -> None:
        self._is_playing = False

    def action_step(self, rows: int) -> None:
        self._is_playing = False
        self._go_to(self._wanted + rows)

    def action_page(self, pages: int) -> None:
        self.action_step(pages * -(-self._rows // _PAGES))

    def action_play(self) -> None:
        self._is_playing = not self._is_playing
        self._go_to(0 if self._is_playing and self._wanted == self._rows else self._wanted)

    def _go_to(self, row: int) -> None:
        self._wanted = min(max(row, 0), self._rows)
        if not self._is_growing:
            self._is_growing = True
            self._grow()

    def _make_outliner(self) -> "TreeOutliner":
        from edalign.interface import TreeOutliner

        return TreeOutliner(self._pair[0], self._pair[1], self._options)

    @work
    async def _grow(self) -> None:
        """One thread at a time has the tree; rows that are asked for meanwhile are skipped."""
        try:
            self._outliner = outliner = self._outliner or await in_thread(self._make_outliner)
            self._rows, shown = outliner.rows, None
            while shown != self._wanted:
                outline = await in_thread(outliner.after, shown := self._wanted)
                self._drawing.show(partial(draw_outline, outline, outliner.columns, self._rows))
                self._caption.set_text(describe_outline(outline, self._rows))
                if self._is_playing:
                    await asyncio.sleep(_FRAME_SECONDS)
                if self._is_playing and shown == self._wanted:
                    self._wanted = min(shown + -(-self._rows // _FRAMES), self._rows)
        except Exception as error:
            self._outliner = None
            self._caption.set_text(describe_error(error))
        self._is_playing = self._is_growing = False
