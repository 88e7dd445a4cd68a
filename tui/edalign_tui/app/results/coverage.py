"""One covering: its map, its gaps, its sweep and its graph."""

from collections.abc import Sequence
from functools import partial

from textual.containers import Horizontal, Vertical
from textual.widget import Widget

from edalign.coverage.result import Coverage, Segment, SweepPoint
from edalign.text import percent, plural
from edalign_tui.app.drawing.facts import Facts, draw_heading, work_facts
from edalign_tui.app.drawing.grid import Column
from edalign_tui.app.drawing.plot import Series, draw_curves
from edalign_tui.app.results.screen import ResultScreen, Source
from edalign_tui.app.widgets.coverage_map import CoverageMap
from edalign_tui.app.widgets.picture import Picture
from edalign_tui.app.widgets.table import Table

_GAP_COLUMNS: list[Column[tuple[int, int]]] = [
    Column("Start", lambda gap: gap[0] + 1, right=True),
    Column("End", lambda gap: gap[1], right=True),
    Column("Length", lambda gap: gap[1] - gap[0], right=True),
]
_ITERATIONS = {"case1": "case 1", "case2": "case 2", "inner": "inner loop"}


def _longest(segment: Segment | None) -> str | None:
    if segment is None:
        return None
    return (
        f"{plural(segment.length, 'letter')} at {segment.target_start + 1:,} of the target and "
        f"{segment.source_start + 1:,} of {segment.source_name}, strand {segment.strand}"
    )


def _facts(result: Coverage) -> Facts:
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
        *work_facts(stats.seconds, stats.peak_bytes),
    ]


def _plot(title: str, x: str, y: str, *series: Series, logarithmic: bool = False) -> Picture:
    return Picture(partial(draw_curves, series, (x, y), logarithmic=logarithmic), title=title)


def _sweep(points: Sequence[SweepPoint]) -> Widget:
    covered = Series("covered", [(one.min_length, 100 * one.coverage) for one in points])
    counts = [Series("segments", [(one.min_length, one.segments) for one in points])]
    for key, name in _ITERATIONS.items() if points[0].iterations else ():
        counts.append(Series(name, [(p.min_length, getattr(p.iterations, key)) for p in points]))
    return Horizontal(
        _plot("Coverage", "min length", "%", covered),
        _plot("Segments and iterations", "min length", "count", *counts, logarithmic=True),
    )


class CoverageScreen(ResultScreen):
    HELP = """The track shows the target, covered by direct (+) and reverse (-) segments; click it
    to jump. In the dot plot a rising line is a direct segment and a falling one an inversion;
    segments far smaller than a dot show once you zoom in. The longest common substring is in the
    details."""

    def __init__(self, source: Source, result: Coverage) -> None:
        heading = draw_heading(
            result.target_name,
            f"{percent(result.coverage)} covered" + " (by chance)" * result.by_chance,
            f"{plural(result.segment_count, 'segment')} of {result.min_length}+",
            result.longest_common and f"longest common {result.longest_common.length:,}",
        )
        super().__init__(source, heading, _facts(result))
        self._result = result

    def views(self) -> dict[str, Widget]:
        result, stats = self._result, self._result.stats
        gaps = Table(_GAP_COLUMNS, result.gaps, empty="All is covered.", title="Not covered")
        views: dict[str, Widget] = {"Map": CoverageMap(result), "Gaps": gaps}
        if result.sweep:
            views["Sweep"] = _sweep(result.sweep)
        if stats.cursor_curve and stats.arc_curve:
            views["Graph"] = Vertical(
                _plot("Cursors", "letters read", "alive", Series("cursors", stats.cursor_curve)),
                _plot("Lateral arcs", "node", "mean", Series("arcs a node", stats.arc_curve)),
            )
        return views
