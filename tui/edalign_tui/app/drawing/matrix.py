"""The matrix, with the query across and the target down: a path, and rectangles on it."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from rich.text import Text

from edalign.alignment.result import Alignment, Subproblem
from edalign.sequences.alphabets import reverse_complement
from edalign_tui.app.drawing import ink
from edalign_tui.app.drawing.canvas import Canvas
from edalign_tui.app.drawing.plot import Axis, Plot

Cell = tuple[int, int]
"""A column and a row."""

ARROWS = {(1, 1): "↖", (1, 0): "←", (0, 1): "↑"}
"""From a cell to its parent, by the step between them."""

_STEPS = {"=": (1, 1), "X": (1, 1), "I": (1, 0), "D": (0, 1)}
_CHOSEN = "═║╔╗╚╝", ink.WARNING
_TRIVIAL = "┄┊┌┐└┘", ink.MUTED
_RECOMPUTED = "─│┌┐└┘", ink.ACCENT
_MOST_POINTS = 2000
_MOST_BOXES = 300


def _read_query(result: Alignment) -> str:
    """Return the query's letters in the order of the columns."""
    spelling = result.query.spelling
    return reverse_complement(spelling) if result.strand == "-" else spelling


def corners(result: Alignment) -> list[Cell]:
    """Return where the path starts, turns and ends; of a long one, a sample."""
    query = result.query
    column = query.length - query.end if result.strand == "-" else query.start
    cells = [(column, row := result.target.start)]
    for size, kind in result.operations:
        column, row = column + size * _STEPS[kind][0], row + size * _STEPS[kind][1]
        cells.append((column, row))
    return [*cells[: -1 : len(cells) // _MOST_POINTS + 1], cells[-1]]


def steps_between(start: Cell, end: Cell) -> Iterator[tuple[Cell, Cell]]:
    """Yield each cell after `start` on a straight run to `end`, with the step into it."""
    step = int(end[0] > start[0]), int(end[1] > start[1])
    for n in range(1, max(end[0] - start[0], end[1] - start[1]) + 1):
        yield (start[0] + n * step[0], start[1] + n * step[1]), step


class LetterGrid:
    """A small matrix with its letters, from `first_row` down."""

    MARGIN = 3

    def __init__(self, query: str, target: str, width: int, height: int, first_row: int = 0):
        self.canvas, self._first_row = Canvas(width, height), first_row
        across = max((width - self.MARGIN) // (len(query) + 1), 1)
        self._rise = 2 if across >= 4 and 2 * len(target) + 2 <= height else 1
        self._pitch = min(across, 1 + 2 * self._rise)
        for column, letter in enumerate(query, 1):
            self.canvas.write(self.place((column, 0))[0], 0, letter, ink.STRONG)
        for row, letter in enumerate(target, 1):
            if row >= first_row:
                self.canvas.write(0, self.place((0, row))[1], letter, ink.STRONG)

    def place(self, cell: Cell) -> tuple[int, int]:
        return self.MARGIN + cell[0] * self._pitch, (cell[1] - self._first_row) * self._rise + 1

    def write(self, cell: Cell, text: str, style: str) -> None:
        if cell[1] >= self._first_row:
            self.canvas.write(*self.place(cell), text, style)


def rectangle(result: Alignment, part: Subproblem) -> tuple[Cell, Cell]:
    """Return a sub-problem's first and last cell. It has the query on the forward strand."""
    left, right = part.query_start, part.query_end
    if result.strand == "-":
        left, right = result.query.length - right, result.query.length - left
    return (left, part.target_start), (right, part.target_end)


def _draw_boxes(
    canvas: Canvas, place: Callable[[Cell], Cell], result: Alignment, parts: Sequence[Subproblem]
) -> None:
    """Draw the rectangles, of which the last is the chosen one."""
    for part in parts:
        look = _TRIVIAL if part.trivial else _RECOMPUTED
        start, end = map(place, rectangle(result, part))
        canvas.box(*start, *end, *(_CHOSEN if part == parts[-1] else look))


def draw_path(
    result: Alignment, path: Sequence[Cell], chosen: Subproblem | None, width: int, height: int
) -> list[Text]:
    """Draw a small matrix cell by cell, and a larger one to scale."""
    columns, rows = result.query.length, result.target.length
    sample = result.subproblems[:: len(result.subproblems) // _MOST_BOXES + 1]
    parts = [*sample, chosen] if chosen else []
    if LetterGrid.MARGIN + 2 * (columns + 1) <= width and rows + 2 <= height:
        grid = LetterGrid(_read_query(result), result.target.spelling, width, height)
        for cell in ((column, row) for column in range(columns + 1) for row in range(rows + 1)):
            grid.write(cell, "·", ink.MUTED)
        _draw_boxes(grid.canvas, grid.place, result, parts)
        for cell, step in (step for run in pairwise(path) for step in steps_between(*run)):
            grid.write(cell, ARROWS[step], f"bold {ink.GOOD}")
        for cell in (cell for part in parts for cell in rectangle(result, part)):
            grid.write(cell, "●", f"bold {ink.GOOD}")
        return grid.canvas.lines()
    plot = Plot(width, height, Axis("query", 0, columns), Axis("target", 0, rows), downward=True)
    _draw_boxes(plot.canvas, plot.cell_at, result, parts)
    plot.curve(path, f"bold {ink.GOOD}")
    for cell in rectangle(result, chosen) if chosen else ():
        plot.canvas.write(*plot.cell_at(cell), "●", ink.WARNING)
    return plot.canvas.lines()
