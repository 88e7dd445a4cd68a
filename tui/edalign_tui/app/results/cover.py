"""This screen shows a covering's segments, its gaps, its sweep and its graph."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np
from rich.text import Text
from textual import events, on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.screen import Screen
from textual.widget import Widget

from edalign.alignment.result import Alignment, Span, Stats
from edalign.coverage.result import Coverage, Segment, SweepPoint, strand_shares
from edalign.text import percent, plural
from edalign_tui.app.drawing import styles
from edalign_tui.app.drawing.plot import (
    DOTS_ACROSS,
    DOTS_DOWN,
    TRACK_MARGIN,
    Plot,
    PlotAxis,
    Series,
    draw_curves,
    draw_track,
    track_cells,
)
from edalign_tui.app.drawing.runs import Details
from edalign_tui.app.results.align import alignment_screen
from edalign_tui.app.results.base import ResultScreen, ResultSource, cost_details, draw_heading
from edalign_tui.app.results.result_table import ResultTable
from edalign_tui.app.services.backend import in_thread
from edalign_tui.app.widgets.drawing_view import DrawingView
from edalign_tui.app.widgets.table import ItemTable, TableColumn

_FAINTEST = 0.04
_HIDDEN = " (specks hidden)"

_EMPTY = "No part of the target occurs in the source at this length. Press 3 to try a shorter one."
_ZOOM = 4
_NARROWEST = 40

_GAP_COLUMNS: list[TableColumn[tuple[int, int]]] = [
    TableColumn("Start", lambda gap: gap[0] + 1, right=True),
    TableColumn("End", lambda gap: gap[1], right=True),
    TableColumn("Length", lambda gap: gap[1] - gap[0], right=True),
]
_ITERATIONS = {"case1": "case 1", "case2": "case 2", "inner": "inner loop"}


def draw_coverage_track(
    coverage: Coverage, window: range, chosen: Segment | None, width: int, height: int
) -> list[Text]:
    cells = track_cells(width)
    forward, reverse = strand_shares(coverage, cells, window.start, window.stop)
    marked = range(chosen.target_start, chosen.target_end) if chosen else range(0)
    return draw_track(forward.tolist(), reverse.tolist(), window, marked)


class Window(NamedTuple):
    """These are the letters of each sequence that the dot plot shows."""

    target: range
    source: range


def _around(position: int, length: int, zoom: int) -> range:
    length = max(length, 1)
    size = min(max(-(-length // _ZOOM**zoom), _NARROWEST), length)
    start = min(max(position - size // 2, 0), length - size)
    return range(start, start + size)


class DotPlot:
    """The source's records lie end to end. All but the chosen segment is drawn once and kept."""

    def __init__(self, coverage: Coverage) -> None:
        self._table = coverage.table
        self._offsets = np.cumsum([0, *(length for _, length in coverage.sources)])
        self._kept: tuple[tuple[Window, int, int], Plot] | None = None

    @property
    def source_length(self) -> int:
        return int(self._offsets[-1])

    def source_place(self, segment: Segment) -> int:
        """Return the height at which a segment's first letter of the target is drawn."""
        start = segment.source_end if segment.strand == "-" else segment.source_start
        return int(self._offsets[segment.source_record]) + start

    def _lines(self, rows: np.ndarray, window: Window) -> np.ndarray:
        """Return x and y of the two ends of each segment, cut to the window, and its strand."""
        start, end, reverse = rows["target_start"], rows["target_end"], rows["reverse"]
        source = self._offsets[rows["source_record"]] + rows["source_start"]
        low, high = window.source.start - source, window.source.stop - source
        left = np.maximum(start, np.where(reverse, end - high, start + low))
        right = np.minimum(end, np.where(reverse, end - low, start + high))
        left, right = np.maximum(left, window.target.start), np.minimum(right, window.target.stop)
        ends = []
        for x in left, right:
            ends += [x, source + np.where(reverse, end - x, x - start)]
        return np.column_stack((*ends, reverse))[left < right]

    def _background(self, window: Window, width: int, height: int) -> Plot:
        x = PlotAxis("target", window.target.start, window.target.stop)
        y = PlotAxis("source", window.source.start, window.source.stop)
        plot, lines = Plot(width, height, x, y), self._lines(self._table, window)
        # A genome has far more segments than the screen has dots; those that coincide are one.
        grain = (
            len(window.target) / (width * DOTS_ACROSS),
            len(window.source) / (height * DOTS_DOWN),
        )
        places = lines // (*grain, *grain, 1)
        _, first, which = np.unique(places, axis=0, return_index=True, return_inverse=True)
        letters = np.bincount(which.ravel(), lines[:, 2] - lines[:, 0])
        # Chance matches and repeats would otherwise speckle the whole plot.
        shown = letters >= _FAINTEST * min(grain[0], letters.max(initial=0))
        if not shown.all():
            plot.canvas.write(width - len(_HIDDEN), 0, _HIDDEN, styles.MUTED)
        for x0, y0, x1, y1, reverse in lines[first[shown]].tolist():
            plot.curve([(x0, y0), (x1, y1)], styles.STRANDS["+-"[reverse]])
        return plot

    def draw(self, window: Window, chosen: int | None, width: int, height: int) -> list[Text]:
        if self._kept is None or self._kept[0] != (window, width, height):
            self._kept = (window, width, height), self._background(window, width, height)
        plot = deepcopy(self._kept[1])
        rows = self._table[:0] if chosen is None else self._table[chosen : chosen + 1]
        for x0, y0, x1, y1, _ in self._lines(rows, window).tolist():
            plot.curve([(x0, y0), (x1, y1)], f"bold {styles.WARNING}")
            plot.canvas.write(*plot.cell_at((x0, y0)), "●", styles.WARNING)
        return plot.canvas.lines()


class CoverageMap(Vertical):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("plus,equals_sign", "zoom(1)", "Zoom in", tooltip="Zoom in on the segment"),
        Binding("minus", "zoom(-1)", "Out", tooltip="Zoom out"),
        Binding("L", "longest", "Longest", tooltip="Go to the longest segment"),
    ]

    def __init__(self, coverage: Coverage) -> None:
        super().__init__()
        self._coverage, self._plot = coverage, DotPlot(coverage)
        self._zoom = 0
        self._window = self._window_around(0, 0)
        columns = [
            TableColumn("Target", self._cell(lambda one: one.target_start + 1), right=True),
            TableColumn("End", self._cell(lambda one: one.target_end), right=True, optional=2),
            TableColumn("Length", self._cell(lambda one: one.length), right=True),
            TableColumn("±", self._cell(lambda one: one.strand)),
            TableColumn("Source", self._cell(lambda one: one.source_start + 1), right=True),
        ]
        if len(coverage.sources) > 1:
            columns.append(
                TableColumn("Record", self._cell(lambda one: one.source_name), flexible=True)
            )
        self._track, self._dots = DrawingView(id="track"), DrawingView(id="dots")
        count = coverage.segment_count
        self._table = ResultTable(
            columns, range(count), empty=_EMPTY, title=plural(count, "segment"), id="segments"
        )

    def segment(self, index: int) -> Segment:
        return Segment.from_row(self._coverage.table[index].item(), self._coverage.sources)

    def _cell(self, of: Callable[[Segment], object]) -> Callable[[int], object]:
        return lambda index: of(self.segment(index))

    def compose(self) -> ComposeResult:
        yield self._track
        yield Horizontal(self._dots, self._table)

    @on(ItemTable.Moved)
    def _follow(self) -> None:
        self._show(recentre=False)

    def _show(self, recentre: bool) -> None:
        index = self._table.current
        chosen = None if index is None else self.segment(index)
        if chosen:
            x, y = chosen.target_start, self._plot.source_place(chosen)
            target, source = self._window
            if recentre or x not in target or not source.start <= y <= source.stop:
                self._window = self._window_around(x, y)
        self._track.show(partial(draw_coverage_track, self._coverage, self._window.target, chosen))
        self._dots.show(partial(self._plot.draw, self._window, index))

    def _window_around(self, x: int, y: int) -> Window:
        return Window(
            _around(x, self._coverage.target_length, self._zoom),
            _around(y, self._plot.source_length, self._zoom),
        )

    def action_zoom(self, step: int) -> None:
        if step < 0 or max(map(len, self._window)) > _NARROWEST:
            self._zoom = max(self._zoom + step, 0)
        self._show(recentre=True)

    def action_longest(self) -> None:
        if len(rows := self._coverage.table):
            self._table.go_to(int((rows["target_end"] - rows["target_start"]).argmax()))

    @on(events.Click, "#track")
    def _jump(self, event: events.Click) -> None:
        share = (event.x - TRACK_MARGIN + 0.5) / track_cells(self._track.size.width)
        position = self._window.target.start + share * len(self._window.target)
        if len(ends := self._coverage.table["target_end"]):
            self._table.go_to(min(int(ends.searchsorted(position)), len(ends) - 1))


def _longest(segment: Segment | None) -> str | None:
    if segment is None:
        return None
    return (
        f"{plural(segment.length, 'letter')} at {segment.target_start + 1:,} of the target and "
        f"{segment.source_start + 1:,} of {segment.source_name}, strand {segment.strand}"
    )


def _coverage_details(result: Coverage) -> Details:
    stats, steps = result.stats, result.stats.iterations
    return [
        ("Target", f"{result.target_name}, {plural(result.target_length, 'letter')}"),
        ("Covered", f"{result.covered:,} ({percent(result.coverage)})"),
        ("Segments", result.segment_count),
        ("Min length", f"{result.min_length} (chance: {result.chance_length:.1f})"),
        ("Longest common", _longest(result.longest_common)),
        ("Alphabet", result.alphabet),
        ("Method", result.method),
        ("Nodes", stats.nodes),
        ("Direct arcs", stats.direct_arcs),
        ("Lateral arcs", stats.lateral_arcs),
        ("Cursors left", stats.cursors_left),
        *((name.capitalize(), steps and getattr(steps, key)) for key, name in _ITERATIONS.items()),
        *cost_details(stats.seconds, stats.peak_bytes),
    ]


def _plot(title: str, x: str, y: str, *series: Series, logarithmic: bool = False) -> DrawingView:
    return DrawingView(partial(draw_curves, series, (x, y), logarithmic=logarithmic), title=title)


def _sweep(points: Sequence[SweepPoint]) -> Widget:
    covered = Series("covered", [(one.min_length, 100 * one.coverage) for one in points])
    counts = [Series("segments", [(one.min_length, one.segments) for one in points])]
    for key, name in _ITERATIONS.items() if points[0].iterations else ():
        counts.append(Series(name, [(p.min_length, getattr(p.iterations, key)) for p in points]))
    return Horizontal(
        _plot("Coverage", "min length", "%", covered),
        _plot("Segments and iterations", "min length", "count", *counts, logarithmic=True),
    )


def _segment_alignment(source: ResultSource, result: Coverage, segment: Segment) -> Alignment:
    """Return a segment as an alignment of the source to the target, where a letter scores 1."""
    inputs = source.outcome.job.inputs
    origin = inputs["source"].records[segment.source_record]
    target = inputs["target"].records[next(source.outcome.rows(source.offset, 1)).sources[0]]
    return Alignment(
        score=segment.length,
        method=result.method,
        mode="local",
        alphabet=result.alphabet,
        strand=segment.strand,
        query=Span(origin, segment.source_start, segment.source_end, len(origin)),
        target=Span(target, segment.target_start, segment.target_end, len(target)),
        cigar=f"{segment.length}=",
        stats=Stats(0, 0),
    )


class CoverageScreen(ResultScreen):
    HELP = """The track shows the target, covered by direct (+) and reverse (-) segments; click it
    to jump. In the dot plot a rising line is a direct segment and a falling one an inversion;
    segments far smaller than a dot show once you zoom in. Enter shows a segment's letters. The
    longest common substring is in the details."""

    def __init__(self, source: ResultSource, result: Coverage) -> None:
        heading = draw_heading(
            result.target_name,
            f"{percent(result.coverage)} covered" + " (by chance)" * result.by_chance,
            f"{plural(result.segment_count, 'segment')} of {result.min_length}+",
            result.longest_common and f"longest common {result.longest_common.length:,}",
        )
        super().__init__(source, heading, _coverage_details(result))
        self._source, self._result = source, result

    @on(ItemTable.Chosen, "#segments")
    def _open(self, event: ItemTable.Chosen) -> None:
        segment = self.query_one(CoverageMap).segment(event.table.items[event.index])

        async def make() -> Screen:
            alignment = await in_thread(_segment_alignment, self._source, self._result, segment)
            return await alignment_screen(self._source, alignment, can_rerun=False)

        self.open_screen(make())

    def views(self) -> dict[str, Widget]:
        result, stats = self._result, self._result.stats
        gaps = ResultTable(_GAP_COLUMNS, result.gaps, empty="All is covered.", title="Not covered")
        views: dict[str, Widget] = {"Map": CoverageMap(result), "Gaps": gaps}
        if result.sweep:
            views["Sweep"] = _sweep(result.sweep)
        if stats.cursor_curve and stats.arc_curve:
            views["Graph"] = Vertical(
                _plot("Cursors", "letters read", "alive", Series("cursors", stats.cursor_curve)),
                _plot("Lateral arcs", "node", "mean", Series("arcs a node", stats.arc_curve)),
            )
        return views


SCREEN = CoverageScreen
ROW_COLUMNS: list[TableColumn[Coverage]] = [
    TableColumn("Target", lambda one: one.target_name, flexible=True),
    TableColumn("Letters", lambda one: one.target_length, right=True),
    TableColumn("Covered", lambda one: percent(one.coverage), right=True),
    TableColumn("Segments", lambda one: one.segment_count, right=True),
]
