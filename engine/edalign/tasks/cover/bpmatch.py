"""BpMatch, the covering algorithm in section 2.2 of Felicioli's thesis.

It uses the BpGraphs of the source and of its reverse complement. To read the target backwards and
complemented is to read its reverse complement forwards. So each strand needs both graphs:
`_read_ahead` gives the target to one, and `_read_behind` gives its reverse complement to the other.
"""

from functools import partial
from typing import NamedTuple

from edalign.core.columns.arrays import Codes
from edalign.index.bpgraph import NEW_CURSOR, BpGraph, follow
from edalign.index.words import PADDING, letter_count
from edalign.native.jit import helper, kernel
from edalign.progress import Monitor
from edalign.tasks.cover.matches import (
    COUNT,
    POSITION,
    SLICE,
    MatchTable,
    ScanState,
    new_state,
    run_in_slices,
    write_match,
)
from edalign.tasks.cover.result import Iterations

_CASE1, _CASE2, _INNER, _COVERED_TO = range(2, 6)


class BpMatchProblem(NamedTuple):
    graphs: tuple[BpGraph, BpGraph]
    """These are the graphs of the source and of its reverse complement."""
    target: Codes
    reverse_target: Codes
    strands: int
    """1 for direct segments only, 2 for both kinds."""
    min_length: int = 1


def bpmatch(
    problem: BpMatchProblem, min_length: int, monitor: Monitor
) -> tuple[MatchTable, Iterations]:
    """Return the segments of the covering, and the iterations that it took."""
    problem, state = problem._replace(min_length=min_length), new_state(0, 0, 0, -1)
    rows = run_in_slices(partial(_cover, problem), state, letter_count(problem.target), monitor)
    return rows, Iterations(*state[_CASE1 : _INNER + 1].tolist())


@kernel
def _cover(problem: BpMatchProblem, saved: ScanState, rows: MatchTable) -> bool:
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
                start, end, source_start = _case2(problem, strand, position, saved)
                resume = position + 1
            else:
                start, end, source_start = _case1(problem, strand, position)
                resume = min(resume, start)
            if end > max(furthest, start):
                furthest = end
                if strand:
                    source_start = len(problem.graphs[0].ends) - source_start - (end - start)
                write_match(rows, count, start, end, source_start, strand)
        if furthest > position:
            saved[_COVERED_TO] = resume = furthest
            count += 1
        position = resume
    saved[POSITION], saved[COUNT] = position, count
    return position == size


@helper
def _case1(problem: BpMatchProblem, strand: int, position: int) -> tuple[int, int, int]:
    """Case 1: the letter before `position` is uncovered, so a segment can only start there.

    Return its start, its end and its start in the source. If there is none, return an empty
    interval where one might next start.
    """
    window_end = position + problem.min_length
    known = _read_behind(problem, strand, window_end)
    if known < problem.min_length:
        # Every window that starts earlier holds the letters on which the cursor failed.
        return window_end - known, window_end - known, 0
    source_start, length = _read_ahead(problem, strand, position, problem.target.size)
    return position, position + length, source_start


@helper
def _case2(
    problem: BpMatchProblem, strand: int, position: int, saved: ScanState
) -> tuple[int, int, int]:
    """Case 2: a segment ends at `position`, and the next may overlap it.

    Return the one that covers `position` and reaches furthest, or else an empty interval.
    """
    min_length = problem.min_length
    source_start, reach = _read_ahead(problem, strand, position, problem.target.size)
    if reach >= min_length:
        return position, position + reach, source_start
    overlap = _read_behind(problem, strand, position + 1) - 1
    while reach > 0 and overlap + reach >= min_length:
        saved[_INNER] += 1
        start = position + reach - min_length
        source_start, length = _read_ahead(problem, strand, start, min_length)
        if length == min_length:
            return start, start + length, source_start
        # A window that starts earlier must end before the letter on which this one failed.
        reach = start + length - position
    return position, position, 0


@helper
def _read_ahead(problem: BpMatchProblem, strand: int, start: int, limit: int) -> tuple[int, int]:
    """Return the source position and length of the longest match that starts at `start`."""
    return follow(problem.graphs[strand], NEW_CURSOR, problem.target, start, limit)


@helper
def _read_behind(problem: BpMatchProblem, strand: int, end: int) -> int:
    """Return the length of the longest match that ends at `end`, up to the minimum length."""
    start = problem.target.size - PADDING - end
    graph, codes = problem.graphs[1 - strand], problem.reverse_target
    return follow(graph, NEW_CURSOR, codes, start, problem.min_length)[1]
