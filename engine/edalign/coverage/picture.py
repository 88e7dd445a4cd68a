"""A covering at the resolution of a screen."""

import numpy as np
from numpy.typing import NDArray

from edalign.coverage.result import Coverage

LEGEND = "> direct   < reverse   : less than half covered   . not covered"

Shares = NDArray[np.float64]


def strand_shares(
    coverage: Coverage, width: int, start: int = 0, end: int | None = None
) -> tuple[Shares, Shares]:
    """Cut `start:end` of the target into `width` columns, and return what each strand covers.

    Where two segments overlap the earlier counts, so a column's two shares add up to at most 1.
    """
    edges = np.linspace(start, coverage.target_length if end is None else end, width + 1)
    table = coverage.table
    ends = table["target_end"]
    starts = np.maximum(table["target_start"], np.append(0, ends[:-1]))
    shares = []
    for chosen in (~table["reverse"], table["reverse"]):
        # The covered letters before a position grow along each segment, and are level between.
        corners = np.column_stack((starts[chosen], ends[chosen])).ravel()
        totals = np.append(0, np.cumsum((ends - starts)[chosen])).repeat(2)[1:-1]
        before = np.interp(edges, corners, totals) if len(corners) else np.zeros(width + 1)
        shares.append(np.diff(before) / np.maximum(np.diff(edges), 1e-9))
    return shares[0], shares[1]


def draw_target(coverage: Coverage, width: int) -> list[str]:
    """Return a line of the marks in `LEGEND`, and under it the first and last position."""
    width = min(width, coverage.target_length)
    marks = "".join(map(_mark, *strand_shares(coverage, width)))
    return [marks, "1" + f" {coverage.target_length:,}".rjust(width - 1)]


def _mark(direct: float, reverse: float) -> str:
    if direct + reverse < 0.5:
        return ":" if direct + reverse > 1e-9 else "."
    return ">" if direct >= reverse else "<"
