"""The memory of one tiled matrix, and the passes over it."""

from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.alignment.graph import ROW_BUFFERS
from edalign.alignment.methods.tiled.axis import cut_axis
from edalign.alignment.methods.tiled.kernels.layout import (
    END,
    ENTRY,
    MARK,
    TALLY,
    Desk,
    Goal,
    Grid,
    Reach,
    Rules,
    score_type,
)
from edalign.alignment.methods.tiled.kernels.sweep import sweep
from edalign.alignment.methods.tiled.layout import Layout
from edalign.alignment.methods.tiled.plan import Plan
from edalign.alignment.problem import NEVER
from edalign.native.jit import typed_by
from edalign.native.simd import aligned_empty
from edalign.progress import Monitor

EVERYWHERE = np.empty((0, 2), np.int64)

_sweep = typed_by(sweep, score_type)
_SCORE_TYPES = {size: np.dtype(f"i{size}") for size in (2, 4, 8)}
_EFFORT_PER_CALL = 1 << 27
"""In cells: a few milliseconds, after which Python reports, checkpoints or cancels."""


class End(NamedTuple):
    score: int
    key: int
    stripe: int
    row: int
    panel: int
    column: int


class Board:
    def __init__(self, layout: Layout, plan: Plan, monitor: Monitor) -> None:
        self.layout, self.plan, self.monitor = layout, plan, monitor
        problem, rows, columns, transposed = layout
        weights = problem.weights
        stripes, panels = cut_axis(rows, plan.height, 1), cut_axis(columns, plan.width, plan.lanes)
        frontier = 2 * plan.registers * panels.offsets.item(-1)
        self._whole = (
            Reach(*stripes.whole, rows.free_end),
            Reach(*panels.whole, columns.free_end),
        )
        self.grid = Grid(
            aligned_empty(frontier + plan.threads * plan.desk_cells, _SCORE_TYPES[plan.itemsize]),
            *(stripes.blocks, panels.blocks, rows.codes, columns.codes),
            pairs=weights.pairs if transposed else weights.pairs.T.copy(),
            offsets=panels.offsets,
            marks=np.zeros((ROW_BUFFERS, len(panels.blocks)), MARK),
            spans=np.empty((len(stripes.blocks), 2), np.int64),
            passed=np.empty(len(stripes.blocks) + 1, np.int64),
            width=plan.width,
            height=plan.side,
            rules=Rules(
                *(weights.opening, weights.extend, weights.best),
                plan.ceiling,
                *(problem.local, rows.free_start, columns.free_start, transposed),
            ),
        )
        self.desks = [self._desk(frontier + k * plan.desk_cells) for k in range(plan.threads)]

    def _desk(self, sides: int) -> Desk:
        plan = self.plan
        log = sides + 2 * ROW_BUFFERS * plan.side
        profiles = log + plan.log_slots * plan.slot_cells
        end = np.empty(1, END)
        end[0] = (0, 0, 0, 0, 0, 0) if self.layout.problem.local else (NEVER, NEVER, 0, 0, 0, 0)
        return Desk(
            *(sides, log, profiles, profiles + plan.profile_slots * plan.profile_cells),
            side_marks=np.zeros(ROW_BUFFERS, MARK),
            entries=np.empty(plan.log_slots, ENTRY),
            profiled=np.zeros(plan.profile_slots, np.int64),
            tally=np.zeros(1, TALLY),
            end=end,
        )

    @property
    def cells_computed(self) -> int:
        return sum(desk.tally.item()[1] for desk in self.desks)

    def find_end(
        self,
        stage: str,
        threshold: int,
        pause: Callable[[int], None] | None = None,
        corridor: NDArray[np.int64] = EVERYWHERE,
    ) -> End:
        """Sweep every stripe, and return the best end. It is exact if it reaches `threshold`."""
        grid, goal = self.grid, Goal(*self._whole, threshold, True, corridor)

        def report(stripe: int) -> None:
            self.monitor.report(stage, stripe, len(grid.stripes))
            if pause is not None:
                pause(stripe)

        self.monitor.report(stage, 0, len(grid.stripes))
        if len(self.desks) == 1:
            self.run(goal, 0, report)
        else:
            _sweep(grid, self.desks[0], goal, 0, 0)  # Compile in this thread, off its clock.
            with ThreadPoolExecutor(len(self.desks) - 1) as pool:
                self.run(goal, 0, report, pool)
            self.forget_log()  # It has only this thread's stripes, so the walk cannot use it.
        return End(*max(desk.end.item() for desk in self.desks))

    def run(
        self, goal: Goal, stripe: int, pause: Callable[[int], None], pool: Executor | None = None
    ) -> None:
        """Sweep from `stripe` to the goal, calling `pause` with the next stripe now and then."""
        grid, stop = self.grid, goal.rows.block + 1
        grid.passed[stripe:stop] = 0
        grid.passed[-1] = stripe
        while True:
            if pool is None:
                _sweep(grid, self.desks[0], goal, max(self.plan.log_slots, 64), _EFFORT_PER_CALL)
            else:
                self._sweep_together(goal, pool)
            if (stripe := grid.passed.item(-1)) >= stop:
                return
            pause(stripe)

    def forget_log(self) -> None:
        self.desks[0].tally["logged"] = 0

    def _sweep_together(self, goal: Goal, pool: Executor) -> None:
        first, *others = self.desks
        effort = 2 * _EFFORT_PER_CALL
        work = [pool.submit(_sweep, self.grid, desk, goal, effort, effort) for desk in others]
        _sweep(self.grid, first, goal, effort, effort)
        for done in work:
            done.result()
