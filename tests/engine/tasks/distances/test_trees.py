from dataclasses import replace
from io import StringIO
from itertools import combinations, product

import numpy as np
import pytest
from Bio import Phylo
from Bio.Phylo.TreeConstruction import DistanceMatrix, DistanceTreeConstructor

from edalign.progress import Monitor
from edalign.tasks.distances.result import Distances, DistanceStats, preorder, read_clades
from edalign.tasks.distances.trees import build_tree
from edalign.tasks.distances.writers import FORMATS


def result_of(names, matrix, method):
    newick = build_tree(np.array(matrix), method, Monitor()).newick(names)
    return Distances(tuple(names), "edit", matrix, method, newick, "dna", None, DistanceStats(0))


def tree_of(names, matrix, method):
    return Phylo.read(StringIO(result_of(names, matrix, method).newick), "newick")


def test_neighbour_joining_recovers_the_tree_behind_additive_distances():
    original = Phylo.read(StringIO("((a:2,b:3):3,c:4,(d:2,(e:1,f:7):1):2);"), "newick")
    matrix = [[original.distance(x, y) for y in "abcdef"] for x in "abcdef"]
    tree = tree_of("abcdef", matrix, "nj")
    assert [[tree.distance(x, y) for y in "abcdef"] for x in "abcdef"] == matrix


@pytest.mark.parametrize("seed", range(10))
def test_upgma_joins_the_clusters_with_the_least_mean_distance_between_their_leaves(seed):
    matrix = np.triu(np.random.default_rng(seed).random((7, 7)), 1)
    matrix += matrix.T
    tree = tree_of("abcdefg", matrix.tolist(), "upgma")
    clusters = [(leaf,) for leaf in range(7)]
    while len(clusters) > 1:
        mean, a, b = min((matrix[np.ix_(a, b)].mean(), a, b) for a, b in combinations(clusters, 2))
        for x, y in product(a, b):
            assert tree.distance("abcdefg"[x], "abcdefg"[y]) == pytest.approx(mean)
        clusters = [other for other in clusters if other not in (a, b)] + [a + b]


@pytest.mark.parametrize("method", ["nj", "upgma"])
@pytest.mark.parametrize("count", [2, 3, 7])
def test_biopython_reads_back_any_name(method, count):
    names = ["gi|5:1-9", "it's", "x [/b]", "a,b;(c)", "12", "3'", "Inner1"][:count]
    matrix = (1 - np.eye(count)).tolist()
    leaves = [leaf.name for leaf in tree_of(names, matrix, method).get_terminals()]
    assert sorted(leaves) == sorted(names)
    assert [names[index] for index in result_of(names, matrix, method).leaf_order()] == leaves


def test_quotes_that_biopython_would_lose_are_replaced():
    result = result_of(["'a'", "b\\'c"], [[0, 1], [1, 0]], "upgma")
    assert [line.split()[-1] for line in result.draw_tree()[:3:2]] == ["_a'", "b\\_c"]
    assert result.leaf_order() == [0, 1]


@pytest.mark.parametrize("seed", range(20))
def test_an_unrooted_tree_is_drawn_from_its_midpoint_with_its_distances_kept(seed):
    matrix = np.triu(1 + np.random.default_rng(seed).random((6, 6)) * [1, 1, 1, 1, 1, 1.5], 1)
    result = result_of("abcdef", (matrix + matrix.T).tolist(), "nj")
    before, after = Phylo.read(StringIO(result.newick), "newick"), read_clades(result)
    pairs = list(combinations("abcdef", 2))
    distances = [before.distance(*pair) for pair in pairs]
    assert [after.distance(*pair) for pair in pairs] == pytest.approx(distances)
    assert max(depth for _, depth in preorder(after)) == pytest.approx(max(distances) / 2)


def test_the_deepest_tree_is_written_and_drawn():
    names = [f"s{number}" for number in range(1500)]
    result = result_of(names, np.zeros((1500, 1500)), "upgma")
    assert result.draw_tree()[::2] == [f"+- {name}" for name in names]


def test_branches_are_drawn_to_scale():
    result = result_of("abc", [[0, 4, 16], [4, 0, 16], [16, 16, 0]], "upgma")
    assert result.draw_tree(12) == [
        "      +--- a",
        "+-----|",
        "|     +--- b",
        "|",
        "+--------- c",
        "",
        "|-------| 8",
    ]


@pytest.mark.parametrize(
    ("format", "expected"),
    [
        ("phylip", "    2\n=a_b       0 3\na_rather_long_name 3 0\n"),
        ("tsv", "name\t'=a b\ta_rather_long_name\n'=a b\t0\t3\na_rather_long_name\t3\t0\n"),
        ("newick", "('=a b':1.5,'a_rather_long_name':1.5):0;\n"),
    ],
)
def test_each_format_is_written_as_its_readers_expect(format, expected):
    result = result_of(["=a b", "a_rather_long_name"], [[0, 3], [3, 0]], "upgma")
    assert "".join(FORMATS[format].render([result], ())) == expected


@pytest.mark.parametrize("method", ["nj", "upgma"])
def test_dendropy_reads_back_any_name(method):
    dendropy = pytest.importorskip("dendropy")
    names = ["NC_001", "NC 001", "it's", "a=b", "{x}", 'say"', "a\\b", "7", "(0:1,", "é|1.2-3"]
    newick = result_of(names, (1 - np.eye(len(names))).tolist(), method).newick
    tree = dendropy.Tree.get(data=newick, schema="newick")
    assert sorted(leaf.taxon.label for leaf in tree.leaf_nodes()) == sorted(names)


def test_only_names_that_need_it_are_quoted():
    result = result_of(["a_b", "c.1", "d\\"], [[0, 2, 4], [2, 0, 4], [4, 4, 0]], "upgma")
    assert result.newick == "(('a_b':1,c.1:1):1,'d_':2):0;"
    assert result.leaf_order() == [0, 1, 2]


@pytest.mark.parametrize("method", ["nj", "upgma"])
def test_rounding_leaves_no_tiny_branches(method):
    for seed in range(30):
        places = np.random.default_rng(seed).integers(4, size=7) / 10
        tree = tree_of("abcdefg", abs(places[:, None] - places).tolist(), method)
        lengths = [clade.branch_length for clade in tree.find_clades()]
        assert all(length == 0 or length > 1e-6 for length in lengths)


def random_matrix(count, seed, kind):
    """Points that are scattered, or that have few distinct distances and many copies."""
    random = np.random.default_rng(seed)
    points = random.random((count, 5)) if kind is float else random.integers(3, size=(count, 4))
    matrix = abs(points[:, None] - points).sum(axis=2)
    return matrix**1.5 if kind is float else matrix


@pytest.mark.parametrize(
    ("count", "kind"), [*product([2, 3, 4, 5, 9, 30], [int, float]), (70, float)]
)
def test_neighbour_joining_gives_biopythons_tree(count, kind):
    names = [f"s{number}" for number in range(count)]
    for seed in range(1 + 60 // count):
        matrix = random_matrix(count, seed, kind)
        rows = [row[: index + 1] for index, row in enumerate(matrix.astype(float).tolist())]
        theirs = DistanceTreeConstructor().nj(DistanceMatrix(names, rows)).root
        pairs = zip(preorder(tree_of(names, matrix, "nj").root), preorder(theirs), strict=True)
        for (ours, depth), (other, other_depth) in pairs:
            assert ours.clades or ours.name == other.name
            assert depth == pytest.approx(other_depth, abs=1e-6)


@pytest.mark.parametrize("kind", [int, float])
def test_every_join_is_a_best_one_though_rows_are_skipped(kind):
    matrix = random_matrix(300, 1, kind).astype(float)
    tree, nodes = build_tree(matrix, "nj", Monitor()), list(range(300))
    for node in range(300, tree.root):
        one, other = map(nodes.index, tree.children[node])
        shares = matrix.sum(axis=1) / (len(nodes) - 2)
        criteria = matrix - shares - shares[:, None] + np.diag([np.inf] * len(nodes))
        assert criteria[one, other] == pytest.approx(criteria.min(), abs=1e-9)
        matrix[one] = matrix[:, one] = (matrix[one] + matrix[other] - matrix[one, other]) / 2
        matrix = np.delete(np.delete(matrix, other, 0), other, 1)
        nodes[one] = node
        del nodes[other]


def test_upgma_has_scipys_heights():
    hierarchy = pytest.importorskip("scipy.cluster.hierarchy")
    matrix = random_matrix(400, 2, float)
    tree, heights = build_tree(matrix, "upgma", Monitor()), [0.0] * 400
    for first, _ in tree.children[400:]:
        heights.append(heights[first] + tree.lengths[first])
    expected = hierarchy.linkage(matrix[np.triu_indices(400, 1)], "average")[:, 2] / 2
    assert heights[400:] == pytest.approx(expected)


def test_a_large_matrix_is_left_out_of_the_text_only_beside_a_tree():
    result = result_of([f"s{n}" for n in range(501)], random_matrix(501, 0, int), "nj")
    assert "too large to show" in str(result)
    last = str(replace(result, tree="none", newick=None)).splitlines()[-1]
    assert last.split() == ["501", "s500", *map(str, result.matrix[-1])]
