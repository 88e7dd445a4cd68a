"""The choice among the kernels of blocks.

Each pair is offered to the cheapest kernel that might prove its optimum, and then to the next.
Whatever is left, being too large or too few to fill a vector, is for `auto` pair by pair.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from edalign.core.columns.arrays import Flags, Integers
from edalign.core.encoding import Encoded
from edalign.dp.lanes.bands import Bands
from edalign.dp.lanes.gotoh import fits_lanes, solve_in_lanes, trusted_scores
from edalign.dp.lanes.myers import has_edit_costs, solve_by_myers
from edalign.dp.lanes.pairs import UNBOUNDED, PairBlock, Work
from edalign.dp.lanes.scan import scan_targets
from edalign.dp.lanes.wavefronts import solve_by_wavefronts
from edalign.dp.lanes.windows import solve_windows, whole_windows
from edalign.dp.problem import NEVER
from edalign.dp.wfa import as_costs

BandKernel = Callable[[Bands, Integers], None]

_MOST_WINDOW_CELLS = 1 << 21
_LEAST_QUERIES_TO_SCAN = 8
_LONGEST_QUERY_TO_SCAN = 700
"""A longer one is faster by `auto`, which skips most of a long target."""
_NARROW_EDIT_MARGIN = 24
_SAMPLED_PAIRS, _LEAST_PAIRS_TO_SAMPLE = 32, 1024
_PERFECT_IN_BYTES = 160
"""With a higher perfect score, the scores that 8 bits give truly are too few to be worth trying."""


class BlockSolver:
    """Solves the pairs of a block. With two strands, the second half are the first half's rivals.

    A pair is left unsolved once its rival is known to be better.
    """

    def __init__(self, block: PairBlock, queries: Encoded, targets: Encoded, work: Work) -> None:
        self.block, self._queries, self._targets, self._work = block, queries, targets, work

    def solve(self, wanted: Flags, targets: Integers, elastic: Flags) -> None:
        """For each pair: whether to solve it, its target's index, and whether that has groups."""
        pairs = self.block.pairs
        far = elastic
        if self.block.ends.target_start:
            is_long = pairs["target_length"] > 3 * pairs["query_length"] + 64
            far = far | (is_long & (np.bincount(targets)[targets] >= _LEAST_QUERIES_TO_SCAN))
        if (far & wanted).any():
            self._solve_on_graph(far & wanted, targets)
        solid, plain_codes = wanted & ~elastic, self._plain_codes()
        plain, edit_costs = solid & self._has_only(plain_codes), has_edit_costs(self.block)
        if plain_codes and not any(self.block.ends):
            self._try_wavefronts(plain, edit_costs)
        if not (solid & self.unsettled()).any():
            return
        if edit_costs:
            self._by_myers(solid)
        elif fits_lanes(self.block):
            for among, is_plain in (plain, True), (solid & ~plain, False):
                for dtype in (np.int8, np.int8, np.int16, np.int16) if among.any() else ():
                    kernel = partial(solve_in_lanes, dtype=dtype, plain=is_plain, work=self._work)
                    suited = among & self._suits_bytes() if dtype is np.int8 else among
                    self._in_bands(suited, kernel, first_margin=6 if plain_codes else None)

    def floors(self) -> Integers:
        """Return for each pair a score that it or its rival is known to reach."""
        scores = self.block.pairs["score"].reshape(len(self._queries.places), -1)
        return np.tile(scores.max(axis=0), len(scores))

    def unsettled(self) -> Flags:
        pairs = self.block.pairs
        return (pairs["solved"] == 0) & (pairs["ceiling"] >= self.floors())

    def _plain_codes(self) -> int:
        """Count the first codes, if among them equal letters have one score and others another."""
        scores, count = self.block.scores, 0
        for query, target in zip(self._queries.symbols, self._targets.symbols, strict=False):
            others = {*scores[count, :count].tolist(), *scores[:count, count].tolist()}
            if query != target or scores[count, count] != scores[0, 0]:
                break
            if count and (others != {scores[0, 1]} or scores[0, 1] >= scores[0, 0]):
                break
            count += 1
        return count if count > 1 else 0

    def _has_only(self, codes: int) -> Flags:
        pairs = self.block.pairs
        only = np.full(len(pairs), codes > 0)
        for side, encoded in (("query", self._queries), ("target", self._targets)) if codes else ():
            if len(others := encoded.with_codes_from(codes)):
                ends = pairs[side] + pairs[f"{side}_length"]
                only &= np.searchsorted(others, pairs[side]) == np.searchsorted(others, ends)
        return only

    def _try_wavefronts(self, among: Flags, edit_costs: bool) -> None:
        block, pairs = self.block, self.block.pairs
        match, mismatch = block.scores[0, :2].tolist()
        if (scaled := as_costs(match, mismatch, block.opening, block.extend)) is None:
            return
        letters = np.maximum(pairs["query_length"], pairs["target_length"])
        # These are the costs at which the square of WFA meets the band of the other kernel.
        limits = letters // 16 + 24
        if edit_costs:
            limits = (np.sqrt(letters) * (2 if block.traced else 0.5)).astype(np.int64)
            among = among & (limits >= 16)
        if len(chosen := np.flatnonzero(among)):
            solve_by_wavefronts(block, chosen, limits[chosen], scaled, self._work)
        # Lanes cost as much for a few pairs as for a full vector.
        if 0 < len(chosen := np.flatnonzero(among & self.unsettled())) <= (2 if edit_costs else 8):
            solve_by_wavefronts(block, chosen, 3 * limits[chosen], scaled, self._work)

    def _by_myers(self, among: Flags) -> None:
        """A narrow band comes first, unless a sample shows that it would settle few pairs."""
        kernel, margin = partial(solve_by_myers, work=self._work), _NARROW_EDIT_MARGIN
        if len(waiting := np.flatnonzero(among & self.unsettled())) >= _LEAST_PAIRS_TO_SAMPLE:
            chosen = waiting[:: len(waiting) // _SAMPLED_PAIRS]
            bands = Bands(self.block, chosen)
            self._try_bands(bands, kernel, margin)
            needed = np.sort(bands.margins_for(self.floors()[chosen]) - bands.shorter // 64)
            if needed[len(needed) // 4] > margin and len(self._queries.places) == 1:
                margin = int(needed[len(needed) * 9 // 10])
        for _ in "first guess", "wide enough":
            self._in_bands(among, kernel, margin)

    def _suits_bytes(self) -> Flags:
        pairs = self.block.pairs
        shorter = np.minimum(pairs["query_length"], pairs["target_length"])
        lowest, highest = trusted_scores(self.block, self.block.best * shorter, np.int8)
        if self.block.ends.local:
            return pairs["score"] <= highest
        hopeful = (pairs["ceiling"] == UNBOUNDED) | (self.floors() >= lowest)
        return hopeful & (max(self.block.best, 1) * shorter <= _PERFECT_IN_BYTES)

    def _in_bands(self, among: Flags, kernel: BandKernel, first_margin: int | None) -> None:
        """Give a new pair a narrow band, and any other the band that its floor calls for."""
        if len(chosen := np.flatnonzero(among & self.unsettled())):
            self._try_bands(Bands(self.block, chosen), kernel, first_margin)

    def _try_bands(self, bands: Bands, kernel: BandKernel, first_margin: int | None) -> None:
        pairs, chosen = self.block.pairs, bands.chosen
        floors = self.floors()[chosen]
        margins = bands.shorter
        if first_margin is not None:
            is_new = (floors == NEVER) & (pairs["ceiling"][chosen] == UNBOUNDED)
            narrow = np.minimum(first_margin + bands.shorter // 64, bands.shorter)
            margins = np.where(is_new, narrow, bands.margins_for(floors))
            no_saving = is_new & (2 * bands.widths(margins) > bands.columns)
            margins = np.where(no_saving, bands.shorter, margins)
        pairs["proof"][chosen] = bands.proof(margins)
        kernel(bands, margins)

    def _solve_on_graph(self, among: Flags, targets: Integers) -> None:
        block, pairs, chosen = self.block, self.block.pairs, np.flatnonzero(among)
        graph, firsts = self._targets.layout, self._targets.first_segments
        own = targets[chosen]
        windows = whole_windows(graph, chosen, first=firsts[own], stop=firsts[own + 1] - 1)
        if block.ends.target_start and fits_lanes(block):
            shared = np.bincount(own)[own] >= _LEAST_QUERIES_TO_SCAN
            shared &= pairs["query_length"][chosen] <= _LONGEST_QUERY_TO_SCAN
            small = max(block.best, 1) * pairs["query_length"][chosen] <= _PERFECT_IN_BYTES
            for dtype, suited in (np.int8, shared & small), (np.int16, shared):
                left = suited & self.unsettled()[chosen] & (pairs["score"][chosen] == NEVER)
                if left.any():
                    scan_targets(block, graph, some := windows[left], dtype, self._work)
                    windows[left] = some
        windows = windows[self.unsettled()[chosen]]
        self.block = solve_windows(block, graph, windows, self._work, _MOST_WINDOW_CELLS)
