"""A lower bound on the score, from a narrow pass along a chain of shared words.

It is the score of a real path, so a wrong guess costs time and never changes the result.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.alignment.graph import GraphNodes
from edalign.alignment.methods.tiled.board import Board
from edalign.alignment.methods.tiled.kernels.anchors import MOST_HITS, Search, find_chain
from edalign.alignment.methods.tiled.layout import Layout
from edalign.alignment.methods.tiled.plan import make_plan
from edalign.alignment.problem import NEVER
from edalign.progress import Monitor

_LEAST_LETTERS = 2048
_LEAST_CELLS = 1 << 24
"""Smaller problems take less time to do in full than to guess at."""
_MOST_SAMPLES = 1 << 14
_BYTES_PER_SAMPLE = 256
_MARGIN = 48


class Guess(NamedTuple):
    """The score of some path, and the work that it took to find."""

    score: int = NEVER
    cells: int = 0
    peak_bytes: int = 0


def guess_score(layout: Layout, budget: int, monitor: Monitor) -> Guess:
    chain, search_bytes = _find_anchors(layout, budget)
    if chain is None:
        return Guess(peak_bytes=search_bytes)
    board = Board(layout, make_plan(layout.extent, budget, 0, threads=1, score_only=True), monitor)
    corridor = lay_corridor(board, chain)
    score = board.find_end("estimating", NEVER, corridor=corridor).score
    peak_bytes = max(board.plan.bytes + corridor.nbytes, search_bytes)
    return Guess(score, board.cells_computed, peak_bytes)


def count_anchors(layout: Layout, budget: int) -> int:
    chain, _ = _find_anchors(layout, budget)
    return 0 if chain is None else len(chain)


def expected_band(layout: Layout, score: int) -> int:
    """Return about how many columns of each row a pass with this threshold will compute.

    A path may stray from the diagonal until that has cost it all that the best path loses.
    """
    weights, columns = layout.problem.weights, len(layout.columns.codes)
    loss = max(weights.best * min(len(layout.rows.codes), columns) - score, 0)
    # Where every row may start a path, each of them runs on until chance has cost it as much.
    restarts = layout.rows.free_start and len(layout.rows.codes) > 2 * columns
    return min(loss * (4 if restarts else 1) // max(weights.best + 2 * weights.extend, 1), columns)


def _find_anchors(layout: Layout, budget: int) -> tuple[NDArray[np.int64] | None, int]:
    """Return pairs of row and column, if enough lie on one chain, and the bytes that it took."""
    tracks = [layout.rows.codes, layout.columns.codes]
    sampled, scanned = sorted(tracks, key=len)
    if len(sampled) < _LEAST_LETTERS or len(sampled) * len(scanned) < _LEAST_CELLS:
        return None, 0
    word = 15 if layout.extent.row_codes < 20 else 7
    spacing = max(32, len(sampled) // min(_MOST_SAMPLES, budget // (4 * _BYTES_PER_SAMPLE) + 1))
    count = (len(sampled) - word) // spacing + 1
    search = Search(
        *(sampled, scanned, spacing, word),
        table=np.zeros(4 << count.bit_length(), np.int32),
        samples=np.zeros((count + 1, 2), np.int64),
        hits=np.empty((count * MOST_HITS, 4), np.int64),
    )
    chain = np.empty((count, 2), np.int64)
    chain = chain[: find_chain(search, chain)][::-1]
    used = sum(array.nbytes for array in search[4:]) + 16 * count + sum(map(len, tracks))
    if len(chain) < 4 + count // 200:
        return None, used
    return (chain if sampled is tracks[0] else chain[:, ::-1]), used


def lay_corridor(board: Board, chain: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return, for each stripe, the first and the last panel near the line through `chain`."""
    layout, stripes, panels = board.layout, board.grid.stripes, board.grid.panels
    rows, columns = _depths(stripes, chain[:, 0]), _depths(panels, chain[:, 1])
    height, width = stripes["longest"][-1], panels["longest"][-1]
    lead = _lead(rows[0], columns[0], layout.rows.free_start, layout.columns.free_start)
    tail = _lead(
        height - rows[-1], width - columns[-1], layout.rows.free_end, layout.columns.free_end
    )
    rows = np.concatenate((lead[::-1, 0], rows, height - tail[:, 0]))
    columns = np.concatenate((lead[::-1, 1], columns, width - tail[:, 1]))

    lowest = np.interp(stripes["longest"] - stripes["length"] - 1, rows, columns) - _MARGIN
    highest = np.interp(stripes["longest"] + 1, rows, columns) + _MARGIN
    panel_starts = np.minimum.accumulate((panels["longest"] - panels["length"])[::-1])[::-1]
    corridor = np.empty((len(stripes), 2), np.int64)
    corridor[:, 0] = np.searchsorted(np.maximum.accumulate(panels["longest"]), lowest)
    corridor[:, 1] = np.searchsorted(panel_starts, highest, "right") - 1
    return corridor


def _depths(blocks: GraphNodes, places: NDArray[np.int64]) -> NDArray[np.int64]:
    """Turn places in the codes into distances from the origin, so alternatives lie side by side."""
    home = np.searchsorted(blocks["start"], places) - 1
    shifts = blocks["longest"] - blocks["length"] - blocks["start"]
    return np.maximum.accumulate(places + shifts[home])


def _lead(row: int, column: int, rows_free: bool, columns_free: bool) -> NDArray[np.int64]:
    """Lead the line from an anchor out of the matrix: diagonally, then to the corner if it must."""
    steps = min(row, column)
    if rows_free if row > column else columns_free:
        steps += 2 * _MARGIN
        return np.array([(row - steps, column - steps)])
    return np.array([(row - steps, column - steps), (-1, -1)])
