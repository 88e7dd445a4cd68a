"""The survivor tree after one row, drawn on the matrix."""

from rich.text import Text

from edalign.studies.tree_growth import TreeGrowth, TreeSnapshot
from edalign_tui.app.drawing import ink
from edalign_tui.app.drawing.matrix import ARROWS, Cell, LetterGrid, steps_between

_MOVES = {"M": ARROWS[1, 1], "I": ARROWS[1, 0], "D": ARROWS[0, 1], "": "●"}
_RUNS = {(1, 1): "╲", (1, 0): "─", (0, 1): "│"}
_CUT = " … needs a wider terminal"

LEGEND = [
    Text.assemble(("↖←↑", ink.ACCENT), " a node, and its move"),
    Text.assemble(("↖←↑", f"bold underline {ink.WARNING}"), " a leaf"),
    Text.assemble(("↖←↑", f"{ink.GOOD} {ink.CURSOR}"), " on the best path so far"),
    Text.assemble(("╲│∙", ink.MUTED), " an edge, with no nodes"),
    Text.assemble((" × ", ink.BAD), " freed at this row"),
]


def cells_of(snapshot: TreeSnapshot) -> set[Cell]:
    return {(node.column, node.row) for node in snapshot.nodes}


def _best_path(snapshot: TreeSnapshot) -> set[int]:
    path, index = set(), snapshot.best
    while index is not None:
        path.add(index)
        index = snapshot.nodes[index].parent
    return path


def _edge(start: Cell, end: Cell) -> list[tuple[Cell, str]]:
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
            grid.canvas.write(1, grid.place((0, row))[1], str(alternative + 1)[-1], ink.GROUP)
    for node in snapshot.nodes:
        if node.parent is not None:
            parent = snapshot.nodes[node.parent]
            for cell, mark in _edge((parent.column, parent.row), (node.column, node.row)):
                grid.write(cell, mark, ink.MUTED)
    for cell in cells_of(growth.snapshots[step - 1]) - cells_of(snapshot) if step else ():
        grid.write(cell, "×", ink.BAD)
    best = _best_path(snapshot)
    for index, node in sorted(enumerate(snapshot.nodes), key=lambda pair: pair[0] in best):
        style = f"bold underline {ink.WARNING}" if node.leaf else ink.ACCENT
        style = f"{ink.GOOD} {ink.CURSOR}" if index in best else style
        grid.write((node.column, node.row), _MOVES[node.move], style)
    if grid.place((len(growth.query), 0))[0] >= width:
        grid.canvas.write(width - len(_CUT), 0, _CUT, ink.WARNING)
    return grid.canvas.lines()
