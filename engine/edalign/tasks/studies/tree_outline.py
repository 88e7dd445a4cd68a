"""The surviving branches of a large pair after any row, as straight pieces for drawing.

Every tree method keeps the same paths, and they differ only in which points of them are nodes.
Here a path has a node at each fork and every few moves, which is all that a screen can show.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Integers
from edalign.core.records.record import Record
from edalign.dp.options import AlignOptions
from edalign.dp.pair import encode_records
from edalign.dp.tree.pool import NO_NODE
from edalign.dp.tree.survivor import SurvivorTree
from edalign.errors import OptionError

_PIECES_PER_SIDE = 200


class TreeOutline(NamedTuple):
    """A piece is the column and row of its upper end, and then those of its lower end."""

    row: int
    pieces: NDArray[np.int32]
    best: NDArray[np.int32]
    """The pieces of the path to the best cell of this row; in the end, of the alignment."""
    forks: int
    trunk_row: int | None
    """Down to this row all surviving paths are one. None if they have several starts."""


class TreeOutliner:
    """Grows the tree of one strand, with the query across. Going back grows it anew."""

    def __init__(self, query: Record, target: Record, options: AlignOptions) -> None:
        if not query.is_solid or options.strand == "both":
            raise OptionError("a tree is drawn for one strand of a query that is not an ED-string")
        (problem,) = encode_records(query, target, options).problems.values()
        self._problem = problem
        self.columns, self.rows = len(problem.query.codes), len(problem.target.codes)
        spacing = max(max(self.columns, self.rows) // _PIECES_PER_SIDE, 1)
        self._options = replace(options, method="branching", max_subproblem=spacing)
        self._start()

    def _start(self) -> None:
        self._tree = SurvivorTree(self._problem, self._options, height=1)
        self._growing = self._tree.grow()
        self._row = next(self._growing)

    def after(self, row: int) -> TreeOutline:
        row = min(max(row, 0), self.rows)
        if row < self._row:
            self._start()
        while self._row < row:
            self._row = next(self._growing)
        tree = self._tree
        if row == self.rows:
            next(self._growing, None)  # A group that closes the target is joined only now.
            leaf = tree.find_end()[1]
        else:
            leaf = tree.frontier.tips[0, tree.frontier.scores[0, : tree.grid.width].argmax()]
        nodes, live, path = tree.pool.nodes, tree.live_nodes(), []
        while leaf != NO_NODE:
            path.append(leaf)
            leaf = nodes["parent"][leaf]
        return TreeOutline(
            row,
            pieces=self._pieces(live),
            best=self._pieces(np.array(path, np.int64)),
            forks=int((nodes["children"][live] > 1).sum()),
            trunk_row=self._trunk_row(live),
        )

    def _pieces(self, places: Integers) -> NDArray[np.int32]:
        nodes = self._tree.pool.nodes
        lower = nodes[places][nodes["parent"][places] != NO_NODE]
        upper = nodes[lower["parent"]]
        return np.column_stack((upper["column"], upper["row"], lower["column"], lower["row"]))

    def _trunk_row(self, live: Integers) -> int | None:
        nodes = self._tree.pool.nodes[live]
        if (nodes["parent"] == NO_NODE).sum() != 1:
            return None
        return int(nodes["row"][(nodes["children"] != 1) | (nodes["references"] > 0)].min())
