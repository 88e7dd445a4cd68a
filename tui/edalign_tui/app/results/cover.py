"""This screen shows a covering's segments, its gaps, its sweep and its graph."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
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

from edalign import Alignment, Coverage, TotalCoverage
from edalign.interface import Segment, Span, Stats, SweepPoint, percent, plural
from edalign_tui.app.drawing import styles
from edalign_tui.app.drawing.plot import (
    DOTS_ACROSS,
    DOTS_DOWN,
    TRACK_MARGIN,
    Plot,
    PlotAxis,
    draw_track,
    track_cells,
)
from edalign_tui.app.drawing.runs import Details
from edalign_tui.app.results.align import alignment_screen
from edalign_tui.app.results.base import ResultScreen, ResultSource, cost_details, draw_heading
from edalign_tui.app.results.result_table import ResultTable
from edalign_tui.app.services.backend import in_thread
from edalign_tui.app.widgets.curves import curves_view
from edalign_tui.app.widgets.drawing_view import DrawingView, window_at
from edalign_tui.app.widgets.table import ItemTable, TableColumn
from edalign_tui.reports.charts import Line

_FAINTEST = 0.04
_HIDDEN = " (specks hidden)"

_EMPTY = "No part of the target occurs in the source at this length. Press 3 to try a shorter one."
_ZOOM = 4
_NARROWEST = 40

_ITERATIONS = {"case1": "case 1", "case2": "case 2", "inner": "inner loop"}
_SEGMENT_COLUMNS: list[TableColumn[Segment]] = [
    TableColumn("Target", lambda one: one.target_start + 1, right=True),
    TableColumn("Length", lambda one: one.length, right=True),
    TableColumn("±", lambda one: one.strand),
    TableColumn("Source", lambda one: one.source_start + 1, right=True),
]
_SOURCE_COLUMN = TableColumn[Segment]("Record", lambda one: one.source_name, flexible=True)


def draw_coverage_track(
    line: Coverage, window: range, chosen: np.ndarray, width: int, height: int
) -> list[Text]:
    forward, reverse = line.strand_shares(track_cells(width), window.start, window.stop)
    marked = map(range, chosen["target_start"], chosen["target_end"])
    return draw_track(forward.tolist(), reverse.tolist(), window, *marked)


class Window(NamedTuple):
    """These are the letters of each sequence that the dot plot shows."""

    target: range
    source: range


def _around(position: int, length: int, zoom: int) -> range:
    length = max(length, 1)
    size = max(-(-length // _ZOOM**zoom), _NARROWEST)
    return window_at(position - size // 2, size, length)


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

    def draw(self, window: Window, chosen: np.ndarray, width: int, height: int) -> list[Text]:
        if self._kept is None or self._kept[0] != (window, width, height):
            self._kept = (window, width, height), self._background(window, width, height)
        plot = deepcopy(self._kept[1])
        for x0, y0, x1, y1, _ in self._lines(chosen, window).tolist():
            plot.curve([(x0, y0), (x1, y1)], f"bold {styles.WARNING}")
            plot.canvas.write(*plot.cell_at((x0, y0)), "●", styles.WARNING)
        return plot.canvas.lines()


class CoverageMap(Vertical):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("plus,equals_sign", "zoom(1)", "Zoom in", tooltip="Zoom in on the segment"),
        Binding("minus", "zoom(-1)", "Out", tooltip="Zoom out"),
        Binding("L", "longest", "Longest", tooltip="Go to the longest segment"),
    ]

    def __init__(self, whole: TotalCoverage) -> None:
        """The target's records are drawn end to end, and the table counts within each."""
        super().__init__()
        self._targets, self._offsets, self._line = whole.targets, whole.offsets, whole.end_to_end()
        self._rows = np.concatenate([one.table for one in whole.targets])
        counts = [one.segment_count for one in whole.targets]
        self._records = np.repeat(np.arange(len(counts)), counts)
        self._plot, self._zoom = DotPlot(self._line), 0
        self._window = self._window_around(0, 0)
        columns = [column.through(self.segment) for column in _SEGMENT_COLUMNS]
        columns.insert(1, TableColumn("End", self._end, right=True, optional=2))
        if len(whole.targets) > 1:
            columns.insert(0, TableColumn("In", self._target_name, flexible=True))
        if len(self._line.sources) > 1:
            columns.append(_SOURCE_COLUMN.through(self.segment))
        self._track, self._dots = DrawingView(id="track"), DrawingView(id="dots")
        count = whole.segment_count
        self._table = ResultTable(
            columns, range(count), empty=_EMPTY, title=plural(count, "segment"), id="segments"
        )

    def segment(self, index: int) -> Segment:
        return Segment.from_row(self._rows[index].item(), self._line.sources)

    def record_of(self, index: int) -> int:
        return int(self._records[index])

    def _target_name(self, index: int) -> str:
        return self._targets[self.record_of(index)].target_name

    def _end(self, index: int) -> int:
        return self._targets[self.record_of(index)].last_letter(self.segment(index).target_end)

    def _pieces(self, index: int) -> np.ndarray:
        """Return a segment as it is drawn: as one row, or as two if it crosses the origin."""
        record = self.record_of(index)
        alone = replace(self._targets[record], packed=self._rows[index].tobytes())
        return alone.line_from(self._offsets[record])

    def compose(self) -> ComposeResult:
        yield self._track
        yield Horizontal(self._dots, self._table)

    @on(ItemTable.Moved)
    def _follow(self) -> None:
        self._show(recentre=False)

    def _show(self, recentre: bool) -> None:
        index = self._table.current
        chosen = self._rows[:0] if index is None else self._pieces(index)
        if len(chosen):
            first = Segment.from_row(chosen[-1].item(), self._line.sources)
            x, y = first.target_start, self._plot.source_place(first)
            target, source = self._window
            if recentre or x not in target or not source.start <= y <= source.stop:
                self._window = self._window_around(x, y)
        self._track.show(partial(draw_coverage_track, self._line, self._window.target, chosen))
        self._dots.show(partial(self._plot.draw, self._window, chosen))

    def _window_around(self, x: int, y: int) -> Window:
        return Window(
            _around(x, self._line.target_length, self._zoom),
            _around(y, self._plot.source_length, self._zoom),
        )

    def action_zoom(self, step: int) -> None:
        if step < 0 or max(map(len, self._window)) > _NARROWEST:
            self._zoom = max(self._zoom + step, 0)
        self._show(recentre=True)

    def action_longest(self) -> None:
        if len(rows := self._rows):
            self._table.go_to(int((rows["target_end"] - rows["target_start"]).argmax()))

    def go_to_record(self, record: int) -> None:
        self._table.go_to(int(self._records.searchsorted(record)))

    @on(events.Click, "#track")
    def _jump(self, event: events.Click) -> None:
        share = (event.x - TRACK_MARGIN + 0.5) / track_cells(self._track.size.width)
        position = self._window.target.start + share * len(self._window.target)
        if len(ends := self._rows["target_end"] + np.take(self._offsets, self._records)):
            self._table.go_to(min(int(ends.searchsorted(position)), len(ends) - 1))


def _longest(whole: TotalCoverage) -> str | None:
    record = whole.targets[whole.longest_record]
    if (segment := record.longest_common) is None:
        return None
    target = record.target_name if len(whole.targets) > 1 else "the target"
    return (
        f"{plural(segment.length, 'letter')} at {segment.target_start + 1:,} of {target} and "
        f"{segment.source_start + 1:,} of {segment.source_name}, strand {segment.strand}"
    )


def _coverage_details(whole: TotalCoverage) -> Details:
    result, stats, steps = whole.targets[0], whole.stats, whole.stats.iterations
    shape = ", circular" if result.circular else ""
    return [
        ("Target", f"{whole.name}, {plural(whole.target_length, 'letter')}{shape}"),
        ("Covered", f"{whole.covered:,} ({percent(whole.coverage)})"),
        ("Segments", whole.segment_count),
        ("Min length", f"{result.min_length} (chance: {result.chance_length:.1f})"),
        ("Longest common", _longest(whole)),
        ("Alphabet", result.alphabet),
        ("Method", result.method),
        ("Nodes", stats.nodes),
        ("Direct arcs", stats.direct_arcs),
        ("Lateral arcs", stats.lateral_arcs),
        ("Cursors left", stats.cursors_left),
        *((name.capitalize(), steps and getattr(steps, key)) for key, name in _ITERATIONS.items()),
        *cost_details(stats.seconds, stats.peak_bytes),
    ]


def _sweep(points: Sequence[SweepPoint]) -> Widget:
    covered = Line("covered", [(one.min_length, 100 * one.coverage) for one in points])
    counts = [Line("segments", [(one.min_length, one.segments) for one in points])]
    for key, name in _ITERATIONS.items() if points[0].iterations else ():
        counts.append(Line(name, [(p.min_length, getattr(p.iterations, key)) for p in points]))
    return Horizontal(
        curves_view("Coverage", "min length", "%", covered),
        curves_view("Segments and iterations", "min length", "count", *counts, logarithmic=True),
    )


def _gaps(whole: TotalCoverage) -> Widget:
    columns: list[TableColumn[tuple[Coverage, int, int]]] = [
        TableColumn("Start", lambda gap: gap[1] + 1, right=True),
        TableColumn("End", lambda gap: gap[0].last_letter(gap[2]), right=True),
        TableColumn("Length", lambda gap: gap[2] - gap[1], right=True),
    ]
    if len(whole.targets) > 1:
        columns.insert(0, TableColumn("In", lambda gap: gap[0].target_name, flexible=True))
    gaps = [(one, *gap) for one in whole.targets for gap in one.gaps]
    return ResultTable(columns, gaps, empty="All is covered.", title="Not covered")


def _segment_alignment(
    source: ResultSource, result: Coverage, record: int, segment: Segment
) -> Alignment:
    """Return a segment as an alignment of the source to the target, where a letter scores 1.

    `record` counts among those of a total, whose row has no sources.
    """
    inputs = source.outcome.job.inputs
    origin = inputs["source"].records[segment.source_record]
    (index,) = next(source.outcome.rows(source.offset, 1)).sources or (record,)
    target = inputs["target"].records[index]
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
    longest common substring is in the details. The records of a total are drawn end to end, and
    Enter on one of them goes to its first segment."""

    def __init__(self, source: ResultSource, result: Coverage | TotalCoverage) -> None:
        if isinstance(result, Coverage):
            result = TotalCoverage((result,), result.stats, result.sweep)
        longest = result.targets[result.longest_record]
        heading = draw_heading(
            result.name,
            f"{percent(result.coverage)} covered" + " (by chance)" * longest.by_chance,
            f"{plural(result.segment_count, 'segment')} of {result.min_length}+",
            longest.longest_common and f"longest common {longest.longest_common.length:,}",
        )
        super().__init__(source, heading, _coverage_details(result))
        self._source, self._result = source, result

    @on(ItemTable.Chosen, "#segments")
    def _open(self, event: ItemTable.Chosen) -> None:
        shown, index = self.query_one(CoverageMap), event.table.items[event.index]
        record, segment = shown.record_of(index), shown.segment(index)
        covering = self._result.targets[record]

        async def make() -> Screen:
            alignment = await in_thread(_segment_alignment, self._source, covering, record, segment)
            return await alignment_screen(self._source, alignment, can_rerun=False)

        self.open_screen(make())

    @on(ItemTable.Chosen, "#records")
    def _go_to_record(self, event: ItemTable.Chosen) -> None:
        record = event.table.items[event.index]
        if not self._result.targets[record].segment_count:
            self.notify("No segment covers this record.")
            return
        self.show_view("Map")
        self.query_one(CoverageMap).go_to_record(record)

    def _records(self) -> Widget:
        targets = self._result.targets
        columns, count = [one.through(targets.__getitem__) for one in ROW_COLUMNS], len(targets)
        return ResultTable(columns, range(count), title=plural(count, "record"), id="records")

    def views(self) -> dict[str, Widget]:
        result, stats = self._result, self._result.stats
        views: dict[str, Widget] = {"Map": CoverageMap(result), "Gaps": _gaps(result)}
        if len(result.targets) > 1:
            views["Records"] = self._records()
        if result.sweep:
            views["Sweep"] = _sweep(result.sweep)
        if stats.cursor_curve and stats.arc_curve:
            views["Graph"] = Vertical(
                curves_view(
                    "Cursors", "letters read", "alive", Line("cursors", stats.cursor_curve)
                ),
                curves_view("Lateral arcs", "node", "mean", Line("arcs a node", stats.arc_curve)),
            )
        return views


SCREEN = CoverageScreen
ROW_COLUMNS: list[TableColumn[Coverage]] = [
    TableColumn("Target", lambda one: one.target_name, flexible=True),
    TableColumn("Letters", lambda one: one.target_length, right=True),
    TableColumn("Covered", lambda one: percent(one.coverage), right=True),
    TableColumn("Segments", lambda one: one.segment_count, right=True),
]
