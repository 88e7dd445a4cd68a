"""Driving the walk back, and sweeping again whenever it runs out of log."""

import numpy as np

from edalign.alignment.graph import Place, allele_path_from
from edalign.alignment.methods.tiled.axis import distances
from edalign.alignment.methods.tiled.board import EVERYWHERE, Board, End
from edalign.alignment.methods.tiled.checkpoints import Checkpoints
from edalign.alignment.methods.tiled.kernels.layout import Goal, Reach, score_type
from edalign.alignment.methods.tiled.kernels.walk import PLACE, STATE, Walker, walk
from edalign.alignment.problem import DELETE, DIAGONAL, INSERT, AlignmentPath
from edalign.native.jit import typed_by

_walk = typed_by(walk, score_type)


def trace_back(board: Board, checkpoints: Checkpoints, end: End) -> AlignmentPath:
    grid, desk = board.grid, board.desks[0]
    problem, rows, columns, transposed = board.layout
    first, second, third = (
        INSERT + DELETE - move if transposed else move for move in problem.order
    )
    moves = np.empty(len(rows.codes) + len(columns.codes), np.uint8)
    walker = Walker(
        places=np.array([(end.stripe, end.row), (end.panel, end.column)], PLACE),
        state=np.array([(end.score, DIAGONAL, len(moves))], STATE),
        moves=moves,
        rows_taken=np.zeros(len(rows.firsts) - 1, np.int64),
        columns_taken=np.zeros(len(columns.firsts) - 1, np.int64),
        order=(first, second, third),
    )

    def pause(stripe: int) -> None:
        board.monitor.check()
        checkpoints.offer(stripe)

    while not _walk(grid, desk, walker):
        down, across = walker.places.tolist()
        board.monitor.report("tracing", end.stripe - down[0], end.stripe)
        score, following, _ = walker.state.item()
        # If a gap follows, the score includes the opening that it may be spared.
        threshold = score - (0 if following == DIAGONAL else problem.weights.opening)
        places = (
            Reach(*distances(grid.stripes, *down), free=False),
            Reach(*distances(grid.panels, *across), free=False),
        )
        board.forget_log()
        board.run(Goal(*places, threshold, False, EVERYWHERE), checkpoints.rewind(down[0]), pause)

    down, across = walker.places.tolist()
    moves = moves[walker.state.item()[2] :]
    on_rows = allele_path_from(rows, grid.stripes, Place(*down), walker.rows_taken)
    on_columns = allele_path_from(columns, grid.panels, Place(*across), walker.columns_taken)
    if transposed:
        return AlignmentPath(np.subtract(INSERT + DELETE, moves, out=moves), on_rows, on_columns)
    return AlignmentPath(moves, on_columns, on_rows)
