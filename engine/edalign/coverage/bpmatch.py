"""The covering of Felicioli's section 2.2, over the BpGraphs of a source and of its opposite.

To read the target backwards and complemented is to read its opposite forwards. So a strand is two
graphs: `ahead` is given the target, and `behind` is given its opposite.
"""

from typing import NamedTuple

from edalign.coverage.codes import PADDING, Codes, letter_count
from edalign.coverage.graph import Graph, follow
from edalign.coverage.slices import (
    COUNT,
    POSITION,
    SLICE,
    Rows,
    State,
    collect,
    new_state,
    put,
)
from edalign.coverage.stats import Iterations
from edalign.native.jit import helper, kernel
from edalign.progress import Monitor

_CASE1, _CASE2, _INNER, _COVERED_TO = range(2, 6)


class Problem(NamedTuple):
    graphs: tuple[Graph, Graph]
    """That of the source, and that of its opposite."""
    target: Codes
    opposite: Codes
    strands: int
    """1 for direct segments only, 2 for both kinds."""
    min_length: int = 1


def bpmatch(problem: Problem, min_length: int, monitor: Monitor) -> tuple[Rows, Iterations]:
    """Return the segments of the covering, and the iterations that it took."""
    problem, state = problem._replace(min_length=min_length), new_state(0, 0, 0, -1)
    rows = collect(_cover, (problem,), state, letter_count(problem.target), monitor)
    return rows, Iterations(*state[_CASE1 : _INNER + 1].tolist())


@kernel
def _cover(problem: Problem, saved: State, rows: Rows) -> bool:
    size = problem.target.size - PADDING
    position, count = saved[POSITION], saved[COUNT]
    for _ in range(1 + SLICE // (4 * problem.min_length)):
        after_segment = position == saved[_COVERED_TO]
        if position + (1 if after_segment else problem.min_length) > size:
            position = size
        if position == size or count == len(rows):
            break
        saved[_CASE2 if after_segment else _CASE1] += 1
        furthest, resume = position, size
        for strand in range(problem.strands):
            if after_segment:
                start, end, place = _continue(problem, strand, position, saved)
                resume = position + 1
            else:
                start, end, place = _begin(problem, strand, position)
                resume = min(resume, start)
            if end > max(furthest, start):
                furthest = end
                if strand:
                    place = len(problem.graphs[0].ends) - place - (end - start)
                put(rows, count, start, end, place, strand)
        if furthest > position:
            saved[_COVERED_TO] = resume = furthest
            count += 1
        position = resume
    saved[POSITION], saved[COUNT] = position, count
    return position == size


@helper
def _begin(problem: Problem, strand: int, position: int) -> tuple[int, int, int]:
    """Case 1: the letter before `position` is uncovered, so a segment can only start there.

    Return its start, end and place; without one, an empty interval where one might next start.
    """
    window_end = position + problem.min_length
    known = _read_behind(problem, strand, window_end)
    if known < problem.min_length:
        # Every window that starts earlier holds the letters on which the cursor failed.
        return window_end - known, window_end - known, 0
    place, length = _read_ahead(problem, strand, position, problem.target.size)
    return position, position + length, place


@helper
def _continue(problem: Problem, strand: int, position: int, saved: State) -> tuple[int, int, int]:
    """Case 2: a segment ends at `position`, and the next may overlap it.

    Return the one that covers `position` and reaches furthest, or else an empty interval.
    """
    min_length = problem.min_length
    place, reach = _read_ahead(problem, strand, position, problem.target.size)
    if reach >= min_length:
        return position, position + reach, place
    overlap = _read_behind(problem, strand, position + 1) - 1
    while reach > 0 and overlap + reach >= min_length:
        saved[_INNER] += 1
        start = position + reach - min_length
        place, length = _read_ahead(problem, strand, start, min_length)
        if length == min_length:
            return start, start + length, place
        # A window that starts earlier must end before the letter on which this one failed.
        reach = start + length - position
    return position, position, 0


@helper
def _read_ahead(problem: Problem, strand: int, start: int, limit: int) -> tuple[int, int]:
    """Return the place and length of the longest match that starts at `start`."""
    return follow(problem.graphs[strand], 0, 0, problem.target, start, limit)


@helper
def _read_behind(problem: Problem, strand: int, end: int) -> int:
    """Return the length of the longest match that ends at `end`, up to the minimum length."""
    start = problem.target.size - PADDING - end
    return follow(problem.graphs[1 - strand], 0, 0, problem.opposite, start, problem.min_length)[1]
