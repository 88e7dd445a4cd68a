import random
from collections import Counter

import pytest

from edalign import Scoring, align
from edalign.dp.options import AlignOptions
from edalign.dp.tree.pool import FREE, release_all
from edalign.dp.tree.survivor import SurvivorTree
from tests.engine import oracles
from tests.engine.dp.test_tree_and_hirschberg import TREES, random_options
from tests.engine.dp.tree.brute import FullTree, problem_of


def options_of(method="branching", free_ends=None, **options):
    ends = None if free_ends is None else ",".join(free_ends)
    return AlignOptions(method=method, free_ends=ends, **options)


def grown(problem, options, height):
    tree = SurvivorTree(problem, options, height=height)
    for _ in tree.grow():
        pass
    return tree


def live_nodes(tree):
    nodes, free = tree.pool.nodes, tree.pool.free[: tree.pool.counts[FREE]].tolist()
    live = set(range(tree.peak_nodes)) - set(free)
    return Counter(nodes[sorted(live)][["row", "column", "move"]].tolist())


def assert_trees_follow_their_definitions(query, target, rng, settings):
    problem = problem_of(query, target, options_of(**settings))
    full = FullTree(problem)
    for method in TREES:
        options = options_of(method, **settings)
        tree = grown(problem, options, rng.choice([1, 2, 7, 64]))
        expected = Counter(full.kept(options))
        assert live_nodes(tree) == expected, (method, query, target, settings)
        assert tree.nodes == len(expected)
        for leaves in (tree.frontier.tips[0], tree.frontier.tips[-1], tree.band.leaves):
            release_all(tree.pool, leaves)
        assert tree.nodes == 0


@pytest.mark.parametrize(
    "target, counts", [("ACCTTCCTAAACAGTCA", [44, 21, 14]), ("ACCTTCCATACCAGTCA", [44, 23, 15])]
)
def test_the_worked_examples_have_their_node_counts(target, counts):
    assert [align("CCTACA", target, method=method).stats.nodes for method in TREES[:3]] == counts


def test_figure_3_6_has_its_subproblems():
    result = align("CCTACA", "ACCTTCCTAAACAGTCA", method="branching")
    assert (result.cigar, result.target.start) == ("3=2D3=", 5)
    assert [part.trivial for part in result.subproblems] == [True, False, True]


def test_solid_trees_are_those_of_a_stored_matrix_at_any_band_height():
    rng = random.Random(1)
    for mode in [*oracles.ALL_MODES, {"mode": "local"}] * 6:
        letters = rng.choice(["A", "AC", "ACGT"])
        query, target = (oracles.random_dna(rng, rng.randint(0, 20), letters) for _ in range(2))
        assert_trees_follow_their_definitions(query, target, rng, random_options(rng, mode))


@pytest.mark.parametrize("word_bits", [32, 64, 128])
def test_paths_longer_than_a_word_are_cut_into_the_fewest_masks(word_bits):
    rng = random.Random(word_bits)
    for scoring, rate in ((Scoring(), 1), (Scoring(), 0.1), (Scoring(2, -4, -6, -2), 0.2)):
        query = oracles.random_dna(rng, 70)
        target = oracles.mutate(rng, query * 3, rate, 8)
        settings = {"scoring": scoring, "mode": "global", "word_bits": word_bits}
        assert_trees_follow_their_definitions(query, target, rng, settings)


@pytest.mark.parametrize(
    "target",
    [
        *("{AC,GTT}ACG", "ACG{AC,GTT}", "A{AC,GT}{TT,CAG}C", "{,AC}{GT,}{,,A}", "{AC,,GT,}"),
        *("AC{,}GT", "{,}", "{A,C}{AA,C}{G,T}"),
    ],
)
def test_no_node_leaks_with_groups_first_last_adjacent_or_empty(target):
    rng = random.Random(target)
    for mode in oracles.ALL_MODES:
        query = oracles.random_dna(rng, rng.randint(0, 8))
        assert_trees_follow_their_definitions(query, target, rng, random_options(rng, mode))


def test_random_ed_trees_are_those_of_a_stored_matrix():
    rng = random.Random(2)
    for mode in oracles.ALL_MODES * 4:
        target = oracles.random_eds(rng, rng.randint(1, 8), rng.choice([3, 12]))
        query = oracles.random_dna(rng, rng.randint(0, 20))
        assert_trees_follow_their_definitions(query, target, rng, random_options(rng, mode))


@pytest.mark.parametrize("height", [1, 5, 256])
def test_branching_stays_within_its_bound_at_every_moment(height):
    rng, size = random.Random(3), 60
    pairs = [("A" * size, "AT" * 150), ("AT" * (size // 2), "A" * 300), ("A" * size, "A" * 300)]
    pairs += [(oracles.random_dna(rng, size), oracles.random_dna(rng, 300)) for _ in range(3)]
    for query, target in pairs:
        for mode in ("semiglobal", "global", "infix", "local"):
            options = options_of(mode=mode)
            tree = grown(problem_of(query, target, options), options, height)
            assert tree.nodes <= 2 * size + 6, (query, mode)
            assert tree.peak_nodes <= 2 * size + 8, (query, mode)
            options = options_of(mode=mode, scoring=Scoring(2, -4, -6, -2))
            assert (
                grown(problem_of(query, target, options), options, height).peak_nodes
                <= 4 * size + 12
            )
