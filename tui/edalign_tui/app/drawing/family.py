"""The tree of a family, with joined lines."""

from rich.text import Text

from edalign.distance.result import Distances, draw_tree
from edalign_tui.app.drawing import ink

# By whether a line goes on above and below; then without and with one from the left.
_JOINTS = {(False, True): "┌┬", (True, False): "└┴", (True, True): "├┼", (False, False): "──"}


def draw_family(distances: Distances, width: int) -> list[Text]:
    """Return the command line's drawing, in box characters."""
    drawn = draw_tree(distances, width)
    count = 2 * len(distances.names) - 1
    parts = [line.partition("- ") for line in drawn[:count]]
    branches = [branch + end[:1] for branch, end, _ in parts]

    def joins(y: int, x: int, marks: str) -> bool:
        return 0 <= y < count and 0 <= x < len(branches[y]) and branches[y][x] in marks

    def character(y: int, x: int) -> str:
        mark, from_left = branches[y][x], joins(y, x - 1, "-+")
        if mark == "+":
            return _JOINTS[joins(y - 1, x, "|+"), joins(y + 1, x, "|+")][from_left]
        return {"-": "─", "|": "│┤"[from_left]}.get(mark, mark)

    lines = [
        Text.assemble(("".join(character(y, x) for x in range(len(branch))), ink.ACCENT), " ", name)
        for y, (branch, (_, _, name)) in enumerate(zip(branches, parts, strict=True))
    ]
    return lines + [Text(line, ink.MUTED) for line in drawn[count:]]
