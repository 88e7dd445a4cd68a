"""A small diagram of which ends may overhang for free."""

from rich.text import Text

from edalign.alignment.options import Ends
from edalign_tui.app.drawing import ink

_CORE = 12
_END = 5


def draw_ends(ends: Ends) -> list[Text]:
    def row(label: str, start: bool, end: bool) -> Text:
        free = "┄" * _END, ink.WARNING
        return Text.assemble(
            (f"{label:<7}", ink.MUTED),
            free if start else "┣".rjust(_END),
            ("━" * _CORE, ink.ACCENT),
            free if end else "┫",
        )

    if ends.local:
        legend = "┄ free, on both at once"
    else:
        legend = "┄ may overhang for free" if any(ends) else "aligned from end to end"
    return [
        row("query", ends.query_start, ends.query_end),
        row("target", ends.target_start, ends.target_end),
        Text(" " * 7 + legend, ink.MUTED),
    ]
