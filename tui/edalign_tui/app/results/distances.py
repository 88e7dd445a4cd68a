"""This screen shows all distances as a tree, and as a heat map from which any pair opens."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from rich.text import Text
from textual import events, on
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.message import Message
from textual.widget import Widget

from edalign import Distances
from edalign.interface import Branch, Cluster, escape_controls, plural
from edalign_tui.app.drawing import styles
from edalign_tui.app.drawing.plot import short_number
from edalign_tui.app.drawing.runs import Details
from edalign_tui.app.results.base import ResultScreen, ResultSource, cost_details, draw_heading
from edalign_tui.app.services.backend import in_thread
from edalign_tui.app.services.launching import distance_pair_job
from edalign_tui.app.widgets.drawing_view import DrawingView, window_at
from edalign_tui.app.widgets.table import ItemTable, TableColumn

# By whether a line goes on above and below; then without and with one from the left.
_JOINTS = {(False, True): "┌┬", (True, False): "└┴", (True, True): "├┼", (False, False): "──"}

_SHADES = (
    ("█", styles.GOOD),
    ("▓", styles.ACCENT),
    ("▒", styles.WARNING),
    ("░", styles.GROUP),
    ("·", styles.BAD),
)
_LONGEST_NAME = 18
_WIDEST_CELL = 10
_MOST_NUMBERED = 60
_FOOT = 3

_TREES = {"nj": "Neighbour joining", "upgma": "UPGMA", "parsimony": "Parsimony"}


_BRANCH_COLUMNS: list[TableColumn[Branch]] = [
    TableColumn("Branch above", lambda branch: branch.name, flexible=True),
    TableColumn("Leaves", lambda branch: branch.leaves, right=True),
    TableColumn("Changes", lambda branch: len(branch.mutations.split()), right=True),
    TableColumn("Mutations", lambda branch: branch.mutations, flexible=True),
]
_CLUSTER_COLUMNS: list[TableColumn[Cluster]] = [
    TableColumn("Medoid", lambda cluster: cluster.medoid, flexible=True),
    TableColumn("Size", lambda cluster: len(cluster.members), right=True),
    TableColumn("Members", lambda cluster: ", ".join(cluster.members), flexible=True),
]


class _Dendrogram(Sequence[Text]):
    """The command line's drawing in box characters, of which only the lines in sight are made."""

    def __init__(self, distances: Distances, width: int) -> None:
        self._lines = distances.draw_tree(width)
        parts = [line.partition("- ") for line in self._lines[: 2 * len(distances.names) - 1]]
        self._branches = [branch + end[:1] for branch, end, _ in parts]

    def __len__(self) -> int:
        return len(self._lines)

    def __getitem__(self, index: Any) -> Any:
        y = range(len(self))[index]
        if y >= len(self._branches):
            return Text(self._lines[y], styles.MUTED)
        size = len(self._branches[y])
        branch = "".join(self._character(y, x) for x in range(size))
        return Text.assemble((branch, styles.ACCENT), self._lines[y][size:])

    def _joins(self, y: int, x: int, marks: str) -> bool:
        branches = self._branches
        return 0 <= y < len(branches) and 0 <= x < len(branches[y]) and branches[y][x] in marks

    def _character(self, y: int, x: int) -> str:
        mark, from_left = self._branches[y][x], self._joins(y, x - 1, "-+")
        if mark == "+":
            return _JOINTS[self._joins(y - 1, x, "|+"), self._joins(y + 1, x, "|+")][from_left]
        return {"-": "─", "|": "│┤"[from_left]}.get(mark, mark)


def _value(distance: float) -> str:
    return f"{distance:.3f}" if 0 < distance < 1 else short_number(distance)


class _HeatDrawing:
    """Rows and columns are places in `order`. It scrolls to keep the cursor in sight."""

    def __init__(self, distances: Distances, order: Sequence[int]) -> None:
        self._distances, self._order = distances, order
        self._names = [escape_controls(distances.names[index]) for index in order]
        self._farthest = distances.array.max().item()
        self._digits = len(str(len(order)))
        self._margin = self._digits + min(max(map(len, self._names)), _LONGEST_NAME) + 3
        corner = distances.array[:_MOST_NUMBERED, :_MOST_NUMBERED].ravel().tolist()
        self._numbered = 2 + max(len(_value(one)) for one in {self._farthest, *corner})
        self._rows = self._columns = range(0)
        self._pitch = self._tall = 1

    def cell_at(self, x: int, y: int) -> tuple[int, int] | None:
        row = self._rows.start + (y - 1) // self._tall
        column = self._columns.start + (x - self._margin) // self._pitch
        return (row, column) if row in self._rows and column in self._columns else None

    def _distance(self, row: int, column: int) -> float:
        return self._distances.array[self._order[row], self._order[column]].item()

    def _cell(self, row: int, column: int, is_chosen: bool, is_first_line: bool) -> Text:
        distance = self._distance(row, column)
        level = int(distance / (self._farthest or 1) * len(_SHADES))
        shade, style = _SHADES[min(level, len(_SHADES) - 1)]
        is_numbered = self._pitch >= self._numbered
        if not (is_numbered or is_chosen):
            return Text(shade * self._pitch, style)
        label = _value(distance) if is_numbered else "◆"
        if is_chosen:
            label, style = f"[{label}]" if is_numbered else label, styles.STRONG
        else:
            style += f" {styles.CURSOR}"
        return Text((label * is_first_line).center(self._pitch), style)

    def draw(self, cursor: tuple[int, int], width: int, height: int) -> list[Text]:
        count, room = len(self._order), width - self._margin
        self._pitch = min(max(room // count, 2), _WIDEST_CELL)
        self._tall = 2 if self._pitch >= 4 and 2 * count <= height - 1 - _FOOT else 1
        down, across = max((height - 1 - _FOOT) // self._tall, 1), max(room // self._pitch, 1)
        self._rows = window_at(self._rows.start, down, count, cursor[0])
        self._columns = window_at(self._columns.start, across, count, cursor[1])
        lines = [self._header()]
        for row, line in ((row, line) for row in self._rows for line in range(self._tall)):
            name = "" if line else f"{row + 1:>{self._digits}} {self._names[row]}"
            label = Text(f" {name}", styles.STRONG if row in cursor else "")
            label.truncate(self._margin - 1, overflow="ellipsis", pad=True)
            cells = (self._cell(row, c, (row, c) == cursor, not line) for c in self._columns)
            lines.append(Text.assemble(label, " ", *cells))
        return [*lines, Text(), *self._foot(*cursor)]

    def _header(self) -> Text:
        every = -(-(self._digits + 1) // self._pitch)
        numbers = (
            str(column + 1).center(self._pitch - 1).ljust(every * self._pitch)
            for column in self._columns[::every]
        )
        return Text(" " * self._margin + "".join(numbers), styles.MUTED)

    def _foot(self, row: int, column: int) -> list[Text]:
        distance = f" {self._distance(row, column):,.6g}  ", styles.STRONG
        return [
            Text.assemble(distance, f"{self._names[row]} and {self._names[column]}"),
            Text.assemble(
                (" 0 ", styles.MUTED), *_SHADES, (f" {_value(self._farthest)}", styles.MUTED)
            ),
        ]


class HeatMap(DrawingView, can_focus=True):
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
        """The user has opened the pair of records with these indices."""

        pair: tuple[int, int]

    def __init__(self, distances: Distances, order: Sequence[int]) -> None:
        super().__init__(self._draw_heat, title="Distances")
        self._heat, self._order = _HeatDrawing(distances, order), order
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


class _TreeView(ItemTable[Text]):
    def __init__(self, distances: Distances) -> None:
        super().__init__(
            [TableColumn("", lambda line: line, flexible=True)], title=_TREES[distances.tree]
        )
        self._distances, self._drawn_width = distances, 0

    def on_resize(self) -> None:
        if self.size.width and self.size.width != self._drawn_width:
            self._drawn_width = self.size.width
            self.show(_Dendrogram(self._distances, max(self.size.width - 3, 20)))


class DistancesScreen(ResultScreen):
    HELP = """The records are in the order of the tree, and the closer a pair the denser its shade.
    Enter on a cell aligns or covers that pair and opens the result."""
    HAS_ASIDE = False

    def __init__(self, source: ResultSource, result: Distances) -> None:
        run = source.outcome.run
        heading = draw_heading(run.inputs, plural(len(result.names), "record"), result.measure)
        details: Details = [
            ("Measure", result.measure),
            ("Min length", result.min_length),
            ("Alphabet", result.alphabet or None),
            ("Fit", result.fit and " ".join(str(result.fit).splitlines())),
            ("Parsimony", result.parsimony and next(result.parsimony.lines())),
            ("Bootstrap", result.bootstrap or None),
            ("Pairs", result.stats.pairs),
            *cost_details(result.stats.seconds, result.stats.peak_bytes),
        ]
        super().__init__(source, heading, details)
        self._job, self._result = source.outcome.job, result

    def views(self) -> dict[str, Widget]:
        result = self._result
        heat_map = HeatMap(result, result.leaf_order())
        views: dict[str, Widget] = {"Heat map": heat_map}
        if result.newick is not None:
            beside = _TreeView(result).add_class("when-wide")
            beside.can_focus = False
            views = {"Heat map": Horizontal(heat_map, beside), "Tree": _TreeView(result)}
        if found := result.parsimony:
            title = f"Parsimony score {found.score:,.10g}"
            views["Mutations"] = ItemTable(_BRANCH_COLUMNS, found.branches, title=title)
        if result.clusters:
            views["Clusters"] = ItemTable(_CLUSTER_COLUMNS, result.clusters, title="Clusters")
        return views

    @on(HeatMap.Chosen)
    def _open(self, event: HeatMap.Chosen) -> None:
        job = in_thread(distance_pair_job, self._job, self._result, event.pair)
        self.app.start_task(self.app.runner.submit(job))


SCREEN = DistancesScreen
