"""The hits of one pattern: where they lie in the text, and each one's alignment."""

from functools import partial

from textual import on
from textual.containers import Vertical
from textual.widget import Widget

from edalign.searching.result import Hit, Search
from edalign.text import plural
from edalign_tui.app.drawing.blocks import draw_excerpt
from edalign_tui.app.drawing.columns import Columns
from edalign_tui.app.drawing.facts import Facts, draw_heading, work_facts
from edalign_tui.app.drawing.grid import Column
from edalign_tui.app.drawing.tracks import HitTrack
from edalign_tui.app.results.screen import ResultScreen, Source
from edalign_tui.app.services.threads import in_thread
from edalign_tui.app.widgets.picture import Picture
from edalign_tui.app.widgets.table import Table

_COLUMNS: list[Column[Hit]] = [
    Column("Record", lambda hit: hit.name, flexible=True),
    Column("Start", lambda hit: hit.start + 1, right=True),
    Column("End", lambda hit: hit.end, right=True),
    Column("±", lambda hit: hit.strand),
    Column("Edits", lambda hit: hit.edits, right=True),
    Column("CIGAR", lambda hit: hit.cigar, flexible=True),
]
_EMPTY = "The pattern does not occur. Press 3 to allow more edits, or to search both strands."


class SearchScreen(ResultScreen):
    HELP = """The track shows the hits along the record of the chosen one. Enter opens a hit in
    the alignment viewer. Positions count from 1, on the forward strand."""

    def __init__(self, source: Source, result: Search) -> None:
        limit = f"within {plural(result.max_edits, 'edit')}" if result.max_edits else "exact"
        heading = draw_heading(result.pattern.name, plural(len(result.hits), "hit"), limit)
        facts: Facts = [
            ("Pattern", f"{result.pattern.name}, {plural(len(result.pattern), 'letter')}"),
            ("Hits", len(result.hits)),
            ("Strand", result.strand),
            ("Alphabet", result.alphabet),
            ("Method", result.method),
            ("Comparisons", result.stats.comparisons),
            *work_facts(result.stats.seconds, result.stats.peak_bytes),
        ]
        super().__init__(source, heading, facts)
        self._source, self._result, self._track = source, result, HitTrack(result)
        self._line, self._excerpt = (
            Picture(id="track"),
            Picture(title="Its alignment", id="excerpt"),
        )

    def views(self) -> dict[str, Widget]:
        table = Table(
            _COLUMNS, self._result.hits, empty=_EMPTY, title="Hits", hint="enter opens it"
        )
        if not self._result.hits:
            return {"Hits": table}
        return {"Hits": Vertical(self._line, table, self._excerpt)}

    @on(Table.Moved)
    def _moved(self, event: Table.Moved) -> None:
        if hit := event.table.current:
            self.app.attempt(self._show(hit), "hit")

    async def _show(self, hit: Hit) -> None:
        columns = await in_thread(lambda: Columns(self._result.alignment(hit)))
        length = columns.alignment.target.length
        self._line.show(partial(self._track.draw, hit, length))
        excerpt = partial(draw_excerpt, columns, range(len(columns)))
        self._excerpt.show(excerpt)

    @on(Table.Chosen)
    def _open(self, event: Table.Chosen) -> None:
        self.open_result(self._source, self._result.alignment(self._result.hits[event.index]))
