"""Writing the moves of a path as a CIGAR, for one pair and for the kernels of blocks."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from edalign.core.weights import AMBIGUOUS_MATCH, MATCH, MISMATCH
from edalign.dp.problem import DELETE, DIAGONAL, INSERT
from edalign.native.intrinsics import WORD_CODES, word_at
from edalign.native.jit import helper, inline, int64, kernel

EQUAL, UNEQUAL, INSERTION, DELETION = b"=XID"
_ZERO = ord("0")
_DIAGONALS = np.uint64(0x0101010101010101 * DIAGONAL)
_NOT_BASES = np.uint64(0xFCFCFCFCFCFCFCFC)

Codes = NDArray[np.uint8]


class CigarCounts(NamedTuple):
    size: int
    """The characters of the CIGAR."""
    query_used: int
    target_used: int
    mismatches: int
    gap_opens: int
    ambiguous_matches: int


def make_cigar(
    moves: Codes, query: Codes, target: Codes, kinds: Codes
) -> tuple[str, int, int, int]:
    """Return the CIGAR, the letters used on each side and the ambiguous matches."""
    text = np.empty(2 * len(moves), np.uint8)
    size, query_used, target_used, ambiguous = _write(moves, query, target, kinds, text)
    return text[:size].tobytes().decode(), query_used, target_used, ambiguous


@kernel
def _write(
    moves: Codes, query: Codes, target: Codes, kinds: Codes, text: Codes
) -> tuple[int, int, int, int]:
    counts = write_cigar(moves, query, target, kinds, text)
    return counts.size, counts.query_used, counts.target_used, counts.ambiguous_matches


@helper
def write_cigar(
    moves: Codes, query: Codes, target: Codes, kinds: Codes, text: Codes
) -> CigarCounts:
    """Write the CIGAR of a path that starts at the first codes of `query` and `target`."""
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
        size = write_number(text, size, column - first, operation)
    return CigarCounts(size, query_used, target_used, mismatches, gap_opens, ambiguous)


@inline
def write_number(text: Codes, size: int, number: int, mark: int) -> int:
    """Append a number and then one character to `text[:size]`, and return the new size."""
    end, power = size + 1, 10
    while number >= power:
        end, power = end + 1, power * 10
    for place in range(end - 1, size - 1, -1):
        text[place], number = _ZERO + number % 10, number // 10
    text[end] = mark
    return end + 1
