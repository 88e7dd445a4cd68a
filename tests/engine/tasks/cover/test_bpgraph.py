from collections import Counter
from itertools import product
from random import Random

import edalign
from edalign.index.bpgraph import DEPTH, PARENT, build_graph
from edalign.progress import Monitor
from edalign.tasks.cover.bpmatch import BpMatchProblem, bpmatch
from edalign.tasks.cover.strands import SOURCE_SENTINEL, TARGET_SENTINEL, strand_codes
from tests.engine.tasks.cover.oracles import PublishedGraph, random_case, random_letters


def graph_of(text):
    return build_graph(*strand_codes([text], "text", SOURCE_SENTINEL, "+"), Monitor())


def stats_of(text):
    return edalign.cover(text, "A", method="bpgraph", alphabet="text").stats


def test_the_thesis_example_has_seven_lateral_arcs():
    stats = stats_of("ABBABCACBBAC")
    assert (stats.nodes, stats.direct_arcs, stats.lateral_arcs, stats.cursors_left) == (
        12,
        11,
        7,
        2,
    )


def test_the_graph_accepts_exactly_the_substrings():
    words = ["".join(word) for size in range(1, 6) for word in product("ABC", repeat=size)]
    for seed in range(30):
        text = random_letters(Random(seed), "AB" if seed % 2 else "ABC", 2 * seed + 1)
        graphs = graph_of(text), graph_of(text[::-1])
        for word in [*words, *(text[start:] for start in range(len(text))), text + "A"]:
            codes = strand_codes([word], "text", TARGET_SENTINEL, "+-")
            problem = BpMatchProblem(graphs, *codes, strands=1)
            assert len(bpmatch(problem, len(word), Monitor())[0]) == (word in text)


def test_moving_the_oldest_cursor_alone_makes_the_published_arcs():
    for seed in range(300):
        text = "".join(random_case(seed, scale=2)[0])
        arcs = [
            (end[PARENT] + end[DEPTH] - 1, start + end[DEPTH])
            for start, end in enumerate(graph_of(text).ends.tolist())
            if end[DEPTH] and start + end[DEPTH] < len(text)
        ]
        published = PublishedGraph(text).arcs.items()
        assert arcs == [(node, to_node) for (node, _, _), (to_node, _) in published]


def test_counts_and_curves_are_those_of_the_published_construction():
    for seed in range(100):
        text = "A" + "".join(random_case(seed, scale=6)[0])
        stats, published = stats_of(text), PublishedGraph(text)
        counts = published.cursor_counts
        assert (stats.nodes, stats.lateral_arcs) == (len(text), len(published.arcs))
        assert (stats.cursors_left, stats.peak_cursors) == (counts[-1], max(counts))
        assert stats.cursor_curve[-1][0] == len(text)
        assert all(cursors == counts[read - 1] for read, cursors in stats.cursor_curve)
        leaving = Counter(node for node, _, _ in published.arcs)
        stops = [first for first, _ in stats.arc_curve[1:]] + [len(text)]
        for (first, mean), stop in zip(stats.arc_curve, stops, strict=True):
            assert mean == sum(leaving[node] for node in range(first, stop)) / (stop - first)
