"""The methods are right on any sorted graph, and not only on chains of bubbles."""

import random
from itertools import combinations

import numpy as np
import pytest

from edalign.core.graph import Graph, Overlap
from edalign.core.graphs.chain import graph_of
from edalign.core.weights import make_weights
from edalign.dp import matrix
from edalign.dp import tiled as auto
from edalign.dp.encoding import side_of
from edalign.dp.nodes import NO_GRAPH_NODE, build_graph, row_buffer_count
from edalign.dp.options import MODES, TIES, AlignOptions
from edalign.dp.problem import DELETE, DIAGONAL, INSERT, MOVE_ORDERS, NEVER, Problem
from edalign.dp.tiled import sweep
from edalign.dp.tiled.lower_bound import LowerBound
from edalign.progress import Monitor
from tests.engine import oracles
from tests.engine.dp.test_tiled import random_tiled_matrix


def random_graph(rng, most_segments, longest):
    count, density = rng.randint(1, most_segments), rng.choice([0.2, 0.4, 0.8])
    segments = [oracles.random_dna(rng, rng.choice([0, 1, 3, longest])) for _ in range(count)]
    links = [(2 * a, 2 * b) for a, b in combinations(range(count), 2) if rng.random() < density]
    return Graph.from_links(segments, dict.fromkeys(links, Overlap()))


def walks_of(graph):
    waiting = [[one] for one in range(graph.segment_count) if not graph.preceding(2 * one)]
    for walk in waiting:
        steps = graph.following(2 * walk[-1])
        waiting += [[*walk, step >> 1] for step in steps]
        if not steps:
            yield walk


def spell(graph, walk):
    return "".join(map(graph.segment, walk))


def problem_of(query, target, options):
    ends = options.ends
    across = side_of(query, True, ends.query_start, ends.query_end)
    down = side_of(target, True, ends.target_start, ends.target_end)
    weights = make_weights(options.scoring, "dna", "match", across.symbols, down.symbols)
    return Problem(across, down, weights, ends.local, MOVE_ORDERS[options.ties])


def score_of_path(problem, path):
    """Add up a path along its walks, which it must use up wherever an end is not free."""
    sides, weights = (problem.query, problem.target), problem.weights
    walks = path.query, path.target
    texts = [spell(side.graph, walk.segments) for side, walk in zip(sides, walks, strict=True)]
    (j, i), score, before = (walk.start for walk in walks), 0, DIAGONAL
    for move in path.moves.tolist():
        if move == DIAGONAL:
            score += weights.pairs["ACGT".index(texts[0][j]), "ACGT".index(texts[1][i])]
        else:
            score -= weights.extend + weights.opening * (move != before)
        j, i, before = j + (move != DELETE), i + (move != INSERT), move
    for side, walk, text, end in zip(sides, walks, texts, (j, i), strict=True):
        assert walk.segments.tolist() in walks_of(side.graph)
        assert side.free_start or walk.start == 0
        assert end == len(text) or (side.free_end and end < len(text))
    return score


def test_a_row_keeps_its_buffer_until_its_last_reader():
    rng = random.Random(1)
    for _ in range(300):
        graph = random_graph(rng, 12, 9)
        nodes = build_graph(graph, rng.choice([1, 4, 100]))
        held = {nodes[0]["row_buffer"]: 0}
        for number, node in enumerate(nodes[1:], 1):
            for read in {node["source"], node["other"]} - {NO_GRAPH_NODE}:
                assert held[nodes[read]["row_buffer"]] == read
            held[node["row_buffer"]] = number
        assert max(held) < row_buffer_count(graph)


@pytest.mark.parametrize("query_segments", [1, 4])
def test_matrix_and_auto_find_the_best_of_all_walks(query_segments, monkeypatch):
    monkeypatch.setattr(sweep, "_EFFORT_PER_CALL", 5000)
    rng = random.Random(query_segments)
    for _ in range(250):
        options = AlignOptions(
            scoring=rng.choice(oracles.SCORINGS), mode=rng.choice([*MODES]), ties=rng.choice(TIES)
        )
        longest = rng.choice([5, 40])
        query, target = random_graph(rng, query_segments, longest), random_graph(rng, 8, longest)
        if query_segments == 1:
            text = spell(target, rng.choice(list(walks_of(target))))
            query = graph_of(oracles.mutate(rng, text, 0.2))
        spellings = [{spell(one, walk) for walk in walks_of(one)} for one in (query, target)]
        best = max(
            matrix.solve(problem_of(graph_of(a), graph_of(b), options), options, Monitor()).score
            for a in spellings[0]
            for b in spellings[1]
        )
        problem = problem_of(query, target, options)
        expected = matrix.solve(problem, options, Monitor())
        assert expected.score == best == score_of_path(problem, expected.path)
        tiles, bound = random_tiled_matrix(rng, problem), LowerBound(rng.choice([NEVER, best]))
        for found in (
            auto.solve(problem, options, Monitor()),
            auto.solve_on(tiles, bound, rng.choice([0, 20000]), score_only=False),
        ):
            assert found.score == best
            assert np.array_equal(found.path.moves, expected.path.moves)
            for walk, wanted in zip(found.path[1:], expected.path[1:], strict=True):
                assert (walk.start, *walk.segments) == (wanted.start, *wanted.segments)
