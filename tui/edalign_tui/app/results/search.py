"""This screen shows where the hits of one pattern lie in the text, and the alignment of each."""

from functools import partial
from textwrap import wrap

import numpy as np
from rich.text import Text
from textual import on
from textual.containers import Vertical
from textual.widget import Widget

from edalign import Hit, Search
from edalign.interface import Pattern, describe_alleles, plural
from edalign_tui.app.drawing import styles
from edalign_tui.app.drawing.columns import AlignmentColumns
from edalign_tui.app.drawing.plot import draw_track, track_cells
from edalign_tui.app.drawing.runs import Details
from edalign_tui.app.drawing.wrapping import draw_excerpt
from edalign_tui.app.results.align import alignment_screen
from edalign_tui.app.results.base import ResultScreen, ResultSource, cost_details, draw_heading
from edalign_tui.app.results.result_table import ResultTable
from edalign_tui.app.services.backend import in_thread
from edalign_tui.app.widgets.drawing_view import DrawingView
from edalign_tui.app.widgets.table import ItemTable, TableColumn

_EMPTY = "The pattern does not occur. Press 3 to allow more edits, or to search both strands."


def _hit_columns(search: Search) -> list[TableColumn[Hit]]:
    """Return those columns that have something to say about this search."""
    columns: list[TableColumn[Hit]] = [
        TableColumn("Record", lambda hit: search.shown_place(hit)[0], flexible=True),
        TableColumn("Start", lambda hit: search.shown_place(hit)[1], right=True),
        TableColumn("End", lambda hit: search.shown_place(hit)[2], right=True),
        TableColumn("±", lambda hit: hit.strand),
        TableColumn("Edits", lambda hit: hit.edits, right=True),
    ]
    if search.pam:
        columns.append(TableColumn("PAM", lambda hit: hit.pam))
    if isinstance(search.pattern, Pattern):
        columns.append(TableColumn("Letters", lambda hit: search.span(hit).letters, flexible=True))
    else:
        columns.append(TableColumn("CIGAR", lambda hit: hit.cigar, flexible=True))
    if any(hit.makes or hit.breaks for hit in search.hits):
        columns.append(TableColumn("Alleles", partial(_effect, search), flexible=True))
    return columns


def _effect(search: Search, hit: Hit) -> str:
    alleles = describe_alleles(search.texts[hit.record], hit.makes or hit.breaks)
    return alleles and f"{'makes' if hit.makes else 'breaks'}: {alleles}"


def _draw_hit(effect: str, columns: AlignmentColumns, width: int, height: int) -> list[Text]:
    notes = [
        Text(line, styles.GROUP) for line in wrap(effect, width, max_lines=2, placeholder=" …")
    ]
    lines = draw_excerpt(columns, range(len(columns)), width, max(height - len(notes), 3))
    return [*lines[: -1 if notes else None], *notes]


class HitTrack:
    def __init__(self, search: Search) -> None:
        places = [(hit.record, hit.strand == "-", hit.start) for hit in search.hits]
        self._records, self._reverse, self._starts = np.array(places, np.int64).reshape(-1, 3).T

    def draw(self, chosen: Hit, length: int, width: int, height: int) -> list[Text]:
        """Draw the hits in the record of `chosen`, shaded by how many share a cell."""
        cells, window = track_cells(width), range(max(length, 1))
        counts = np.zeros((2, cells))
        here = self._records == chosen.record
        places = np.minimum(self._starts[here] * cells // len(window), cells - 1)
        np.add.at(counts, (self._reverse[here], places), 1)
        forward, reverse = counts / counts.max()
        marked = range(chosen.start, chosen.start + 1)
        return draw_track(forward.tolist(), reverse.tolist(), window, marked)


class SearchScreen(ResultScreen):
    HELP = """The track shows the hits along the record of the chosen one. Enter opens a hit in
    the alignment viewer. Positions count from 1, on the forward strand. An allele makes a hit
    that the reference lacks, or breaks one that it has."""

    def __init__(self, source: ResultSource, result: Search) -> None:
        limit = result.describe_limit() + ", circular" * result.circular
        heading = draw_heading(result.pattern.name, plural(len(result.hits), "hit"), limit)
        details: Details = [
            ("Pattern", f"{result.pattern.name}, {result.describe_pattern()}"),
            ("Hits", len(result.hits)),
            ("Strand", result.strand),
            ("Alphabet", result.alphabet),
            ("Method", result.method),
            ("Comparisons", result.stats.comparisons),
            *cost_details(result.stats.seconds, result.stats.peak_bytes),
        ]
        super().__init__(source, heading, details)
        self._source, self._result, self._track = source, result, HitTrack(result)
        self._line, self._excerpt = (
            DrawingView(id="track"),
            DrawingView(title="Its alignment", id="excerpt"),
        )

    def views(self) -> dict[str, Widget]:
        table = ResultTable(
            _hit_columns(self._result),
            self._result.hits,
            empty=_EMPTY,
            title="Hits",
            hint="enter opens it",
        )
        if not self._result.hits:
            return {"Hits": table}
        return {"Hits": Vertical(self._line, table, self._excerpt)}

    @on(ItemTable.Moved)
    def _moved(self, event: ItemTable.Moved) -> None:
        if hit := event.table.current:
            self.app.start_task(self._show(hit), "hit")

    async def _show(self, hit: Hit) -> None:
        columns = await in_thread(lambda: AlignmentColumns(self._result.alignment(hit)))
        length = columns.alignment.target.length
        self._line.show(partial(self._track.draw, hit, length))
        self._excerpt.show(partial(_draw_hit, _effect(self._result, hit), columns))

    @on(ItemTable.Chosen)
    def _open(self, event: ItemTable.Chosen) -> None:
        alignment = self._result.alignment(event.table.items[event.index])
        self.open_screen(alignment_screen(self._source, alignment, can_rerun=False))


def _fewest_edits(search: Search) -> int | None:
    return min((hit.edits for hit in search.hits), default=None)


SCREEN = SearchScreen
ROW_COLUMNS: list[TableColumn[Search]] = [
    TableColumn("Pattern", lambda one: one.pattern.name, flexible=True),
    TableColumn("Method", lambda one: one.method),
    TableColumn("Hits", lambda one: len(one.hits), right=True),
    TableColumn("Fewest edits", _fewest_edits, right=True),
]
