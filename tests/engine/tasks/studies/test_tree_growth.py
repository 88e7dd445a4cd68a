import random

import pytest

from edalign import OptionError, align
from edalign.dp.options import AlignOptions
from edalign.tasks.studies.tree_growth import grow_tree
from tests.engine import oracles
from tests.engine.dp.test_tree_and_hirschberg import TREES
from tests.engine.dp.tree.brute import FullTree, problem_of, records

QUERY, TARGET = "CCTACA", "ACCTTCCTAAACAGTCA"


def grow(query, target, method, **options):
    return grow_tree(*records(query, target), AlignOptions(method=method, **options))


@pytest.mark.parametrize("method", TREES)
def test_each_snapshot_is_the_tree_of_the_target_so_far(method):
    growth, options = grow(QUERY, TARGET, method), AlignOptions(method=method)
    assert [snapshot.row for snapshot in growth.snapshots] == list(range(len(TARGET) + 1))
    for snapshot in growth.snapshots:
        full = FullTree(problem_of(QUERY, TARGET[: snapshot.row], options))
        kept = full.kept(options)
        keys = [
            (node.row, node.column, ["I", "M", "D", ""].index(node.move)) for node in snapshot.nodes
        ]
        assert keys == sorted(kept)
        for key, node in zip(keys, snapshot.nodes, strict=True):
            ancestors = [other for other in full.path_to(key)[:-1] if other in kept]
            assert ancestors[-1:] == ([] if node.parent is None else [keys[node.parent]])
            assert node.leaf == (key in full.leaves)


def test_the_matrix_keeps_every_cell_and_shows_its_scores():
    growth = grow("RAT", "SERRATURA", "matrix", scoring=oracles.SCORINGS[1], mode="infix")
    assert [len(snapshot.nodes) for snapshot in growth.snapshots] == list(range(4, 41, 4))
    assert [-snapshot.scores[-1] for snapshot in growth.snapshots[1:]] == [
        3,
        3,
        2,
        2,
        1,
        0,
        1,
        2,
        1,
    ]


def test_the_last_snapshot_is_the_final_tree_and_names_the_end():
    rng = random.Random(1)
    for mode in ("semiglobal", "global", "infix", "local") * 10:
        query, target = oracles.random_dna(rng, 8), oracles.random_eds(rng, 4)
        options = {"mode": mode, "strand": "both", "scoring": rng.choice(oracles.SCORINGS)}
        result = align(query, target, method=(method := rng.choice(TREES)), **options)
        last = grow(query, target, method, **options).snapshots[-1]
        end = result.query.end if result.strand == "+" else len(query) - result.query.start
        assert (len(last.nodes), last.nodes[last.best].column) == (result.stats.nodes, end)


def test_alternatives_follow_one_another_down_the_rows():
    growth = grow("ACGT", "A{C,T}{GG,,T}A", "compact")
    assert (growth.target, growth.alternatives) == ("AYGGTA", (None, None, 0, 0, 2, None))


@pytest.mark.parametrize(
    "query, target, method, reason",
    [
        ("A" * 100, "A" * 100, "pruned", "at most"),
        ("A", "A" * 300, "pruned", "at most"),
        ("A{CC,G}", "AG", "pruned", "auto"),
        ("A", "A", "linear", "choose from"),
    ],
)
def test_what_cannot_be_drawn_is_refused(query, target, method, reason):
    with pytest.raises(OptionError, match=reason):
        grow(query, target, method)
