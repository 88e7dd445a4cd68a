from itertools import combinations, pairwise
from math import inf, log2
from random import Random

import numpy as np
import pytest

from edalign.index.chains import ChainRules, best_chain


def score(chain, rules):
    total = sum(length for _, _, length in chain)
    for (query, target, length), (next_query, next_target, _) in pairwise(chain):
        down, across = next_query - query, next_target - target
        if min(down, across) <= 0:
            return -inf
        drift, overlap = abs(down - across), max(length - min(down, across), 0)
        total -= overlap + rules.linear * drift + rules.logarithmic * log2(1 + drift)
    return total


def test_no_choice_of_anchors_beats_the_best_chain():
    for seed in range(200):
        rng = Random(seed)
        starts = sorted((rng.randrange(60), rng.randrange(60)) for _ in range(rng.randint(0, 8)))
        anchors = [(*start, rng.randint(1, 15)) for start in starts]
        rules = ChainRules(rng.choice([0.0, 0.3]), rng.choice([0.0, 2.0]), 8, rng.random() < 0.5)
        found = best_chain(np.array(anchors, np.int64).reshape(-1, 3), rules).tolist()
        chains = (one for size in range(9) for one in combinations(anchors, size))
        assert score(found, rules) == pytest.approx(max(score(one, rules) for one in chains))
        assert set(map(tuple, found)) <= set(anchors)


@pytest.mark.parametrize(("rejoins", "lengths"), [(False, [20]), (True, [20, 15])])
def test_a_chain_passes_more_stray_anchors_than_it_looks_back_only_by_rejoining(rejoins, lengths):
    strays = [(30 + n, 900 - 50 * n, 5) for n in range(5)]
    anchors = np.array([(0, 0, 20), *strays, (50, 50, 15)])
    rules = ChainRules(linear=1.0, logarithmic=0.0, look_back=3, rejoins=rejoins)
    assert best_chain(anchors, rules)[:, 2].tolist() == lengths
