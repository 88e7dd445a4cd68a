"""Decoding a method's path into coordinates, chosen alternatives and a CIGAR."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.alignment import Span, Subproblem
from edalign.core.records.edstring import Choices, EDString
from edalign.core.records.record import Record
from edalign.dp.cigar import make_cigar
from edalign.dp.encoding import Encoding, Side
from edalign.dp.problem import DELETE, DIAGONAL, INSERT, AlignmentPath, AllelePath

_BASES = np.frombuffer(b"ACGT", np.uint8)
"""In DNA these are the first four codes."""


class Decoded(NamedTuple):
    query: Span
    target: Span
    cigar: str
    ambiguous_matches: int


def decode(encoding: Encoding, path: AlignmentPath, query: Record, target: Record) -> Decoded:
    weights = encoding.problem.weights
    across, down = (
        _SpeltCodes(encoding.query, path.query),
        _SpeltCodes(encoding.target, path.target),
    )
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

    def __init__(self, side: Side, alleles: AllelePath) -> None:
        self.side = side
        self.codes, bounds, firsts = side.encoded.codes, side.encoded.bounds, side.encoded.firsts
        self.start = alleles.offset
        if isinstance(side.sequence, EDString):
            self.taken = np.zeros(len(side.sequence.firsts) - 1, np.int64)
            self.taken[side.first_segments] = alleles.taken
            pieces, lengths = firsts[:-1] + alleles.taken, np.diff(bounds)
            spelt = np.zeros(len(lengths), bool)
            spelt[pieces] = True
            self.codes = self.codes[np.repeat(spelt, lengths)]
            self.start += int(lengths[pieces[: alleles.segment]].sum())

    def unfold(
        self, moves: NDArray[np.uint8], gap: int, other: "_SpeltCodes", pairs: NDArray[np.int64]
    ) -> None:
        """Give each folded group on the path its first base that scores best there.

        `gap` is the move that uses no letter of this side, and `pairs` has a row for each code of
        the other.
        """
        sequence, folded = self.side.sequence, self.side.folded
        if isinstance(sequence, str) or not len(folded):
            return
        pieces = sequence.firsts[:-1] + self.taken
        starts = sequence.bounds[pieces]
        ends = np.cumsum(sequence.bounds[pieces + 1] - starts)
        diagonal = moves == DIAGONAL
        paired = self.start + np.flatnonzero(diagonal[moves != gap])
        facing = other.start + np.flatnonzero(diagonal[moves != INSERT + DELETE - gap])
        _, groups, columns = np.intersect1d(
            ends[folded] - 1, paired, assume_unique=True, return_indices=True
        )
        if len(segments := folded[groups]):
            # One row of bases for each group, the last repeated to fill the row.
            sizes = sequence.firsts[segments + 1] - sequence.firsts[segments]
            places = starts[segments, None] + np.minimum(np.arange(sizes.max()), sizes[:, None] - 1)
            letters = np.frombuffer(sequence.letters.encode(), np.uint8)[places]
            bases = np.searchsorted(_BASES, letters)
            self.taken[segments] = pairs[other.codes[facing[columns], None], bases].argmax(axis=1)
            self.codes[paired[columns]] = bases[np.arange(len(segments)), self.taken[segments]]

    def span(self, record: Record, used: int) -> Span:
        choices: Choices = ()
        if isinstance(self.side.sequence, EDString):
            taken = self.taken[self.side.sequence.group_segments]
            groups = np.flatnonzero(taken)
            choices = tuple(zip(groups.tolist(), taken[groups].tolist(), strict=True))
        return Span(record, self.start, self.start + used, len(self.codes), choices)
