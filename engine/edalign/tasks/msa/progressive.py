"""Progressive alignment along a guide tree, adding to an alignment, and refinement."""

from collections.abc import Sequence
from threading import Lock

import numpy as np

from edalign.core.columns.arrays import Bytes, Codes, Flags
from edalign.errors import MemoryBudgetError
from edalign.pipeline.meter import Meter
from edalign.pipeline.run import Pipeline
from edalign.progress import Monitor
from edalign.tasks.msa.bands import find_band
from edalign.tasks.msa.gotoh import Pairing, pair_columns
from edalign.tasks.msa.guide import GuideTree, aligned_distance, build_tree, unaligned_distance
from edalign.tasks.msa.profiles import Costs, Floats, Profile
from edalign.tasks.msa.scores import Grid, Scheme
from edalign.text import format_size, plural

_GRID_COPIES = 4
_PROFILE_COPIES, _BYTES_PER_COLUMN = 5, 160
"""What joining two profiles takes, beside the trace."""
_SUBTREES_PER_THREAD = 8
_LEAST_THREADED_WIDTH = 1000
"""Narrower profiles spend their time in Python, where threads only wait for each other."""
_LEAST_SPLITS, _CELLS_PER_ROUND = 3, 16_000_000
"""A round of refinement tries as many splits as there are grids in that many cells."""


class Aligner:
    """Holds what the steps of one multiple alignment share, and counts their work."""

    def __init__(self, scheme: Scheme, budget: int, threads: int, monitor: Monitor) -> None:
        self._scheme, self._costs = scheme, Costs(scheme)
        self._budget, self._threads, self._monitor = budget, threads, monitor
        self._column_bytes = 4 * (len(scheme.symbols) + 3) * _PROFILE_COPIES + _BYTES_PER_COLUMN
        self._grid_bytes, self._lock = 0, Lock()
        self.cells = self.peak_bytes = 0

    def align(self, sequences: Sequence[Codes], rounds: int) -> Grid:
        """Align along a rough tree, again along the tree of that alignment, and then refine."""
        numbers: dict[bytes, int] = {}
        leaves = np.array([numbers.setdefault(one.tobytes(), len(numbers)) for one in sequences])
        distinct = [sequences[index] for index in np.unique(leaves, return_index=True)[1]]
        parts = [codes[None] for codes in distinct]
        self._reserve(len(sequences), max(map(len, distinct)))
        tree = build_tree(len(parts), unaligned_distance(distinct, self._scheme), self._monitor)
        grid = self._follow(tree, parts, tree.weights(), "first pass")
        if len(parts) > 2:
            tree = self.tree_of(grid)
            grid = self._follow(tree, parts, tree.weights(), "second pass")
        self._reserve(len(sequences), grid.shape[1])
        grid = grid[leaves]
        splits = tree.splits()[: _most_splits(grid) if rounds else 0]
        groups = [np.isin(leaves, tree.leaves_under(node)) for node in splits]
        return self._refine(grid, groups, tree.weights()[leaves], rounds)

    def add(self, grid: Grid, sequences: Sequence[Codes], rounds: int) -> Grid:
        """Join each sequence to the rows so far, the longest first. The new rows come last."""
        old, total = len(grid), len(grid) + len(sequences)
        self._reserve(total, grid.shape[1])
        weights = np.concatenate(
            (self.tree_of(grid).weights(), np.ones(len(sequences), np.float32))
        )
        chain, top = GuideTree(1 + len(sequences)), 0
        for index in sorted(range(len(sequences)), key=lambda index: -len(sequences[index])):
            top = chain.join(top, index + 1, 0)
        parts = [grid.compress(grid.any(axis=0), axis=1), *(codes[None] for codes in sequences)]
        grid = self._follow(chain, parts, weights, "adding")
        groups = [np.arange(total) == row for row in range(old, total)[: _most_splits(grid)]]
        return self._refine(grid, groups, weights, rounds)

    def tree_of(self, grid: Grid) -> GuideTree:
        return build_tree(len(grid), aligned_distance(grid), self._monitor)

    def _follow(self, tree: GuideTree, parts: Sequence[Grid], weights: Floats, stage: str) -> Grid:
        """Join the grids that are the leaves of `tree`. Subtrees get a thread each."""
        bounds = np.cumsum([0, *map(len, parts)]).tolist()
        rows = list(map(slice, bounds, bounds[1:]))
        profiles: dict[int, Profile] = {}
        masks: dict[int, Bytes] = {}
        """For each node but the root, a bit for each column of its parent that it has too."""
        threads = self._threads_for(max(part.shape[1] for part in parts), bounds[-1])
        meter = Meter(self._monitor, stage, tree.leaves - 1)

        def take(node: int) -> Profile:
            if node < tree.leaves:
                return Profile.of(parts[node], weights[rows[node]], self._scheme)
            return profiles.pop(node)

        def join_under(top: int, monitor: Monitor, threads: int = threads) -> None:
            for node in tree.postorder(top, stop_at=profiles.__contains__):
                if node >= tree.leaves and node not in profiles:
                    # A row of the matrix costs a step for each code that it holds.
                    larger, smaller = tree.children[node]
                    down, across = take(smaller), take(larger)
                    pairing = self._pair(down, across, threads, monitor)
                    self._reserve(bounds[-1], pairing.width)
                    profiles[node] = down.merged(across, pairing.places, pairing.width)
                    masks[smaller], masks[larger] = pairing.masks()
                    meter.done = len(masks) // 2
                    monitor.report(stage, meter.done, meter.total)

        if threads > 1:
            tops = tree.subtrees(max(tree.leaves // (2 * threads), 2))
            tops = sorted(tops, key=lambda top: -tree.sizes[top])[: threads * _SUBTREES_PER_THREAD]
            # Each join counts itself.
            list(Pipeline(threads).run(join_under, tops, meter, size=lambda top: 0))
        join_under(tree.root, self._monitor, threads=1)
        grid = np.zeros((bounds[-1], take(tree.root).width), np.uint8)
        pending = [(tree.root, np.arange(grid.shape[1]))]
        while pending:
            node, columns = pending.pop()
            if node < tree.leaves:
                grid[rows[node], columns] = parts[node]
            for child in tree.children.get(node, ()):
                is_own = np.unpackbits(masks[child], count=len(columns)).view(bool)
                pending.append((child, columns[is_own]))
        return grid

    def _refine(self, grid: Grid, groups: Sequence[Flags], weights: Floats, rounds: int) -> Grid:
        """Align each group to the other rows again, and keep the change if the score rises."""
        if not (rounds and groups):
            return grid
        score, last_gain = self._scheme.sum_of_pairs(grid), -1
        for step in range(total := rounds * len(groups)):
            if step - last_gain > len(groups):
                break
            self._monitor.report("refining", step, total)
            changed = self._realigned(grid, groups[step % len(groups)], weights)
            if changed is not None and (new := self._scheme.sum_of_pairs(changed)) > score:
                grid, score, last_gain = changed, new, step
        return grid

    def _realigned(self, grid: Grid, group: Flags, weights: Floats) -> Grid | None:
        """Return None if the rows of `group` stay where they are."""
        sides = sorted((group, ~group), key=np.count_nonzero)
        used = [np.flatnonzero(grid[rows].any(axis=0)) for rows in sides]
        parts = [grid[rows].take(own, axis=1) for rows, own in zip(sides, used, strict=True)]
        down, across = (Profile.of(parts[k], weights[sides[k]], self._scheme) for k in range(2))
        pairing = self._pair(down, across, 1, self._monitor)
        if all(map(np.array_equal, used, pairing.places)):
            return None
        changed = np.zeros((len(grid), pairing.width), np.uint8)
        for rows, part, places in zip(sides, parts, pairing.places, strict=True):
            changed[np.ix_(rows, places)] = part
        return changed

    def _pair(self, first: Profile, second: Profile, threads: int, monitor: Monitor) -> Pairing:
        """The budget for the trace is one of `threads` equal shares."""
        held = self._grid_bytes + threads * self._column_bytes * max(first.width, second.width)
        down, across = self._costs.scored(first), self._costs.scored(second)
        band = find_band(down, across, first.width, second.width, self._scheme.alphabet)
        left = max(self._budget - held, 0) // threads
        pairing = pair_columns(down, across, self._costs.pairs, band, left, monitor.check)
        with self._lock:
            self.cells += pairing.cells
            self.peak_bytes = max(self.peak_bytes, held + threads * pairing.peak_bytes)
        return pairing

    def _threads_for(self, width: int, rows: int) -> int:
        """A thread holds a profile for each of its subtrees, and all may take half the budget."""
        each = self._column_bytes * width * _SUBTREES_PER_THREAD
        room = (self._budget - self._grid_bytes) // (2 * each)
        return max(min(self._threads, room, rows), 1) if width >= _LEAST_THREADED_WIDTH else 1

    def _reserve(self, rows: int, width: int) -> None:
        self._grid_bytes = max(self._grid_bytes, _GRID_COPIES * rows * width)
        if (needed := self._grid_bytes + self._column_bytes * width) > self._budget:
            raise MemoryBudgetError(
                f"{plural(rows, 'row')} of {plural(width, 'column')} or more need at least "
                f"{format_size(needed)}, and the budget is {format_size(self._budget)}; raise "
                "--max-memory"
            )


def _most_splits(grid: Grid) -> int:
    return max(_CELLS_PER_ROUND // grid.size, _LEAST_SPLITS)
