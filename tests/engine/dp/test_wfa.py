"""WFA equals `matrix` column for column, wherever it offers a solution."""

import random

import pytest

from edalign.dp.options import TIES, AlignOptions
from edalign.dp.problem import NEVER
from edalign.dp.wfa import solve_by_wfa
from edalign.progress import Monitor
from tests.engine import oracles
from tests.engine.dp.test_tiled import ROUNDS, check_against_matrix, random_pair

pytestmark = pytest.mark.vectors


def test_wavefronts_keep_the_tie_rules():
    rng = random.Random(1)

    def solve(problem, _):
        trial_cells = rng.choice([1, 1 << 22])
        found = solve_by_wfa(problem, Monitor(), 1 << 22, trial_cells, score_only=False)
        return found if found and found.score > NEVER else None

    solved = 0
    for _ in range(20 * ROUNDS):
        scoring, ties = rng.choice(oracles.SCORINGS), rng.choice(TIES)
        options = AlignOptions(scoring, mode="global", ties=ties, alphabet="dna")
        solved += check_against_matrix(random_pair(rng, "solid"), options, solve)
    assert solved > 10 * ROUNDS
