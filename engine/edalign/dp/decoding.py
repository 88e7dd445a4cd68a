"""Decoding a method's path into coordinates, chosen alternatives and a CIGAR."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edalign.core.alignment import Span
from edalign.core.columns.arrays import Codes, Integers, running_total
from edalign.core.graph import NO_ALTERNATIVE
from edalign.core.records.record import Record
from edalign.dp.cigar import make_cigar
from edalign.dp.problem import DELETE, DIAGONAL, INSERT, NEVER, AlignmentPath, Problem, Side, Walk


class Decoded(NamedTuple):
    query: Span
    target: Span
    cigar: str | None = None
    ambiguous_matches: int = 0


def decode(
    problem: Problem, path: AlignmentPath, query: Record, target: Record, strand: str = "+"
) -> Decoded:
    """A path on the query's reverse complement is restated on the query itself."""
    weights = problem.weights
    across, down = _SpeltCodes(problem.query, path.query), _SpeltCodes(problem.target, path.target)
    down.unfold(path.moves, gap=INSERT, other=across, pairs=weights.pairs)
    across.unfold(path.moves, gap=DELETE, other=down, pairs=weights.pairs.T)
    cigar, query_used, target_used, ambiguous = make_cigar(
        path.moves, across.codes[across.start :], down.codes[down.start :], weights.kinds
    )
    span = across.span(query, query_used)
    span = span if strand == "+" else _mirrored(span)
    return Decoded(span, down.span(target, target_used), cigar, ambiguous)


def _mirrored(span: Span) -> Span:
    sequence, length = span.record.sequence, span.length
    last_group = 0 if isinstance(sequence, str) else sequence.group_count - 1
    choices = tuple((last_group - group, taken) for group, taken in reversed(span.choices))
    return replace(span, start=length - span.end, end=length - span.start, choices=choices)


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

    def _choose(self, groups: Integers, taken: Integers) -> None:
        others = taken.nonzero()
        self.choices += zip(groups[others].tolist(), taken[others].tolist(), strict=True)

    def unfold(self, moves: Codes, gap: int, other: "_SpeltCodes", pairs: Integers) -> None:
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
