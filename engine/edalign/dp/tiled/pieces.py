"""The piece bound: for each place on one sequence, the most that an optimal path has lost by then.

A path's loss is the best score for each letter that it has passed, less what it has scored. A piece
is a k-mer of that sequence. A path either breaks a piece, and loses by that, or keeps it whole at a
place where the k-mer occurs in the other sequence. If all such places are near the band of the
lower bound, an optimal path has lost little more there than the band did. This is the seed
heuristic of A*PA with its pruning, worked out before the sweep. docs/tiled-method.md has the proof.
"""

from bisect import bisect_left
from math import ceil, log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Codes, Integers
from edalign.core.weights import Weights
from edalign.dp.problem import Problem, Side
from edalign.dp.tiled.lower_bound import LowerBound
from edalign.dp.tiled.tiles import TiledMatrix
from edalign.native.intrinsics import count_ones
from edalign.native.jit import kernel
from edalign.progress import Monitor

_LEAST_CELLS_SAVED = 1 << 27
_CELLS_PER_LETTER = 256
"""Looking up the k-mer at one letter takes about as long as computing this many cells."""
_KMERS_PER_DIAGONAL = 2
"""With fewer possible k-mers than this for each diagonal, too many occur by chance."""
_MOST_KEY_BITS = 26
_MOST_WILD_BITS = 6
_LEAST_CHUNK = 1 << 16
_BYTES_PER_CHUNK_LETTER = 20
_SPACING = 32
"""The bound is kept for one letter in this many."""
_LETTERS_COUNTED = 1 << 12
_WILD = -1
_FAR = 1 << 29
"""More than any diagonal, and small enough that sums of three fit in 32 bits."""


class PieceBound(NamedTuple):
    """No optimal path has lost more than `losses[n]` within n * _SPACING letters of a sequence."""

    losses: Integers
    on_rows: bool
    band_width: int
    """About how many columns of each row the sweep will compute."""
    peak_bytes: int

    def impose_on(self, matrix: TiledMatrix) -> None:
        """Give each node a floor: n letters into it, an optimal path scores n * best more."""
        grid = matrix.grid
        nodes = grid.row_nodes if self.on_rows else grid.column_nodes
        floors = grid.rules.best * nodes["start"] - self.losses[-(-nodes["longest"] // _SPACING)]
        if grid.rules.local:  # A tile in which a path starts is reached through those before it.
            floors = np.minimum.accumulate(floors[::-1])[::-1].copy()
        if self.on_rows:
            matrix.grid = grid._replace(row_floors=floors)
        else:
            matrix.grid = grid._replace(column_floors=floors)


class _Letters(NamedTuple):
    """The codes of each sequence as digits of a k-mer, or _WILD where they stand for any."""

    cut: NDArray[np.int8]
    other: NDArray[np.int8]
    base: int
    mismatch: int
    """The least that a letter of a piece loses against a code with another digit."""


class _Rules(NamedTuple):
    k: int
    bits: int
    """Of one digit."""
    lowest: int
    highest: int
    """A diagonal is a place on the other sequence less one on the cut one. Optimal paths stay on
    those from `lowest` to `highest`."""
    broken: int
    """The least loss for each piece that a path does not keep whole."""
    best: int
    opening: int
    extend: int
    score: int
    """The lower bound."""
    may_stop: bool
    """Whether a path may end before the cut sequence does."""


class _Probes(NamedTuple):
    """Cells of the band, in order along the cut sequence, and the most that each has lost."""

    places: Integers
    diagonals: Integers
    losses: Integers


class _Cut(NamedTuple):
    """One of the two sequences, ready to be cut into pieces."""

    codes: Codes
    other_codes: Codes
    on_rows: bool
    letters: _Letters
    rules: _Rules
    probes: _Probes


def find_piece_bound(
    problem: Problem, bound: LowerBound, band_width: int, budget: int, monitor: Monitor
) -> PieceBound | None:
    """Return None unless it should narrow a band of `band_width` by more than it costs."""
    rows, columns = len(problem.target.codes), len(problem.query.codes)
    cells = band_width * rows
    if cells < _LEAST_CELLS_SAVED or not len(bound.probes) or rows + columns >= _FAR:
        return None
    cuts = filter(None, (_cut(problem, bound, on_rows) for on_rows in (True, False)))
    forecasts = [(_forecast(cut, band_width, rows), cut) for cut in cuts]
    if not forecasts:
        return None
    work, cut = min(forecasts, key=lambda forecast: forecast[0])
    if cells - work < _LEAST_CELLS_SAVED:
        return None
    return _bound_losses(cut, band_width, budget, monitor)


def _cut(problem: Problem, bound: LowerBound, on_rows: bool) -> _Cut | None:
    weights, step = problem.weights, 1 if on_rows else -1
    sequence, other = (problem.target, problem.query)[::step]
    pairs = weights.pairs.T if on_rows else weights.pairs
    if (letters := _letters(sequence.codes, other.codes, pairs, weights.best)) is None:
        return None
    places, other_places = bound.probes[:, :2].T[::step]
    probes = _Probes(
        places=places.copy(),
        diagonals=other_places - places,
        losses=weights.best * places - bound.probes[:, 2],
    )
    lowest, highest = _diagonals(sequence, other, weights, bound.score)
    bits = (letters.base - 1).bit_length()
    k = ceil(log((highest - lowest + 1) * _KMERS_PER_DIAGONAL, letters.base))
    k = max(min(k, _MOST_KEY_BITS // bits), 1)
    rules = _Rules(
        k=k,
        bits=bits,
        lowest=lowest,
        highest=highest,
        broken=_loss_per_piece(weights, letters.mismatch, k),
        best=weights.best,
        opening=weights.opening,
        extend=weights.extend,
        score=bound.score,
        may_stop=sequence.free_end,
    )
    return _Cut(sequence.codes, other.codes, on_rows, letters, rules, probes)


def _letters(codes: Codes, other_codes: Codes, pairs: Integers, best: int) -> _Letters | None:
    """Give a digit to each common code of the cut sequence, and to the codes that it matches."""
    common = _common_codes(codes)
    losses = best - pairs[common]
    usual = losses[:, _common_codes(other_codes)]
    if len(common) < 2 or not usual.any():
        return None
    mismatch = int(usual[usual > 0].min())
    matches = losses < mismatch
    cut = np.full(len(pairs), _WILD, np.int8)
    cut[common] = np.arange(len(common))
    # A code that matches nothing passes for the first digit, which can only loosen the bound.
    other = np.where(matches.sum(axis=0) > 1, _WILD, matches.argmax(axis=0)).astype(np.int8)
    return _Letters(cut=cut, other=other, base=len(common), mismatch=mismatch)


def _common_codes(codes: Codes) -> Integers:
    """Return the codes that are at least a quarter as frequent as the typical letter's."""
    counts = np.bincount(codes[:: len(codes) // _LETTERS_COUNTED | 1])
    return np.flatnonzero(4 * counts * counts.sum() >= counts @ counts)


def _loss_per_piece(weights: Weights, mismatch: int, k: int) -> int:
    """One gap may break two pieces with a letter of each, and more with k letters of each."""
    unpaired = weights.best + weights.extend
    inserted = weights.opening + weights.extend
    return min(mismatch, inserted, weights.opening // 2 + unpaired, k * unpaired)


def _diagonals(sequence: Side, other: Side, weights: Weights, score: int) -> tuple[int, int]:
    """Return the lowest and the highest diagonal through which a path could reach `score`."""
    length, other_length = len(sequence.codes), len(other.codes)

    def most(diagonal: int) -> int:
        beyond = other_length - length - diagonal
        pairs = length + min(diagonal, 0) + min(beyond, 0)
        before = 0 if (other if diagonal > 0 else sequence).free_start else abs(diagonal)
        after = 0 if (other if beyond > 0 else sequence).free_end else abs(beyond)
        return pairs * weights.best - (before + after) * weights.extend

    # This is concave, and highest on the diagonal of a corner.
    peak = max(0, other_length - length, key=most)
    below, above = (
        bisect_left(side, True, key=lambda diagonal: most(diagonal) < score)
        for side in (range(peak - 1, -length - 1, -1), range(peak + 1, other_length + 1))
    )
    return peak - below, peak + above


def _forecast(cut: _Cut, band_width: int, rows: int) -> float:
    """Return the work, in cells, of the bound and the sweep if no piece lies in a repeat."""
    rules, length = cut.rules, len(cut.codes)
    places = np.append(cut.probes.places, length)
    losses = np.append(cut.probes.losses, rules.best * length - rules.score)
    if rules.may_stop:
        losses = np.maximum(losses, rules.best * places - rules.score)
    repaid = places * (rules.broken / (rules.k + 1))
    allowed = np.maximum.accumulate((losses - repaid)[::-1])[::-1] + repaid
    letters = length + rules.highest - rules.lowest
    return _band_width(cut, allowed[:-1], band_width) * rows + letters * _CELLS_PER_LETTER


def _band_width(cut: _Cut, allowed: NDArray[np.number], band_width: int) -> int:
    """Return the mean width of a band in which a path may have lost `allowed` at each probe.

    Without the bound it would narrow from twice `band_width` to nothing. It stays wide where the
    cut sequence overhangs.
    """
    rules, places = cut.rules, cut.probes.places
    per_loss = 1 / max(rules.extend, 1) + 1 / max(rules.best + rules.extend, 1)
    widths = np.maximum(allowed - cut.probes.losses, 0) * per_loss
    mean = np.minimum(widths, np.linspace(2 * band_width, 0, len(widths))).mean()
    overhang = 1 - (places[-1] - places[0]) / len(cut.codes)
    return int(min(mean + 2 * band_width * overhang, band_width))


def _bound_losses(cut: _Cut, band_width: int, budget: int, monitor: Monitor) -> PieceBound | None:
    """Work back from the end of the cut sequence, in chunks that fit the budget."""
    rules, length = cut.rules, len(cut.codes)
    diagonals, keys, kept = (
        rules.highest - rules.lowest,
        1 << rules.k * rules.bits,
        length // _SPACING,
    )
    fixed = 4 * keys + 8 * kept + diagonals + length + len(cut.other_codes)
    fixed += 3 * sum(column.nbytes for column in cut.probes)
    room = (budget - fixed) // _BYTES_PER_CHUNK_LETTER
    chunk = min(max(4 * diagonals, _LEAST_CHUNK), length + _SPACING, room) // _SPACING * _SPACING
    if chunk < max(min(diagonals, length) // 4, _SPACING):
        return None

    table, found = np.empty(keys, np.int32), np.empty((2, chunk), np.int32)
    losses = np.full(kept + 2, rules.best * length - rules.score)
    allowed = np.full(chunk + rules.k, losses[-1])
    pieces = length - rules.k + 1
    for start in reversed(range(0, pieces, chunk)):
        monitor.check()
        count = min(chunk, pieces - start)
        lowest, highest = _occurrences(cut, start, table, found[:, :count])
        allowed[count : count + rules.k] = allowed[: rules.k]
        _allow(rules, cut.probes, start, lowest=lowest, highest=highest, allowed=allowed)
        losses[start // _SPACING : -(-(start + count) // _SPACING)] = allowed[:count:_SPACING]
    losses += rules.opening  # A path may be in a gap, whose opening the next pieces would share.
    width = _band_width(cut, losses[cut.probes.places // _SPACING], band_width)
    return PieceBound(losses, cut.on_rows, width, fixed + chunk * _BYTES_PER_CHUNK_LETTER)


def _occurrences(
    cut: _Cut, start: int, table: NDArray[np.int32], found: NDArray[np.int32]
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Return the lowest and the highest diagonal on which each piece from `start` may be whole.

    The lowest is the highest of the two sequences read backwards.
    """
    rules, (lowest, highest) = cut.rules, found
    stop = start + len(lowest) + rules.k - 1
    first, last = np.clip([start + rules.lowest, stop + rules.highest], 0, len(cut.other_codes))
    codes, other = cut.codes[start:stop], cut.other_codes[first:last]
    shift, back_shift = int(first - start), int(last - stop)
    _find_last(rules, cut.letters, codes, other, rules.highest - shift, table, highest)
    codes, other = codes[::-1].copy(), other[::-1].copy()
    _find_last(rules, cut.letters, codes, other, back_shift - rules.lowest, table, lowest)
    highest += shift
    return np.subtract(back_shift, lowest, out=lowest)[::-1], highest


@kernel
def _find_last(
    rules: _Rules,
    letters: _Letters,
    codes: Codes,
    other: Codes,
    reach: int,
    table: NDArray[np.int32],
    found: NDArray[np.int32],
) -> None:
    """Write, for each k-mer of `codes`, the highest diagonal up to `reach` on which it occurs.

    A k-mer with a wild code occurs on all diagonals, and one that is absent occurs far below.

    `table` is no index: it slides along, and keeps one place for each k-mer. A `KmerIndex` would
    list all places, of which only the outermost matter, and takes three times as long here.
    """
    for key in range(len(table)):
        table[key] = -_FAR
    mask, digit_mask = len(table) - 1, (1 << rules.bits) - 1
    key = wild = other_key = other_wild = read = 0
    anything = -_FAR
    # Invariant: `table` has the last place before `read` where each k-mer of `other` ends, and
    # `anything` the last where one ends that has too many wild codes to spell out.
    for place in range(len(codes)):
        while read <= place + reach and read < len(other):
            digit = letters.other[other[np.uint64(read)]]
            other_key = (other_key << rules.bits | digit & digit_mask) & mask
            other_wild = (other_wild << rules.bits | digit >> 7 & digit_mask) & mask
            table[np.uint64(other_key)] = read
            if other_wild:
                if count_ones(other_wild) > _MOST_WILD_BITS:
                    anything = read
                else:
                    flipped = other_wild
                    while flipped:
                        table[other_key ^ flipped] = read
                        flipped = flipped - 1 & other_wild
            read += 1
        digit = letters.cut[codes[place]]
        key = (key << rules.bits | digit & digit_mask) & mask
        wild = rules.k if digit == _WILD else max(wild - 1, 0)
        if place >= rules.k - 1:
            last = max(table[np.uint64(key)], anything)
            found[np.uint64(place - rules.k + 1)] = reach if wild else last - place


@kernel
def _allow(
    rules: _Rules,
    probes: _Probes,
    start: int,
    lowest: NDArray[np.int32],
    highest: NDArray[np.int32],
    allowed: Integers,
) -> None:
    """Write the most that an optimal path has lost before each piece from `start`, last first."""
    probe, most = len(probes.places), allowed[len(highest)]
    # The recurrence, where `whole` is the most that it has lost if it keeps the piece whole:
    #
    #     allowed[i] = min(allowed[i + 1], max(allowed[i + k] - broken, whole, stopped))
    for piece in range(len(highest) - 1, -1, -1):
        place = start + piece
        while probe and probes.places[np.uint64(probe - 1)] >= place:
            probe -= 1
        after = allowed[np.uint64(piece + rules.k)]
        low, high, whole = lowest[np.uint64(piece)], highest[np.uint64(piece)], after
        if probe < len(probes.places):
            diagonal = probes.diagonals[np.uint64(probe)]
            drift = max(high - diagonal, diagonal - low) * (rules.best + rules.extend)
            whole = probes.losses[np.uint64(probe)] + rules.opening + drift
        loss = after - rules.broken
        loss = max(loss, whole) if high >= rules.lowest else loss
        if rules.may_stop:
            loss = max(loss, rules.best * (place + rules.k) - rules.score)
        allowed[np.uint64(piece)] = most = min(most, loss)
