"""A lower bound on the score, from a narrow band along a chain of shared k-mers.

Some real path scores at least the bound, so a poor chain costs time and never changes the result.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.dp.nodes import GraphNodes
from edalign.dp.problem import NEVER
from edalign.dp.tiled.plan import Orientation, make_plan
from edalign.dp.tiled.sweep import find_end
from edalign.dp.tiled.tiles import BAND_ROW, TiledMatrix
from edalign.native.jit import inline, kernel
from edalign.progress import Monitor

_LEAST_LETTERS = 2048
_LEAST_CELLS = 1 << 24
"""Smaller problems take less time to do in full than to find a bound for."""
_MOST_SAMPLES = 1 << 14
_BYTES_PER_SAMPLE = 256
_BAND_MARGIN = 48
_MOST_HITS = 4
"""A k-mer that occurs more often than this is a repeat, and says nothing."""
_LOOK_BACK = 12
_GAIN_PER_ANCHOR = 256
"""What one more anchor is worth to a chain, in letters of drift from the diagonal."""

_SAMPLE = np.dtype([("kmer", np.int64), ("hits", np.int64)])
_HIT = np.dtype([(name, np.int64) for name in ("sampled", "scanned", "score", "previous")])
"""Where a k-mer ends in each sequence, and the score and previous hit of the best chain to it."""


class LowerBound(NamedTuple):
    """A score that some path reaches, and the work that it took to find."""

    score: int = NEVER
    cells: int = 0
    peak_bytes: int = 0
    probes: NDArray[np.int64] = np.empty((0, 3), np.int64)
    """For two solid sequences, cells along the band: a row, a column and a score reached there."""


class _KmerSearch(NamedTuple):
    """A k-mer is taken from `sampled` every `spacing` letters, and looked for in `scanned`."""

    sampled: NDArray[np.uint8]
    scanned: NDArray[np.uint8]
    spacing: int
    k: int
    table: NDArray[np.int32]
    """For each hash, the number of the sample that has it, from 1. Its size is a power of two."""
    samples: NDArray[Any]
    hits: NDArray[Any]


def find_lower_bound(orientation: Orientation, budget: int, monitor: Monitor) -> LowerBound:
    chain, search_bytes = _find_anchors(orientation, budget)
    if chain is None:
        return LowerBound(peak_bytes=search_bytes)
    plan = make_plan(orientation.size, budget, band_width=0, threads=1, score_only=True)
    matrix = TiledMatrix(orientation, plan, monitor)
    band = _band_along(matrix, chain)
    score = find_end(matrix, "estimating", threshold=NEVER, band=band).score
    bound = LowerBound(score, matrix.cells_computed, max(plan.bytes + band.nbytes, search_bytes))
    if score == NEVER or not (orientation.rows.is_solid and orientation.columns.is_solid):
        return bound
    probes = np.column_stack((matrix.grid.row_nodes["longest"], band["probe"], band["score"]))
    return bound._replace(probes=probes[band["score"] > NEVER])


def count_anchors(orientation: Orientation, budget: int) -> int:
    chain, _ = _find_anchors(orientation, budget)
    return 0 if chain is None else len(chain)


def expected_band_width(orientation: Orientation, threshold: int) -> int:
    """Return about how many columns of each row a sweep with this threshold will compute.

    A path may stray from the diagonal until that has cost it all that the best path loses.
    """
    weights = orientation.problem.weights
    rows, columns = len(orientation.rows.codes), len(orientation.columns.codes)
    loss = max(weights.best * min(rows, columns) - threshold, 0)
    # Where every row may start a path, each of them runs on until chance has cost it as much.
    restarts = orientation.rows.free_start and rows > 2 * columns
    return min(loss * (4 if restarts else 1) // max(weights.best + 2 * weights.extend, 1), columns)


def _find_anchors(orientation: Orientation, budget: int) -> tuple[NDArray[np.int64] | None, int]:
    """Return pairs of row and column, if enough lie on one chain, and the bytes that it took."""
    rows, columns = orientation.rows.codes, orientation.columns.codes
    sampled, scanned = sorted([rows, columns], key=len)
    if len(sampled) < _LEAST_LETTERS or len(sampled) * len(scanned) < _LEAST_CELLS:
        return None, 0
    k = 15 if orientation.size.row_symbols < 20 else 7
    spacing = max(32, len(sampled) // min(_MOST_SAMPLES, budget // (4 * _BYTES_PER_SAMPLE) + 1))
    count = (len(sampled) - k) // spacing + 1
    table = np.zeros(4 << count.bit_length(), np.int32)
    samples, hits = np.zeros(count + 1, _SAMPLE), np.empty(count * _MOST_HITS, _HIT)
    chain = np.empty((count, 2), np.int64)
    used = sum(array.nbytes for array in (table, samples, hits, chain, rows, columns))
    search = _KmerSearch(
        sampled=sampled,
        scanned=scanned,
        spacing=spacing,
        k=k,
        table=table,
        samples=samples,
        hits=hits,
    )
    chain = chain[: _chain_hits(search, chain)][::-1]
    if len(chain) < 4 + count // 200:
        return None, used
    return (chain if sampled is rows else chain[:, ::-1]), used


@kernel
def _chain_hits(search: _KmerSearch, chain: NDArray[np.int64]) -> int:
    """Write the places of the best chain, last anchor first, and return its length."""
    hits, count = search.hits, _find_hits(search)
    best = 0
    for number in range(count):
        hit = hits[number]
        hit.score, hit.previous = _GAIN_PER_ANCHOR, -1
        # A hit may follow one of the last few, or the end of the best chain so far.
        for back in range(min(number, _LOOK_BACK), -1, -1):
            earlier = number - back if back else best
            down, across = hit.sampled - hits[earlier].sampled, hit.scanned - hits[earlier].scanned
            score = hits[earlier].score + _GAIN_PER_ANCHOR - abs(down - across)
            if down > 0 and across > 0 and score > hit.score:
                hit.score, hit.previous = score, earlier
        if hit.score > hits[best].score:
            best = number
    length = 0
    while count and best >= 0:
        chain[length, 0], chain[length, 1] = hits[best].sampled, hits[best].scanned
        length, best = length + 1, hits[best].previous
    return length


@inline
def _find_hits(search: _KmerSearch) -> int:
    """Write the hits of the samples that are not repeats, and return how many there are."""
    samples, hits = search.samples, search.hits
    for sample in range(1, len(samples)):
        kmer, start = 0, (sample - 1) * search.spacing
        for place in range(start, start + search.k):
            kmer = _roll(kmer, search.sampled[place], search.k)
        samples[sample].kmer = kmer
        search.table[_hash(kmer, len(search.table))] = sample

    count = kmer = 0
    for place, code in enumerate(search.scanned):
        kmer = _roll(kmer, code, search.k)
        sample = search.table[_hash(kmer, len(search.table))]
        if samples[sample].kmer == kmer and sample:
            samples[sample].hits += 1
            if samples[sample].hits <= _MOST_HITS:
                # Until the repeats are known, a hit holds its sample's number for its place.
                hits[count].sampled, hits[count].scanned = sample, place + 1
                count += 1

    kept = 0
    for hit in hits[:count]:
        if samples[hit.sampled].hits <= _MOST_HITS:
            hits[kept].sampled = (hit.sampled - 1) * search.spacing + search.k
            hits[kept].scanned = hit.scanned
            kept += 1
    return kept


@inline
def _roll(kmer: int, code: int, k: int) -> int:
    """Bring a letter in at the top, as four bits; the oldest falls out at the bottom."""
    return kmer >> 4 | (code & 15) << 4 * k - 4


@inline
def _hash(kmer: int, size: int) -> int:
    return kmer * 0x5851F42D4C957F2D >> 40 & size - 1


def _band_along(matrix: TiledMatrix, chain: NDArray[np.int64]) -> NDArray[Any]:
    """Return, for each tile row, the tile columns near the line through `chain`."""
    down, across = matrix.grid.row_nodes, matrix.grid.column_nodes
    rows, columns = _depths(down, chain[:, 0]), _depths(across, chain[:, 1])
    height, width, rules = down["longest"][-1], across["longest"][-1], matrix.grid.rules
    head = _lead_out(rows[0], columns[0], rules.rows_start_free, rules.columns_start_free)
    tail = _lead_out(
        height - rows[-1], width - columns[-1], matrix.rows_end.free, matrix.columns_end.free
    )
    rows = np.concatenate((head[::-1, 0], rows, height - tail[:, 0]))
    columns = np.concatenate((head[::-1, 1], columns, width - tail[:, 1]))

    lowest = np.interp(down["longest"] - down["length"] - 1, rows, columns) - _BAND_MARGIN
    highest = np.interp(down["longest"] + 1, rows, columns) + _BAND_MARGIN
    starts = np.minimum.accumulate((across["longest"] - across["length"])[::-1])[::-1]
    band = np.empty(len(down), BAND_ROW)
    band["first"] = np.searchsorted(np.maximum.accumulate(across["longest"]), lowest)
    band["last"] = np.searchsorted(starts, highest, "right") - 1
    band["probe"], band["score"] = np.interp(down["longest"], rows, columns).round(), NEVER
    return band


def _depths(nodes: GraphNodes, places: NDArray[np.int64]) -> NDArray[np.int64]:
    """Turn places in the codes into distances from the origin, so alternatives lie side by side."""
    containing = np.searchsorted(nodes["start"], places) - 1
    shifts = nodes["longest"] - nodes["length"] - nodes["start"]
    return np.maximum.accumulate(places + shifts[containing])


def _lead_out(row: int, column: int, rows_free: bool, columns_free: bool) -> NDArray[np.int64]:
    """Lead the line from an anchor out of the matrix: diagonally, then to the corner if it must."""
    steps = min(row, column)
    if rows_free if row > column else columns_free:
        steps += 2 * _BAND_MARGIN
        return np.array([(row - steps, column - steps)])
    return np.array([(row - steps, column - steps), (-1, -1)])
