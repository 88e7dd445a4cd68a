"""Every row of a block equals what `matrix` gives its pair, whichever kernel solved it."""

import random
from dataclasses import replace

import numpy as np
import pytest

from edalign import Scoring, align, align_many
from edalign.dp.lanes import gotoh as lanes
from edalign.dp.lanes import myers, scan, solver
from edalign.dp.options import END_NAMES, MODES, TIES
from tests.engine.oracles import mutate, random_dna, random_eds, random_spelling

pytestmark = pytest.mark.vectors

AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
EDIT = Scoring.preset("edit")
SCORINGS = [
    *map(Scoring.preset, ["thesis", "edit", "lcs", "blastn", "needle"]),
    Scoring(0, -4, -8, -2),
    Scoring(2, -4, -6, -2),
    Scoring(3, -1, -2, 0),
    Scoring(1, -5, -1, -1),
    Scoring(0.5, -0.25, -1.5, -0.25),
    Scoring(40, -90, -127, -30),
    Scoring(-1, -2, -3, -2),
    Scoring(2, 1, -3, -1),
]


@pytest.fixture(autouse=True)
def always_in_blocks(monkeypatch):
    """Let the kernels take groups that are too small to pay."""
    for module in lanes, myers:
        monkeypatch.setattr(
            module, "beats_single_pairs", lambda *given: np.ones(len(given[2]), bool)
        )
    monkeypatch.setattr(scan, "_CELLS_PER_CALL", 500)


def check(queries, targets, pairing="zip", in_blocks=True, **options):
    found = align_many(queries, targets, pairing=pairing, **options)
    pairs = list(zip(queries, targets, strict=False))
    if pairing == "all":
        pairs = [(query, target) for query in queries for target in targets]
    assert len(found) == len(pairs)
    if in_blocks:
        assert not found.table.detailed_rows(), options
    for row, pair in zip(found, pairs, strict=True):
        settings = options | {"alphabet": row.alphabet, "method": "matrix", "threads": 1}
        wanted = align(row.query.record, row.target.record, **settings)
        assert replace(row, method="matrix") == wanted, (pair, options)
    return found


def random_options(rng, strands=("forward", "reverse", "both")):
    options = {"scoring": rng.choice(SCORINGS), "ties": rng.choice(TIES)}
    if rng.random() < 0.3:
        options["free_ends"] = [name for name in END_NAMES if rng.random() < 0.5]
    else:
        options["mode"] = rng.choice(list(MODES))
    return options | {"strand": rng.choice(strands), "score_only": rng.random() < 0.15}


def related_pairs(rng, count, longest, letters="ACGT"):
    """Return empty, unrelated, repetitive and similar pairs of mixed lengths."""
    queries, targets = [], []
    for _ in range(count):
        alphabet = rng.choice([letters, letters, letters[:2]])
        query = random_dna(rng, rng.choice([0, 1, longest, rng.randint(0, longest)]), alphabet)
        target = mutate(rng, query, rng.choice([1e-9, 0.01, 0.05, 0.3]), rng.choice([1, 3, 20]))
        if rng.random() < 0.2:
            target = random_dna(rng, rng.randint(0, longest), alphabet)
        elif rng.random() < 0.3:
            target = target[rng.randint(0, 9) :] + random_dna(rng, rng.randint(0, 30))
        queries.append(query)
        targets.append(target)
    return queries, targets


@pytest.mark.parametrize("seed", range(80))
def test_mixed_pairs_equal_the_matrix(seed):
    rng = random.Random(seed)
    letters = rng.choice(["ACGT", "ACGT", "ACGTACGTNRY"])
    pairs = related_pairs(rng, rng.choice([3, 40, 70]), rng.choice([8, 40, 140]), letters)
    options = random_options(rng) | {"ambiguous": rng.choice(["match", "mismatch"])}
    check(*pairs, threads=rng.choice([1, 1, 3]), **options)


@pytest.mark.parametrize("seed", range(24))
def test_pairs_of_one_length_equal_the_matrix_in_narrow_bands(seed):
    rng = random.Random(seed)
    queries = [random_dna(rng, 200, rng.choice(["ACGT", "AC"])) for _ in range(20)]
    targets = [
        mutate(rng, query, rng.choice([0.01, 0.1]), rng.choice([2, 12])) for query in queries
    ]
    check(queries, targets, **random_options(rng))


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("scoring", SCORINGS)
def test_no_scoring_gains_by_the_padding_of_a_short_lane(scoring, mode):
    check(["G", "ACGTTGCA", "CC"], ["ATGACGGG", "AC", "ACCTTGCA"], scoring=scoring, mode=mode)


@pytest.mark.parametrize("seed", range(10))
def test_distant_pairs_equal_the_matrix_in_wide_bands(seed):
    rng = random.Random(seed)
    letters, rate = rng.choice(["ACGT", "AC"]), rng.choice([0.08, 0.2])
    size = rng.choice([150, 600])
    queries = [random_dna(rng, size, letters) for _ in range(rng.choice([1, 12]))]
    targets = [mutate(rng, query, rate, rng.choice([1, 1, 30])) for query in queries]
    check(queries, targets, scoring=rng.choice(SCORINGS[:9]), mode="global", ties=rng.choice(TIES))


@pytest.mark.parametrize("ties", TIES)
@pytest.mark.parametrize("wavefronts", [True, False])
def test_bit_vectors_equal_the_matrix_across_words(ties, wavefronts, monkeypatch):
    if not wavefronts:
        monkeypatch.setattr(solver, "solve_by_wavefronts", lambda *_: None)
    rng = random.Random(ties)
    queries = [
        random_dna(rng, n, "ACGTN"[: rng.randint(2, 5)]) for n in (63, 64, 65, 128, 500, 700) * 3
    ]
    targets = [
        mutate(rng, query, rng.choice([0.02, 0.3]), rng.choice([1, 60])) for query in queries
    ]
    check(queries, targets, scoring=EDIT, mode="global", ties=ties, strand="both")
    check(queries[:3], targets, "all", scoring=EDIT, mode="global", score_only=True)


@pytest.mark.parametrize("seed", range(12))
def test_proteins_equal_the_matrix_with_a_shared_query_or_without(seed):
    rng = random.Random(seed)
    queries = [random_dna(rng, rng.randint(0, 90), AMINO_ACIDS + "X*") for _ in range(20)]
    family = [mutate(rng, rng.choice(queries[:2]), rng.choice([0.05, 0.6])) for _ in range(100)]
    options = random_options(rng, ["forward"]) | {"scoring": Scoring.preset("blastp")}
    check(queries[:2], family, "all", alphabet="protein", **options)
    check(queries, family[:20], alphabet="protein", **options)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    "scoring", [Scoring(), Scoring(0, -4, -8, -2), Scoring(100, -99, -120, -7)]
)
def test_scores_at_the_limits_of_8_and_16_bits_are_exact(mode, scoring, monkeypatch):
    monkeypatch.setattr(solver, "solve_by_wavefronts", lambda *_: None)
    sizes = [*range(60, 68), *range(125, 131), *range(252, 258), 327, 328, 655, 656]
    queries, targets = (
        ["A" * size for size in sizes] * 2,
        [letter * n for letter in "AC" for n in sizes],
    )
    check(queries, targets, scoring=scoring, mode=mode, in_blocks=scoring.match < 100)


@pytest.mark.parametrize("seed", range(100))
def test_reads_in_ed_strings_equal_the_matrix(seed):
    rng = random.Random(seed)
    letters = rng.choice(["AC", "ACGT", "ACGT", "ACGTN"])
    targets = [
        random_eds(rng, rng.choice([1, 4, 40]), rng.choice([1, 2, 6]), letters) for _ in "12"
    ]
    targets.append(random_dna(rng, 200, letters))
    reads = []
    for _ in range(rng.choice([2, 14])):
        spelling = random_spelling(rng, rng.choice(targets))
        start = rng.randint(0, len(spelling))
        reads.append(
            mutate(rng, spelling[start : start + rng.randint(0, 40)], rng.choice([1e-9, 0.2]))
        )
    options = random_options(rng)
    check(reads, targets, "all", in_blocks=options["scoring"].match < 40, **options)
