"""A `Scoring` turned into whole numbers, for the symbols that one pair really holds."""

from fractions import Fraction
from functools import lru_cache
from itertools import product
from math import gcd, lcm
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.alignment.scoring import BY_ALPHABET, Matrix, Score, Scoring, load_matrix
from edalign.errors import InputError, OptionError
from edalign.sequences.alphabets import BASE_SETS, IUPAC

SET_SYMBOL = 128
"""A symbol is an ASCII letter, or this plus the bits of the bases that a group offers."""

LARGEST_SCORE = 1 << 58
"""No path may score beyond this, which leaves 64-bit kernels room for minus infinity."""

MISMATCH, MATCH, AMBIGUOUS_MATCH = range(3)


class Weights(NamedTuple):
    """Scores in multiples of `unit`. A gap of k letters costs `opening + k * extend`."""

    pairs: NDArray[np.int64]
    """The score of a query code and a target code."""
    kinds: NDArray[np.uint8]
    """Whether they make a mismatch, a match or an ambiguous match."""
    opening: int
    extend: int
    best: int
    """The highest score of a pair, or 0 if that is more."""
    largest: int
    """The most that one column of an alignment can add or take away."""
    unit: Fraction

    def to_score(self, units: int) -> Score:
        numerator, denominator = self.unit.as_integer_ratio()
        whole, rest = divmod(units * numerator, denominator)
        return units * numerator / denominator if rest else whole


def letters_of(symbol: int) -> str:
    if symbol < SET_SYMBOL:
        return chr(symbol)
    return "".join(base for base in "ACGT" if symbol & BASE_SETS[base])


@lru_cache(maxsize=256)
def make_weights(
    scoring: Scoring, alphabet: str, sets_match: bool, query: bytes, target: bytes
) -> Weights:
    """Return the weights; a symbol's code is its place in `query` or `target`."""
    scorer = _LetterScorer(scoring, alphabet, sets_match)
    cells = [(letters_of(first), letters_of(second)) for first, second in product(query, target)]
    pairs = [max(scorer.score(*letters) for letters in product(*cell)) for cell in cells]
    kinds = [max(scorer.kind(*letters) for letters in product(*cell)) for cell in cells]
    gap_first, extend = -_exact(scoring.gap_open), -_exact(scoring.gap_extend)

    values = [*pairs, gap_first, extend]
    scale = lcm(*(value.denominator for value in values))
    unit = Fraction(gcd(*(int(value * scale) for value in values)) or 1, scale)
    largest = int(max(map(abs, values)) / unit)
    check_range(largest)
    shape = len(query), len(target)
    return Weights(
        pairs=np.array([int(pair / unit) for pair in pairs], np.int64).reshape(shape),
        kinds=np.array(kinds, np.uint8).reshape(shape),
        opening=int((gap_first - extend) / unit),
        extend=int(extend / unit),
        best=int(max([Fraction(0), *pairs]) / unit),
        largest=largest,
        unit=unit,
    )


def check_range(units: int) -> None:
    if units > LARGEST_SCORE:
        raise OptionError(
            "these scores are too large or have too many decimals to add up exactly in 64 bits; "
            "round them to fewer digits"
        )


def _exact(score: Score) -> Fraction:
    return Fraction(str(score))


class _LetterScorer:
    """Gives two letters their score, and says whether they match."""

    def __init__(self, scoring: Scoring, alphabet: str, sets_match: bool) -> None:
        self.match, self.mismatch = _exact(scoring.match), _exact(scoring.mismatch)
        self.is_dna = alphabet == "dna"
        self.sets_match = self.is_dna and sets_match
        self.matrix: Matrix | None = None
        if scoring.matrix == BY_ALPHABET:
            self.matrix = load_matrix("NUC.4.4" if self.is_dna else "BLOSUM62")
        elif scoring.matrix is not None:
            self.matrix = load_matrix(scoring.matrix)

    def kind(self, first: str, second: str) -> int:
        if not self.is_dna:
            return MATCH if first == second else MISMATCH
        bases, others = BASE_SETS[first], BASE_SETS[second]
        if self.sets_match and bases & others and (bases | others).bit_count() > 1:
            return AMBIGUOUS_MATCH
        return MATCH if bases == others else MISMATCH

    def score(self, first: str, second: str) -> Fraction:
        if self.matrix is None:
            return self.mismatch if self.kind(first, second) == MISMATCH else self.match
        rows, columns = (
            self._matrix_letters(first, self.matrix),
            self._matrix_letters(second, self.matrix),
        )
        return max(self.matrix[pair] for pair in product(rows, columns))

    def _matrix_letters(self, letter: str, matrix: Matrix) -> str:
        """Return the letters of the matrix that score for `letter`."""
        options = [letter, "X"]
        if self.is_dna:
            bases = IUPAC[letter] if self.sets_match or letter in "TU" else letter
            options = [letter, bases, bases.replace("T", "U")]
        for letters in options:
            if all((one, one) in matrix for one in letters):
                return letters
        raise InputError(f"the matrix has no score for {letter!r}; choose one that has")
