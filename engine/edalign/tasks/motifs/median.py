"""The median string: the word with the least sum of its best Hamming distances to the sequences.

The search goes depth first through the prefixes of all words. A longer prefix is never nearer to a
sequence, so branch and bound drops one whose sum has passed that of the best word so far.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Integers, bytes_of
from edalign.errors import OptionError
from edalign.native.jit import inline, kernel
from edalign.native.simd import lanes, lanes_above, load, splat, store, vmin, where_equal
from edalign.progress import Monitor
from edalign.tasks.motifs.motif import BASES
from edalign.tasks.motifs.windows import Windows, spell

MOST_MEDIANS = 100

_LAST_BASE = len(BASES) - 1
_NO_WINDOW = 64
"""More mismatches than any window has. With the width added, it still fits in a signed byte."""
_NO_BOUND = 1 << 62
_USUAL_WORK = 5 * 10**12
"""Nodes times letters: about two minutes."""
_WORK_PER_CALL, _WORK_PER_NODE = 10**9, 500
_PROBES = 300


class _Tree(NamedTuple):
    """The path to the current node. Row d of an array is about the prefix of d letters."""

    word: NDArray[np.int8]
    mismatches: NDArray[np.int8]
    """Those of each window."""
    distances: NDArray[np.int8]
    """The fewest in each sequence."""
    sums: Integers
    medians: NDArray[np.int8]


class Medians(NamedTuple):
    words: list[str]
    """The first `MOST_MEDIANS` in alphabetical order."""
    nodes: int
    peak_bytes: int


def node_limit(windows: Windows) -> int:
    return _USUAL_WORK // (len(windows.codes) + _WORK_PER_NODE)


def find_medians(
    windows: Windows, bound: int | None, max_nodes: int | None, monitor: Monitor
) -> Medians:
    """`bound` is the sum of some word. Without it, the search is exhaustive."""
    width, prunes = windows.width, bound is not None
    tree, best = _root(windows), _NO_BOUND if bound is None else bound
    limit = max_nodes or node_limit(windows)
    if (expected := _expected_nodes(windows, tree, best, monitor)) > limit:
        raise _refusal(width, f"would visit about {expected:.0e} prefixes", limit)
    tree.word[0] = depth = count = nodes = 0
    at_once = _WORK_PER_CALL // (len(windows.codes) + _WORK_PER_NODE) + 1
    while depth >= 0:
        if nodes >= limit:
            raise _refusal(width, "has more prefixes than was foreseen", limit)
        done = int(spell(tree.word[: depth + 1]).translate(_DIGITS).ljust(8, "0")[:8], 4)
        monitor.report("trying words", done, 4**8, nodes)
        depth, best, count, visited = _search(
            windows, tree, prunes, depth, best, count, min(at_once, limit - nodes)
        )
        nodes += visited
    return Medians(list(map(spell, tree.medians[:count])), nodes, bytes_of(*tree))


_DIGITS = str.maketrans(BASES, "0123")


def _refusal(width: int, cause: str, limit: int) -> OptionError:
    return OptionError(
        f"an exact search at width {width} {cause}, and the limit is {limit:,}; lower --width, "
        "raise --max-nodes, or use --method randomised or gibbs"
    )


def _root(windows: Windows) -> _Tree:
    rows, sequences = windows.width + 1, len(windows.bounds) - 1
    mismatches = np.empty((rows, len(windows.is_window)), np.int8)
    mismatches[0] = np.where(windows.is_window, 0, _NO_WINDOW)
    return _Tree(
        word=np.zeros(windows.width, np.int8),
        mismatches=mismatches,
        distances=np.zeros((rows, sequences), np.int8),
        sums=np.zeros(rows, np.int64),
        medians=np.empty((MOST_MEDIANS, windows.width), np.int8),
    )


def _expected_nodes(windows: Windows, tree: _Tree, bound: int, monitor: Monitor) -> int:
    """Knuth's estimate: random words show what share of each level of the tree is visited."""
    total, size = 0, (_PROBES, windows.width)
    for word in np.random.default_rng(0).integers(len(BASES), size=size):
        monitor.check()
        tree.word[:] = word
        total += sum(len(BASES) ** (depth + 1) for depth in range(_probe(windows, tree, bound)))
    return total // _PROBES


@kernel
def _probe(windows: Windows, tree: _Tree, bound: int) -> int:
    """Return how many prefixes of the tree's word the search would visit."""
    for depth in range(windows.width):
        if not _extend(windows, tree, depth, bound):
            return depth + 1
    return windows.width


@kernel
def _search(
    windows: Windows, tree: _Tree, prunes: bool, depth: int, best: int, count: int, most_nodes: int
) -> tuple[int, int, int, int]:
    """Go on from `word[:depth + 1]`. Return `depth`, `best` and `count` anew, and the nodes."""
    word, width, nodes = tree.word, windows.width, 0
    while depth >= 0 and nodes < most_nodes:
        nodes += 1
        # Words that tie must survive, so only a strictly greater sum drops a prefix.
        if _extend(windows, tree, depth, best if prunes else _NO_BOUND):
            if depth + 1 < width:
                depth += 1
                word[depth] = 0
                continue
            if tree.sums[width] < best:
                best, count = tree.sums[width], 0
            if tree.sums[width] == best and count < MOST_MEDIANS:
                for column in range(width):
                    tree.medians[count, column] = word[column]
                count += 1
        while depth >= 0 and word[depth] == _LAST_BASE:
            depth -= 1
        if depth >= 0:
            word[depth] += 1
    return depth, best, count, nodes


@inline
def _extend(windows: Windows, tree: _Tree, depth: int, bound: int) -> bool:
    """Fill row `depth + 1` from the row before. Give up as soon as its sum passes `bound`."""
    shorter, longer, total = tree.mismatches[depth], tree.mismatches[depth + 1], tree.sums[depth]
    base, one = splat(shorter, tree.word[depth]), splat(shorter, 1)
    for sequence in range(len(windows.bounds) - 1):
        distance = tree.distances[depth, sequence]
        fewest = farther = splat(shorter, distance + 1)
        for start in range(windows.bounds[sequence], windows.bounds[sequence + 1], lanes(shorter)):
            before = load(shorter, start)
            after = where_equal(load(windows.codes, start + depth), base, before, before + one)
            store(longer, start, after)
            fewest = vmin(fewest, after)
        # One more letter adds 0 or 1 to a distance, so no lane needs to be picked out.
        step = lanes_above(farther, fewest) == 0
        tree.distances[depth + 1, sequence] = distance + step
        total += step
        if total > bound:
            return False
    tree.sums[depth + 1] = total
    return True
