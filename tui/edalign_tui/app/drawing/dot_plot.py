"""The segments of a covering as lines: the target across, and the source up."""

from copy import deepcopy

import numpy as np
from rich.text import Text

from edalign.coverage.result import Coverage
from edalign_tui.app.drawing import ink
from edalign_tui.app.drawing.canvas import DOTS_ACROSS, DOTS_DOWN
from edalign_tui.app.drawing.plot import Axis, Plot

_FAINTEST = 0.04
_HIDDEN = " (specks hidden)"


class DotPlot:
    """The source's records lie end to end. All but the chosen segment is drawn once and kept."""

    def __init__(self, coverage: Coverage) -> None:
        self._table = coverage.table
        self._offsets = np.cumsum([0, *(length for _, length in coverage.sources)])
        self._kept: tuple[tuple[range, int, int], Plot] | None = None

    def _lines(self, rows: np.ndarray, window: range) -> np.ndarray:
        """Return x and y of the two ends of each segment, cut to the window, and its strand."""
        rows = rows[(rows["target_end"] > window.start) & (rows["target_start"] < window.stop)]
        start, end, reverse = rows["target_start"], rows["target_end"], rows["reverse"]
        source = self._offsets[rows["source_record"]] + rows["source_start"]
        ends = []
        for x in (np.maximum(start, window.start), np.minimum(end, window.stop)):
            ends += [x, source + np.where(reverse, end - x, x - start)]
        return np.column_stack((*ends, reverse))

    def _background(self, window: range, width: int, height: int) -> Plot:
        total = int(self._offsets[-1])
        x, y = Axis("target", window.start, window.stop), Axis("source", 0, total)
        plot, lines = Plot(width, height, x, y), self._lines(self._table, window)
        # A genome has far more segments than the screen has dots; those that coincide are one.
        grain = len(window) / (width * DOTS_ACROSS), max(total, 1) / (height * DOTS_DOWN)
        places = lines // (*grain, *grain, 1)
        _, first, which = np.unique(places, axis=0, return_index=True, return_inverse=True)
        letters = np.bincount(which.ravel(), lines[:, 2] - lines[:, 0])
        # Chance matches and repeats would otherwise speckle the whole plot.
        shown = letters >= _FAINTEST * min(grain[0], letters.max(initial=0))
        if not shown.all():
            plot.canvas.write(width - len(_HIDDEN), 0, _HIDDEN, ink.MUTED)
        for x0, y0, x1, y1, reverse in lines[first[shown]].tolist():
            plot.curve([(x0, y0), (x1, y1)], ink.STRANDS["+-"[reverse]])
        return plot

    def draw(self, window: range, chosen: int | None, width: int, height: int) -> list[Text]:
        if self._kept is None or self._kept[0] != (window, width, height):
            self._kept = (window, width, height), self._background(window, width, height)
        plot = deepcopy(self._kept[1])
        rows = self._table[:0] if chosen is None else self._table[chosen : chosen + 1]
        for x0, y0, x1, y1, _ in self._lines(rows, window).tolist():
            plot.curve([(x0, y0), (x1, y1)], f"bold {ink.WARNING}")
            plot.canvas.write(*plot.cell_at((x0, y0)), "●", ink.WARNING)
        return plot.canvas.lines()
