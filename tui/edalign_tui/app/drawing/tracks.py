"""A sequence as a line of the screen, with what lies on each of its strands."""

from collections.abc import Iterable

import numpy as np
from rich.text import Text

from edalign.coverage.result import Coverage, Segment, strand_shares
from edalign.searching.result import Hit, Search
from edalign_tui.app.drawing import ink

MARGIN = 3
_SHADES = "·░▒▓█"


def track_cells(width: int) -> int:
    return max(width - MARGIN - 1, 1)


def _strand(strand: str, shares: Iterable[float]) -> Text:
    line = Text(f" {strand} ", ink.STRONG)
    for share in shares:
        level = 0 if share < 1e-9 else 1 + int(min(share + 1e-9, 1) * (len(_SHADES) - 2))
        line.append(_SHADES[level], f"not bold {ink.STRANDS[strand] if level else ink.MUTED}")
    return line


def _scale(window: range, marked: range, cells: int) -> list[Text]:
    """Return a line that points at `marked`, and one with the window's first and last position."""
    first = max((marked.start - window.start) * cells // len(window), 0)
    past = min(-((window.start - marked.stop) * cells // len(window)), cells)
    pointer = " " * first + "▲" * (past - first) if marked else ""
    left = f"{window.start + 1:,}"
    ends = left + f" {window.stop:,}".rjust(cells - len(left))
    return [Text(" " * MARGIN + pointer, ink.WARNING), Text(" " * MARGIN + ends, ink.MUTED)]


def draw_coverage_track(
    coverage: Coverage, window: range, chosen: Segment | None, width: int, height: int
) -> list[Text]:
    cells = track_cells(width)
    forward, reverse = strand_shares(coverage, cells, window.start, window.stop)
    marked = range(chosen.target_start, chosen.target_end) if chosen else range(0)
    return [_strand("+", forward), _strand("-", reverse), *_scale(window, marked, cells)]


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
        return [_strand("+", forward), _strand("-", reverse), *_scale(window, marked, cells)]
