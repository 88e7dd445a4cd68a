"""A `Scoring` turned into whole numbers, for the symbols that one pair really holds."""

from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import product
from math import gcd, lcm
from typing import NamedTuple

import numpy as np

from edalign.core.columns.arrays import Codes, Integers
from edalign.core.records.alphabets import BASE_SETS, IUPAC, LETTERS, RESIDUE_SETS
from edalign.core.scoring import Matrix, Score, Scoring, load_matrix
from edalign.errors import InputError, OptionError

SET_SYMBOL = 128
"""A symbol is an ASCII letter, or this plus the bits of the bases that a group offers."""

LARGEST_SCORE = 1 << 58
"""No path may score beyond this, which leaves 64-bit kernels room for minus infinity."""

MISMATCH, MATCH, AMBIGUOUS_MATCH = range(3)

_BLAST_J = (-1, -2, -3, -3, -1, -2, -3, -4, -3, 3, 3, -3, 2, 0, -3, -2, -1, -2, -1, 2, -3, -3, 3)
_BLAST_CHANGES = {
    **{("J", one): score for one, score in zip("ARNDCQEGHILKMFPSTWYVBZJ", _BLAST_J, strict=True)},
    **{("X", one): -1 for one in "ARNDCQEGHILKMFPSTWYVBZJX"},
    ("B", "N"): 4, ("B", "Z"): 0, ("Z", "Q"): 4, ("Z", "W"): -2, ("J", "*"): -4,
}  # fmt: skip
"""Where the BLOSUM62 of BLAST+ differs from the published one, which EMBOSS and Biopython have."""


class Weights(NamedTuple):
    """Scores in multiples of `unit`. A gap of k letters costs `opening + k * extend`."""

    pairs: Integers
    """The score of a query code and a target code."""
    kinds: Codes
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
    scoring: Scoring, alphabet: str, ambiguous: str, query: bytes, target: bytes
) -> Weights:
    """Return the weights; a symbol's code is its place in `query` or `target`.

    `ambiguous` is the option of that name. The tables need not be symmetric.
    """
    scorer = letter_scorer(scoring, alphabet, ambiguous)
    pairs, kinds = scorer.tables(query, target)
    gap_first, extend = (
        -scorer.whole(_exact(gap)) for gap in (scoring.gap_open, scoring.gap_extend)
    )
    values = {*pairs, gap_first, extend}
    step = gcd(*values) or scorer.scale
    largest = max(map(abs, values)) // step
    check_range(largest)
    shape = len(query), len(target)
    return Weights(
        pairs=np.array([pair // step for pair in pairs], np.int64).reshape(shape),
        kinds=np.frombuffer(kinds, np.uint8).reshape(shape),
        opening=(gap_first - extend) // step,
        extend=extend // step,
        best=max([0, *pairs]) // step,
        largest=largest,
        unit=Fraction(step, scorer.scale),
    )


def check_range(units: int) -> None:
    if units > LARGEST_SCORE:
        raise OptionError(
            "these scores are too large or have too many decimals to add up exactly in 64 bits; "
            "round them to fewer digits"
        )


def _exact(score: Score) -> Fraction:
    return Fraction(str(score))


class LetterScorer:
    """Gives a letter of the query and one of the target their score, and says if they match."""

    def __init__(self, scoring: Scoring, alphabet: str, ambiguous: str) -> None:
        self._match, self._mismatch = _exact(scoring.match), _exact(scoring.mismatch)
        self._alphabet, self._ambiguous, self._convention = alphabet, ambiguous, scoring.convention
        name = scoring.matrix_for(alphabet)
        self._matrix = {} if name is None else load_matrix(name)
        if name == "BLOSUM62" and scoring.convention == "blast":
            self._matrix = _with_changes(self._matrix, _BLAST_CHANGES)
        gaps = _exact(scoring.gap_open), _exact(scoring.gap_extend)
        scores = self._match, self._mismatch, *gaps, *self._matrix.values()
        # BLAST's means over two, three or four bases are twelfths.
        self.scale = 12 * lcm(*{score.denominator for score in scores})
        self._rows: dict[int, tuple[dict[int, int], dict[int, int]]] = {}

    def whole(self, score: Fraction) -> int:
        return score.numerator * (self.scale // score.denominator)

    def tables(self, query: bytes, target: bytes) -> tuple[list[int], bytearray]:
        """Return the `whole` score and the kind of each pair of symbols, row after row."""
        all_scores: list[int] = []
        all_kinds = bytearray()
        wanted = set(target)
        for first in query:
            scores, kinds = self._rows.setdefault(first, ({}, {}))
            for second in wanted.difference(kinds):
                options = list(product(letters_of(first), letters_of(second)))
                scores[second] = self.whole(max(self.score(*letters) for letters in options))
                kinds[second] = max(self.kind(*letters) for letters in options)
            all_scores += map(scores.__getitem__, target)
            all_kinds.extend(map(kinds.__getitem__, target))
        return all_scores, all_kinds

    def kind(self, first: str, second: str) -> int:
        if self._alphabet == "dna":
            return self._kind_of_bases(_bases(first), _bases(second))
        if self._alphabet == "protein":
            first, second = first.replace("?", "X"), second.replace("?", "X")
            if self._ambiguous == "query" and second in RESIDUE_SETS.get(first, ""):
                return AMBIGUOUS_MATCH
        return MATCH if first == second else MISMATCH

    def _kind_of_bases(self, bases: int, others: int) -> int:
        if self._ambiguous == "mismatch":
            return MATCH if bases == others else MISMATCH
        if not bases & others or (self._ambiguous == "query" and others & ~bases):
            return MISMATCH
        return AMBIGUOUS_MATCH if (bases | others).bit_count() > 1 else MATCH

    def score(self, first: str, second: str) -> Fraction:
        if self._matrix:
            return self._matrix_score(first, second)
        if (
            self._convention == "blast"
            and self._alphabet == "dna"
            and self._ambiguous != "mismatch"
        ):
            return self._blastn_score(_bases(first), _bases(second))
        return self._mismatch if self.kind(first, second) == MISMATCH else self._match

    def _blastn_score(self, bases: int, others: int) -> Fraction:
        """Return the mean over the bases of the wider code, of which one matches."""
        if not bases & others:
            return self._mismatch
        count = max(bases.bit_count(), others.bit_count())
        mean = (self._match + (count - 1) * self._mismatch) / count
        if self._match.denominator == self._mismatch.denominator == 1:
            return Fraction(int(mean + Fraction(1 if mean > 0 else -1, 2)))  # Away from 0.
        return mean

    def _matrix_score(self, first: str, second: str) -> Fraction:
        """A code that the matrix lacks takes its best base; under `query`, the target's worst."""
        rows, columns = self._matrix_letters(first), self._matrix_letters(second)
        if not (rows and columns):
            return Fraction(0)
        choose = min if self._ambiguous == "query" else max
        return choose(max(self._matrix[row, column] for row in rows) for column in columns)

    def _matrix_letters(self, letter: str) -> str:
        """Return the letters of the matrix that score for `letter`; with none it scores 0."""
        if self._alphabet == "dna":
            code = letter if letter in IUPAC else "N"
            bases = IUPAC[code] if self._ambiguous != "mismatch" or code in "TU" else code
            options = [letter, code, bases, bases.replace("T", "U")]
        elif self._convention == "emboss":
            options = [letter.replace("?", "X"), ""]
        else:
            options = [letter, "C" if letter == "U" and self._convention == "blast" else "X"]
        for letters in options:
            if all((one, one) in self._matrix for one in letters):
                return letters
        raise InputError(f"the matrix has no score for {letter!r}; choose one that has")


letter_scorer = lru_cache(maxsize=64)(LetterScorer)


@lru_cache(maxsize=64)
def positive_pairs(scoring: Scoring) -> frozenset[tuple[str, str]]:
    """Return the pairs of residues to which a scoring with a matrix gives more than 0."""
    scorer, pairs = letter_scorer(scoring, "protein", "match"), set()
    residues = LETTERS["protein"].decode()
    for pair in product(residues, residues):
        with suppress(InputError):  # No alignment holds a letter that has no score.
            if scorer.score(*pair) > 0:
                pairs.add(pair)
    return frozenset(pairs)


def _bases(letter: str) -> int:
    return BASE_SETS.get(letter) or BASE_SETS["N"]


def _with_changes(matrix: Matrix, changes: dict[tuple[str, str], int]) -> Matrix:
    changed = dict(matrix)
    for (first, second), score in changes.items():
        changed[first, second] = changed[second, first] = Fraction(score)
    return changed
