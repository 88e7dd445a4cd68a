import random
import threading
import tracemalloc

import pytest

from edalign import Cancelled, MemoryBudgetError, OptionError, Scoring, align
from edalign.dp.options import TIES, WORD_BITS
from tests.engine import oracles
from tests.engine.dp.test_exactness import CASES

TREES = ("pruned", "compact", "branching", "bitpacked")
METHODS = (*TREES, "linear")


def random_options(rng, mode):
    return {
        "scoring": rng.choice(oracles.SCORINGS),
        "ties": rng.choice(TIES),
        "alphabet": "dna",
        "word_bits": rng.choice(WORD_BITS),
        "max_subproblem": rng.choice([None, None, 1, 3, 20]),
        **mode,
    }


def assert_all_equal_matrix(query, target, methods=METHODS, **options):
    expected = oracles.outcome(align(query, target, method="matrix", **options))
    for method in methods:
        found = oracles.outcome(align(query, target, method=method, **options))
        assert found == expected, (method, query, target, options)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_known_cases_get_their_scores(case):
    scoring = Scoring(case["match"], case["mismatch"], case["gap_open"], case["gap_extend"])
    options = {name: case[name] for name in ("free_ends", "mode", "alphabet") if name in case}
    for method in METHODS if case["target"].isalpha() else TREES:
        result = align(case["query"], case["target"], scoring=scoring, method=method, **options)
        assert result.score == case["score"]


def test_short_pairs_align_as_in_the_matrix():
    rng = random.Random(1)
    for mode in [*oracles.ALL_MODES, *[{"mode": "local"}] * 3] * 12:
        letters = rng.choice(["A", "AC", "ACGT", "ACGTACGTNRY"])
        query, target = (oracles.random_dna(rng, rng.randint(0, 12), letters) for _ in range(2))
        assert_all_equal_matrix(query, target, **random_options(rng, mode))


@pytest.mark.vectors
@pytest.mark.parametrize("length", [15, 16, 63, 64, 65, 127, 128, 300])
def test_pairs_around_the_vector_and_word_edges_align_as_in_the_matrix(length):
    rng = random.Random(length)
    for mode in oracles.ALL_MODES:
        query = oracles.random_dna(rng, length, rng.choice(["AC", "ACGT"]))
        target = oracles.mutate(rng, query, rng.choice([0.05, 0.3, 1]), rng.choice([3, 70]))[:400]
        strand = rng.choice(["forward", "both"])
        assert_all_equal_matrix(query, target, strand=strand, **random_options(rng, mode))


def test_ed_targets_align_as_in_the_matrix():
    rng = random.Random(2)
    for mode in [*oracles.ALL_MODES, *[{"mode": "local"}] * 3] * 15:
        letters, longest = rng.choice(["A", "AC", "ACGT"]), rng.choice([2, 2, 4, 30])
        target = oracles.random_eds(rng, rng.randint(1, 7), longest, letters)
        query = oracles.mutate(rng, oracles.random_spelling(rng, target), rng.choice([0.1, 0.8]))
        assert_all_equal_matrix(query, target, TREES, **random_options(rng, mode))


def test_a_much_longer_query_goes_down_the_rows_and_the_alignment_stays_the_same():
    rng = random.Random(3)
    for mode in [*oracles.ALL_MODES, *[{"mode": "local"}] * 3] * 4:
        letters = rng.choice(["A", "AC", "ACGT"])
        query = oracles.random_dna(rng, rng.randint(65, 120), letters)
        target = oracles.random_dna(rng, rng.randint(0, 20), letters)
        assert_all_equal_matrix(query, target, **random_options(rng, mode))
        assert align(query, target, method="branching", **mode).stats.nodes <= 2 * len(target) + 6


def test_an_uneven_matrix_keeps_its_sides_when_the_sequences_are_swapped():
    scoring = Scoring(gap_open=-3, gap_extend=-1, matrix="  A  C\nA  2 -5\nC  1  3\n")
    rng = random.Random(4)
    query, target = oracles.random_dna(rng, 150, "AC"), oracles.random_dna(rng, 30, "AC")
    assert_all_equal_matrix(query, target, scoring=scoring, alphabet="text")


def test_proteins_align_as_in_the_matrix():
    rng = random.Random(5)
    query, target = (oracles.random_dna(rng, 90, "ARNDCQEGHILKMFPSTWYV") for _ in range(2))
    for mode in ("global", "local"):
        assert_all_equal_matrix(query, target, scoring=Scoring.preset("needle"), mode=mode)


@pytest.mark.parametrize("size", [2 * 10**6, 3 * 10**6, 10**15])
def test_scores_on_both_sides_of_32_bits_do_not_overflow(size):
    rng = random.Random(size)
    query = oracles.random_dna(rng, 80)
    scoring = Scoring(size - 1, -size, -size, 3 - size)
    for target in (query, oracles.mutate(rng, query, 0.3), "T"):
        for mode in ("global", "semiglobal", "local"):
            assert_all_equal_matrix(query, target, scoring=scoring, mode=mode)


def test_subproblems_tile_the_path_and_keep_to_their_limit():
    rng = random.Random(6)
    for mode in oracles.ALL_MODES * 4:
        target = oracles.random_eds(rng, rng.randint(1, 6), 20)
        query = oracles.random_dna(rng, rng.choice([10, 40, 200]))
        options = random_options(rng, mode)
        result = align(query, target, method="branching", **options)
        first, last = (0, 0), (result.query.length, result.target.length)
        if result.mode == "local":
            first, last = (
                (result.query.start, result.target.start),
                (result.query.end, result.target.end),
            )
        on_path = {point: depth for depth, point in enumerate(points_of(result, first, last))}
        at = first
        for part in result.subproblems:
            assert (part.query_start, part.target_start) == at
            width, height = part.query_end - at[0], part.target_end - at[1]
            assert (part.cells, part.trivial) == (width * height, not width or not height)
            steps = on_path[part.query_end, part.target_end] - on_path[at]
            assert 0 < steps <= (options["max_subproblem"] or steps)
            at = part.query_end, part.target_end
        assert at == last


def points_of(result, first, last):
    column, row = first
    moves = "I" * (result.query.start - column) + "D" * (result.target.start - row)
    moves += "".join(kind * size for size, kind in result.operations)
    moves += "I" * (last[0] - result.query.end) + "D" * (last[1] - result.target.end)
    yield first
    for move in moves:
        column, row = column + (move != "D"), row + (move != "I")
        yield column, row


@pytest.mark.parametrize("method", METHODS)
def test_score_only_gives_the_score_and_recomputes_nothing(method):
    result = align("CCTACA", "ACCTTCCTAAACAGTCA", method=method, score_only=True)
    assert (result.score, result.cigar, result.stats.cells_recomputed) == (4, None, 0)


@pytest.mark.parametrize("method", METHODS)
def test_an_ed_query_is_refused_in_favour_of_auto(method):
    with pytest.raises(OptionError, match=f"{method}.*ED-string.*auto"):
        align("A{CC,T}G", "ACCG", method=method)


def test_linear_refuses_an_ed_target():
    with pytest.raises(OptionError, match=r"linear.*ED-string.*auto"):
        align("ACCG", "A{CC,T}G", method="linear")


@pytest.fixture(scope="module")
def unrelated():
    rng = random.Random(7)
    return oracles.random_dna(rng, 3000), oracles.random_dna(rng, 3000)


@pytest.mark.parametrize("method", METHODS)
def test_a_method_stays_inside_the_budget_or_refuses(unrelated, method):
    expected, outcomes = oracles.outcome(align(*unrelated, method=method)), set()
    for budget in (int(20_000 * 1.5**power) for power in range(14)):
        try:
            result = align(*unrelated, method=method, max_memory=budget)
        except MemoryBudgetError as error:
            assert f"the {method} method needs about" in str(error) and "auto" in str(error)
            outcomes.add("refused")
        else:
            assert result.stats.peak_bytes <= budget and oracles.outcome(result) == expected
            outcomes.add("done")
    assert outcomes == {"refused", "done"}


@pytest.mark.parametrize("method", METHODS)
def test_peak_bytes_are_what_was_really_allocated(unrelated, method):
    align(*unrelated, method=method)
    tracemalloc.start()
    stats = align(*unrelated, method=method).stats
    traced = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert stats.peak_bytes <= traced <= 1.05 * stats.peak_bytes + 50_000


@pytest.mark.parametrize("method", TREES)
def test_progress_and_the_curve_follow_the_live_nodes(unrelated, method):
    reports = []
    stats = align(*unrelated, method=method, progress=reports.append).stats
    live = {(report.done, report.nodes) for report in reports if report.stage == "scoring"}
    assert 10 < len(stats.node_curve) <= 202 and set(stats.node_curve) <= live
    assert stats.node_curve[-1] == (3000, stats.nodes)
    assert max(nodes for _, nodes in live) <= stats.peak_nodes
    assert (stats.cells_recomputed > 0) == (method == "branching")
    assert stats.cells_computed == stats.cells + stats.cells_recomputed


@pytest.mark.parametrize(
    "method, stage", [("pruned", "scoring"), ("branching", "tracing"), ("linear", "scoring")]
)
def test_each_stage_can_be_cancelled(unrelated, method, stage):
    cancel = threading.Event()
    with pytest.raises(Cancelled):
        align(
            *unrelated,
            method=method,
            cancel=cancel,
            progress=lambda report: report.stage == stage and cancel.set(),
        )
