"""Writing the moves of a path as the operations of a CIGAR, for one pair and for many."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from edalign.core.columns.arrays import Codes, Integers
from edalign.core.columns.lines import write_number
from edalign.core.paths import DELETION, EQUAL, INSERTION, KIND_BITS, KIND_MASK, KINDS, UNEQUAL
from edalign.core.weights import AMBIGUOUS_MATCH, MATCH, MISMATCH
from edalign.dp.problem import DELETE, DIAGONAL, INSERT
from edalign.native.intrinsics import WORD_CODES, word_at
from edalign.native.jit import helper, int64, kernel

_KIND_LETTERS = np.frombuffer(KINDS.encode(), np.uint8)
_DIAGONALS = np.uint64(0x0101010101010101 * DIAGONAL)
_NOT_BASES = np.uint64(0xFCFCFCFCFCFCFCFC)


class CigarCounts(NamedTuple):
    size: int
    """The number of operations."""
    query_used: int
    target_used: int
    mismatches: int
    gap_opens: int
    ambiguous_matches: int


def make_cigar(
    moves: Codes, query: Codes, target: Codes, kinds: Codes
) -> tuple[str, int, int, int]:
    """Return the CIGAR, the letters used on each side and the ambiguous matches."""
    operations, text = np.empty(len(moves), np.int64), np.empty(2 * len(moves), np.uint8)
    size, query_used, target_used, ambiguous = _write(moves, query, target, kinds, operations, text)
    return text[:size].tobytes().decode(), query_used, target_used, ambiguous


@kernel
def _write(
    moves: Codes, query: Codes, target: Codes, kinds: Codes, operations: Integers, text: Codes
) -> tuple[int, int, int, int]:
    counts, size = write_operations(moves, query, target, kinds, operations), 0
    for operation in operations[: counts.size]:
        size = write_number(text, size, operation >> KIND_BITS) + 1
        text[size - 1] = _KIND_LETTERS[operation & KIND_MASK]
    return size, counts.query_used, counts.target_used, counts.ambiguous_matches


@helper
def write_operations(
    moves: Codes, query: Codes, target: Codes, kinds: Codes, operations: Integers
) -> CigarCounts:
    """Write those of a path that starts at the first codes of `query` and `target`."""
    size = column = query_used = target_used = mismatches = gap_opens = ambiguous = 0
    bases_match = min(kinds.shape) >= 4  # If so, the first four codes are compared by the word.
    for code in range(4 * bases_match):
        bases_match &= kinds[code, code] == MATCH
    while column < len(moves):
        move, first = moves[column], column
        if move == DIAGONAL:
            unequal = kinds[query[query_used], target[target_used]] == MISMATCH
            while column < len(moves) and moves[column] == DIAGONAL:
                kind = kinds[query[query_used], target[target_used]]
                if (kind == MISMATCH) != unequal:
                    break
                ambiguous += kind == AMBIGUOUS_MATCH
                run = 1
                while bases_match and not unequal and column + run + WORD_CODES <= len(moves):
                    codes = word_at(query, query_used + run)
                    differ = (codes ^ word_at(target, target_used + run)) | (codes & _NOT_BASES)
                    differ |= word_at(moves, column + run) ^ _DIAGONALS
                    run += int64(trailing_zeros(differ)) >> 3 if differ else WORD_CODES
                    if differ:
                        break
                column, query_used, target_used = column + run, query_used + run, target_used + run
            operation = UNEQUAL if unequal else EQUAL
            mismatches += unequal * (column - first)
        else:
            while column < len(moves) and moves[column] == move:
                column += 1
            operation = INSERTION if move == INSERT else DELETION
            query_used += (move == INSERT) * (column - first)
            target_used += (move == DELETE) * (column - first)
            gap_opens += 1
        operations[size], size = column - first << KIND_BITS | operation, size + 1
    return CigarCounts(size, query_used, target_used, mismatches, gap_opens, ambiguous)
