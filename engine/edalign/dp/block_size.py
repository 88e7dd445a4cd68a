"""How many pairs a worker should align at a time."""

_MOST_PAIRS = 1 << 14
_MOST_LETTERS = 1 << 23
_MOST_CELLS = 1 << 34
_LANES, _LONGEST_QUERY_IN_LANES = 64, 2000
_SLOW_PAIRS, _SLOW_CELLS = 256, 1 << 26
"""The limits of a block for the methods that go pair by pair."""


def pairs_per_block(query_letters: float, target_letters: float, targets: int, method: str) -> int:
    """Return how many pairs of these mean lengths fill the lanes, yet are done in a moment."""
    cells = (query_letters + 1) * (target_letters + 1)
    if method != "auto":
        return int(max(min(_SLOW_CELLS / cells, _SLOW_PAIRS), 1))
    letters = query_letters + min(target_letters, 8 * query_letters) + 1
    least = _LANES * min(targets, _LANES) if query_letters < _LONGEST_QUERY_IN_LANES else 1
    return int(max(min(_MOST_LETTERS / letters, _MOST_CELLS / cells, _MOST_PAIRS), least))
