"""The step shared by the tracebacks that keep no moves, and ask which one explains each score."""

from edalign.core.columns.arrays import Codes
from edalign.native.jit import inline


@inline
def prepend_moves(moves: Codes, start: int, move: int, count: int) -> int:
    """Write `count` of a move before `moves[start]`, and return where the path now starts."""
    if count == 0:
        raise AssertionError("no move explains a score on the optimal path")
    for _ in range(count):
        start -= 1
        moves[start] = move
    return start
