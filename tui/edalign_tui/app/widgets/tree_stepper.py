"""Step row by row through the tree as it grows and is pruned, under each method."""

from dataclasses import replace
from functools import partial
from typing import ClassVar

from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal

from edalign.alignment.methods import METHODS
from edalign.studies.tree_growth import DRAWN_METHODS
from edalign.studies.tree_growth import TreeGrowth
from edalign.alignment.options import AlignOptions
from edalign.sequences.record import Record
from edalign.studies.tree_growth import DRAWN_METHODS, TreeGrowth
from edalign_tui.app.drawing import ink
from edalign_tui.app.drawing.facts import draw_facts
from edalign_tui.app.drawing.tree import LEGEND, draw_tree
from edalign_tui.app.services.launching import grow
from edalign_tui.app.services.threads import in_thread
from edalign_tui.app.widgets.picture import Picture
from edalign_tui.app.widgets.words import Words
from edalign_tui.jobs.failures import describe_error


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
        self._picture, self._words = Picture(id="tree"), Words(classes="panel")

    def compose(self) -> ComposeResult:
        yield self._picture
        yield self._words

    def on_focus(self) -> None:
        self.action_method(0)

    def action_method(self, step: int) -> None:
        place = DRAWN_METHODS.index(self._method) + step
        self._method = DRAWN_METHODS[place % len(DRAWN_METHODS)]
        self._words.border_title = f"‹ {self._method} ›"
        self._grow(self._method)

    @work(exclusive=True)
    async def _grow(self, method: str) -> None:
        if method not in self._growths:
            self._picture.show(None)
            self._words.say("Growing the tree. The first time, this takes some seconds to compile.")
            options = replace(self._options, method=method)
            try:
                self._growths[method] = await in_thread(grow, *self._pair, options)
            except Exception as error:
                self._words.say(describe_error(error))
        self.action_step(0)

    def action_step(self, rows: int) -> None:
        if (growth := self._growths.get(self._method)) is None:
            return
        self._step = step = min(max(self._step + rows, 0), len(growth.snapshots) - 1)
        self._picture.show(partial(draw_tree, growth, step))
        snapshot = growth.snapshots[step]
        facts = draw_facts([
            ("Row   ", f"{snapshot.row} of {growth.snapshots[-1].row}"),
            ("Nodes ", f"{len(snapshot.nodes)} of {(step + 1) * (len(growth.query) + 1)} cells"),
            ("Peak  ", max(len(earlier.nodes) for earlier in growth.snapshots[: step + 1])),
            ("Scores", " ".join(map(str, snapshot.scores))),
        ])  # fmt: skip
        keeps = Text(f"Keeps {METHODS[self._method].about}.\n", ink.MUTED)
        self._words.say(Text("\n").join([keeps, facts, Text(), *LEGEND]))

    def on_mouse_scroll_down(self) -> None:
        self.action_step(1)

    def on_mouse_scroll_up(self) -> None:
        self.action_step(-1)
