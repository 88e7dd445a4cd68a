import io
import threading
import tracemalloc
from random import Random

import numpy as np
import pytest

import edalign
from edalign import Record, Scoring, align_multiple
from edalign.core.records.alphabets import reverse_complement
from edalign.core.sequences import Sequences
from edalign.progress import Monitor
from edalign.tasks.msa import guide
from edalign.tasks.msa.progressive import Aligner
from edalign.tasks.msa.scores import Scheme
from tests.engine.tasks.msa.oracles import family, lattice_score, mutated, sum_of_pairs

MODES = "global", "semiglobal"
SCORINGS = Scoring(), Scoring(5, -3, -26, -2), Scoring(2, -1, -2.5, -0.5), Scoring(1, -1, 0, 0)
AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"


def letters(alignment):
    return [row.replace("-", "") for row in alignment.rows]


def read_rows(rows, **options):
    text = "".join(f">r{number}\n{row}\n" for number, row in enumerate(rows))
    return edalign.read_alignment(io.BytesIO(text.encode()), **options)


def without_empty_columns(rows):
    return [column for column in zip(*rows, strict=True) if set(column) != {"-"}]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("alphabet", ["ACGT", AMINO_ACIDS, "AB12"])
def test_rows_are_their_inputs_and_the_score_is_theirs(mode, alphabet):
    rng, name = Random(1), {"ACGT": "dna", AMINO_ACIDS: "protein"}.get(alphabet, "text")
    for _ in range(25):
        members = family(rng.randint(3, 9), rng.randint(1, 70), rng.random() / 2, rng, alphabet)
        records = [Record("r", one[rng.choice([0, len(one) // 2]) :]) for one in members]
        scoring = rng.choice(SCORINGS)
        found = align_multiple(records, scoring=scoring, mode=mode, strand="forward", alphabet=name)
        assert letters(found) == [record.letters for record in records]
        assert len(without_empty_columns(found.rows)) == found.width
        assert found.score == sum_of_pairs(found.rows, scoring, mode)
        assert sorted(found.tree_order) == list(range(len(records)))


@pytest.mark.parametrize("mode", MODES)
def test_any_rows_get_the_score_of_their_pairs(mode):
    rng = Random(2)
    for _ in range(100):
        width, scoring = rng.randint(1, 20), rng.choice(SCORINGS)
        rows = ["A" * width, *("".join(rng.choices("ACN---", k=width)) for _ in range(5))]
        rows = [row[:3] + "-" + row[3:] for row in rows]
        found = read_rows(rows, scoring=scoring, mode=mode, alphabet="dna")
        assert (found.rows, found.score) == (tuple(rows), sum_of_pairs(rows, scoring, mode, "N"))


@pytest.mark.parametrize("mode", MODES)
def test_two_sequences_get_the_optimal_score(mode):
    rng = Random(3)
    for _ in range(60):
        pair, scoring = family(2, rng.randint(1, 80), rng.random(), rng), rng.choice(SCORINGS)
        found = align_multiple(pair, scoring=scoring, mode=mode, strand="forward")
        assert (found.method, letters(found)) == ("exact", pair)
        assert found.score == edalign.align(*pair, scoring=scoring, mode=mode).score


def test_the_profile_kernel_is_optimal_on_two_sequences():
    rng = Random(4)
    for _ in range(150):
        pair, scoring = family(2, rng.randint(1, 120), rng.random(), rng), rng.choice(SCORINGS)
        scheme = Scheme(pair, scoring, "dna", "semiglobal")
        grid = Aligner(scheme, 1 << 24, 1, Monitor()).align(scheme.encode(Sequences("ab", pair)), 0)
        assert scheme.sum_of_pairs(grid) == edalign.align(*pair, scoring=scoring).score


def test_three_short_sequences_come_close_to_the_exact_lattice():
    rng, scoring, shortfalls = Random(5), Scoring(), []
    for _ in range(40):
        three = family(3, 10, 0.3, rng)
        found = align_multiple(three, scoring=scoring, mode="global", strand="forward")
        shortfalls.append(lattice_score(three, scoring) - found.score)
    assert min(shortfalls) == 0
    assert shortfalls.count(0) >= 36


def test_refinement_never_lowers_the_score():
    rng, gains = Random(6), []
    for _ in range(10):
        members = family(12, 100, 0.25, rng)
        scores = [align_multiple(members, refine=rounds).score for rounds in (0, 1, 4)]
        assert scores == sorted(scores)
        gains.append(scores[-1] - scores[0])
    assert any(gains)


def test_long_sequences_are_banded_and_a_long_deletion_stays_whole():
    rng = Random(7)
    genome = "".join(rng.choices("ACGT", k=20_000))
    members = [genome, genome[:5000] + genome[8000:], genome[9000:], mutated(genome, 0.01, rng)]
    found = align_multiple(members)
    assert letters(found) == members
    pair = ["".join(row) for row in zip(*without_empty_columns(found.rows[:2]), strict=True)]
    assert pair[1].count("-") == 3000
    assert "-" * 3000 in pair[1]
    assert found.stats.cells < len(genome) ** 2 / 2


def test_a_small_budget_is_kept_and_gives_the_same_rows():
    rng = Random(8)
    unrelated = ["".join(rng.choices("ACGT", k=4000)) for _ in range(3)]
    roomy = align_multiple(unrelated, mode="global")
    tracemalloc.start()
    tight = align_multiple(unrelated, mode="global", max_memory="4M")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert tight == roomy
    assert max(peak, tight.stats.peak_bytes) <= 4 << 20 < roomy.stats.peak_bytes
    with pytest.raises(edalign.MemoryBudgetError, match="raise --max-memory"):
        align_multiple(unrelated, max_memory="100K")


def test_threads_change_nothing():
    members = family(40, 1100, 0.05, Random(9))
    assert align_multiple(members, threads=3) == align_multiple(members)


def test_many_sequences_are_grouped_round_seeds(monkeypatch):
    members = family(120, 60, 0.05, Random(10))
    members += members[:1] * 50
    whole = align_multiple(members)
    monkeypatch.setattr(guide, "_MOST_LEAVES", 20)
    monkeypatch.setattr(guide, "_SEEDS", 8)
    grouped = align_multiple(members)
    assert letters(grouped) == members
    assert sorted(grouped.tree_order) == list(range(len(members)))
    assert grouped.score > 0.97 * whole.score


@pytest.mark.parametrize("odd", [0, 3])
@pytest.mark.parametrize("fourth", "TU")
def test_a_record_on_the_other_strand_is_turned_and_named(odd, fourth):
    members = family(5, 300, 0.05, Random(11))
    given = [reverse_complement(one) if k == odd else one for k, one in enumerate(members)]
    members, given = ([one.replace("T", fourth) for one in some] for some in (members, given))
    with pytest.warns(edalign.InputWarning, match=f"turned 1 record .* 'sequence{odd + 1}'"):
        found = align_multiple(given)
    assert (found.reversed, letters(found)) == ((odd,), members)
    assert f">sequence{odd + 1} (reverse complement)\n" in found.format()
    assert letters(align_multiple(given, strand="forward")) == given


def test_adding_keeps_the_columns_and_the_strand_of_the_old_rows():
    members = family(12, 200, 0.1, Random(12))
    old = align_multiple(members[:3])
    with pytest.warns(edalign.InputWarning, match="turned 9 records"):
        found = align_multiple(map(reverse_complement, members[3:]), add_to=old)
    assert letters(found) == members
    assert without_empty_columns(found.rows[:3]) == without_empty_columns(old.rows)
    assert found.score > 0.97 * align_multiple(members).score


def test_the_consensus_leaves_out_missing_data():
    course = read_rows(["AGGTACTT", "CCATACGT", "ACGTTAGT", "ACGTCCAT", "CCGTACGG"])
    assert course.consensus == "ACGTACGT"
    assert read_rows(["ACN-TN-", "--NATN-", "-CG-TN-"], alphabet="dna").consensus == "ACG-TN-"


def test_progress_is_reported_and_the_work_can_be_cancelled():
    members, stages, cancel = family(8, 100, 0.1, Random(13)), [], threading.Event()
    align_multiple(members, progress=lambda progress: stages.append(progress.stage))
    assert {"guide tree", "first pass", "second pass", "refining"} <= set(stages)
    with pytest.raises(edalign.Cancelled):
        align_multiple(members, progress=lambda _: cancel.set(), cancel=cancel)


@pytest.mark.parametrize(
    ("sequences", "options", "message"),
    [
        (["ACGT"], {}, "two or more"),
        ([], {}, "two or more"),
        (["ACGT", ""], {}, "sequence2: it has no letters"),
        (["ACGT", "A{C,G}T"], {}, "must be solid"),
        (["MKVLE", "MKLE"], {"strand": "both"}, "only DNA"),
        (["ACGT", "ACT"], {"mode": "local"}, "unknown mode"),
        (["ACGT", "ACT"], {"refine": -1}, "from 0 up"),
        (["ACGT", "ACT"], {"scoring": "blastn"}, "must be a Scoring"),
        (["ACGT"], {"add_to": ["AC-T"]}, "read_alignment"),
        (["AC", "CA"], {"scoring": Scoring(matrix="A C\nA 1 0\nC -1 1\n")}, "symmetric"),
        ({"alpha": "ACGT", "beta": "ACGA"}, {}, "the keys of a mapping"),
    ],
)
def test_bad_input_is_refused(sequences, options, message):
    with pytest.raises(edalign.EdalignError, match=message):
        align_multiple(sequences, **options)


@pytest.mark.parametrize("matrix", ["nuc.4.4", "EDNAFULL", "own.txt"])
def test_a_matrix_is_named_in_any_way_that_align_takes(matrix, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = (" ".join([a, *("5" if a == b else "-4" for b in "ACGT")]) for a in "ACGT")
    (tmp_path / "own.txt").write_text("\n".join(["A C G T", *lines]))
    sequences, scoring = family(4, 30, 0.1, Random(0)), Scoring(0, 0, -9, -2, matrix=matrix)
    expected = align_multiple(sequences, scoring=Scoring(5, -4, -9, -2))
    found = align_multiple(sequences, scoring=scoring)
    assert (found.rows, found.score) == (expected.rows, expected.score)
    assert read_rows(found.rows, scoring=scoring).score == expected.score


def test_globins_come_out_much_as_in_their_published_alignment(data):
    published = edalign.read_alignment(data / "msa/globins45.ali")
    found = align_multiple(letters(published))
    theirs, ours = (
        np.concatenate([np.flatnonzero(np.array(list(row)) != "-") for row in one.rows])
        for one in (published, found)
    )
    shared, all_pairs = (
        np.unique(keys, return_counts=True)[1] for keys in (theirs * found.width + ours, theirs)
    )
    assert shared @ (shared - 1) > 0.9 * (all_pairs @ (all_pairs - 1))
