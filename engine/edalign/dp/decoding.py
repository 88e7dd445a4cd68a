"""Decoding a method's path into coordinates, chosen alternatives and a CIGAR."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.alignment import Span, Subproblem
from edalign.core.arrays import running_total
from edalign.core.graph import NO_ALTERNATIVE
from edalign.core.records.record import Record
from edalign.dp.cigar import make_cigar
from edalign.dp.encoding import Encoding
from edalign.dp.problem import DELETE, DIAGONAL, INSERT, NEVER, AlignmentPath, Side, Walk


class Decoded(NamedTuple):
    query: Span
    target: Span
    cigar: str
    ambiguous_matches: int


def decode(encoding: Encoding, path: AlignmentPath, query: Record, target: Record) -> Decoded:
    problem, weights = encoding.problem, encoding.problem.weights
    across, down = _SpeltCodes(problem.query, path.query), _SpeltCodes(problem.target, path.target)
    down.unfold(path.moves, gap=INSERT, other=across, pairs=weights.pairs)
    across.unfold(path.moves, gap=DELETE, other=down, pairs=weights.pairs.T)
    cigar, query_used, target_used, ambiguous = make_cigar(
        path.moves, across.codes[across.start :], down.codes[down.start :], weights.kinds
    )
    return Decoded(across.span(query, query_used), down.span(target, target_used), cigar, ambiguous)


def to_forward_strand(
    spans: tuple[Span, Span], subproblems: tuple[Subproblem, ...]
) -> tuple[tuple[Span, Span], tuple[Subproblem, ...]]:
    """Restate the query's coordinates, found on its reverse complement, on the query itself."""
    query, target = spans
    sequence, length = query.record.sequence, query.length
    last_group = 0 if isinstance(sequence, str) else sequence.group_count - 1
    choices = tuple((last_group - group, taken) for group, taken in reversed(query.choices))
    query = replace(query, start=length - query.end, end=length - query.start, choices=choices)
    return (query, target), tuple(
        replace(part, query_start=length - part.query_end, query_end=length - part.query_start)
        for part in subproblems
    )


class _SpeltCodes:
    """The codes of the spelling that a path takes through one side."""

    def __init__(self, side: Side, walk: Walk) -> None:
        self.layout = layout = side.graph.layout
        self.codes, self.start, self.choices = side.codes, walk.start, list[tuple[int, int]]()
        if side.is_solid and not len(layout.fold_places):
            return
        lengths, spelt = layout.bounds[1:] - layout.bounds[:-1], np.zeros(len(layout.groups), bool)
        spelt[walk.segments] = True
        self.codes = self.codes[spelt.repeat(lengths)]
        self._choose(layout.groups[walk.segments], layout.alternatives[walk.segments])
        if len(layout.fold_places):
            homes = layout.bounds.searchsorted(layout.fold_places, "right") - 1
            self.fold_places = layout.fold_places - running_total(lengths * ~spelt)[homes]

    def _choose(self, groups: NDArray[np.int64], taken: NDArray[np.int64]) -> None:
        others = taken.nonzero()
        self.choices += zip(groups[others].tolist(), taken[others].tolist(), strict=True)

    def unfold(
        self, moves: NDArray[np.uint8], gap: int, other: "_SpeltCodes", pairs: NDArray[np.int64]
    ) -> None:
        """Give each folded group on the path its first base that scores best there.

        `gap` is the move that uses no letter of this side, and `pairs` has a row for each code of
        the other.
        """
        if not len(self.layout.fold_places):
            return
        diagonal = moves == DIAGONAL
        paired = self.start + np.flatnonzero(diagonal[moves != gap])
        facing = other.start + np.flatnonzero(diagonal[moves != INSERT + DELETE - gap])
        _, folds, columns = np.intersect1d(
            self.fold_places, paired, assume_unique=True, return_indices=True
        )
        alternatives = self.layout.fold_alternatives[folds]
        # The four bases are the first four codes.
        scores = pairs[other.codes[facing[columns]], : alternatives.shape[1]]
        scores[alternatives == NO_ALTERNATIVE] = NEVER
        alternatives[scores < scores.max(axis=1, keepdims=True)] = NO_ALTERNATIVE
        self.codes[paired[columns]] = alternatives.argmin(axis=1)
        self._choose(self.layout.fold_groups[folds], alternatives.min(axis=1))

    def span(self, record: Record, used: int) -> Span:
        choices = tuple(sorted(self.choices))
        return Span(record, self.start, self.start + used, len(self.codes), choices)
