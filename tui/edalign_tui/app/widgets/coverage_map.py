"""The track, the dot plot and the table of a covering, which follow one cursor."""

from collections.abc import Callable
from functools import partial
from typing import ClassVar

from textual import events, on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical

from edalign.coverage.result import Coverage, Segment
from edalign.text import plural
from edalign_tui.app.drawing.dot_plot import DotPlot
from edalign_tui.app.drawing.grid import Column
from edalign_tui.app.drawing.tracks import MARGIN, draw_coverage_track, track_cells
from edalign_tui.app.widgets.picture import Picture
from edalign_tui.app.widgets.table import Table

_EMPTY = "No part of the target occurs in the source at this length. Press 3 to try a shorter one."
_ZOOM = 4
_NARROWEST = 40


class CoverageMap(Vertical):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("plus,equals_sign", "zoom(1)", "Zoom in", tooltip="Zoom in on the segment"),
        Binding("minus", "zoom(-1)", "Out", tooltip="Zoom out"),
        Binding("L", "longest", "Longest", tooltip="Go to the longest segment"),
    ]

    def __init__(self, coverage: Coverage) -> None:
        super().__init__()
        self._coverage, self._plot = coverage, DotPlot(coverage)
        self._window = range(max(coverage.target_length, 1))
        columns = [
            Column("Target", self._cell(lambda one: one.target_start + 1), right=True),
            Column("End", self._cell(lambda one: one.target_end), right=True, optional=2),
            Column("Length", self._cell(lambda one: one.length), right=True),
            Column("±", self._cell(lambda one: one.strand)),
            Column("Source", self._cell(lambda one: one.source_start + 1), right=True),
        ]
        if len(coverage.sources) > 1:
            columns.append(Column("Record", self._cell(lambda one: one.source_name), flexible=True))
        self._track, self._dots = Picture(id="track"), Picture(id="dots")
        count = coverage.segment_count
        self._table = Table(columns, range(count), empty=_EMPTY, title=plural(count, "segment"))

    def _segment(self, index: int) -> Segment:
        return Segment.from_row(self._coverage.table[index].item(), self._coverage.sources)

    def _cell(self, of: Callable[[Segment], object]) -> Callable[[int], object]:
        return lambda index: of(self._segment(index))

    def compose(self) -> ComposeResult:
        yield self._track
        yield Horizontal(self._dots, self._table)

    @on(Table.Moved)
    def _follow(self) -> None:
        index = self._table.current
        chosen = None if index is None else self._segment(index)
        if chosen and chosen.target_start not in self._window:
            self._centre(chosen.target_start, len(self._window))
        track = partial(draw_coverage_track, self._coverage, self._window, chosen)
        self._track.show(track)
        self._dots.show(partial(self._plot.draw, self._window, index))

    def _centre(self, position: int, size: int) -> None:
        length = max(self._coverage.target_length, 1)
        size = min(max(size, _NARROWEST), length)
        start = min(max(position - size // 2, 0), length - size)
        self._window = range(start, start + size)

    def action_zoom(self, step: int) -> None:
        if (index := self._table.current) is not None:
            size = len(self._window)
            size = -(-size // _ZOOM) if step > 0 else size * _ZOOM
            self._centre(self._segment(index).target_start, size)
            self._follow()

    def action_longest(self) -> None:
        if len(rows := self._coverage.table):
            self._table.move_to(int((rows["target_end"] - rows["target_start"]).argmax()))

    @on(events.Click, "#track")
    def _jump(self, event: events.Click) -> None:
        share = (event.x - MARGIN + 0.5) / track_cells(self._track.size.width)
        position = self._window.start + share * len(self._window)
        self._table.move_to(int(self._coverage.table["target_end"].searchsorted(position)))
