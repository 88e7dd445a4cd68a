"""How ambiguity codes and rare residues score: against the definition, BLAST+ and EMBOSS."""

import random
import re
import shutil
import subprocess
from itertools import product

import pytest

import edalign
from edalign import Alignment, InputWarning, Scoring, align
from edalign.core.records.alphabets import IUPAC
from tests.engine import oracles
from tests.tui.commands import write_fasta

pytestmark = pytest.mark.filterwarnings("ignore::edalign.InputWarning")

RESIDUES = "ARNDCQEGHILKMFPSTWYV"
SETS = {code: set(IUPAC.get(code, "ACGT")) for code in (*IUPAC, "X", "I")}


def holds(query, target):
    return SETS[target] <= SETS[query]


def in_context(letters, usual):
    """Return each letter between two flanks that any program aligns without a gap."""
    rng = random.Random(1)
    left, right = (oracles.random_dna(rng, 40, usual) for _ in "lr")
    return [left + letter + right for letter in letters]


def output_of(program, *arguments):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    words = [program, *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize(
    "preset, letters, usual, flags",
    [
        ("blastn", "".join(IUPAC), "ACGT", "-task blastn -dust no -strand plus"),
        ("blastp", RESIDUES + "BZXJUO*", RESIDUES, "-comp_based_stats 0 -seg no"),
    ],
)
def test_every_pair_of_letters_scores_as_in_blast(tmp_path, preset, letters, usual, flags):
    sequences = in_context(letters, usual)
    path = write_fasta(tmp_path / "all.fa", sequences)
    table = "-outfmt", "6 qseqid sseqid score", "-max_hsps", 1
    lines = output_of(preset, "-query", path, "-subject", path, *table, *flags.split()).splitlines()
    assert len(lines) == len(letters) ** 2
    for query, target, score in map(str.split, lines):
        pair = sequences[int(query[1:])], sequences[int(target[1:])]
        assert align(*pair, scoring=Scoring.preset(preset), mode="local").score == int(score)


@pytest.mark.parametrize(
    "queries, letters, usual",
    [("AURBNX", "".join(IUPAC) + "X", "ACGT"), ("ABZXJUO*", RESIDUES + "BZXJUO*", RESIDUES)],
)
def test_codes_and_rare_residues_score_as_in_needle(tmp_path, queries, letters, usual):
    targets = in_context(letters, usual)
    path = write_fasta(tmp_path / "all.fa", targets)
    for query in in_context(queries, usual):
        text = output_of(
            "needle", write_fasta(tmp_path / "q.fa", [query]), path, "-auto", "-stdout"
        )
        found = [align(query, target, scoring=Scoring.preset("needle")) for target in targets]
        assert [one.score for one in found] == list(map(float, re.findall(r"Score: (\S+)", text)))
        if usual == RESIDUES and query[40] in "ABZ":
            similar = list(map(int, re.findall(r"Similarity: +(\d+)", text)))
            assert [one.positives for one in found] == similar


def test_a_convention_yields_to_the_rule_that_a_code_matches_only_itself():
    options = {"scoring": Scoring.preset("blastn"), "mode": "global", "alphabet": "dna"}
    assert [align("N", letter, **options).score for letter in "AN"] == [-2, -2]
    assert [align("N", one, ambiguous="mismatch", **options).score for one in "AN"] == [-3, 2]


def test_under_query_a_code_matches_what_it_holds():
    for query, target in product(SETS, repeat=2):
        found = align(query, target, mode="global", alphabet="dna", ambiguous="query")
        assert found.score == (1 if holds(query, target) else -1), (query, target)


@pytest.mark.parametrize("method", ["auto", "matrix"])
def test_under_query_alignments_are_optimal_whichever_sequence_is_longer(method, monkeypatch):
    monkeypatch.setattr(oracles, "letters_match", holds)
    rng, letters = random.Random(method), "ACGTACGTNRYX"
    for _ in range(60):
        query = oracles.random_dna(rng, rng.randint(1, 40), letters)
        target = oracles.random_dna(rng, rng.randint(1, 40), letters)
        scoring, mode = rng.choice(oracles.SCORINGS), rng.choice(oracles.ALL_MODES)
        options = {"method": method, "alphabet": "dna", "ambiguous": "query"}
        found = align(query, target, scoring=scoring, **options, **mode)
        assert found.score == oracles.best_score(query, target, scoring, **mode)
        oracles.check_path(found, query, target, scoring, **mode)


@pytest.mark.parametrize("method", ["auto", "naive", "shift-and"])
def test_under_query_a_search_finds_the_windows_that_the_pattern_holds(method):
    rng = random.Random(method)
    for _ in range(30):
        pattern, text = (oracles.random_dna(rng, n, "ACGTANRXI") for n in (3, 150))
        hits = edalign.search(pattern, text, method=method, alphabet="dna", ambiguous="query").hits
        expected = [at for at in range(148) if all(map(holds, pattern, text[at : at + 3]))]
        assert [hit.start for hit in hits] == expected


def test_a_method_without_sets_reads_an_odd_letter_as_n():
    options = {"method": "kmp", "alphabet": "dna", "ambiguous": "mismatch"}
    assert [hit.start for hit in edalign.search("ANG", "ACGAXGTANG", **options).hits] == [3, 7]


def test_under_query_the_codes_of_a_protein_hold_their_residues():
    def found(pattern):
        text = "MDENQILX*W"
        return "".join(text[h.start] for h in edalign.search(pattern, text, ambiguous="query").hits)

    assert [found(code) for code in "BZJXD"] == ["DN", "EQ", "IL", "MDENQILXW", "D"]


def test_a_matrix_without_n_does_not_reward_the_targets_under_query():
    scoring = Scoring(gap_open=-9, gap_extend=-9, matrix="HOXD70")
    scores = [
        align(*pair, scoring=scoring, ambiguous="query", mode="global") for pair in ("NA", "AN")
    ]
    assert [one.score for one in scores] == [91, -18]


def test_distances_have_no_query():
    with pytest.raises(edalign.OptionError, match="choose from match, mismatch"):
        edalign.distances(["ACGT", "ACGN"], ambiguous="query")


def test_the_library_warns_of_a_run_of_n_on_either_side():
    read, scaffold = "ACGTTGCATGCA", "GG" + "N" * 20 + "CC"
    with pytest.warns(InputWarning, match=r"\(target:3-22\).*--ambiguous query"):
        align(read, scaffold)
    with pytest.warns(InputWarning, match=r"\(query:3-22\).*--ambiguous mismatch"):
        align(scaffold, read)
    with pytest.warns(InputWarning, match=r"\(text:3-22\)"):
        edalign.search(read, scaffold)


def test_a_result_keeps_its_scores_through_its_data():
    found = align("MKLLEFQPW", "MRILDYQPW", scoring=Scoring.preset("blastp"), mode="global")
    assert (found.matches, found.positives, found.query_coverage) == (5, 9, 1)
    again = Alignment.from_dict(found.to_dict(), found.query.record, found.target.record)
    assert (again.scoring, str(again)) == (found.scoring, str(found))
