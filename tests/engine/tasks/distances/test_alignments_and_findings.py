"""Distances from columns, parsimony, bootstrap, fit and clusters, against PHYLIP and slow ways."""

import json
import math
import re
import shutil
import subprocess
from io import StringIO
from itertools import combinations, product
from random import Random

import numpy as np
import pytest
from Bio import Phylo

import edalign
from edalign.tasks.distances.options import parse_costs
from edalign.tasks.distances.parsimony import Sankoff
from edalign.tasks.distances.writers import FORMATS

COURSE_COSTS = "AT=3,AG=4,AC=9,TG=2,TC=4,GC=4"


def alignment(count, width, seed, letters="ACGTACGTACGTN-", rate=0.1):
    random = Random(seed)
    rows = [random.choices(letters[:4], k=width)]
    while len(rows) < count:
        parent = random.choice(rows)
        rows.append([random.choice(letters) if random.random() < rate else one for one in parent])
    return [edalign.Record(f"s{number}", "".join(row)) for number, row in enumerate(rows)]


def tree_of(result):
    return Phylo.read(StringIO(result.newick), "newick")


def phylip(program, rows, keys, folder, tree=""):
    if not shutil.which("phylip"):
        pytest.skip("PHYLIP is not installed")
    lines = [f"{len(rows)} {len(rows[0])}", *(f"{row.name:10}{row.letters}" for row in rows)]
    (folder / "infile").write_text("\n".join(lines) + "\n")
    (folder / "intree").write_text(tree + "\n")
    answers = "\n".join([*keys, "Y\n"]).encode()
    subprocess.run(["phylip", program], input=answers, cwd=folder, capture_output=True, check=True)
    return folder / "outfile"


@pytest.mark.parametrize(
    ("keys", "options"), [("DD", {"measure": "jc69"}), ("D", {"measure": "k2p", "ts_tv": 2})]
)
def test_models_give_dnadists_matrix(keys, options, tmp_path):
    rows = alignment(12, 300, 1)
    theirs = edalign.distances(phylip("dnadist", rows, keys, tmp_path), from_matrix=True)
    assert edalign.distances(rows, msa=True, **options).array == pytest.approx(
        theirs.array, abs=2e-6
    )


@pytest.mark.parametrize("gaps", ["missing", "state"])
def test_the_parsimony_score_is_that_of_dnapars_on_the_same_tree(gaps, tmp_path):
    rows = alignment(15, 200, 2, "ACGTACGTNRY-" if gaps == "state" else "ACGTNRY", 0.3)
    result = edalign.distances(rows, msa=True, tree="parsimony", gaps=gaps)
    report = phylip("dnapars", rows, "U", tmp_path, re.sub(":[0-9.]+", "", result.newick))
    assert result.parsimony.score == float(re.search(r"total of +(\S+)", report.read_text())[1])


def test_each_measure_follows_its_formula_on_the_columns_known_in_both():
    rows = alignment(6, 150, 3, "ACGTACGTNR-")
    found = [edalign.distances(rows, msa=True, measure=m).matrix for m in ("snps", "p", "k2p")]
    for (i, a), (j, b) in combinations(enumerate(rows), 2):
        known = [{*pair} for pair in zip(a.letters, b.letters, strict=True) if {*pair} < {*"ACGT"}]
        snps = sum(len(pair) > 1 for pair in known)
        p = sum(pair in ({*"AG"}, {*"CT"}) for pair in known) / len(known)
        q = snps / len(known) - p
        kimura = -math.log(1 - 2 * p - q) / 2 - math.log(1 - 2 * q) / 4
        assert [one[i][j] for one in found] == pytest.approx([snps, p + q, kimura])


def test_missing_data_is_no_difference():
    rows = ["ACGTACGTACGT", "ACNNNNGTAC?T", "ACGTACGTAGGT", "----acgtaggu"]
    with pytest.warns(edalign.InputWarning, match="read each"):
        matrix = edalign.distances(rows, msa=True, measure="p").matrix
    assert (matrix[0][1], matrix[2][3], matrix[0][3]) == (0, 0, 1 / 8)
    assert edalign.distances(["MKLEFX-Q", "MRLEWWWQ"], msa=True).matrix[0][1] == 2


def test_sankoff_gives_the_costs_of_the_course_notes():
    method = Sankoff(np.array(parse_costs(COURSE_COSTS)))
    a, c, g, t = (method.leaf(np.array([1 << state])) for state in range(4))
    assert method.join(a, c).own.ravel().tolist() == [9, 9, 8, 7]
    assert method.join(method.join(a, c), method.join(t, g)).own.ravel().tolist() == [14, 15, 10, 9]


def all_trees(count):
    """Yield every tree as its edges. Inner nodes are numbered after the leaves."""
    trees = [[(0, count), (1, count), (2, count)]]
    for leaf in range(3, count):
        new = count + leaf - 2
        trees = [
            [*(edge for edge in tree if edge != cut), (cut[0], new), (new, cut[1]), (leaf, new)]
            for tree in trees
            for cut in tree
        ]
    return trees


@pytest.mark.parametrize("costs", [None, COURSE_COSTS])
@pytest.mark.parametrize("seed", range(8))
def test_the_search_ends_on_a_tree_that_no_interchange_improves(costs, seed):
    rows, table = alignment(5, 12, seed, "ACGT", 0.7), np.array(parse_costs(costs or "AC=1"))
    leaves = [np.array(["ACGT".index(one) for one in row.letters]) for row in rows]
    inner = np.array(list(product(range(4), repeat=3))).T[:, :, None]
    scores = {}
    for edges in all_trees(5):
        states = [*leaves, *inner]
        tips = ({f"s{a}" for a, b in edges if b == node and a < 5} for node in range(5, 8))
        cherries = frozenset(frozenset(own) for own in tips if len(own) == 2)
        scores[cherries] = sum(table[states[a], states[b]] for a, b in edges).min(axis=0).sum()
    result = edalign.distances(rows, msa=True, tree="parsimony", costs=costs)
    tree = tree_of(result)
    tips = ({one.name for one in clade if one.name} for clade in tree.get_nonterminals())
    own = frozenset(frozenset(names) for names in tips if len(names) == 2)
    assert result.parsimony.score == scores[own] == tree.total_branch_length()
    assert scores[own] == min(score for other, score in scores.items() if own & other)


def test_the_mutations_on_the_branches_lead_to_every_row():
    rows = alignment(25, 40, 4, "ACGT", 0.4)
    result = edalign.distances(rows, msa=True, tree="parsimony")
    tree, found = tree_of(result), result.parsimony
    assert found.score == tree.total_branch_length() < found.start_score
    changes = {tree.common_ancestor(one.first, one.last): one.mutations for one in found.branches}
    roots = set()
    for row in rows:
        letters = list(row.letters)
        for clade in reversed(tree.get_path(row.name)):
            for word in changes.get(clade, "").split():
                assert letters[int(word[1:-1]) - 1] == word[-1]
                letters[int(word[1:-1]) - 1] = word[0]
        roots.add("".join(letters))
    assert len(roots) == 1


@pytest.mark.parametrize("tree", ["nj", "upgma", "parsimony"])
def test_support_is_the_chance_of_drawing_a_column_that_shows_the_branch(tree):
    rows = [start * 30 + end + "ACGT" * 5 for start, end in ("AC", "AC", "AT", "GT", "GT", "GT")]
    options = {"msa": True, "tree": tree, "bootstrap": 200, "clusters": 0}
    result = edalign.distances(rows, **options)
    support = sorted({clade.confidence for clade in tree_of(result).get_nonterminals()} - {None})
    assert support == [0, pytest.approx(100 * (1 - (50 / 51) ** 51), abs=10), 100]
    assert "100" in str(result).partition(" tree")[2]
    assert result == edalign.distances(rows, threads=2, **options)
    assert result == edalign.Distances.from_dict(json.loads(json.dumps(result.to_dict())))


def given(tmp_path, text, **options):
    (path := tmp_path / "matrix").write_text(text)
    return edalign.distances(path, from_matrix=True, **options)


@pytest.mark.parametrize(
    "text",
    [
        "4\nA 0 2 4 4\nB 2 0 4 4\nC 4 4 0 2\nD 4 4 2 0\n",
        "  4\r\nA\r\nB 2.0\r\nC 4 4\r\nD 4 4\r\n  2\r\n",
        "\ufeff\tA\tB\tC\tD\nA\t0\nB\t2\t0\nC\t4\t4\t0\nD\t4\t4\t2\t0\n\n",
        '"A"\t"B"\t"C"\t"D"\n"A"\t0\t2\t4\t4\n"B"\t2\t0\t4\t4\n"C"\t4\t4\t0\t2\n"D"\t4\t4\t2\t0',
    ],
)
def test_the_additive_matrix_of_the_course_notes_gives_its_tree(text, tmp_path):
    result = given(tmp_path, text)
    assert result.newick == "((A:1,B:1):2,C:1,D:1):0;"
    assert (result.fit.additive, result.fit.largest_error) == (True, 0)


@pytest.mark.parametrize("tree", ["nj", "upgma"])
def test_additivity_does_not_depend_on_the_tree(tree, tmp_path):
    assert not given(tmp_path, "4\nA\nB 2\nC 2 3\nD 2 2 2\n", tree=tree).fit.additive
    assert given(tmp_path, "4\nA\nB 9\nC 3 10\nD 10 17 9\n", tree=tree).fit.additive


@pytest.mark.parametrize("format", ["phylip", "tsv"])
@pytest.mark.parametrize("method", ["nj", "upgma"])
def test_a_written_matrix_reads_back_and_its_fit_is_that_of_the_paths(format, method, tmp_path):
    result = edalign.distances(alignment(9, 90, 5), msa=True, measure="p")
    again = given(tmp_path, "".join(FORMATS[format].render([result], ())), tree=method)
    assert (again.names, again.array) == (result.names, pytest.approx(result.array, abs=1e-8))
    tree, pairs = tree_of(again), combinations(enumerate(again.names), 2)
    errors = np.array([abs(tree.distance(a, b) - again.array[i, j]) for (i, a), (j, b) in pairs])
    expected = math.sqrt((errors**2).mean()), errors.max()
    assert (again.fit.rms_error, again.fit.largest_error) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (">a\nACGT\n", "no distance matrix"),
        ("3\nA 0 1\nB 1 0\n", "announces 3"),
        ("2\nA 0 1\nB 2 0\n", "symmetric"),
        ("2\nA 0 1\nB 1\n", "needs 2"),
        ("2\nA 1 1\nB 1 1\n", "itself"),
        ("2\nA 0 -1\nB -1 0\n", "negative"),
        ("\tA\tB\nA\t0\tNA\nB\tNA\t0\n", "no number"),
        ("\tA\tB\nB\t0\t1\nA\t1\t0\n", "in its place"),
    ],
)
def test_a_bad_matrix_is_refused(text, message, tmp_path):
    with pytest.raises(edalign.InputError, match=message):
        given(tmp_path, text)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (["ACGT", "ACG"], {"msa": True}, "not aligned"),
        (["AC--", "--GT"], {"msa": True}, "no column"),
        (["ACGT", "CATT"], {"msa": True, "measure": "jc69"}, "infinite"),
        (["MKLEF", "MKLEW"], {"msa": True, "measure": "k2p"}, "for DNA"),
        (["AC", "AG"], {"measure": "p"}, "needs a multiple alignment"),
        (["AC", "AG"], {"bootstrap": 9}, "needs a multiple alignment"),
        (["AC", "AG"], {"msa": True, "tree": "parsimony"}, "at least three"),
        (["AC", "AG"], {"msa": True, "tree": "parsimony", "costs": "AA=1"}, "no cost"),
    ],
)
def test_what_makes_no_sense_is_refused(rows, options, message):
    with pytest.raises(edalign.EdalignError, match=message):
        edalign.distances(rows, **options)


@pytest.mark.parametrize("linkage", ["average", "single", "complete"])
def test_clusters_are_scipys_and_each_has_its_medoid(linkage, tmp_path):
    hierarchy = pytest.importorskip("scipy.cluster.hierarchy")
    points = np.random.default_rng(6).random((60, 2))
    matrix = np.linalg.norm(points[:, None] - points, axis=2)
    text = "60\n" + "".join(f"{n} {' '.join(map(str, row))}\n" for n, row in enumerate(matrix))
    result = given(tmp_path, text, clusters=0.14, linkage=linkage, tree="none")
    merges = hierarchy.linkage(matrix[np.triu_indices(60, 1)], linkage)
    labels = hierarchy.fcluster(merges, 0.14, "distance")
    assert len(result.clusters) == labels.max()
    for cluster in result.clusters:
        members = np.flatnonzero(labels == labels[int(cluster.medoid)])
        assert cluster.members == tuple(map(str, members))
        assert int(cluster.medoid) == members[matrix[np.ix_(members, members)].sum(1).argmin()]


def test_a_mapping_is_never_taken_for_its_keys_in_silence():
    named = {"ACCA": "ACGT", "CAAC": "ACGA"}
    with pytest.warns(edalign.InputWarning, match="give genomes=True"):
        assert edalign.distances(named) == edalign.distances(list(named))
    assert edalign.distances(named, genomes=True).matrix == ((0, 1), (1, 0))


def test_what_is_not_the_rows_of_an_alignment_is_refused():
    aligned = edalign.align_multiple(["ACGT", "ACGA"])
    for value in aligned, dict(zip(aligned.names, aligned.rows, strict=True)):
        with pytest.raises(edalign.OptionError, match="a list of its rows"):
            edalign.distances(value, msa=True)
