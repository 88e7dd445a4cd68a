import pickle
import random
import threading
from decimal import Decimal

import numpy as np
import pytest
from Bio.Align import PairwiseAligner, substitution_matrices
from Bio.Seq import Seq

import edalign
from edalign import Alignment, InputError, MemoryBudgetError, OptionError, Scoring, align
from edalign.core.records.alphabets import reverse_complement
from edalign.core.scoring import compose_scoring
from edalign.dp.estimate import estimate
from edalign.dp.options import AlignOptions
from tests.engine import oracles

AFFINE = Scoring(2, -4, -6, -2)


def test_the_result_names_the_alternatives_and_survives_copying():
    result = align(b"gcgtgg", "ACG{CC,T,}GG", mode="global", scoring=AFFINE)
    assert (result.score, result.cigar, result.target.choices) == (6, "1X5=", ((0, 1),))
    assert (result.rows(), result.stats.cells) == (("GCGTGG", "ACGTGG"), 63)
    assert pickle.loads(pickle.dumps(result)) == result
    assert (
        Alignment.from_dict(result.to_dict(), result.query.record, result.target.record) == result
    )


@pytest.mark.parametrize(
    "query, target, ties, cigar",
    [
        ("CAAT", "CAAAT", "thesis", "1=1D3="),
        ("CAAAT", "CAAT", "thesis", "3=1I1="),
        ("CAAT", "CAAAT", "left", "1=1D3="),
        ("CAAAT", "CAAT", "left", "1=1I3="),
        ("CAAT", "CAAAT", "right", "3=1D1="),
        ("CAAAT", "CAAT", "right", "3=1I1="),
    ],
)
@pytest.mark.parametrize("scoring", [Scoring(), AFFINE])
def test_tie_rules_place_the_gap(query, target, ties, cigar, scoring):
    assert align(query, target, mode="global", ties=ties, scoring=scoring).cigar == cigar


def test_ends_tie_to_the_later_target_letter_and_the_first_alternative():
    assert align("ACG", "ACGTTACGT", mode="infix").target.start == 5
    assert align("ACGTTACGT", "ACG", free_ends="query-start,query-end").query.start == 0
    assert align("GCAT", "GCA{TT,TA}", mode="infix").target.choices == ()
    assert align("ACT", "A{G,C,C}T{AA,,}", mode="global").target.choices == ((0, 1), (1, 1))
    assert align("ACG", "TTACGTTACG", mode="local").target.start == 2


def test_the_thesis_example_has_its_path():
    result = align("CCTACA", "ACCTTCCTAAACAGTCA")
    assert (result.score, result.cigar, result.target.start) == (4, "3=2D3=", 5)


def test_an_empty_overlap_is_reported():
    result = align("AAAA", "CCCC")
    assert (result.score, result.cigar, result.empty_overlap) == (0, "", True)


def test_both_strands_take_the_better_one_in_forward_coordinates():
    rng = random.Random(1)
    for _ in range(60):
        query, target = oracles.random_eds(rng, 4), oracles.random_eds(rng, 4)
        result = align(query, target, strand="both", mode="local", alphabet="dna")
        scores = [
            max(
                oracles.best_score(turn(one), other, Scoring(), mode="local")
                for one in oracles.spellings(query)
                for other in oracles.spellings(target)
            )
            for turn in (str, reverse_complement)
        ]
        assert (result.score, result.strand) == (max(scores), "+-"[scores[1] > scores[0]])
        assert sum(1 if a == b else -1 for a, b in zip(*result.rows(), strict=True)) == result.score


def test_iupac_codes_are_sets_unless_told_otherwise():
    result = align("ACGUNRAC", "ACGTAYAC", mode="global")
    assert (result.cigar, result.ambiguous_matches) == ("5=1X2=", 1)
    assert align("ACGUNRAC", "ACGTAYAC", mode="global", ambiguous="mismatch").cigar == "4=2X2="


@pytest.mark.parametrize(
    "letters, alphabet",
    [("ACGTN", "dna"), ("MKVLAE", "protein"), ("MKVWHSR", "protein"), ("A+B", "text")],
)
def test_the_alphabet_is_detected(letters, alphabet):
    assert align(letters, Seq(letters)).alphabet == alphabet


@pytest.mark.parametrize("name", ["BLOSUM62", "PAM250", "NUC.4.4", "GONNET1992"])
@pytest.mark.parametrize("mode", ["global", "local"])
def test_matrices_and_decimals_agree_with_biopython(name, mode):
    rng, matrix = random.Random(name), substitution_matrices.load(name)
    peer = PairwiseAligner(
        mode=mode, substitution_matrix=matrix, open_gap_score=-7.3, extend_gap_score=-0.1
    )
    scoring = Scoring(gap_open=-7.3, gap_extend=-0.1, matrix=name.lower())
    for _ in range(5):
        pair = [oracles.random_dna(rng, rng.randint(1, 400), matrix.alphabet[:20]) for _ in "qt"]
        assert align(*pair, scoring=scoring, mode=mode).score == round(peer.score(*pair), 6)


def test_a_matrix_file_has_query_letters_as_rows(tmp_path):
    path = tmp_path / "own.mat"
    path.write_text("# own\n  A C G T\nA 1 5 0 0\nC -5 1 0 0\nG 0 0 1 0\nT 0 0 0 1.5\n")
    scoring = Scoring(gap_open=-9, gap_extend=-9, matrix=path)
    assert [align(*pair, scoring=scoring, mode="global").score for pair in ("AC", "CA", "UT")] == [
        *(5, -5, 1.5)
    ]
    path.write_text("  A C\nA 1 5\nC x 1\n")
    with pytest.raises(InputError, match=r"own\.mat, line 3"):
        align("A", "C", scoring=scoring)


def test_scores_of_any_numeric_type_are_taken_as_written():
    assert Scoring(np.float32(0.1), Decimal("-0.3"), np.int8(-2)) == Scoring(0.1, -0.3, -2)


def test_presets_can_be_adjusted():
    assert compose_scoring("blastn", gap=-3, match=1) == Scoring(1, -3, -3, -3, convention="blast")
    assert compose_scoring("blastn", convention="none") == Scoring(2, -3, -7, -2)
    assert align("AGCAT", "GAC", scoring=Scoring.preset("lcs"), mode="global").score == 2


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: Scoring(gap_open=2), "would reward gaps"),
        (lambda: Scoring(gap_open=-1, gap_extend=-2), "at least as much"),
        (lambda: Scoring(match=float("nan")), "finite"),
        (lambda: align("A", "A", mode="globl"), "did you mean 'global'"),
        (lambda: align("A", "A", free_ends="start"), "unknown free end"),
        (lambda: align("A", "A", mode="local", free_ends="none"), "give only one"),
        (lambda: align("A", "A", max_memory="lots"), "not a size"),
        (lambda: align("A", "A", scoring={}), "must be a Scoring"),
        (lambda: align("A", "A", threads=0), "at least 1"),
        (lambda: align("MKL", "MKL", strand="both"), "only DNA"),
        (lambda: align("ACE", "A", alphabet="dna"), "query: 'E' .letter 3."),
        (lambda: align("A", "A", threads="2"), "whole number"),
        (lambda: align("A{C,G}", "A", method="pruned"), "cannot be an ED-string"),
        (lambda: align("A", "A{C,G}", method="linear"), "use auto or branching"),
        (lambda: align("A", "A", scoring=Scoring(matrix="BLOSUM63")), "nor a known matrix"),
        (lambda: align("A", "A", scoring=Scoring(match=10**30)), "too large"),
    ],
)
def test_bad_options_are_refused_with_the_reason(call, message):
    with pytest.raises((OptionError, InputError), match=message):
        call()


def test_an_option_is_judged_alike_whatever_was_asked_before():
    for _ in range(2):
        with pytest.raises(OptionError, match="threads must be a whole number"):
            align("A", "A", threads=2.0)
        assert align("A", "A", threads=2).score == 1


@pytest.mark.parametrize(
    "name",
    ["scoring", *(name for name, one in AlignOptions.table().items() if one.type is not bool)],
)
def test_a_value_of_the_wrong_type_is_an_option_error(name):
    with pytest.raises(OptionError):
        align("A", "A", **{name: {"a": 1}})


def test_a_method_that_cannot_fit_refuses_with_its_estimate():
    with pytest.raises(MemoryBudgetError, match=r"needs about 931\.\d GiB.*use auto"):
        align("A" * 10**6, "C" * 10**6, method="matrix")
    with pytest.raises(MemoryBudgetError, match="raise --max-memory"):
        align("A" * 10**5, "C" * 10**5, max_memory="10K")


def test_score_only_skips_the_path():
    result = align("GATTACA", "GA{T,TT}ACA", score_only=True)
    assert (result.score, result.cigar) == (7, None)


@pytest.mark.parametrize(
    "method, length, threads", [("auto", 40_000, 1), ("auto", 40_000, 2), ("matrix", 4000, 1)]
)
def test_long_work_reports_progress_and_can_be_cancelled(method, length, threads):
    rng, cancel, seen = random.Random(1), threading.Event(), []

    def watch(progress):
        seen.append(progress.fraction)
        if progress.done:
            cancel.set()

    pair = oracles.random_dna(rng, length), oracles.random_dna(rng, length)
    with pytest.raises(edalign.Cancelled):
        align(*pair, method=method, threads=threads, progress=watch, cancel=cancel)
    assert 0 < seen[-1] < 1


def test_the_estimate_of_memory_is_near_what_matrix_takes():
    record = edalign.Record("r", "ACGT" * 500)
    forecast = estimate(record, record, AlignOptions(method="matrix")).peak_bytes
    assert forecast == pytest.approx(
        align(record, record, method="matrix").stats.peak_bytes, rel=0.3
    )
