"""Aligning a solid query to a window of a target's graph, one pair after another.

This is the recurrence of `matrix.py` with a row at a time in vectors, and the same
traceback. The caller promises that the best path lies in the window. The window's first and last
rows have free query ends only if they are those of the whole target.

If the target's ends are free, a window may have holes: letters that no wanted path uses. A path
may start afresh after a hole, and none goes on into one.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Codes, Integers, integer_fields
from edalign.core.columns.ragged import Ragged
from edalign.core.graph import NO_ALTERNATIVE, SOLID, Layout
from edalign.core.graphs.links import first_at_least, letters_in, reference_end, steps_after
from edalign.core.paths import GROUP_SHIFT
from edalign.dp.lanes.gotoh import gap_length
from edalign.dp.lanes.pairs import Pair, PairBlock, Work, record_path
from edalign.dp.moves import prepend_moves
from edalign.dp.problem import DELETE, DIAGONAL, INSERT, NEVER
from edalign.native.jit import helper, inline, int64, kernel
from edalign.native.simd import (
    aligned_empty,
    lane_count,
    lane_numbers,
    lanes,
    last_lane,
    load,
    running_max,
    shift_in,
    splat,
    store,
    vmax,
    where_equal,
)

WINDOW = integer_fields(
    "pair",
    "first",  # Its segments are `first:stop`, of which the first and the last are solid.
    "stop",
    "start",  # Its codes are `start:end`, which cuts only those two.
    "end",
    "opens",  # Whether it has the start of the target, and the end.
    "closes",
    "least",  # A path that scores less is not wanted, which leaves a band to fill.
    "first_hole",  # In the array of holes, as start and end by turns.
    "hole_stop",
)
Windows = NDArray[Any]
Window = Any

_ROW = integer_fields(
    "source",
    "other",  # For a join, the last row of the segment that it takes in.
    "place",  # Of its letter among the codes, or _NO_LETTER.
    "segment",  # That of its letter, or the one that it takes in.
)
_NO_LETTER = _NO_ROW = -1
_IMPOSSIBLE = -16_000
_LARGEST_SCORE = 15_000


class _WindowMatrix(NamedTuple):
    rows: NDArray[Any]
    holes: Integers
    entries: Integers
    """By segment of the window, the row that joins the ways into it."""
    best: NDArray[np.int16]
    deleting: NDArray[np.int16]
    """By row and column, the scores before a diagonal move and before a deletion."""
    query: NDArray[np.int16]
    """The code in each column, laid out as a row."""
    profile: NDArray[np.int16]
    has_profile: NDArray[np.bool_]
    """By target code, its scores against the query, made when they are first needed."""
    moves: Codes
    spelling: Codes
    choices: Integers
    """The path, the target's codes along it, and its choices; all from the end."""


def new_windows(count: int) -> Windows:
    windows = np.zeros(count, WINDOW)
    windows["least"] = NEVER
    return windows


def letters_of(windows: Windows, holes: Ragged | None) -> Integers:
    """Count the letters of each window, but for those in its holes."""
    letters = windows["end"] - windows["start"]
    if holes is not None:
        ends = holes.values()
        np.subtract.at(letters, holes.owners()[::2], ends[1::2] - ends[::2])
    return letters


def whole_windows(graph: Layout, chosen: Integers, first: Integers, stop: Integers) -> Windows:
    """Return the windows that hold all of their targets, whose segments are `first:stop`."""
    windows = new_windows(len(chosen))
    windows["opens"] = windows["closes"] = True
    windows["pair"], windows["first"], windows["stop"] = chosen, first, stop
    windows["start"], windows["end"] = graph.bounds[first], graph.bounds[stop]
    return windows


@helper
def narrow(graph: Layout, window: Window, segment: int, place: int, letters: int) -> None:
    """Keep of a window what a path can use that ends at `place`, in `segment`, after `letters`.

    A group at the end is kept whole and counts for nothing, since the path may end at its start.
    """
    last = segment
    while graph.groups[last] != SOLID:
        last += 1
    end = max(place, graph.bounds[last])
    window.closes = last == window.stop - 1 and end == window.end
    window.stop, window.end = last + 1, end
    while graph.groups[segment] != SOLID:
        segment, place = segment - 1, graph.bounds[segment]
    while place - letters < graph.bounds[segment]:
        if segment == window.first:
            return
        letters -= place - graph.bounds[segment]
        later, segment = segment, segment - 1
        while graph.groups[segment] != SOLID:
            segment -= 1
        # Any way from one solid segment to the next has the letters of its first step.
        fewest = letters
        for step in steps_after(graph, segment):
            fewest = min(fewest, letters_in(graph, step >> 1) if step >> 1 < later else 0)
        place, letters = graph.bounds[segment + 1], letters - fewest
    window.opens &= segment == window.first and place - letters == window.start
    window.first, window.start = segment, place - letters


def _inner_links(graph: Layout, windows: Windows) -> Integers:
    """Count the links in each window. All but one of those into a segment make a join."""
    first, last, bounds = 2 * windows["first"], 2 * windows["stop"] - 2, graph.link_bounds
    leaving = bounds[first + 2] - bounds[first + 1] + bounds[last + 1] - bounds[last]
    return (bounds[last + 2] - bounds[first] - leaving) // 2


def solve_windows(
    block: PairBlock,
    graph: Layout,
    windows: Windows,
    work: Work,
    most_cells: int,
    holes: Ragged | None = None,
) -> PairBlock:
    """Solve the pairs whose windows fit. Return the block, with room for their choices.

    `holes` has a row for each of the block's pairs.
    """
    if holes is not None:
        holes = holes[windows["pair"]]
        windows["first_hole"], windows["hole_stop"] = holes.starts, holes.starts + holes.sizes
    width = lane_count(np.int16)
    letters = block.pairs["query_length"][windows["pair"]]
    segments = windows["stop"] - windows["first"]
    rows = letters_of(windows, holes) + 2 + _inner_links(graph, windows) - (segments - 1)
    columns = (letters // width + 2) * width
    fits = block.largest * (columns + (0 if block.ends.target_start else rows)) < _LARGEST_SCORE
    needed = 4 * rows * columns + 80 * rows + 2 * block.scores.shape[1] * columns
    fits &= (rows * columns <= most_cells) & (needed <= work.budget // 2)
    if not fits.any():
        return block
    windows, rows, columns = windows[fits], rows[fits], columns[fits]
    state = _WindowMatrix(
        rows=np.empty(rows.max(), _ROW),
        holes=np.empty(0, np.int64) if holes is None else holes.data,
        entries=np.empty(segments[fits].max(), np.int64),
        best=aligned_empty((rows * columns).max() + width, np.int16),
        deleting=aligned_empty((rows * columns).max() + width, np.int16),
        query=aligned_empty(columns.max(), np.int16),
        profile=aligned_empty(block.scores.shape[1] * columns.max(), np.int16),
        has_profile=np.empty(block.scores.shape[1], bool),
        moves=np.empty((rows + columns).max(), np.uint8),
        spelling=np.empty(rows.max(), np.uint8),
        choices=np.empty(rows.max(), np.int64),
    )
    work.holds(state.rows, state.best, state.deleting, state.profile, state.choices)
    if block.traced:
        folds = [np.searchsorted(graph.fold_places, windows[end]) for end in ("start", "end")]
        groups = (folds[1] - folds[0] + windows["stop"] - windows["first"]).sum()
        paths = np.empty(len(block.paths) + groups, np.int64)
        paths[: block.written[0]] = block.paths[: block.written[0]]
        block = block._replace(paths=paths)
    for call in work.calls(rows * columns // 4):
        _solve_each(block, graph, state, windows[call])
    return block


@kernel
def _solve_each(block: PairBlock, graph: Layout, state: _WindowMatrix, windows: Windows) -> None:
    for window in windows:
        pair = block.pairs[window.pair]
        # Each row has one vector before it, whose last lane is the cell left of column 0.
        stride = (pair.query_length // lanes(state.best) + 2) * lanes(state.best)
        count = _lay_out_rows(graph, state, window)
        _fill(block, state, window, count=count, stride=stride)
        score, i, j = _best_end(block, graph, state, window, count=count, stride=stride)
        pair.score, pair.ceiling = score, max(score, window.least - 1)
        pair.solved = score >= window.least
        pair.cells_computed += count * (pair.query_length + 1)
        if block.traced and pair.solved:
            _trace_back(block, graph, state, window, i=i, j=j, stride=stride)


@inline
def _lay_out_rows(graph: Layout, state: _WindowMatrix, window: Window) -> int:
    """Give each letter a row, and each way into a segment but the first a join, as `nodes.py` does.

    Row 0 is the origin.
    """
    rows, entries = state.rows, state.entries
    rows[0].place, rows[0].segment = _NO_LETTER, window.first
    entries[0], count, hole = 0, 1, window.first_hole
    entries[1 : window.stop - window.first] = _NO_ROW
    for segment in range(window.first, window.stop):
        last = entries[segment - window.first]
        place = max(graph.bounds[segment], window.start)
        end = min(graph.bounds[segment + 1], window.end)
        while place < end:
            stop = min(state.holes[hole], end) if hole < window.hole_stop else end
            for letter in range(place, stop):
                row = rows[count]
                row.source, row.other, row.place, row.segment = last, last, letter, segment
                last, count = count, count + 1
            place = stop
            if stop < end:
                place, hole, last = state.holes[hole + 1], hole + 2, 0
        if segment == window.stop - 1:
            break
        for step in steps_after(graph, segment):
            following = (step >> 1) - window.first
            joined, entries[following] = entries[following], last
            if joined != _NO_ROW:
                row = rows[count]
                row.source, row.other, row.place, row.segment = joined, last, _NO_LETTER, segment
                entries[following], count = count, count + 1
    return count


@inline
def _fill(block: PairBlock, state: _WindowMatrix, window: Window, count: int, stride: int) -> None:
    best, deleting, ends = state.best, state.deleting, block.ends
    pair, width = block.pairs[window.pair], lanes(state.best)
    for code in range(len(state.has_profile)):
        state.has_profile[code] = False
    for at in range(0, stride, width):
        store(state.query, at, splat(best, _NO_LETTER))
    codes, columns = block.query[pair.query :], state.query[width + 1 :]
    for j in range(pair.query_length):
        columns[np.uint64(j)] = codes[np.uint64(j)]
    slack = _most_unpaired(block, pair, window.least)
    impossible = splat(best, _IMPOSSIBLE)
    store(best, 0, impossible)
    free = ends.local or (ends.query_start and window.opens)
    for j in range(stride - width):
        gap = 0 if free or j == 0 else block.opening + j * block.extend
        best[width + j] = deleting[width + j] = -gap
    opening, extend = splat(best, block.opening), splat(best, block.extend)
    ramp, floor = lane_numbers(best, block.extend), splat(best, 0) if ends.local else impossible
    first_floor = shift_in(floor, splat(best, 0)) if ends.target_start else floor
    for i in range(1, count):
        row, here = state.rows[i], i * stride
        above = row.source * stride
        store(best, here, impossible)
        if row.place == _NO_LETTER:
            for at in range(width, stride, width):
                other = row.other * stride + at
                store(best, here + at, vmax(load(best, above + at), load(best, other)))
                store(deleting, here + at, vmax(load(deleting, above + at), load(deleting, other)))
            continue
        profile = _profile_of(block, state, block.target[row.place], stride)
        # An insertion that opens at column k reaches j with its score at k less (j - k) * extend,
        # so the best of them is a running maximum once each column has j * extend added.
        # By row i a path has paired at most i letters, and it has at most the later rows left.
        low = max(pair.query_length - (count - 1 - i) - slack, 0) // width * width + width
        high = min((i + slack) // width * width + 2 * width, stride)
        for at in range(width, stride, width):
            if not low <= at < high:
                store(best, here + at, impossible)
                store(deleting, here + at, impossible)
        least, running = first_floor if low == width else floor, impossible
        slope = ramp + splat(best, (low - width) * block.extend)
        for at in range(low, high, width):
            delete = load(deleting, above + at) - extend
            score = load(best, above + at - 1) + load(state.profile, profile + at)
            score = vmax(vmax(score, delete - opening), least)
            reach = vmax(running_max(score + slope), running)
            score = vmax(score, reach - slope - opening)
            store(best, here + at, score)
            store(deleting, here + at, vmax(score, delete))
            least, running = floor, splat(best, last_lane(reach))
            slope = slope + splat(best, width * block.extend)


@inline
def _most_unpaired(block: PairBlock, pair: Pair, least: int) -> int:
    """Return how many letters of the query a path may leave unpaired, and still score `least`."""
    ends = block.ends
    loss = block.best + (0 if ends.local or ends.query_start or ends.query_end else block.extend)
    spare = max(block.best * pair.query_length - least, 0)
    return min(spare // loss, pair.query_length) if loss else pair.query_length


@inline
def _profile_of(block: PairBlock, state: _WindowMatrix, code: int, stride: int) -> int:
    start, profile = code * stride, state.profile
    if not state.has_profile[code]:
        state.has_profile[code] = True
        for at in range(0, stride, lanes(profile)):
            letters, scores = load(state.query, at), splat(profile, _IMPOSSIBLE)
            for letter in range(len(block.scores)):
                own = splat(profile, block.scores[letter, code])
                scores = where_equal(letters, splat(profile, letter), own, scores)
            store(profile, start + at, scores)
    return start


@inline
def _best_end(
    block: PairBlock, graph: Layout, state: _WindowMatrix, window: Window, count: int, stride: int
) -> tuple[int, int, int]:
    """Return the score, row and column of the end that the rule of `Problem` chooses."""
    cells, ends = state.best[lanes(state.best) :], block.ends
    letters = block.pairs[window.pair].query_length
    score, end_row, end_column = int64(cells[(count - 1) * stride + letters]), count - 1, letters
    if ends.target_end:
        score, end_row = int64(cells[letters]), 0
    for i in range(1, count if ends.target_end else 0):
        row, end = state.rows[i], state.rows[end_row]
        if row.place == _NO_LETTER:
            continue
        if ends.local:
            highest = load(cells, i * stride)
            for at in range(lanes(cells), letters + 1, lanes(cells)):
                highest = vmax(highest, load(cells, i * stride + at))
            found, wins_tie = last_lane(running_max(highest)), False
        else:
            found = int64(cells[i * stride + letters])
            group = graph.groups[row.segment]
            wins_tie = group < 0 or end.segment == row.segment or graph.groups[end.segment] != group
        if found > score or (found == score and wins_tie):
            score, end_row = found, i
    if ends.local:
        end_column = 0
        while cells[end_row * stride + end_column] != score:
            end_column += 1
    elif ends.query_end and window.closes:
        for j in range(letters):
            if cells[(count - 1) * stride + j] > score:
                score, end_row, end_column = int64(cells[(count - 1) * stride + j]), count - 1, j
    return score, end_row, end_column


@inline
def _trace_back(
    block: PairBlock,
    graph: Layout,
    state: _WindowMatrix,
    window: Window,
    i: int,
    j: int,
    stride: int,
) -> None:
    pair, ends, width = block.pairs[window.pair], block.ends, lanes(state.best)
    best, deleting, query = state.best[width:], state.deleting[width:], block.query[pair.query :]
    start, spelt, chosen, following = len(state.moves), len(state.spelling), 0, DIAGONAL
    entered = state.rows[i].place != _NO_LETTER
    row = state.rows[i]
    while True:
        taken = graph.alternatives[row.segment]
        if entered and taken:
            replaced = reference_end(graph, row.segment) - graph.offsets[row.segment]
            pair.growth += letters_in(graph, row.segment) - replaced
            state.choices[chosen] = graph.groups[row.segment] << GROUP_SHIFT | taken
            chosen, pair.detours = chosen + 1, pair.detours + 1
        row, entered = state.rows[i], False
        scores = deleting if following == DELETE else best
        score, above = scores[i * stride + j], row.source * stride + j
        free_query = i == 0 and (j == 0 or (ends.query_start and window.opens))
        if free_query or (j == 0 and ends.target_start) or (ends.local and score == 0):
            break
        if i and row.place == _NO_LETTER:
            entered = scores[row.other * stride + j] > scores[above]
            i = row.other if entered else row.source
            continue
        move = count = 0
        code = block.target[row.place] if i else 0
        for move in block.order:
            before = score + (0 if move == following else block.opening)
            if move == INSERT:
                count = gap_length(block, best, here=i * stride + j, step=1, room=j, score=before)
            elif move == DELETE:
                count = int(i > 0 and deleting[above] - block.extend == before)
            elif i > 0 and j > 0:
                count = int(best[above - 1] + block.scores[query[j - 1], code] == score)
            if count:
                break
        start = prepend_moves(state.moves, start, move, count)
        if move != INSERT:
            if move == DIAGONAL and len(graph.fold_places) and code >= 4:
                code, chosen = _unfold(block, graph, state, row.place, query[j - 1], chosen)
            spelt -= 1
            state.spelling[spelt], i = code, row.source
        j -= 0 if move == DELETE else count
        following = move
    pair.query_start, pair.target_start = j, _offset_after(graph, window, row, is_origin=i == 0)
    record_path(block, pair, state.moves[start:], state.spelling[spelt:])
    for k in range(chosen):
        block.paths[block.written[0] + k] = state.choices[chosen - 1 - k]
    pair.choices = chosen
    block.written[0] += chosen


@inline
def _unfold(
    block: PairBlock, graph: Layout, state: _WindowMatrix, place: int, facing: int, chosen: int
) -> tuple[int, int]:
    """Give a fold its first base that scores best. Return its code and the number of choices."""
    fold = first_at_least(graph.fold_places, place)
    if fold == len(graph.fold_places) or graph.fold_places[fold] != place:
        return int64(block.target[place]), chosen
    code = best_base(block.scores[facing], graph, fold)
    taken = graph.fold_alternatives[fold, code]
    state.choices[chosen] = graph.fold_groups[fold] << GROUP_SHIFT | taken
    return code, chosen + (taken > 0)


@inline
def best_base(scores: Integers, graph: Layout, fold: int) -> int:
    """Return the first base of a fold among those that have the best of these scores."""
    alternatives, best = graph.fold_alternatives[fold], -1
    for base in range(4):
        if alternatives[base] != NO_ALTERNATIVE and (
            best < 0 or (scores[base], alternatives[best]) > (scores[best], alternatives[base])
        ):
            best = base
    return best


@inline
def _offset_after(graph: Layout, window: Window, row: Any, is_origin: bool) -> int:
    """Return how many letters the spelling has up to a row, if it takes nothing else before it."""
    if row.place == _NO_LETTER and not is_origin:
        return reference_end(graph, row.segment)
    used = (window.start if is_origin else row.place + 1) - graph.bounds[row.segment]
    return graph.offsets[row.segment] + used
