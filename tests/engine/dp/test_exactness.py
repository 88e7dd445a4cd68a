import json
import random
from pathlib import Path

import pytest

from edalign import Scoring, align
from tests.engine import oracles

CASES = json.loads(Path(__file__).with_name("cases.json").read_text())
METHODS = pytest.mark.parametrize("method", ["matrix", "auto"])


@METHODS
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_known_cases_get_their_scores(case, method):
    scoring = Scoring(case["match"], case["mismatch"], case["gap_open"], case["gap_extend"])
    options = {name: case[name] for name in ("free_ends", "mode", "alphabet") if name in case}
    result = align(case["query"], case["target"], scoring=scoring, method=method, **options)
    assert result.score == case["score"]


@METHODS
@pytest.mark.parametrize("query_segments, target_segments", [(0, 0), (0, 4), (3, 0), (3, 3)])
def test_the_score_is_the_best_over_all_spellings_and_the_path_adds_up_to_it(
    method, query_segments, target_segments
):
    rng = random.Random(query_segments * 10 + target_segments)
    for mode in oracles.ALL_MODES * 12:
        letters = rng.choice(["AC", "ACGT", "ACGTACGTNRY"])
        query, target = (
            oracles.random_eds(rng, rng.randint(1, segments), 3, letters)
            if segments
            else oracles.random_dna(rng, rng.randint(0, 9), letters)
            for segments in (query_segments, target_segments)
        )
        scoring, ties = rng.choice(oracles.SCORINGS), rng.choice(["thesis", "left", "right"])
        result = align(
            query, target, scoring=scoring, method=method, ties=ties, alphabet="dna", **mode
        )
        assert result.score == max(
            oracles.best_score(first, second, scoring, **mode)
            for first in oracles.spellings(query)
            for second in oracles.spellings(target)
        )
        oracles.check_path(result, query, target, scoring, **mode)
