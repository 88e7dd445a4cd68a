"""`auto` equals `matrix` column for column, however the work is cut up."""

import os
import random
import tracemalloc
from functools import partial

import pytest

from edalign import Scoring, align
from edalign.core.records.coerce import as_record
from edalign.dp import matrix, wfa
from edalign.dp import tiled as auto
from edalign.dp.decoding import decode
from edalign.dp.encoding import reverse_complement_sequence
from edalign.dp.options import TIES, AlignOptions
from edalign.dp.pair import encode_records
from edalign.dp.problem import NEVER
from edalign.dp.tiled import lower_bound, sweep
from edalign.dp.tiled.lower_bound import LowerBound
from edalign.dp.tiled.plan import ProblemSize, TilePlan
from edalign.dp.tiled.tiles import TiledMatrix
from edalign.native.simd import VECTOR_BYTES
from edalign.progress import Monitor
from tests.engine import oracles

pytestmark = pytest.mark.vectors

ROUNDS = int(os.environ.get("EDALIGN_TEST_ROUNDS", 15))


def random_pair(rng, shape):
    letters = rng.choice(["AC", "ACGT", "ACGT", "ACGTACGTACGTNRY"])
    size = rng.choice([1, 7, 15, 16, 17, 31, 32, 33, 63, 64, 65, 96, 129, 200])
    if "target" in shape or "query" in shape:
        longest = rng.choice([2, 6, 70])
        first = oracles.random_eds(rng, size // longest + 1, longest, letters)
    else:
        first = oracles.random_dna(rng, size, letters)
    second = oracles.mutate(rng, oracles.random_spelling(rng, first), rng.choice([0.03, 0.2, 1]), 9)
    if rng.random() < 0.4:
        second = oracles.random_dna(rng, rng.randrange(50)) + second[rng.randrange(50) :]
    if shape == "query and target":
        cut = rng.randint(0, len(second))
        second = second[:cut] + oracles.random_eds(rng, 4, rng.choice([3, 40])) + second[cut:]
        second += oracles.random_eds(rng, rng.randrange(3))
    return (first, second) if shape == "query" else (second, first)


def random_tiled_matrix(rng, problem):
    if problem.target.is_solid and not problem.local and rng.random() < 0.4:
        problem = problem.transposed()
    itemsize = rng.choice([2, 2, 2, 4, 8])
    plan = TilePlan(
        ProblemSize.of(problem),
        itemsize,
        width=VECTOR_BYTES // itemsize * rng.randint(1, 3),
        height=rng.choice([1, 2, 5, 16, 31, 32, 33]),
        cache_slots=rng.choice([2, 5, 20, 1000]),
        profile_slots=rng.choice([1, 4]),
        threads=rng.choice([1, 1, 1, 1, 1, 1, 2, 3]),
    )
    return TiledMatrix(problem, plan, Monitor())


def check_against_matrix(pair, options, solve):
    """Return whether `solve`, given the problem and its score, offered a solution."""
    records = [as_record(text, "") for text in pair]
    problem = encode_records(*records, options).problems["+"]
    expected = matrix.solve(problem, options, Monitor())
    if found := solve(problem, expected.score):
        assert found.score == expected.score
        assert decode(problem, found.path, *records) == decode(problem, expected.path, *records)
    return found is not None


@pytest.mark.parametrize("shape", ["solid", "target", "query", "query and target"])
def test_tiny_tiles_budgets_threads_and_skipping_never_change_the_path(shape, monkeypatch):
    monkeypatch.setattr(sweep, "_EFFORT_PER_CALL", 5000)
    rng = random.Random(shape)

    def solve(problem, score):
        bound = LowerBound(rng.choice([NEVER, score, score, score - 20]))
        spare_bytes = rng.choice([0, 5000, 20000, 1 << 20])
        return auto.solve_on(
            random_tiled_matrix(rng, problem), bound, spare_bytes, score_only=False
        )

    for mode in [*oracles.ALL_MODES, *[{"mode": "local"}] * 3] * ROUNDS:
        options = AlignOptions(
            scoring=rng.choice(oracles.SCORINGS),
            mode=mode.get("mode"),
            free_ends=None if "mode" in mode else ",".join(mode["free_ends"]),
            ties=rng.choice(TIES),
            alphabet="dna",
        )
        assert check_against_matrix(random_pair(rng, shape), options, solve)


def hard_pair(rng, kind):
    """Similar sequences on which a chain of k-mers can go wrong."""
    dna = partial(oracles.random_dna, rng)
    left, middle, right = dna(500), dna(400), dna(500)
    whole = left + middle + right
    if kind == "long indel":
        pair = whole, left + dna(rng.choice([0, 30, 900])) + right
    elif kind == "tandem repeat":
        unit = dna(rng.choice([1, 2, 17, 171]))
        pair = (left + (unit * 700)[: rng.randint(100, 700)] + right for _ in range(2))
    elif kind == "overlap":
        pair = left + middle, middle + right
    elif kind == "contained":
        pair = middle, whole
    elif kind == "decoy":  # The exact copy draws the anchors; the longer, blurred one is better.
        blurred = "".join("A" if k % 12 == 0 else letter for k, letter in enumerate(whole))
        pair = whole, whole[:450] + dna(300) + blurred
    else:
        uneven = "{" + ",".join(rng.sample([middle, "", dna(3), dna(1200), middle[:200]], 3)) + "}"
        other = oracles.mutate(rng, left + rng.choice(["", middle]) + right, 0.02)
        if kind == "uneven on both sides":
            other = other[:300] + "{" + dna(400) + ",}" + other[300:]
        return rng.sample([other, left + uneven + right], 2)
    return rng.sample([oracles.mutate(rng, one, rng.choice([0.003, 0.03])) for one in pair], 2)


@pytest.mark.parametrize(
    "kind",
    [
        "long indel",
        "tandem repeat",
        "overlap",
        "contained",
        "decoy",
        "uneven",
        "uneven on both sides",
    ],
)
def test_the_lower_bound_never_changes_the_alignment(kind, monkeypatch):
    monkeypatch.setattr(lower_bound, "_LEAST_LETTERS", 100)
    monkeypatch.setattr(lower_bound, "_LEAST_CELLS", 0)
    monkeypatch.setattr(wfa, "_LEAST_LETTERS", 100)
    rng = random.Random(kind)
    for mode in ["global", "semiglobal", "infix", "local"] * (ROUNDS // 5):
        pair = hard_pair(rng, kind)
        options = {"mode": mode, "scoring": rng.choice(oracles.SCORINGS), "ties": rng.choice(TIES)}
        options["strand"] = rng.choice(["forward", "forward", "both"])
        if options["strand"] == "both" and rng.random() < 0.5:
            pair[0] = reverse_complement_sequence(as_record(pair[0], "").sequence)
        found = align(*pair, max_memory=rng.choice(["80K", "256M"]), **options)
        assert oracles.outcome(found) == oracles.outcome(align(*pair, method="matrix", **options))


@pytest.fixture(scope="module")
def similar_pair():
    rng = random.Random(2)
    target = oracles.random_dna(rng, 30_000)
    return oracles.mutate(rng, target, 0.02), target


@pytest.mark.parametrize("mode", ["global", "semiglobal", "infix", "local"])
def test_similar_sequences_cost_a_band_not_a_square(similar_pair, mode):
    stats = align(*similar_pair, mode=mode, scoring=Scoring(2, -4, -6, -2)).stats
    assert stats.cells_computed < stats.cells / 5


def test_the_wrong_strand_costs_little(similar_pair):
    query, target = similar_pair
    result = align(reverse_complement_sequence(query), target, strand="both")
    assert (result.strand, result.cigar) == ("-", align(query, target).cigar)
    assert result.stats.cells_computed < result.stats.cells / 10


@pytest.mark.parametrize("mode", ["global", "local"])
def test_threads_and_budgets_give_one_alignment_and_the_budget_holds(mode):
    rng = random.Random(3)
    pair = oracles.random_dna(rng, 14_000), oracles.random_eds(rng, 60, 400)
    expected = oracles.outcome(align(*pair, mode=mode))
    for budget, threads in [(1 << 28, 3), (1 << 21, 2), (1 << 19, 1)]:
        tracemalloc.start()
        found = align(*pair, mode=mode, max_memory=budget, threads=threads)
        allocated = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert oracles.outcome(found) == expected
        assert found.stats.peak_bytes <= budget
        # Beyond the working memory there are only the copies of the inputs, and the result.
        assert allocated <= found.stats.peak_bytes + 150_000


@pytest.mark.parametrize("scale", [10, 300, 10**5, 10**9, 10**13])
def test_scores_widen_and_never_overflow(scale):
    rng = random.Random(scale)
    for mode in ("global", "local", "semiglobal"):
        target = oracles.random_dna(rng, 1500)
        pair = oracles.mutate(rng, target, 0.05), target
        options = {"scoring": Scoring(scale + 1, -scale, -3 * scale, -scale // 2), "mode": mode}
        expected = align(*pair, method="matrix", **options)
        assert oracles.outcome(align(*pair, **options)) == oracles.outcome(expected)
        oracles.check_path(expected, *pair, options["scoring"], oracles.ENDS, mode)
