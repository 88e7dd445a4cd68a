import json
import pickle
from itertools import combinations
from random import Random
from threading import Event

import edlib
import pytest

import edalign
from edalign.core.records.alphabets import reverse_complement
from tests.engine.tasks.cover import oracles


def family(count=5, size=70):
    random = Random(count)
    ancestor = oracles.random_letters(random, "ACGT", size)
    return [oracles.mutated(random, ancestor[n:], "ACGTN", 0.08) for n in range(count)]


def edlib_matrix(sequences):
    return tuple(tuple(edlib.align(a, b)["editDistance"] for b in sequences) for a in sequences)


def test_edit_distances_are_edlibs():
    sequences = [*family(), ""]
    assert edalign.distances(sequences).matrix == edlib_matrix(sequences)


@pytest.mark.parametrize("gene", ["V-352962", "B-3106", "DRB1-3123"])
def test_the_hla_haplotypes_give_edlibs_matrix(data, gene):
    records = list(edalign.read(data / f"pairs/hla/{gene}.fa"))
    assert edalign.distances(records).matrix == edlib_matrix([r.letters for r in records])


def test_strands_ambiguity_codes_and_ed_strings_count_as_asked():
    def distance(*pair, **options):
        return edalign.distances(pair, **options).matrix[0][1]

    assert distance("GATTACA", "GANTACA") == 1
    assert distance("GATTACA", "GANTACA", ambiguous="match") == 0
    assert distance("GATTACA", reverse_complement("GATTACA")) > 0
    assert distance("GATTACA", reverse_complement("GATTACA"), strand="both") == 0
    assert distance("GATTACA", "GA{C,TT}AC") == 1


def test_identity_is_that_of_the_alignment_with_the_given_scores():
    sequences, scoring = family(), edalign.Scoring.preset("blastn")
    matrix = edalign.distances(sequences, measure="identity", scoring=scoring).matrix
    for i, j in combinations(range(len(sequences)), 2):
        options = {"scoring": scoring, "mode": "global", "ambiguous": "mismatch"}
        identity = edalign.align(sequences[i], sequences[j], **options).identity
        assert matrix[i][j] == matrix[j][i] == pytest.approx(1 - identity)


def test_sequences_that_do_not_overlap_are_as_far_apart_as_can_be():
    result = edalign.distances(["AAAA", "CCCC"], measure="identity", mode="local")
    assert result.matrix == ((0, 1), (1, 0))


def test_coverage_is_the_uncovered_share_of_both():
    sequences = family()
    sequences[1] = reverse_complement(sequences[1][30:] + sequences[1][:30])

    def uncovered(source, target):
        occurring = oracles.occurring_intervals(oracles.substring_tests([source], "dna"), target)
        return len(target) - len(oracles.best_covering(occurring, len(target), 7)[0])

    result = edalign.distances(sequences, measure="coverage")
    assert result.min_length == 7
    for (i, a), (j, b) in combinations(enumerate(sequences), 2):
        expected = (uncovered(a, b) + uncovered(b, a)) / len(a + b)
        assert result.matrix[i][j] == result.matrix[j][i] == expected


def test_repeated_names_are_numbered():
    records = [edalign.Record(name, "ACGT") for name in ("a", "a", "a_2", "a")]
    assert edalign.distances(records).names == ("a", "a_3", "a_2", "a_4")


@pytest.mark.parametrize(
    ("sequences", "options", "message"),
    [
        ("ACGT", {}, "at least two"),
        (["A"] * 15_001, {"tree": "none"}, "at most 15,000"),
        ({"a": ["AC", "GT"], "b": "AC"}, {"genomes": True}, "2 contigs"),
        ({"a": [], "b": "AC"}, {"genomes": True}, "no record"),
        (["AC", "AG"], {"genomes": True}, "a mapping"),
        (["AC", "A{C,G}"], {"measure": "coverage"}, "ED-string"),
        (["AC", "AG"], {"min_length": 3}, "no effect"),
        (["AC", "AG"], {"scoring": edalign.Scoring()}, "no effect"),
        (["AC", "AG"], {"tree": "upmga"}, "did you mean"),
    ],
)
def test_bad_input_is_refused_with_the_reason(sequences, options, message):
    with pytest.raises(edalign.EdalignError, match=message):
        edalign.distances(sequences, **options)


@pytest.mark.parametrize("tree", ["nj", "upgma"])
@pytest.mark.parametrize("stage", ["pairs", "joining"])
def test_each_stage_reports_and_can_be_cancelled(stage, tree):
    cancel = Event()
    with pytest.raises(edalign.Cancelled):
        edalign.distances(
            family(), tree=tree, cancel=cancel, progress=lambda p: p.stage == stage and cancel.set()
        )


def test_a_result_survives_pickling_and_json():
    result = edalign.distances(family(), measure="coverage")
    stored = edalign.Distances.from_dict(json.loads(json.dumps(result.to_dict())))
    for copy in (stored, pickle.loads(pickle.dumps(result))):
        assert (copy, copy.stats) == (result, result.stats)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("length", [64, 150, 384, 450])
def test_blocks_of_any_size_fill_the_whole_matrix(threads, length, monkeypatch):
    monkeypatch.setattr("edalign.tasks.distances.measures.pairs_per_block", lambda *_: 97)
    sequences = [*family(30, length), "", "N" * 64]
    result = edalign.distances(sequences, threads=threads)
    assert result.matrix == edlib_matrix(sequences)
    assert {type(value) for row in result.matrix for value in row} == {int}


@pytest.mark.filterwarnings("ignore::edalign.InputWarning")
@pytest.mark.parametrize("mode", ["global", "semiglobal", "local"])
def test_identity_in_blocks_is_that_of_each_pair_alone(mode):
    sequences = [*family(14), reverse_complement(family(14)[0]), "GA{C,TT}ACGGT"]
    options = {"mode": mode, "strand": "both", "ambiguous": "mismatch"}
    matrix = edalign.distances(sequences, measure="identity", **options).array
    for i, j in combinations(range(len(sequences)), 2):
        found = edalign.align(sequences[i], sequences[j], method="matrix", **options)
        assert matrix[i, j] == matrix[j, i] == pytest.approx(1 - found.identity)


@pytest.mark.parametrize(
    "letters", ["ACGT", "ACDEFGHIKLMNPQRSTVWY", "ABCDEFGHIJKLMNOPQRSTUVWXYZ!#$%&+=?@"]
)
def test_distant_sequences_give_edlibs_matrix_in_the_bands_that_a_sample_chooses(letters):
    random = Random(1)
    ancestor = oracles.random_letters(random, letters, 500)
    sequences = [oracles.mutated(random, ancestor, letters, 0.1 + n / 200) for n in range(47)]
    assert edalign.distances(sequences, tree="none").matrix == edlib_matrix(sequences)


@pytest.mark.filterwarnings("ignore::edalign.InputWarning")
@pytest.mark.parametrize("ambiguous", ["match", "mismatch"])
@pytest.mark.parametrize("length", [100, 400])
def test_letters_compare_as_they_do_in_an_alignment(ambiguous, length):
    random = Random(2)
    sequences = [oracles.mutated(random, family(1, length)[0], "ACGTUNRYX", 0.1) for _ in range(9)]
    options = {"ambiguous": ambiguous, "alphabet": "dna"}
    matrix, edit = edalign.distances(sequences, **options).array, edalign.Scoring.preset("edit")
    for (i, a), (j, b) in combinations(enumerate(sequences), 2):
        found = edalign.align(a, b, scoring=edit, mode="global", method="matrix", **options)
        assert matrix[i, j] == -found.score


def test_a_genome_covers_and_is_covered_with_all_of_its_contigs():
    genomes = {name: [one[:90], one[90:]] for name, one in zip("abc", family(3, 200), strict=True)}
    genomes["d"] = [reverse_complement(genomes["a"][1]), genomes["a"][0]]

    def uncovered(source, contig):
        occurring = oracles.occurring_intervals(oracles.substring_tests(source, "dna"), contig)
        return len(contig) - len(oracles.best_covering(occurring, len(contig), 8)[0])

    result = edalign.distances(genomes, genomes=True, measure="coverage")
    assert (result.names, result.min_length) == (tuple("abcd"), 8)
    for (i, a), (j, b) in combinations(enumerate(genomes.values()), 2):
        letters = sum(uncovered(a, one) for one in b) + sum(uncovered(b, one) for one in a)
        assert result.matrix[i][j] == letters / len("".join(a + b))
