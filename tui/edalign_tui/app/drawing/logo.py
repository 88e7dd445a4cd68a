"""A sequence logo in characters. Each letter fills as many rows as its bits."""

from collections.abc import Sequence

from rich.text import Text

from edalign.interface import MOST_BITS, Stack, logo_rows
from edalign_tui.app.drawing import styles

_MARGIN = 7
_WIDEST_CELL = 5


def draw_logo(stacks: Sequence[Stack], width: int, height: int) -> list[Text]:
    """A logo with more columns than fit is cut short, and says so."""
    room = max(width - _MARGIN, 1)
    shown = stacks if len(stacks) <= room else stacks[: room - 1]
    cell = min(room // max(len(shown), 1), _WIDEST_CELL)
    letters = max(cell - 1, 1)
    rows, lines = logo_rows(shown, max(height - 1, 1)), []
    for number, row in enumerate(rows):
        label = f"{MOST_BITS} bits" if not number else "0" if number == len(rows) - 1 else ""
        line = Text.assemble((f"{label:>{_MARGIN - 1}}{'┤' if label else '│'}", styles.MUTED))
        for base in row:
            colour = styles.RESIDUES["dna"].get(base)
            line.append(base.center(letters), f"bold reverse {colour}" if colour else "")
            line.append(" " * (cell - letters))
        lines.append(line)
    step = 1 if letters >= len(str(len(shown))) and cell > 1 else 5
    places = "".join(
        f"{place:^{letters}}".ljust(cell * step) for place in range(1, len(shown) + 1, step)
    )
    more = " …" * (len(shown) < len(stacks))
    return [*lines, Text(" " * _MARGIN + places[: room - len(more)].rstrip() + more, styles.MUTED)]
