"""All against all: the tree, and the heat map, from which any pair opens."""

from rich.text import Text
from textual import on
from textual.containers import Horizontal
from textual.widget import Widget

from edalign.distance.result import Distances, leaf_order
from edalign.text import plural
from edalign_tui.app.drawing.facts import Facts, draw_heading, work_facts
from edalign_tui.app.drawing.family import draw_family
from edalign_tui.app.drawing.grid import Column
from edalign_tui.app.results.screen import ResultScreen, Source
from edalign_tui.app.services.launching import distance_pair_job
from edalign_tui.app.services.threads import in_thread
from edalign_tui.app.widgets.heat_map import HeatMap
from edalign_tui.app.widgets.table import Table

_TREES = {"nj": "Neighbour joining", "upgma": "UPGMA"}


class _Tree(Table[Text]):
    def __init__(self, distances: Distances) -> None:
        super().__init__(
            [Column("", lambda line: line, flexible=True)], title=_TREES[distances.tree]
        )
        self._distances = distances

    def on_resize(self) -> None:
        self.show(draw_family(self._distances, max(self.size.width - 3, 20)))


class DistancesScreen(ResultScreen):
    HELP = """The records are in the order of the tree, and the closer a pair the denser its shade.
    Enter on a cell aligns or covers that pair and opens the result."""
    HAS_ASIDE = False

    def __init__(self, source: Source, result: Distances) -> None:
        run = source.outcome.run
        heading = draw_heading(run.inputs, plural(len(result.names), "record"), result.measure)
        facts: Facts = [
            ("Measure", result.measure),
            ("Min length", result.min_length),
            ("Alphabet", result.alphabet),
            ("Pairs", result.stats.pairs),
            *work_facts(result.stats.seconds, result.stats.peak_bytes),
        ]
        super().__init__(source, heading, facts)
        self._job, self._result = source.outcome.job, result

    def views(self) -> dict[str, Widget]:
        result = self._result
        if result.newick is None:
            return {"Heat map": HeatMap(result, range(len(result.names)))}
        beside = _Tree(result).add_class("when-wide")
        beside.can_focus = False
        heat = Horizontal(HeatMap(result, leaf_order(result)), beside)
        return {"Heat map": heat, "Tree": _Tree(result)}

    @on(HeatMap.Chosen)
    def _open(self, event: HeatMap.Chosen) -> None:
        job = in_thread(distance_pair_job, self._job, self._result, event.pair)
        self.app.attempt(self.app.runner.submit(job))
