"""The piece bound holds on every optimal path, and so never changes an alignment."""

import random
import tracemalloc

import numpy as np
import pytest

from edalign import Scoring, align
from edalign.core.records.coerce import as_record
from edalign.dp import tiled as auto
from edalign.dp.options import TIES, AlignOptions
from edalign.dp.pair import encode_records
from edalign.dp.problem import NEVER
from edalign.dp.tiled import lower_bound, pieces
from edalign.dp.tiled.lower_bound import LowerBound
from edalign.progress import Monitor
from tests.engine import oracles
from tests.engine.dp.test_tiled import (
    ROUNDS,
    check_against_matrix,
    hard_pair,
    random_tiled_matrix,
)

pytestmark = pytest.mark.vectors

MODES = [*oracles.ALL_MODES, *[{"free_ends": ()}] * 8, *[{"mode": "local"}] * 3]
SCORINGS = [
    *oracles.SCORINGS,
    Scoring(0, -9, -9, -1),  # One gap breaks two pieces for less than two mismatches.
    Scoring(1, -20, -20, 0),  # A long gap breaks many for less still.
    Scoring(5, -9, -2, -1),  # An insertion is the cheapest way to break one.
    Scoring.preset("blastn"),
]


def random_options(rng, mode):
    return AlignOptions(
        scoring=rng.choice(SCORINGS),
        mode=mode.get("mode"),
        free_ends=None if "mode" in mode else ",".join(mode["free_ends"]),
        ties=rng.choice(TIES),
        ambiguous=rng.choice(["match", "query", "mismatch"]),
        alphabet="dna",
    )


def short_pair(rng, size):
    """Similar sequences with repeats, long gaps, ambiguity codes and overhangs."""
    original = oracles.random_dna(rng, size, rng.choice(["AC", "ACGT", "ACGT", "ACGT"]))
    pair = []
    for _ in range(2):
        letters = oracles.mutate(rng, original, rng.choice([0.01, 0.03, 0.1]), rng.choice([2, 12]))
        for _ in range(rng.randrange(3)):
            at, length = rng.choice([0, len(letters), *rng.choices(range(size), k=3)]), size // 6
            new = rng.choice(
                ["N", "R", "NNNNN", letters[at - length : at], oracles.random_dna(rng, length), ""]
            )
            letters = letters[:at] + new + letters[at + rng.choice([0, len(new), length]) :]
        pair.append(letters)
    return pair


def gotoh(pairs, opening, extend, rows_free, columns_free, local):
    """Return the best scores to each cell: of any path, of one in a gap down, and of one across."""
    rows, columns = len(pairs), len(pairs[0])
    best, down, across = ([[NEVER] * (columns + 1) for _ in range(rows + 1)] for _ in range(3))
    for i in range(rows + 1):
        for j in range(columns + 1):
            starts = local or (i == 0 and (j == 0 or columns_free)) or (j == 0 and rows_free)
            if i:
                down[i][j] = max(down[i - 1][j], best[i - 1][j] - opening) - extend
            if j:
                across[i][j] = max(across[i][j - 1], best[i][j - 1] - opening) - extend
            diagonal = best[i - 1][j - 1] + pairs[i - 1][j - 1] if i and j else NEVER
            best[i][j] = max(0 if starts else NEVER, diagonal, down[i][j], across[i][j])
    return np.array([best, down, across])


def optimal_cells(problem):
    """Return the optimum, the score of each cell, and whether an optimal path crosses it."""
    rows, columns = problem.target, problem.query
    weights, local = problem.weights, problem.local
    pairs = weights.pairs.T[np.ix_(rows.codes, columns.codes)]
    gaps = weights.opening, weights.extend
    before = gotoh(pairs.tolist(), *gaps, rows.free_start, columns.free_start, local)
    after = gotoh(pairs[::-1, ::-1].tolist(), *gaps, rows.free_end, columns.free_end, local)
    through = before + after[:, ::-1, ::-1]
    through[1:] += weights.opening  # The two halves of a gap open once.
    return int(through.max()), before[0], (through == through.max()).any(axis=0)


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr(pieces, "_SPACING", 1)
    monkeypatch.setattr(pieces, "_LEAST_CHUNK", 1)


def test_no_optimal_path_loses_more_than_the_bound_allows(small_pieces, monkeypatch):
    rng, tighter = random.Random(1), 0
    for mode in MODES * (ROUNDS // 2):
        monkeypatch.setattr(pieces, "_KMERS_PER_DIAGONAL", rng.choice([0.2, 2, 20, 500]))
        records = [as_record(text, "") for text in short_pair(rng, 60)]
        problem = encode_records(*records, random_options(rng, mode)).problems["+"]
        problem = problem.transposed() if rng.random() < 0.5 else problem
        optimum, scores, optimal = optimal_cells(problem)

        # Any cells may be probes, if they are in order and no score is too high.
        cells = np.argwhere(optimal)[:: rng.choice([1, 5, 20])]
        cells += rng.choice([0, 0, 1]) * np.array([rng.choices(range(-3, 4), k=2) for _ in cells])
        cells = np.maximum.accumulate(cells.clip(0, np.array(scores.shape) - 1))
        probes = np.column_stack((cells, scores[cells[:, 0], cells[:, 1]]))
        bound = LowerBound(optimum - rng.choice([0, 0, 5]), probes=probes)
        for axis in 0, 1:
            if cut := pieces._cut(problem, bound, on_rows=axis == 0):
                allowed = pieces._bound_losses(cut, 60, 1 << 30, Monitor()).losses
                places = np.argwhere(optimal)[:, axis]
                assert (problem.weights.best * places - scores[optimal] <= allowed[places]).all()
                tighter += allowed[0] < allowed[-1] / 2
    assert tighter > len(MODES) * ROUNDS // 8


@pytest.mark.parametrize("gap", [1, 2, 9, 30])
@pytest.mark.parametrize("scoring", [Scoring(0, -9, -9, -1), Scoring(0, -20, -20, 0)])
def test_a_gap_that_breaks_several_pieces_opens_once(gap, scoring, small_pieces, monkeypatch):
    monkeypatch.setattr(pieces, "_KMERS_PER_DIAGONAL", 500)
    rng = random.Random(gap)
    parts = [oracles.random_dna(rng, 25) for _ in range(7)]
    pair = "".join(parts), "".join(part + oracles.random_dna(rng, gap) for part in parts)
    options = AlignOptions(scoring=scoring, mode="global", alphabet="dna")
    problem = encode_records(*(as_record(text, "") for text in pair), options).problems["+"]
    optimum, scores, optimal = optimal_cells(problem)
    bound = LowerBound(optimum, probes=np.zeros((1, 3), np.int64))
    cut = pieces._cut(problem, bound, on_rows=True)
    allowed = pieces._bound_losses(cut, 60, 1 << 30, Monitor()).losses
    assert (-scores[optimal] <= allowed[np.argwhere(optimal)[:, 0]]).all()


@pytest.fixture
def always(monkeypatch):
    """Make short pairs take the route of long ones."""
    monkeypatch.setattr(lower_bound, "_LEAST_LETTERS", 100)
    monkeypatch.setattr(lower_bound, "_LEAST_CELLS", 0)
    monkeypatch.setattr(pieces, "_CELLS_PER_LETTER", 0)
    monkeypatch.setattr(pieces, "_LEAST_CELLS_SAVED", NEVER)
    monkeypatch.setattr(pieces, "_LEAST_CHUNK", 1)


@pytest.mark.parametrize("kind", ["mixed", "long indel", "tandem repeat", "overlap", "decoy"])
def test_the_piece_bound_never_changes_the_alignment(kind, always):
    rng, bounded = random.Random(kind), []

    def solve(problem, _):
        matrices = iter(lambda: random_tiled_matrix(rng, problem), None)
        matrix = next(one for one in matrices if one.plan.height > 2 and one.plan.threads < 3)
        bound = lower_bound.find_lower_bound(matrix.problem, 1 << 24, Monitor())
        if found := pieces.find_piece_bound(matrix.problem, bound, 99, 1 << 24, Monitor()):
            found.impose_on(matrix)
        bounded.append(bool(found))
        return auto.solve_on(matrix, bound, 1 << 20, score_only=False)

    for mode in rng.choices(MODES, k=ROUNDS):
        pair = short_pair(rng, 900) if kind == "mixed" else hard_pair(rng, kind)
        assert check_against_matrix(pair, random_options(rng, mode), solve)
    assert np.mean(bounded) > 0.5


@pytest.fixture(scope="module")
def long_pair():
    """A pair with a tandem repeat, a duplication, a run of N and two large indels."""
    rng = random.Random(4)
    parts = [oracles.random_dna(rng, 20_000) for _ in range(5)]
    target = parts[0] + "ACGTTGA" * 90 + parts[1] + parts[1][-2000:] + "".join(parts[2:])
    query = oracles.mutate(rng, target[:9000] + target[9700:], 0.05)
    return query[:5000] + oracles.random_dna(rng, 500) + "N" * 30 + query[5000:], target


@pytest.mark.parametrize("mode", ["global", "semiglobal", "infix", "local"])
def test_a_long_pair_costs_far_fewer_cells_and_gets_the_same_alignment(
    long_pair, mode, monkeypatch
):
    options = {"mode": mode, "scoring": Scoring(2, -4, -6, -2), "ambiguous": "query"}
    found = align(*long_pair, **options)
    monkeypatch.setattr(auto, "find_piece_bound", lambda *_: None)
    expected = align(*long_pair, **options)
    assert oracles.outcome(found) == oracles.outcome(expected)
    assert found.stats.cells_computed < expected.stats.cells_computed / 2


@pytest.mark.parametrize("budget", [5 << 18, 1 << 21, 1 << 22])
def test_the_piece_bound_keeps_to_the_budget(long_pair, budget):
    options = {"mode": "global", "scoring": Scoring.preset("edit"), "ambiguous": "query"}
    expected = align(*long_pair, **options)
    tracemalloc.start()
    found = align(*long_pair, max_memory=budget, **options)
    allocated = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert oracles.outcome(found) == oracles.outcome(expected)
    assert found.stats.peak_bytes <= budget
    assert allocated <= budget + 500_000  # The copies of the inputs, and the result.


def test_pieces_are_not_looked_up_where_they_cannot_help(monkeypatch):
    monkeypatch.setattr(pieces, "_bound_losses", lambda *_: pytest.fail("pieces were looked up"))
    rng = random.Random(5)
    target = oracles.random_dna(rng, 30_000)
    queries = [
        oracles.mutate(rng, target, 0.005),
        oracles.random_dna(rng, 30_000),
        target[:-1000] + oracles.random_dna(rng, 30_000) + target[-1000:],
    ]
    for query in queries:
        assert align(query, target, mode="semiglobal", score_only=True).score > 0
