"""The maximal matches of a target, from probing the seeds of the source and extending the hits."""

from edalign.coverage.codes import PADDING, Codes, letter_count
from edalign.coverage.seeds import NO_SEED, Seeds, expect, locate
from edalign.coverage.slices import (
    COUNT,
    END,
    PLACE,
    POSITION,
    SLICE,
    START,
    Rows,
    State,
    collect,
    new_state,
    put,
)
from edalign.coverage.words import agree_ahead, agree_behind
from edalign.native.jit import helper, inline, kernel
from edalign.progress import Monitor

_CREDIT = 2
_LOOK_AHEAD = 36
_HITS_PER_LETTER = 8
"""With more hits than this for each letter of the target, a walk over the BpGraph is faster."""
_LETTERS_PER_HIT = 32
"""Comparing this many letters costs as much as a hit."""


def seed_matches(
    seeds: Seeds, target: Codes, min_length: int, credit: int, monitor: Monitor
) -> tuple[Rows, int]:
    """Return what `graph_matches` does, and the credit that is left.

    Credit guards against repeats: hits spend it, and letters of the target earn it. If it comes
    back negative, the scan was given up and the matches are incomplete.
    """
    state = new_state(credit)
    rows = collect(_scan, (seeds, target, min_length), state, letter_count(target), monitor)
    return rows, int(state[_CREDIT])


@kernel
def _scan(seeds: Seeds, target: Codes, min_length: int, saved: State, rows: Rows) -> bool:
    size = target.size - PADDING
    probes_end = size - seeds.width + 1
    window = saved[POSITION]
    stop, floor = min(window + SLICE, probes_end), max(saved[_CREDIT] - SLICE, 0)
    while window < stop and saved[_CREDIT] >= floor:
        # These probes find every match that holds the `min_length` letters from `window` on.
        for probe in range(window, min(window + seeds.step, probes_end)):
            slot, bits = locate(seeds, target, probe)
            if seeds.filters[slot] & bits == bits:
                _extend_hits(seeds, target, probe, seeds.heads[slot], min_length, saved, rows)
        if saved[COUNT] == len(rows) or saved[_CREDIT] < 0:
            break
        saved[_CREDIT] += _HITS_PER_LETTER * seeds.step
        # A match not yet found starts after `window`, so it is maximal only if it ends later
        # than those that start by then.
        known = _started_by(rows, saved[COUNT], window)
        needed = rows[known - 1, END] + 1 - min_length if known else 0
        if needed + min_length > size:
            window = size
        elif needed > window + seeds.step:
            window = needed
            # The next match is likely to start just after this one, so its look-ups can overlap.
            for probe in range(window, min(window + _LOOK_AHEAD, size)):
                expect(seeds, target, probe)
        else:
            window += seeds.step
    saved[POSITION] = window
    return window >= probes_end or saved[_CREDIT] < 0


@helper
def _extend_hits(
    seeds: Seeds, target: Codes, probe: int, seed: int, min_length: int, saved: State, rows: Rows
) -> None:
    text = seeds.text
    while seed != NO_SEED and saved[_CREDIT] >= 0 and saved[COUNT] < len(rows):
        hit = seed * seeds.step
        seed = seeds.links[seed]
        saved[_CREDIT] -= 1
        if saved[COUNT] and _loses_to(rows, saved[COUNT] - 1, target, probe, text, hit):
            continue
        ahead = agree_ahead(target, probe, text, hit, target.size)
        behind = agree_behind(target, probe, text, hit)
        saved[_CREDIT] -= (ahead + behind) // _LETTERS_PER_HIT
        if ahead + behind >= min_length:
            saved[COUNT] = _keep(rows, saved[COUNT], probe - behind, probe + ahead, hit - behind)


@inline
def _loses_to(rows: Rows, rival: int, target: Codes, probe: int, text: Codes, hit: int) -> bool:
    """Whether a hit can neither pass an end of match `rival` nor equal it at an earlier place."""
    start, end, shift = rows[rival, START], rows[rival, END], hit - probe
    return (
        start <= probe < end
        and start + shift >= rows[rival, PLACE]
        and (end + shift >= text.size or text[end + shift] != target[end])
        and (start == 0 or start + shift == 0 or text[start + shift - 1] != target[start - 1])
    )


@inline
def _started_by(rows: Rows, count: int, position: int) -> int:
    """Count the matches that start at or before `position`; nearly all of them do."""
    while count and rows[count - 1, START] > position:
        count -= 1
    return count


@helper
def _keep(rows: Rows, count: int, start: int, end: int, place: int) -> int:
    """Add a match to `rows`, which stay in order with none inside another; return their count."""
    first = stop = _started_by(rows, count, start)
    if first and rows[first - 1, END] >= end:
        if rows[first - 1, START] == start and rows[first - 1, END] == end:
            rows[first - 1, PLACE] = min(rows[first - 1, PLACE], place)
        return count
    if first and rows[first - 1, START] == start:
        first -= 1
    while stop < count and rows[stop, END] <= end:
        stop += 1
    # The new match takes the place of rows `first:stop`, which lie inside it.
    move = first + 1 - stop
    for row in range(count - 1, stop - 1, -1) if move > 0 else range(stop, count, 1):
        for column in range(PLACE + 1):
            rows[row + move, column] = rows[row, column]
    put(rows, first, start, end, place, 0)
    return count + move
