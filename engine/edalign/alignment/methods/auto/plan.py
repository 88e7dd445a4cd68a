"""Choosing the orientation, the score type and the size of tiles, inside the memory budget."""

from collections.abc import Iterator
from typing import NamedTuple

from edalign.alignment.blocks import BLOCK, REGISTERS, most_blocks
from edalign.alignment.budget import require_memory
from edalign.alignment.problem import Problem, Track
from edalign.alignment.weights import Weights
from edalign.native.simd import VECTOR_BYTES

_WIDEST = 2048
"""Wider panels, with their profiles, no longer stay in the first-level cache."""
_NARROWEST_WORTHWHILE = 256
_LARGEST_LOG = 4 << 20
_LARGEST_PROFILES = 16 << 20
_LEAST_FOR_THREADS = 1 << 25
_BOOKKEEPING = 2048


class Layout(NamedTuple):
    """A problem with one track chosen to run down the rows."""

    problem: Problem
    rows: Track
    columns: Track
    transposed: bool

    @property
    def row_code_count(self) -> int:
        return self.problem.weights.pairs.shape[0 if self.transposed else 1]

    @property
    def registers(self) -> int:
        return 1 if self.rows.is_solid else REGISTERS


class Plan(NamedTuple):
    layout: Layout
    itemsize: int
    """The bytes of one score."""
    width: int
    height: int
    """The most columns and the most rows of a tile."""
    log_slots: int = 2
    profile_slots: int = 1
    threads: int = 1
    spare_bytes: int = 0
    """What the budget leaves for checkpoints."""

    @property
    def lanes(self) -> int:
        return VECTOR_BYTES // self.itemsize

    @property
    def side(self) -> int:
        """The size of a plane of a left edge."""
        return _round_up(self.height + 1, self.lanes)

    @property
    def slot_cells(self) -> int:
        return 2 * (self.width + self.side)

    @property
    def profile_cells(self) -> int:
        return (self.layout.row_code_count + 1) * self.width

    @property
    def scratch_cells(self) -> int:
        return self.slot_cells + (self.height + 1) * self.width

    @property
    def desk_cells(self) -> int:
        slots = self.log_slots * self.slot_cells + self.profile_slots * self.profile_cells
        return 2 * REGISTERS * self.side + slots + self.scratch_cells

    @property
    def bytes(self) -> int:
        """All that is allocated, checkpoints aside."""
        rows, columns = self.layout.rows, self.layout.columns
        stripes, panels = most_blocks(rows, self.height), most_blocks(columns, self.width)
        padded = len(columns.codes) + len(columns.bounds) * self.lanes
        cells = 2 * self.layout.registers * padded + self.threads * self.desk_cells
        tables = stripes * (BLOCK.itemsize + 24) + panels * (BLOCK.itemsize + 8 + 16 * REGISTERS)
        desks = self.threads * (_BOOKKEEPING + 24 * self.log_slots + 8 * self.profile_slots)
        codes_and_moves = 2 * (len(rows.codes) + len(columns.codes))
        return cells * self.itemsize + tables + desks + codes_and_moves


def orient(problem: Problem, budget: int) -> Layout:
    """Put the query across the columns, unless the other way round gives fuller vectors."""
    query, target = problem.query, problem.target
    if target.is_solid and not problem.local:  # The tie rule for these favours the target's rows.
        narrow = len(query.codes) < min(_NARROWEST_WORTHWHILE * 2, len(target.codes) // 2)
        fits = len(target.codes) * 16 * REGISTERS < budget
        if fits and (narrow or not query.is_solid):
            return Layout(problem, query, target, transposed=True)
    if (
        target.is_solid
        and not problem.local
        and len(query.codes) > max(budget // 16, len(target.codes))
    ):
        return Layout(problem, query, target, transposed=True)
    return Layout(problem, target, query, transposed=False)


def ceiling(weights: Weights, width: int, height: int) -> int:
    """Return more than the true G of two cells of one tile can differ by."""
    return (width + height) * (weights.best + 3 * weights.extend) + 6 * weights.opening + 2


def make_plan(layout: Layout, budget: int, band: int, threads: int, score_only: bool) -> Plan:
    """Plan a pass that is expected to compute about `band` columns of each row."""
    least: Plan | None = None
    for plan in _shapes(layout, band):
        if (needed := plan.bytes) <= budget // 2:
            break
        if least is None or needed < least.bytes:
            least = plan
    else:
        assert least is not None
        plan, needed = least, least.bytes
        require_memory("auto", needed, budget)

    stripes, across = most_blocks(layout.rows, plan.height), band // plan.width + 2
    across += 0 if layout.columns.is_solid else most_blocks(layout.columns, plan.width)
    share = (budget - needed) // 4 // plan.itemsize
    if band * len(layout.rows.codes) < _LEAST_FOR_THREADS:
        threads = 1
    threads = max(min(threads, across // 2, share // plan.desk_cells), 1)
    log_cells = 0 if score_only else min(share // threads, _LARGEST_LOG // plan.itemsize)
    profile_cells = min(share // threads, _LARGEST_PROFILES // plan.itemsize)
    plan = plan._replace(
        log_slots=max(min(stripes * across, log_cells // (plan.slot_cells + 24)), plan.log_slots),
        profile_slots=max(min(2 * across, profile_cells // plan.profile_cells), 1),
        threads=threads,
    )
    return plan._replace(spare_bytes=budget - plan.bytes)


def _shapes(layout: Layout, band: int) -> Iterator[Plan]:
    """Yield tile shapes from the fastest to the smallest, each with the narrowest scores it allows."""
    weights = layout.problem.weights
    rows, columns = len(layout.rows.codes), len(layout.columns.codes)
    width = _WIDEST
    while width > _NARROWEST_WORTHWHILE and width * 4 > band + 2 * width * (band >= columns):
        width //= 2
    height = 256 if width > 512 else 128
    while width > _NARROWEST_WORTHWHILE and _itemsize(weights, width, height) > 2:
        width, height = width // 2, 128
    while height >= 8:
        itemsize = _itemsize(weights, width, height)
        fitted = _round_up(max(min(width, columns), 1), VECTOR_BYTES // itemsize)
        yield Plan(layout, itemsize, fitted, max(min(height, rows), 1))
        width, height = (width // 2, height) if width > 2 * height else (width, height // 2)


def _itemsize(weights: Weights, width: int, height: int) -> int:
    growth = (height + 1) * (weights.best + 2 * weights.extend) + 2 * weights.opening
    highest = ceiling(weights, max(width, VECTOR_BYTES), height) + growth
    return 2 if highest < 1 << 15 else 4 if highest < 1 << 31 else 8


def _round_up(size: int, multiple: int) -> int:
    return -(-size // multiple) * multiple
