"""Choosing the score type and the size of tiles, inside the memory budget."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from math import isqrt

from edalign.alignment.graph import GRAPH_NODE, ROW_BUFFERS, graph_node_limit
from edalign.alignment.methods.tiled.kernels.sweep import ROW_EFFORT
from edalign.alignment.methods.tiled.layout import Extent
from edalign.alignment.problem import require_memory
from edalign.native.simd import VECTOR_BYTES

_WIDEST = 2048
"""Wider panels, with their profiles, no longer stay in the first-level cache."""
_NARROWEST_WORTHWHILE = 256
_LARGEST_LOG = 4 << 20
_LARGEST_PROFILES = 16 << 20
_LEAST_FOR_THREADS = 1 << 27
_BOOKKEEPING = 2048


@dataclass(frozen=True)
class Plan:
    """`width` and `height` are the most columns and rows of a tile; `itemsize` is a score's."""

    extent: Extent
    itemsize: int
    width: int
    height: int
    log_slots: int = 2
    profile_slots: int = 1
    threads: int = 1

    @cached_property
    def lanes(self) -> int:
        return VECTOR_BYTES // self.itemsize

    @cached_property
    def registers(self) -> int:
        return 1 if self.extent.row_pieces <= 1 else ROW_BUFFERS

    @cached_property
    def ceiling(self) -> int:
        return _ceiling(self.extent, self.width, self.height)

    @cached_property
    def side(self) -> int:
        """The size of a plane of a left edge."""
        return _round_up(self.height + 1, self.lanes)

    @cached_property
    def slot_cells(self) -> int:
        return 2 * (self.width + self.side)

    @cached_property
    def profile_cells(self) -> int:
        return (self.extent.row_codes + 1) * self.width

    @cached_property
    def desk_cells(self) -> int:
        slots = self.log_slots * self.slot_cells + self.profile_slots * self.profile_cells
        scratch = self.slot_cells + (self.height + 1) * self.width
        return 2 * ROW_BUFFERS * self.side + slots + scratch

    @cached_property
    def stripes(self) -> int:
        return graph_node_limit(self.extent.rows, self.extent.row_pieces, self.height)

    @cached_property
    def panels(self) -> int:
        return graph_node_limit(self.extent.columns, self.extent.column_pieces, self.width)

    @cached_property
    def bytes(self) -> int:
        """All that is allocated, checkpoints aside."""
        padded = self.extent.columns + (self.extent.column_pieces + 1) * self.lanes
        cells = 2 * self.registers * padded + self.threads * self.desk_cells
        tables = self.stripes * (GRAPH_NODE.itemsize + 24) + self.panels * (
            GRAPH_NODE.itemsize + 64
        )
        desks = self.threads * (_BOOKKEEPING + 24 * self.log_slots + 8 * self.profile_slots)
        codes_and_moves = 2 * (self.extent.rows + self.extent.columns)
        return cells * self.itemsize + tables + desks + codes_and_moves


@lru_cache(maxsize=1024)
def make_plan(extent: Extent, budget: int, band: int, threads: int, score_only: bool) -> Plan:
    """Plan a pass that is expected to compute about `band` columns of each row."""
    tried = []
    for plan in _shapes(extent, band):
        if plan.bytes <= budget // 2:
            break
        tried.append(plan)
    else:
        plan = min(tried, key=lambda plan: plan.bytes)
        require_memory("auto", plan.bytes, budget)

    across = min(band // plan.width + 2 * extent.column_pieces + 1, plan.panels)
    share = (budget - plan.bytes) // 4 // plan.itemsize
    if band * extent.rows < _LEAST_FOR_THREADS:
        threads = 1
    threads = max(min(threads, band // plan.width // 2, share // plan.desk_cells), 1)
    log_cells = 0 if score_only else min(share // threads, _LARGEST_LOG // plan.itemsize)
    profile_cells = min(share // threads, _LARGEST_PROFILES // plan.itemsize)
    return replace(
        plan,
        log_slots=max(min(plan.stripes * across, log_cells // (plan.slot_cells + 12)), 2),
        profile_slots=max(min(2 * across, plan.panels, profile_cells // plan.profile_cells), 1),
        threads=threads,
    )


def _shapes(extent: Extent, band: int) -> Iterator[Plan]:
    """Yield tile shapes from the fastest to the smallest, each with the narrowest scores it allows.

    Wide tiles start fewer rows, and narrow ones waste less beside the band and along the path.
    The sum of the two costs is least at a width that grows with the square root of the band.
    """
    width = min(max(_round_up(isqrt(ROW_EFFORT * band // 2), 128), _NARROWEST_WORTHWHILE), _WIDEST)
    height = 256 if width > 512 else 128
    narrower = ((width, height), *((size, 128) for size in range(width, 255, -128)))
    width, height = next((s for s in narrower if _itemsize(extent, *s) == 2), (width // 2, height))
    while height >= 8:
        itemsize = _itemsize(extent, width, height)
        fitted = _round_up(max(min(width, extent.columns), 1), VECTOR_BYTES // itemsize)
        yield Plan(extent, itemsize, fitted, max(min(height, extent.rows), 1))
        width, height = (width // 2, height) if width > 2 * height else (width, height // 2)


def _ceiling(extent: Extent, width: int, height: int) -> int:
    """Return more than the true G of two cells of one tile can differ by."""
    return (width + height) * (extent.best + 3 * extent.extend) + 6 * extent.opening + 2


def _itemsize(extent: Extent, width: int, height: int) -> int:
    growth = (height + 1) * (extent.best + 2 * extent.extend) + 2 * extent.opening
    highest = _ceiling(extent, max(width, VECTOR_BYTES), height) + growth
    return 2 if highest < 1 << 15 else 4 if highest < 1 << 31 else 8


def _round_up(size: int, multiple: int) -> int:
    return -(-size // multiple) * multiple
