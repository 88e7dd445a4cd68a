"""The tree of a small pair after every row, as the thesis draws it."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from edalign.alignment.api import encode_records
from edalign.alignment.encoding import Encoding, Side
from edalign.alignment.graph import build_graph
from edalign.alignment.methods.tree.ledger import Ledger
from edalign.alignment.methods.tree.pool import FREE, NONE
from edalign.alignment.methods.tree.snapshots import (
    DRAWN_METHODS,
    MOST_DRAWN_CELLS,
    MOST_DRAWN_ROWS,
    TreeGrowth,
    TreeNode,
    TreeSnapshot,
)
from edalign.alignment.methods.tree.stripes import BEST
from edalign.alignment.methods.tree.tree import SurvivorTree
from edalign.alignment.options import AlignOptions
from edalign.alignment.weights import letters_of
from edalign.errors import OptionError, check_choice
from edalign.sequences.alphabets import IUPAC
from edalign.sequences.record import Record

_MOVE_NAMES = "I", "M", "D", ""
_CODE_OF_BASES = {bases: code for code, bases in IUPAC.items() if len(bases) > 1}

Key = tuple[int, int, int]
"""A node's row, column and move. Sorted by it, a parent comes before its children."""


class _State(NamedTuple):
    row: int
    scores: tuple[int | float, ...]
    parents: dict[Key, Key | None]
    leaves: set[Key]
    best: Key | None


def grow_tree(query: Record, target: Record, options: AlignOptions) -> TreeGrowth:
    """Return the tree of `options.method` after each row. The query always goes across."""
    check_choice("method with a tree", options.method, DRAWN_METHODS)
    encodings = list(encode_records(query, target, options)[1].values())
    if not query.is_solid:
        raise OptionError("a tree has the query across its columns, so that cannot be an ED-string")
    problem = encodings[0].problem
    if problem.cells > MOST_DRAWN_CELLS or len(problem.target.codes) > MOST_DRAWN_ROWS:
        raise OptionError(
            f"a tree is drawn for at most {MOST_DRAWN_CELLS:,} cells and {MOST_DRAWN_ROWS} rows; "
            "choose shorter sequences, or a region of each"
        )
    strands = [_grow_strand(encoding, options) for encoding in encodings]
    return max(strands, key=lambda strand: strand[0])[1]


def _grow_strand(encoding: Encoding, options: AlignOptions) -> tuple[float, TreeGrowth]:
    keeps_all = options.method == "matrix"
    rule = replace(options, method="pruned") if keeps_all else options
    tree = SurvivorTree(encoding.problem, rule, Ledger(options.method, options.budget), height=1)
    states = [_state(tree, row, int(tree.stripe.leaves[BEST])) for row in tree.grow()]
    end, leaf = tree.find_end()
    # A group that closes the target is joined after its last row.
    states.append(_state(tree, states[-1].row, leaf))
    if keeps_all:
        for before, state in pairwise(states):
            state.parents.update(before.parents)
    del states[-2]
    growth = TreeGrowth(
        *(options.method, _letters(encoding.query), _letters(encoding.target)),
        alternatives=_alternatives(encoding.target),
        snapshots=tuple(map(_snapshot, states)),
    )
    return encoding.problem.weights.to_score(end.score), growth


def _state(tree: SurvivorTree, row: int, best: int) -> _State:
    pool = tree.pool
    live = np.setdiff1d(np.arange(tree.peak_nodes), pool.free[: pool.counts[FREE]])
    nodes = pool.nodes[live]
    keys = dict(zip(live.tolist(), nodes[["row", "column", "move"]].tolist(), strict=True))
    parents = dict(zip(keys.values(), map(keys.get, nodes["parent"].tolist()), strict=True))
    leaves = {keys[index] for index in live[nodes["holds"] > 0].tolist()}
    units = tree.frontier.scores[0, : tree.grid.width].tolist()
    scores = tuple(map(tree.problem.weights.to_score, units))
    return _State(row, scores, parents, leaves, None if best == NONE else keys[best])


def _snapshot(state: _State) -> TreeSnapshot:
    places: dict[Key | None, int] = {key: place for place, key in enumerate(sorted(state.parents))}
    nodes = tuple(
        TreeNode(*key[:2], _MOVE_NAMES[key[2]], places.get(parent), key in state.leaves)
        for key, parent in sorted(state.parents.items())
    )
    return TreeSnapshot(state.row, state.scores, nodes, places.get(state.best))


def _letters(side: Side) -> str:
    sets = (letters_of(side.symbols[code]) for code in side.track.codes)
    return "".join(_CODE_OF_BASES.get(letters, letters) for letters in sets)


def _alternatives(side: Side) -> tuple[int | None, ...]:
    letters = (block for block in build_graph(side.track, 1) if block["length"])
    return tuple(None if block["solid"] else int(block["alternative"]) for block in letters)
