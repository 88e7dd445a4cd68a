"""These two views draw on the dynamic-programming matrix, with the query across.

One shows the optimal path with its sub-problems, and the other the survivor tree after each row.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import ClassVar

from rich.text import Text
from textual import on, work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.message import Message

from edalign import Alignment, Record
from edalign.interface import (
    ALIGN_METHODS,
    DRAWN_METHODS,
    AlignOptions,
    Subproblem,
    TreeGrowth,
    TreeSnapshot,
    around_origin,
    describe_error,
    grow_tree,
)
from edalign_tui.app.drawing import styles
from edalign_tui.app.drawing.columns import AlignmentColumns
from edalign_tui.app.drawing.plot import Canvas, Plot, PlotAxis
from edalign_tui.app.drawing.runs import draw_details
from edalign_tui.app.drawing.wrapping import draw_excerpt
from edalign_tui.app.services.backend import in_thread
from edalign_tui.app.widgets.drawing_view import DrawingView
from edalign_tui.app.widgets.table import ItemTable, TableColumn
from edalign_tui.app.widgets.text import TextLabel
from edalign_tui.reports.charts import MatrixCell, paths_of

_ARROWS = {(1, 1): "↖", (1, 0): "←", (0, 1): "↑"}
"""An arrow points from a cell to its parent. The key is the step between them."""

_CHOSEN = "═║╔╗╚╝", styles.WARNING
_TRIVIAL = "┄┊┌┐└┘", styles.MUTED
_RECOMPUTED = "─│┌┐└┘", styles.ACCENT
_MOST_POINTS = 2000
_MOST_BOXES = 300

_MOVES = {"M": _ARROWS[1, 1], "I": _ARROWS[1, 0], "D": _ARROWS[0, 1], "": "●"}
_RUNS = {(1, 1): "╲", (1, 0): "─", (0, 1): "│"}
_CUT = " … needs a wider terminal"

_LEGEND = [
    Text.assemble(("↖←↑", styles.ACCENT), " a node, and its move"),
    Text.assemble(("↖←↑", f"bold underline {styles.WARNING}"), " a leaf"),
    Text.assemble(("↖←↑", f"{styles.GOOD} {styles.CURSOR}"), " on the best path so far"),
    Text.assemble(("╲│∙", styles.MUTED), " an edge, with no nodes"),
    Text.assemble((" × ", styles.BAD), " freed at this row"),
]


def steps_between(start: MatrixCell, end: MatrixCell) -> Iterator[tuple[MatrixCell, MatrixCell]]:
    """Yield each cell after `start` on a straight run to `end`, with the step into it."""
    step = int(end[0] > start[0]), int(end[1] > start[1])
    for n in range(1, max(end[0] - start[0], end[1] - start[1]) + 1):
        yield (start[0] + n * step[0], start[1] + n * step[1]), step


class LetterGrid:
    """This draws a small matrix with its letters, from `first_row` down."""

    MARGIN = 3

    def __init__(self, query: str, target: str, width: int, height: int, first_row: int = 0):
        self.canvas, self._first_row = Canvas(width, height), first_row
        across = max((width - self.MARGIN) // (len(query) + 1), 1)
        self._rise = 2 if across >= 4 and 2 * len(target) + 2 <= height else 1
        self._pitch = min(across, 1 + 2 * self._rise)
        for column, letter in enumerate(query, 1):
            self.canvas.write(self.place((column, 0))[0], 0, letter, styles.STRONG)
        for row, letter in enumerate(target, 1):
            if row >= first_row:
                self.canvas.write(0, self.place((0, row))[1], letter, styles.STRONG)

    def place(self, cell: MatrixCell) -> tuple[int, int]:
        return self.MARGIN + cell[0] * self._pitch, (cell[1] - self._first_row) * self._rise + 1

    def write(self, cell: MatrixCell, text: str, style: str) -> None:
        if cell[1] >= self._first_row:
            self.canvas.write(*self.place(cell), text, style)


def rectangle(result: Alignment, part: Subproblem) -> tuple[MatrixCell, MatrixCell]:
    """Return a sub-problem's first and last cell. It has the query on the forward strand."""
    left, right = part.query_start, part.query_end
    if result.strand == "-":
        left, right = result.query.length - right, result.query.length - left
    return (left, part.target_start), (right, part.target_end)


def _boxes(result: Alignment, part: Subproblem) -> list[tuple[MatrixCell, MatrixCell]]:
    """Return its rectangle within the matrix, or one on each side of the origin of a circle."""
    (left, top), (right, bottom) = rectangle(result, part)
    sides = around_origin(top, bottom, result.target.length)
    return [((left, first), (right, last)) for first, last in sides]


def _draw_boxes(
    canvas: Canvas,
    place: Callable[[MatrixCell], MatrixCell],
    result: Alignment,
    parts: Sequence[Subproblem],
) -> None:
    """Draw the rectangles, of which the last is the chosen one."""
    for part in parts:
        look = _TRIVIAL if part.trivial else _RECOMPUTED
        edges, style = _CHOSEN if part == parts[-1] else look
        for start, end in _boxes(result, part):
            canvas.box(place(start), place(end), edges, style)


def _corners(result: Alignment, part: Subproblem) -> tuple[MatrixCell, MatrixCell]:
    boxes = _boxes(result, part)
    return boxes[0][0], boxes[-1][1]


def draw_path(
    result: Alignment,
    paths: Sequence[Sequence[MatrixCell]],
    chosen: Subproblem | None,
    width: int,
    height: int,
) -> list[Text]:
    """Draw a small matrix cell by cell, and a larger one to scale. An origin cuts a path in two."""
    columns, rows = result.query.length, result.target.length
    sample = result.subproblems[:: len(result.subproblems) // _MOST_BOXES + 1]
    parts = [*sample, chosen] if chosen else []
    if LetterGrid.MARGIN + 2 * (columns + 1) <= width and rows + 2 <= height:
        across, down = result.oriented(result.query.spelling), result.target.spelling
        grid = LetterGrid(across, down, width, height)
        for cell in ((column, row) for column in range(columns + 1) for row in range(rows + 1)):
            grid.write(cell, "·", styles.MUTED)
        _draw_boxes(grid.canvas, grid.place, result, parts)
        runs = (run for path in paths for run in pairwise(path))
        for cell, step in (step for run in runs for step in steps_between(*run)):
            grid.write(cell, _ARROWS[step], f"bold {styles.GOOD}")
        for cell in (cell for part in parts for cell in _corners(result, part)):
            grid.write(cell, "●", f"bold {styles.GOOD}")
        return grid.canvas.lines()
    plot = Plot(
        width, height, PlotAxis("query", 0, columns), PlotAxis("target", 0, rows), downward=True
    )
    _draw_boxes(plot.canvas, plot.cell_at, result, parts)
    for path in paths:
        plot.curve(path, f"bold {styles.GOOD}")
    for cell in _corners(result, chosen) if chosen else ():
        plot.canvas.write(*plot.cell_at(cell), "●", styles.WARNING)
    return plot.canvas.lines()


def _letters(start: int, end: int, length: int) -> str | None:
    sides = around_origin(start, end, length)
    return f"{sides[0][0] + 1}–{sides[-1][1]}" if start < end else None


def _size(part: Subproblem) -> str:
    return f"{part.query_end - part.query_start}×{part.target_end - part.target_start}"


def _part_columns(result: Alignment) -> list[TableColumn[Subproblem]]:
    across, down = result.query.length, result.target.length
    return [
        TableColumn(
            "Query",
            lambda part: _letters(part.query_start, part.query_end, across),
            right=True,
            optional=1,
        ),
        TableColumn(
            "Target", lambda part: _letters(part.target_start, part.target_end, down), right=True
        ),
        TableColumn("Size", _size, right=True),
        TableColumn(
            "Cells",
            lambda part: Text("trivial", styles.MUTED) if part.trivial else part.cells,
            right=True,
        ),
    ]


class PathBrowser(Horizontal):
    @dataclass
    class Chosen(Message):
        columns: range

    def __init__(self, columns: AlignmentColumns) -> None:
        super().__init__()
        self._columns, self._result = columns, columns.alignment
        self._path = [  # Of a long one, a sample.
            [*path[: -1 : len(path) // _MOST_POINTS + 1], path[-1]]
            for path in paths_of(self._result)
        ]
        self._matrix = DrawingView(partial(draw_path, self._result, self._path, None), id="matrix")
        self._excerpt = DrawingView(title="Its alignment", id="excerpt")
        parts = self._result.subproblems
        trivial = sum(part.trivial for part in parts)
        self._table = ItemTable(
            _part_columns(self._result),
            parts,
            title=f"{len(parts):,}, of which {trivial:,} trivial",
            hint="enter shows it, m reruns it",
        )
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

    @on(ItemTable.Moved)
    def _show(self, event: ItemTable.Moved) -> None:
        self._matrix.show(partial(draw_path, self._result, self._path, self.current))
        excerpt = partial(draw_excerpt, self._columns, self._span(event.index))
        self._excerpt.show(excerpt)

    @on(ItemTable.Chosen)
    def _open(self, event: ItemTable.Chosen) -> None:
        self.post_message(self.Chosen(self._span(event.index)))


def cells_of(snapshot: TreeSnapshot) -> set[MatrixCell]:
    return {(node.column, node.row) for node in snapshot.nodes}


def _best_path(snapshot: TreeSnapshot) -> set[int]:
    path, index = set(), snapshot.best
    while index is not None:
        path.add(index)
        index = snapshot.nodes[index].parent
    return path


def _edge(start: MatrixCell, end: MatrixCell) -> list[tuple[MatrixCell, str]]:
    """Return the cells of an edge: its run if it is straight, or else a dotted chord."""
    across, down = end[0] - start[0], end[1] - start[1]
    if across == down or not across or not down:
        return [(cell, _RUNS[step]) for cell, step in steps_between(start, end)]
    steps = max(across, down)
    return [
        ((start[0] + round(across * n / steps), start[1] + round(down * n / steps)), "∙")
        for n in range(1, steps)
    ]


def draw_tree(growth: TreeGrowth, step: int, width: int, height: int) -> list[Text]:
    snapshot = growth.snapshots[step]
    first_row = max(snapshot.row + 2 - height, 0)
    grid = LetterGrid(growth.query, growth.target, width, height, first_row)
    for row, alternative in enumerate(growth.alternatives, 1):
        if alternative is not None and row >= first_row:
            grid.canvas.write(1, grid.place((0, row))[1], str(alternative + 1)[-1], styles.GROUP)
    for node in snapshot.nodes:
        if node.parent is not None:
            parent = snapshot.nodes[node.parent]
            for cell, mark in _edge((parent.column, parent.row), (node.column, node.row)):
                grid.write(cell, mark, styles.MUTED)
    for cell in cells_of(growth.snapshots[step - 1]) - cells_of(snapshot) if step else ():
        grid.write(cell, "×", styles.BAD)
    best = _best_path(snapshot)
    for index, node in sorted(enumerate(snapshot.nodes), key=lambda pair: pair[0] in best):
        style = f"bold underline {styles.WARNING}" if node.leaf else styles.ACCENT
        style = f"{styles.GOOD} {styles.CURSOR}" if index in best else style
        grid.write((node.column, node.row), _MOVES[node.move], style)
    if grid.place((len(growth.query), 0))[0] >= width:
        grid.canvas.write(width - len(_CUT), 0, _CUT, styles.WARNING)
    return grid.canvas.lines()


class TreeStepper(Horizontal, can_focus=True):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down,space,j", "step(1)", "Next row"),
        Binding("up,k", "step(-1)", "Previous row", show=False),
        Binding("right,l", "method(1)", "Next method"),
        Binding("left,h", "method(-1)", "Previous method", show=False),
        Binding("home", "step(-99999)", "First row", show=False),
        Binding("end", "step(99999)", "Last row", show=False),
    ]

    def __init__(self, query: Record, target: Record, options: AlignOptions) -> None:
        super().__init__()
        self._pair, self._options = (query, target), options
        self._method = options.method if options.method in DRAWN_METHODS else "pruned"
        self._growths: dict[str, TreeGrowth] = {}
        self._step = 1
        self._drawing, self._caption = DrawingView(id="tree"), TextLabel(classes="panel")

    def compose(self) -> ComposeResult:
        yield self._drawing
        yield self._caption

    def on_focus(self) -> None:
        self.action_method(0)

    def action_method(self, step: int) -> None:
        place = DRAWN_METHODS.index(self._method) + step
        self._method = DRAWN_METHODS[place % len(DRAWN_METHODS)]
        self._caption.border_title = f"‹ {self._method} ›"
        self._load_tree(self._method)

    @work(exclusive=True)
    async def _load_tree(self, method: str) -> None:
        if method not in self._growths:
            self._drawing.show(None)
            self._caption.set_text(
                "Growing the tree. The first time, this takes some seconds to compile."
            )
            options = replace(self._options, method=method)
            try:
                self._growths[method] = await in_thread(grow_tree, *self._pair, options)
            except Exception as error:
                self._caption.set_text(describe_error(error))
        self.action_step(0)

    def action_step(self, rows: int) -> None:
        if (growth := self._growths.get(self._method)) is None:
            return
        self._step = step = min(max(self._step + rows, 0), len(growth.snapshots) - 1)
        self._drawing.show(partial(draw_tree, growth, step))
        snapshot = growth.snapshots[step]
        details = draw_details([
            ("Row   ", f"{snapshot.row} of {growth.snapshots[-1].row}"),
            ("Nodes ", f"{len(snapshot.nodes)} of {(step + 1) * (len(growth.query) + 1)} cells"),
            ("Peak  ", max(len(earlier.nodes) for earlier in growth.snapshots[: step + 1])),
            ("Scores", " ".join(map(str, snapshot.scores))),
        ])  # fmt: skip
        keeps = Text(f"Keeps {ALIGN_METHODS[self._method].about}.\n", styles.MUTED)
        self._caption.set_text(Text("\n").join([keeps, details, Text(), *_LEGEND]))

    def on_mouse_scroll_down(self) -> None:
        self.action_step(1)

    def on_mouse_scroll_up(self) -> None:
        self.action_step(-1)
