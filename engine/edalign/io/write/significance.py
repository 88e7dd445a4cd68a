"""Bit scores and E-values of local alignments (Karlin and Altschul, 1990), as BLAST+ has them."""

from bisect import bisect_left
from functools import lru_cache
from math import erfc, exp, floor, log, pi, sqrt
from typing import NamedTuple

from edalign.core.scoring import Scoring, matrix_text
from edalign.errors import OptionError
from edalign.io.write.blast_constants import (
    DNA,
    ONLY_EVEN_SCORES,
    PROTEIN,
    UNGAPPED,
    DnaConstants,
    ProteinConstants,
)


class Database(NamedTuple):
    """The size of all the targets that a query was aligned to."""

    letters: int
    sequences: int


class DnaStatistics(NamedTuple):
    constants: DnaConstants
    step: int
    """Scores are rounded down to a multiple of this."""

    def e_value(self, score: float, query: int, target: int, database: Database) -> float:
        lambda_, k, *_ = self.constants
        space = _effective_space(self.constants, query, database)
        return space * k * exp(-lambda_ * (score // self.step * self.step))


class ProteinStatistics(NamedTuple):
    constants: ProteinConstants
    ungapped: tuple[float, float]
    first_gap_cost: float

    def e_value(self, score: float, query: int, target: int, database: Database) -> float:
        """The pair's E-value, with Spouge's finite-size correction, scaled to the database."""
        lambda_, k, mean, variance, covariance = self.constants

        def at_score(slope: float, ungapped: float) -> float:
            return slope * score + 2 * self.first_gap_cost * (ungapped - slope)

        length = at_score(mean, self.ungapped[0])
        spread = sqrt(max(2 * variance / lambda_, at_score(variance, self.ungapped[1])))
        joint = max(2 * covariance / lambda_, at_score(covariance, self.ungapped[1]))
        across, fits_query = _room(query - length, spread)
        down, fits_target = _room(target - length, spread)
        area = across * down + joint * fits_query * fits_target
        return area * k * exp(-lambda_ * score) * database.letters / target


Statistics = DnaStatistics | ProteinStatistics


def bit_score(statistics: Statistics, score: float) -> float:
    lambda_, k, *_ = statistics.constants
    return (lambda_ * floor(score) - log(k)) / log(2)


@lru_cache(maxsize=64)
def statistics_of(scoring: Scoring, mode: str, alphabet: str | None = None) -> Statistics:
    """Refuse what has no E-values. With no `alphabet`, it is the one that the scoring suits."""
    if mode != "local":
        raise OptionError("blast6 has E-values, which need a local alignment; give --mode local")
    alphabet = alphabet or ("protein" if scoring.matrix else "dna")
    costs = scoring.gap_extend - scoring.gap_open, -scoring.gap_extend
    matrix = (given := scoring.matrix_for(alphabet)) and matrix_text(given)
    if alphabet == "dna" and not matrix:
        scores = scoring.match, scoring.mismatch
        if found := DNA.get(scores, {}).get(costs):
            return DnaStatistics(DnaConstants(*found), 2 if scores in ONLY_EVEN_SCORES else 1)
    elif alphabet == "protein" and matrix and (found := PROTEIN.get(matrix, {}).get(costs)):
        return ProteinStatistics(ProteinConstants(*found), UNGAPPED[matrix], -scoring.gap_open)
    raise OptionError(
        f"blast6 has E-values, whose constants are not known for {alphabet} with "
        f"{scoring.describe(alphabet)}; give --preset blastn for DNA or blastp for proteins, or "
        "use tsv"
    )


@lru_cache(maxsize=4096)
def _effective_space(constants: DnaConstants, query: int, database: Database) -> int:
    """An alignment cannot start near an end, so each sequence loses the length of a chance one.

    That length depends on the space that is left.
    """
    lambda_, k, alpha, beta = constants

    def space(edge: int) -> int:
        return (query - edge) * max(database.letters - edge * database.sequences, 0)

    def is_too_long(edge: int) -> bool:
        if k * space(edge) < max(query, database.letters):
            return True
        return edge > alpha / lambda_ * log(k * space(edge)) + beta

    return space(bisect_left(range(1, query), True, key=is_too_long))


def _room(mean: float, spread: float) -> tuple[float, float]:
    """Return the mean of a normal variable's positive part, and the chance that it is positive."""
    deviations = mean / spread
    chance = erfc(-deviations / sqrt(2)) / 2
    return mean * chance + spread * exp(-(deviations**2) / 2) / sqrt(2 * pi), chance
