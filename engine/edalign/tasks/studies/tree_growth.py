"""The survivor tree of a small pair after every row, as plain values for drawing.

The app imports these classes, so whatever loads numba is imported where it is used.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from edalign.core.graph import SOLID
from edalign.core.records.alphabets import CODE_OF_BASES
from edalign.core.records.record import Record
from edalign.core.weights import letters_of
from edalign.dp.methods import METHODS
from edalign.dp.options import AlignOptions
from edalign.dp.problem import Problem, Side
from edalign.errors import OptionError, check_choice

if TYPE_CHECKING:
    from edalign.dp.tree.survivor import SurvivorTree

DRAWN_METHODS = tuple(name for name in METHODS if METHODS[name].module in ("matrix", "tree"))
MOST_DRAWN_CELLS = 4096
MOST_DRAWN_ROWS = 256

_MOVE_NAMES = "I", "M", "D", ""

_NodeKey = tuple[int, int, int]
"""A node's row, column and move. Sorted by it, a parent comes before its children."""


@dataclass(frozen=True)
class TreeNode:
    """A cell and the move that led into it. With affine gaps a cell may have several nodes."""

    row: int
    column: int
    move: str
    """`I` from the left, `M` along the diagonal, `D` from above, or empty at a root."""
    parent: int | None
    """A place in the snapshot's nodes. A local alignment has a root wherever a path starts."""
    leaf: bool
    """Whether a path may still go on or end here."""


@dataclass(frozen=True)
class TreeSnapshot:
    """The live nodes after `row`, each after its parent, and that row's scores."""

    row: int
    scores: tuple[int | float, ...]
    nodes: tuple[TreeNode, ...]
    best: int | None
    """The place in `nodes` of the best end so far; in the last snapshot, the alignment's end."""


@dataclass(frozen=True)
class TreeGrowth:
    """One snapshot a row, from row 0. Row r has the letter `target[r - 1]`.

    The alternatives of a group follow one another down the rows, except that a DNA group of
    single bases is one row, with their IUPAC code.
    """

    method: str
    query: str
    target: str
    alternatives: tuple[int | None, ...]
    """For each letter of `target`, its alternative in its group, or None if it is solid."""
    snapshots: tuple[TreeSnapshot, ...]


class _TreeState(NamedTuple):
    row: int
    scores: tuple[int | float, ...]
    parents: dict[_NodeKey, _NodeKey | None]
    leaves: set[_NodeKey]
    best: _NodeKey | None


def is_drawable(cells: int, rows: int) -> bool:
    return cells <= MOST_DRAWN_CELLS and rows <= MOST_DRAWN_ROWS


def grow_tree(query: Record, target: Record, options: AlignOptions) -> TreeGrowth:
    """Return the tree of `options.method` after each row. The query always goes across."""
    from edalign.dp.pair import encode_records

    check_choice("method with a tree", options.method, DRAWN_METHODS)
    problems = list(encode_records(query, target, options).problems.values())
    if not query.is_solid:
        raise OptionError("a tree has the query across its columns, so that cannot be an ED-string")
    problem = problems[0]
    if not is_drawable(problem.cells, len(problem.target.codes)):
        raise OptionError(
            f"a tree is drawn for at most {MOST_DRAWN_CELLS:,} cells and {MOST_DRAWN_ROWS} rows; "
            "choose shorter sequences, or a region of each"
        )
    strands = [_grow_strand(one, options) for one in problems]
    return max(strands, key=lambda strand: strand[0])[1]


def _grow_strand(problem: Problem, options: AlignOptions) -> tuple[float, TreeGrowth]:
    from edalign.dp.tree.survivor import SurvivorTree

    tree = SurvivorTree(problem, options, height=1)
    states = [_state(tree, row, tree.best_leaf) for row in tree.grow()]
    end, leaf = tree.find_end()
    # A group that closes the target is joined after its last row.
    states.append(_state(tree, states[-1].row, leaf))
    if options.method == "matrix":
        for before, state in pairwise(states):
            state.parents.update(before.parents)
    del states[-2]
    growth = TreeGrowth(
        method=options.method,
        query=_letters(problem.query),
        target=_letters(problem.target),
        alternatives=_alternatives(problem.target),
        snapshots=tuple(map(_snapshot, states)),
    )
    return problem.weights.to_score(end.score), growth


def _state(tree: "SurvivorTree", row: int, best: int) -> _TreeState:
    live = tree.live_nodes()
    nodes = tree.pool.nodes[live]
    keys = dict(zip(live.tolist(), nodes[["row", "column", "move"]].tolist(), strict=True))
    parents = dict(zip(keys.values(), map(keys.get, nodes["parent"].tolist()), strict=True))
    leaves = {keys[index] for index in live[nodes["references"] > 0].tolist()}
    units = tree.frontier.scores[0, : tree.grid.width].tolist()
    scores = tuple(map(tree.problem.weights.to_score, units))
    return _TreeState(row, scores, parents, leaves, best=keys.get(best))


def _snapshot(state: _TreeState) -> TreeSnapshot:
    places: dict[_NodeKey | None, int] = {
        key: place for place, key in enumerate(sorted(state.parents))
    }
    nodes = []
    for (row, column, move), parent in sorted(state.parents.items()):
        leaf = (row, column, move) in state.leaves
        nodes.append(TreeNode(row, column, _MOVE_NAMES[move], parent=places.get(parent), leaf=leaf))
    return TreeSnapshot(state.row, state.scores, tuple(nodes), best=places.get(state.best))


def _letters(side: Side) -> str:
    sets = map(letters_of, map(ord, side.graph.letters))
    return "".join(CODE_OF_BASES.get(letters, letters) for letters in sets)


def _alternatives(side: Side) -> tuple[int | None, ...]:
    layout = side.graph.layout
    segments = np.arange(side.graph.segment_count).repeat(np.diff(layout.bounds))
    return tuple(
        None if layout.groups[one] == SOLID else int(layout.alternatives[one]) for one in segments
    )
