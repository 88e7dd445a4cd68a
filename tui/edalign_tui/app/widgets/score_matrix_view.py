"""This view shows the scores and the arrows of a small matrix, with one alignment's path in it."""

from itertools import pairwise
from typing import ClassVar

from rich.text import Text
from textual import work
from textual.binding import Binding, BindingType

from edalign import Alignment
from edalign.interface import AlignOptions, ScoreMatrix, describe_count, describe_error
from edalign_tui.app.drawing import styles
from edalign_tui.app.services.backend import in_thread
from edalign_tui.app.widgets.drawing_view import DrawingView, window_at
from edalign_tui.app.widgets.matrix_views import steps_between
from edalign_tui.reports.charts import paths_of

_WAITING = "Filling the matrix. The first time, this takes some seconds to compile."


class ScoreMatrixView(DrawingView, can_focus=True):
    """The letters stay in place while the cells scroll."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down,j", "move(1, 0)", "Scroll", key_display="←↑↓→"),
        Binding("up,k", "move(-1, 0)", "Scroll up", show=False),
        Binding("right,l", "move(0, 1)", "Scroll right", show=False),
        Binding("left,h", "move(0, -1)", "Scroll left", show=False),
        Binding("pagedown", "move(8, 0)", "Eight rows down", show=False),
        Binding("pageup", "move(-8, 0)", "Eight rows up", show=False),
        Binding("home", "move(-99999, -99999)", "First cell", show=False),
        Binding("end", "move(99999, 99999)", "Last cell", show=False),
    ]

    def __init__(self, result: Alignment, options: AlignOptions) -> None:
        super().__init__(lambda width, height: [Text(_WAITING)], title="Score matrix")
        self._result, self._options = result, options
        self._matrix: ScoreMatrix | None = None
        corners = paths_of(result)[0] if result.cigar else []
        steps = (cell for run in pairwise(corners) for cell, _ in steps_between(*run))
        self._path = {(row, column) for column, row in (*corners, *steps)}
        self._row, self._column = min(self._path, default=(0, 0))

    def on_focus(self) -> None:
        if self._matrix is None:
            self._load_matrix()

    @work(exclusive=True)
    async def _load_matrix(self) -> None:
        try:
            self._matrix = await in_thread(ScoreMatrix.of, self._result, self._options)
        except Exception as error:
            message = Text(describe_error(error))
            self.show(lambda width, height: [message])
            return
        self.border_title = f"Score matrix · optimal: {describe_count(self._matrix.optimal_count)}"
        self.border_subtitle = "the path of this one is highlighted" if self._path else ""
        self.action_move(0, 0)

    def action_move(self, rows: int, columns: int) -> None:
        if self._matrix is not None:
            self._row, self._column = self._row + rows, self._column + columns
            self.show(self._draw_matrix)

    def on_mouse_scroll_down(self) -> None:
        self.action_move(1, 0)

    def on_mouse_scroll_up(self) -> None:
        self.action_move(-1, 0)

    def _draw_matrix(self, width: int, height: int) -> list[Text]:
        matrix = self._matrix
        assert matrix is not None
        legend = [Text(line, styles.MUTED) for line in matrix.legend()]
        rows = window_at(self._row, (height - 1 - len(legend)) // 2, len(matrix.target) + 1)
        columns = window_at(self._column, (width - 1) // matrix.cell_width, len(matrix.query) + 1)
        self._row, self._column = rows.start, columns.start
        lines = [Text(" " + matrix.draw_letters(columns), styles.STRONG)]
        for row in rows:
            upper, lower = Text(" "), Text.assemble(((" " + matrix.target)[row], styles.STRONG))
            for column in columns:
                style = styles.ACCENT if (row, column) in matrix.on_paths else styles.MUTED
                style = f"bold {styles.GOOD}" if (row, column) in self._path else style
                arrows, score = matrix.draw_cell(row, column)
                upper.append(arrows, style)
                lower.append(score, style)
                if (row, column) in self._path:
                    lower.stylize(styles.CURSOR, -len(score.lstrip(" ←")))
            lines += [upper, lower]
        return lines + legend

    def export_text(self) -> str:
        return str(self._matrix or "")
