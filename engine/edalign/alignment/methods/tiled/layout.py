"""Which sequence runs down the rows."""

from typing import NamedTuple

from edalign.alignment.problem import EncodedSequence, Problem

_NARROW = 512
"""With fewer columns than this, starting each row takes longer than computing it."""
_BYTES_PER_COLUMN = 16


class Extent(NamedTuple):
    """All that a plan depends on, so that pairs of one size can share it."""

    rows: int
    row_pieces: int
    columns: int
    column_pieces: int
    row_codes: int
    best: int
    opening: int
    extend: int


class Layout(NamedTuple):
    problem: Problem
    rows: EncodedSequence
    columns: EncodedSequence
    transposed: bool

    @property
    def extent(self) -> Extent:
        rows, columns, weights = self.rows, self.columns, self.problem.weights
        return Extent(
            *(len(rows.codes), len(rows.bounds) - 1, len(columns.codes), len(columns.bounds) - 1),
            weights.pairs.shape[0 if self.transposed else 1],
            *(weights.best, weights.opening, weights.extend),
        )


def orient(problem: Problem, budget: int) -> Layout:
    """Put the query across the columns, unless the target gives fuller vectors or alone fits."""
    query, target = problem.query, problem.target
    across, down = len(query.codes), len(target.codes)
    # The tie rules for a local end and for two ED-strings need the target down the rows.
    if target.is_solid and not problem.local:
        poor_vectors = across < min(_NARROW, down // 2) or not query.is_solid
        too_wide = across > max(budget // _BYTES_PER_COLUMN, down)
        if too_wide or (poor_vectors and down * _BYTES_PER_COLUMN * 3 < budget):
            return Layout(problem, query, target, transposed=True)
    return Layout(problem, target, query, transposed=False)
