"""The fewest changes that explain an alignment on a tree, and a search for trees that need fewer.

Fitch's method counts changes, and Sankoff's weighs them. The search tries the two other pairings
round each inner branch (nearest-neighbour interchange) for as long as the score falls.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from edalign.core.columns.arrays import Bytes
from edalign.core.columns.triangle import Matrix
from edalign.core.records.alphabets import IUPAC, RESIDUE_SETS
from edalign.progress import Monitor
from edalign.tasks.distances.columns import STATES
from edalign.tasks.distances.findings import Branch, Parsimony
from edalign.tasks.distances.options import DistanceOptions, parse_costs
from edalign.tasks.distances.trees import Tree

_ROUNDING = 1e-9


class FitchSets(NamedTuple):
    """A subtree's fewest changes and, by column, the states of its root that reach them."""

    changes: int
    sets: Matrix


class Fitch:
    def __init__(self, count: int) -> None:
        self.costs = 1 - np.eye(count)

    def leaf(self, sets: Matrix) -> FitchSets:
        return FitchSets(0, sets)

    def join(self, one: FitchSets, other: FitchSets) -> FitchSets:
        both = one.sets & other.sets
        apart = both == 0
        changes = one.changes + other.changes + int(np.count_nonzero(apart))
        return FitchSets(changes, both | (one.sets | other.sets) * apart)

    def score(self, one: FitchSets, other: FitchSets) -> float:
        """That of the tree in which one branch joins the two."""
        return one.changes + other.changes + int(np.count_nonzero(one.sets & other.sets == 0))

    def root_states(self, root: FitchSets, other: FitchSets) -> Matrix:
        both = root.sets & other.sets
        return _first_states(np.where(both, both, root.sets))

    def states_below(self, parent: Matrix, child: FitchSets) -> Matrix:
        return np.where(child.sets >> parent & 1, parent, _first_states(child.sets))


def _first_states(sets: Matrix) -> Matrix:
    return np.frexp((sets & -sets).astype(float))[1] - 1


class SankoffCosts(NamedTuple):
    """By state and column, a subtree's least cost if its root has that state, or its parent has."""

    own: Matrix
    above: Matrix


class Sankoff:
    def __init__(self, costs: Matrix) -> None:
        self.costs = costs

    def _subtree(self, own: Matrix) -> SankoffCosts:
        return SankoffCosts(own, (self.costs[:, :, None] + own).min(axis=1))

    def leaf(self, sets: Matrix) -> SankoffCosts:
        return self._subtree(np.where(sets >> np.arange(len(self.costs))[:, None] & 1, 0, np.inf))

    def join(self, one: SankoffCosts, other: SankoffCosts) -> SankoffCosts:
        return self._subtree(one.above + other.above)

    def score(self, one: SankoffCosts, other: SankoffCosts) -> float:
        return float((one.own + other.above).min(axis=0).sum())

    def root_states(self, root: SankoffCosts, other: SankoffCosts) -> Matrix:
        return (root.own + other.above).argmin(axis=0)

    def states_below(self, parent: Matrix, child: SankoffCosts) -> Matrix:
        return (child.own + self.costs[:, parent]).argmin(axis=0)


class ParsimonySearch:
    """The tree hangs from its first leaf, so that every other inner node has two children."""

    def __init__(self, start: Tree, letters: Bytes, options: DistanceOptions) -> None:
        alphabet, self._count = str(options.alphabet), len(letters)
        self._states = STATES[alphabet] + "-" * (options.gaps == "state")
        sets = _state_sets(alphabet, self._states)[letters]
        self._columns = np.flatnonzero(np.bitwise_and.reduce(sets) == 0)
        self._method: Any = Fitch(len(self._states))
        if options.costs:
            self._method = Sankoff(np.array(parse_costs(options.costs)))
        self._children = _hung_from_first_leaf(start)
        (self._top,) = self._children.pop(0)
        leaves = np.ascontiguousarray(sets[:, self._columns])
        self._below = dict(enumerate(map(self._method.leaf, leaves)))
        for node in reversed(self._preorder()):
            self._update(node)
        self.score: float = self._method.score(self._below[self._top], self._below[0])
        self.start_score, self.trees_visited = self.score, 1

    def _preorder(self) -> list[int]:
        """Return the inner nodes."""
        nodes = [self._top]
        for node in nodes:
            nodes += [child for child in self._children[node] if child >= self._count]
        return nodes

    def _update(self, node: int) -> None:
        left, right = self._children[node]
        self._below[node] = self._method.join(self._below[left], self._below[right])

    def improve(self, monitor: Monitor) -> None:
        before = np.inf
        while self.score < before:
            before = self.score
            self._sweep(monitor)

    def _sweep(self, monitor: Monitor) -> None:
        """Go depth first. The rest of the tree is summed up on the way down, and so is current."""
        pending, done = [(self._top, self._below[0], 0)], 0
        while pending:
            node, rest, side = pending.pop()
            children = self._children[node]
            if side == 0:
                monitor.report("interchanging", done, self._count - 2)
                done += 1
                self._interchange(children, rest)
            if side == 2:
                self._update(node)
                continue
            pending.append((node, rest, side + 1))
            if children[side] >= self._count:
                beside = self._method.join(rest, self._below[children[1 - side]])
                pending.append((children[side], beside, 0))

    def _interchange(self, children: list[int], rest: Any) -> None:
        """Swap a child with a grandchild on the other side, wherever that lowers the score."""
        join, below = self._method.join, self._below
        for side in 0, 1:
            inner = self._children[children[side]]
            for place in range(len(inner)):
                sibling, moved, stays = children[1 - side], inner[place], inner[1 - place]
                lower = join(below[sibling], below[stays])
                score = self._method.score(lower, join(rest, below[moved]))
                self.trees_visited += 1
                if score < self.score * (1 - _ROUNDING):
                    children[1 - side], inner[place] = moved, sibling
                    below[children[side]], self.score = lower, score

    def result(self, names: Sequence[str]) -> tuple[Tree, Parsimony]:
        """Return the tree, whose branches are as long as their changes cost, and those changes."""
        method, below, top, order = self._method, self._below, self._top, self._preorder()
        children = self._children | {top: [0, *self._children[top]]}
        states, lengths, changes = {top: method.root_states(below[top], below[0])}, {}, {}
        for node in order:
            old = states.pop(node)
            for child in children[node]:
                new = method.states_below(old, below[child])
                states |= {child: new} if children.get(child) else {}
                lengths[child] = float(method.costs[old, new].sum())
                changes[child] = " ".join(
                    f"{self._states[old[at]]}{self._columns[at] + 1}{self._states[new[at]]}"
                    for at in np.flatnonzero(old != new).tolist()
                )
        tree, leaves = Tree.of_leaves(self._count), range(self._count)
        numbers, spans = {leaf: leaf for leaf in leaves}, {leaf: (leaf, leaf, 1) for leaf in leaves}
        for node in reversed(order):
            own = children[node]
            numbers[node] = tree.join([numbers[one] for one in own], [lengths[one] for one in own])
            spans[node] = spans[own[0]][0], spans[own[-1]][1], sum(spans[one][2] for one in own)
        branches = tuple(
            Branch(names[spans[node][0]], names[spans[node][1]], spans[node][2], text)
            for node, text in changes.items()
            if text
        )
        return tree, Parsimony(self.score, self.start_score, self.trees_visited, branches)


def _state_sets(alphabet: str, states: str) -> Matrix:
    """By letter, the states that it may stand for, as bits. A gap that is no state is unknown."""
    table = np.full(256, 2 ** len(STATES[alphabet]) - 1, np.int32)
    codes = IUPAC if alphabet == "dna" else RESIDUE_SETS
    for letter, held in (codes | {state: state for state in states}).items():
        table[ord(letter)] = sum(1 << place for place, one in enumerate(states) if one in held)
    return table


def _hung_from_first_leaf(tree: Tree) -> dict[int, list[int]]:
    neighbours = dict(enumerate(map(list, tree.children)))
    for node, children in enumerate(tree.children):
        for child in children:
            neighbours[child].append(node)
    nodes = [0]
    for node in nodes:
        for child in neighbours[node]:
            neighbours[child].remove(node)
            nodes.append(child)
    return neighbours
