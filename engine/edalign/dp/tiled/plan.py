"""The memory plan: which sequence runs down the rows, the size of tiles and the bits of a score."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from math import isqrt
from typing import NamedTuple

from edalign.dp.nodes import GRAPH_NODE, graph_node_limit, piece_count, row_buffer_count
from edalign.dp.problem import Problem, require_memory
from edalign.native.simd import VECTOR_BYTES

ROW_EFFORT = 512
"""Starting a row of a tile takes about as long as computing this many cells."""

_BYTES_PER_COLUMN = 16
_WIDEST = 2048
"""Wider tiles, with their profiles, no longer stay in the CPU's first-level cache."""
_NARROWEST_WORTHWHILE = 256
_MOST_BORDER_CACHE_BYTES = 4 << 20
_NARROW_BAND_TILES, _NARROW_BAND_CACHE_BYTES = 6, 32 << 20
"""Sweeping so narrow a band again for the traceback costs more than keeping all its borders."""
_MOST_PROFILE_BYTES = 16 << 20
_LEAST_CELLS_FOR_THREADS = 1 << 27
_BYTES_PER_THREAD = 2048


class ProblemSize(NamedTuple):
    """All that a plan depends on, so that pairs of one size can share it."""

    rows: int
    row_pieces: int
    """See `piece_count` and `row_buffer_count`."""
    row_buffers: int
    columns: int
    column_pieces: int
    column_buffers: int
    row_symbols: int
    best: int
    opening: int
    extend: int

    @classmethod
    def of(cls, problem: Problem) -> "ProblemSize":
        rows, columns, weights = problem.target, problem.query, problem.weights
        return cls(
            rows=len(rows.codes),
            row_pieces=piece_count(rows.graph),
            row_buffers=1 if rows.is_solid else row_buffer_count(rows.graph),
            columns=len(columns.codes),
            column_pieces=piece_count(columns.graph),
            column_buffers=row_buffer_count(columns.graph),
            row_symbols=weights.pairs.shape[1],
            best=weights.best,
            opening=weights.opening,
            extend=weights.extend,
        )


def orient(problem: Problem, budget: int) -> Problem:
    """Put the query across the columns, unless the target gives fuller vectors or alone fits."""
    query, target = problem.query, problem.target
    across, down = len(query.codes), len(target.codes)
    # The tie rules for a local end and for two ED-strings need the target down the rows.
    if target.is_solid and not problem.local:
        poor_vectors = across < min(ROW_EFFORT, down // 2) or not query.is_solid
        too_wide = across > max(budget // _BYTES_PER_COLUMN, down)
        if too_wide or (poor_vectors and down * _BYTES_PER_COLUMN * 3 < budget):
            return problem.transposed()
    return problem


@dataclass(frozen=True)
class TilePlan:
    """`width` and `height` are the most columns and rows of a tile; `itemsize` is a score's."""

    size: ProblemSize
    itemsize: int
    width: int
    height: int
    cache_slots: int = 2
    profile_slots: int = 1
    threads: int = 1

    @cached_property
    def lanes(self) -> int:
        return VECTOR_BYTES // self.itemsize

    @cached_property
    def ceiling(self) -> int:
        return _ceiling(self.size, self.width, self.height)

    @cached_property
    def left_size(self) -> int:
        """The size of a plane of a left border."""
        return _round_up(self.height + 1, self.lanes)

    @cached_property
    def slot_cells(self) -> int:
        """The size of a slot of the border cache, which holds a top and a left border."""
        return 2 * (self.width + self.left_size)

    @cached_property
    def profile_cells(self) -> int:
        return (self.size.row_symbols + 1) * self.width

    @cached_property
    def workspace_cells(self) -> int:
        slots = self.cache_slots * self.slot_cells + self.profile_slots * self.profile_cells
        scratch = self.slot_cells + (self.height + 1) * self.width
        return 2 * self.size.column_buffers * self.left_size + slots + scratch

    @cached_property
    def tile_rows(self) -> int:
        return graph_node_limit(self.size.rows, self.size.row_pieces, self.height)

    @cached_property
    def tile_columns(self) -> int:
        return graph_node_limit(self.size.columns, self.size.column_pieces, self.width)

    @cached_property
    def bytes(self) -> int:
        """All that is allocated, checkpoints aside."""
        padded = self.size.columns + (self.size.column_pieces + 1) * self.lanes
        cells = 2 * self.size.row_buffers * padded + self.threads * self.workspace_cells
        node = GRAPH_NODE.itemsize
        tables = self.tile_rows * (node + 24) + self.tile_columns * (node + 64)
        per_thread = _BYTES_PER_THREAD + 24 * self.cache_slots + 8 * self.profile_slots
        codes_and_moves = 2 * (self.size.rows + self.size.columns)
        return cells * self.itemsize + tables + self.threads * per_thread + codes_and_moves


@lru_cache(maxsize=1024)
def make_plan(
    size: ProblemSize, budget: int, *, band_width: int, threads: int, score_only: bool
) -> TilePlan:
    """Plan a sweep that is expected to compute about `band_width` columns of each row."""
    tried = []
    for plan in _shapes(size, band_width):
        if plan.bytes <= budget // 2:
            break
        tried.append(plan)
    else:
        plan = min(tried, key=lambda plan: plan.bytes)
        require_memory("auto", plan.bytes, budget)

    across = min(band_width // plan.width + 2 * size.column_pieces + 1, plan.tile_columns)
    share = (budget - plan.bytes) // 4 // plan.itemsize
    if band_width * size.rows < _LEAST_CELLS_FOR_THREADS:
        threads = 1
    threads = max(min(threads, band_width // plan.width // 2, share // plan.workspace_cells), 1)
    most = _NARROW_BAND_CACHE_BYTES if across <= _NARROW_BAND_TILES else _MOST_BORDER_CACHE_BYTES
    cache = 0 if score_only else min(share // threads, most // plan.itemsize)
    profiles = min(share // threads, _MOST_PROFILE_BYTES // plan.itemsize)
    return replace(
        plan,
        cache_slots=max(min(plan.tile_rows * across, cache // (plan.slot_cells + 12)), 2),
        profile_slots=max(min(2 * across, plan.tile_columns, profiles // plan.profile_cells), 1),
        threads=threads,
    )


def _shapes(size: ProblemSize, band_width: int) -> Iterator[TilePlan]:
    """Yield tile shapes from the fastest to the smallest, each with the narrowest scores it allows.

    Wide tiles start fewer rows, and narrow ones waste less beside the band and along the path.
    The sum of the two costs is least at a width that grows with the square root of the band's.
    """
    ideal = _round_up(isqrt(ROW_EFFORT * band_width // 2), 128)
    width = min(max(ideal, _NARROWEST_WORTHWHILE), _WIDEST)
    height = 256 if width > 512 else 128
    shapes = [(width, height), *((narrower, 128) for narrower in range(width, 255, -128))]
    in_16_bits = ((across, down) for across, down in shapes if _itemsize(size, across, down) == 2)
    width, height = next(in_16_bits, (width // 2, height))
    while height >= 8:
        itemsize = _itemsize(size, width, height)
        fitted = _round_up(max(min(width, size.columns), 1), VECTOR_BYTES // itemsize)
        yield TilePlan(size, itemsize, width=fitted, height=max(min(height, size.rows), 1))
        width, height = (width // 2, height) if width > 2 * height else (width, height // 2)


def _ceiling(size: ProblemSize, width: int, height: int) -> int:
    """Return more than the true G of two cells of one tile can differ by."""
    return (width + height) * (size.best + 3 * size.extend) + 6 * size.opening + 2


def _itemsize(size: ProblemSize, width: int, height: int) -> int:
    """Return the bytes that hold a G which starts at the ceiling and gains all it can in a tile."""
    growth = (height + 1) * (size.best + 2 * size.extend) + 2 * size.opening
    highest = _ceiling(size, max(width, VECTOR_BYTES), height) + growth
    return 2 if highest < 1 << 15 else 4 if highest < 1 << 31 else 8


def _round_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple
