import json
import random
import threading
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, product
from math import comb

import pytest
from Bio.Align import PairwiseAligner, substitution_matrices

import edalign
from edalign import Scoring
from edalign.dp import matrix
from tests.engine.oracles import (
    ALL_MODES,
    ENDS,
    SCORINGS,
    best_score,
    check_path,
    letters_match,
    mutate,
    outcome,
    random_dna,
)
from tests.engine.tasks.search.brute import reverse_complement

EDIT = Scoring.preset("edit")
WITH_GAP_COSTS = [scoring for scoring in SCORINGS if scoring.gap_open]


def tied(query, target, count=100_000, **options):
    return edalign.align_all_optimal(query, target, count, method="matrix", **options)


def every_path(across, down):
    """Yield every string of moves that uses so many letters of the query and of the target."""
    if not (across or down):
        yield ""
    for move, j, i in ("M", 1, 1), ("I", 1, 0), ("D", 0, 1):
        if across >= j and down >= i:
            yield from (move + rest for rest in every_path(across - j, down - i))


def running_scores(moves, query, target, scoring):
    own, other, total = iter(query), iter(target), Fraction(0)
    for before, move in zip(" " + moves, moves, strict=False):
        pair = move != "D" and next(own), move != "I" and next(other)
        if move == "M":
            total += Fraction(scoring.match if letters_match(*pair) else scoring.mismatch)
        else:
            total += Fraction(scoring.gap_extend if move == before else scoring.gap_open)
        yield total


def route(before, moves, after):
    """An alignment from corner to corner of the matrix, with its overhangs as gaps."""
    return "I" * before[0] + "D" * before[1] + moves + "I" * after[0] + "D" * after[1]


def moves_of(one):
    return "".join(size * ("M" if kind in "=X" else kind) for size, kind in one.operations)


def route_of(one):
    query, target = one.query, one.target
    after = query.length - query.end, target.length - target.end
    return route((query.start, target.start), moves_of(one), after)


def brute_force(query, target, scoring, free_ends=(), mode=None):
    """Score every path between every two cells that the mode allows, and return the best routes."""
    scores = {}
    spans = ([(a, b) for b in range(len(one) + 1) for a in range(b + 1)] for one in (query, target))
    for (j, right), (i, bottom) in product(*spans):
        after = len(query) - right, len(target) - bottom
        overhangs = dict(zip(ENDS, (j, after[0], i, after[1]), strict=True))
        if not mode and (
            (i and j) or all(after) or any(overhangs[end] for end in ENDS if end not in free_ends)
        ):
            continue
        for moves in every_path(right - j, bottom - i):
            running = list(running_scores(moves, query[j:], target[i:], scoring))
            if not mode or (moves.endswith("M") and min(running) > 0):
                key, score = route((j, i), moves, after), running[-1] if running else 0
                scores[key] = max(score, scores.get(key, score))
    best = max(scores.values(), default=0)
    return sorted(key for key, score in scores.items() if score == best)


@pytest.mark.parametrize(
    ("query", "target", "scoring", "count"),
    [
        ("ALBERO", "LABBRO", EDIT, 4),
        ("ALBERO", "LABBRO", Scoring(), 3),
        ("ALBERO", "LABBRO", Scoring(0, -2, -1, -1), 10),
        ("ALBE", "LAB", EDIT, 4),
    ],
)
def test_the_global_examples_of_the_notes_have_their_counts(query, target, scoring, count):
    found = tied(query, target, mode="global", scoring=scoring)
    assert len({one.rows() for one in found}) == found[0].optimal_count == count


def test_a_local_alignment_may_go_on_from_one_best_cell_to_another():
    found = tied("ALTERO", "TALALTRA", mode="local")
    assert [(one.score, one.rows(), one.optimal_count) for one in found] == [
        (3, ("ALT", "ALT"), 2),
        (3, ("ALTER", "ALT-R"), 2),
    ]


@pytest.mark.parametrize("ends", ALL_MODES, ids=str)
def test_the_alignments_are_those_of_trying_every_path(ends, monkeypatch):
    monkeypatch.setattr(matrix, "_CELLS_PER_CALL", 9)
    rng = random.Random(str(ends))
    for scoring in SCORINGS * (6 if "mode" in ends else 2):
        query, target = (random_dna(rng, rng.randint(0, 4), "AACR") for _ in range(2))
        options = {"scoring": scoring, "ties": rng.choice(["thesis", "left"]), "alphabet": "dna"}
        found = tied(query, target, **options, **ends)
        assert outcome(found[0]) == outcome(
            edalign.align(query, target, method="matrix", **options, **ends)
        )
        assert {one.optimal_count for one in found} == {len(found)}
        expected = brute_force(query, target, scoring, **ends) or [route_of(found[0])]
        assert sorted(map(route_of, found)) == expected, (query, target, scoring)
        for one in found:
            check_path(one, query, target, scoring, **ends)


def biopython(scoring, free_ends=(), mode="global"):
    aligner = PairwiseAligner(mode=mode, match_score=scoring.match, mismatch_score=scoring.mismatch)
    if scoring.matrix:
        aligner.substitution_matrix = substitution_matrices.load(scoring.matrix)
    aligner.open_gap_score, aligner.extend_gap_score = scoring.gap_open, scoring.gap_extend
    names = "left_insertion", "right_insertion", "left_deletion", "right_deletion"
    if not hasattr(PairwiseAligner, "left_insertion_score"):  # Biopython 1.85 has other names.
        names = "target_left_gap", "target_right_gap", "query_left_gap", "query_right_gap"
    for end, name in zip(ENDS, names, strict=True):
        if end in free_ends:
            setattr(aligner, f"{name}_score", 0)
    return aligner


@pytest.mark.parametrize("ends", ALL_MODES[:-1], ids=str)
def test_the_counts_are_biopythons(ends):
    rng = random.Random(str(ends))
    for scoring in [*SCORINGS, Scoring(gap_open=-4, gap_extend=-1, matrix="BLOSUM62")]:
        query = random_dna(rng, rng.randint(1, 22), "AACT")
        target = rng.choice([mutate(rng, query, 0.4) + "A", random_dna(rng, 20)])
        [ours] = tied(query, target, 1, scoring=scoring, **ends)
        theirs = biopython(scoring, **ends).align(target, query)
        assert (ours.score, ours.optimal_count) == (theirs.score, len(theirs))


def test_biopython_has_the_local_alignments_that_do_not_go_on_from_another():
    rng = random.Random(1)
    for scoring in [one for one in WITH_GAP_COSTS if one.match] * 12:
        query, target = "A" + random_dna(rng, 14, "AACT"), random_dna(rng, 14, "AACT") + "A"
        found = tied(query, target, scoring=scoring, mode="local")
        shortest = []
        for one in found:
            scores = running_scores(moves_of(one), one.query.letters, one.target.letters, scoring)
            if list(scores).count(one.score) == 1:
                shortest.append((one.query.start, one.target.start, *one.rows()))
        theirs = biopython(scoring, mode="local").align(target, query)
        assert sorted(shortest) == sorted(
            (*one.coordinates[::-1, 0].tolist(), one[1], one[0]) for one in theirs
        )


def test_each_strand_that_has_the_best_score_counts():
    rng, seen = random.Random(2), set()
    for scoring, mode in product(WITH_GAP_COSTS, ["global", "infix", "semiglobal"] * 2):
        query, target = random_dna(rng, 4), random_dna(rng, 6)
        options = {"scoring": scoring, "mode": mode}
        found = tied(query, target, strand="both", **options)
        strands = {"+": query, "-": reverse_complement(query)}
        assert sorted((one.strand, one.target.start, one.rows()) for one in found) == sorted(
            (strand, one.target.start, one.rows())
            for strand, letters in strands.items()
            for one in tied(letters, target, **options)
            if one.score == found[0].score
        )
        assert found[0].optimal_count == len(found)
        seen.add("".join(strand for strand, _ in groupby(one.strand for one in found)))
    assert seen == {"+", "-", "+-"}


def test_a_huge_count_is_exact_and_survives_json():
    first, *others = tied("A" * 70, "A" * 140, 3, mode="global")
    assert (first.optimal_count, len(others)) == (comb(140, 70), 2)
    assert "Optimal:   about 9.382e+40 alignments" in str(first)
    for count in 2**53, 2**53 + 1, 7**6000:
        data = json.loads(json.dumps(replace(first, optimal_count=count).to_dict()))
        assert isinstance(data["optimal_count"], int) == (count == 2**53)
        again = edalign.Alignment.from_dict(data, first.query.record, first.target.record)
        assert again.optimal_count == count


def test_what_cannot_be_counted_is_refused():
    with pytest.raises(edalign.OptionError, match="target is an ED-string"):
        tied("ACGT", "AC{G,T}T")
    with pytest.raises(edalign.OptionError, match="score-only"):
        tied("ACGT", "ACT", score_only=True)
    with pytest.raises(edalign.OptionError, match="not a circular one"):
        tied("ACGT", "ACT", circular=True)
    with pytest.raises(edalign.OptionError, match="number of optimal alignments"):
        tied("ACGT", "ACT", 0)
    with pytest.raises(edalign.MemoryBudgetError, match="counting the optimal"):
        tied("A" * 2000, "A" * 2000, max_memory="1M")


def test_counting_can_be_cancelled():
    stop = threading.Event()

    def watch(step):
        if step.stage == "counting ties":
            stop.set()

    with pytest.raises(edalign.Cancelled):
        tied("A" * 300, "A" * 600, mode="global", progress=watch, cancel=stop)


def test_each_cell_of_the_matrix_scores_two_prefixes():
    rng = random.Random(3)
    for scoring, starts in product(SCORINGS, [(), ("target-start",), ENDS[::2]]):
        query, target = random_dna(rng, 5), random_dna(rng, 6)
        matrix = edalign.score_matrix(query, target, scoring=scoring, free_ends=starts)
        assert [list(row) for row in matrix.scores] == [
            [best_score(query[:j], target[:i], scoring, starts) for j in range(6)] for i in range(7)
        ]


def test_the_matrix_has_every_arrow_and_marks_the_optimal_paths():
    matrix = edalign.score_matrix("ACGT", "CAG", mode="global", scoring=EDIT)
    assert matrix.arrows == (
        ("", "←", "←", "←", "←"),
        ("↑", "↖", "↖", "←", "←"),
        ("↑", "↖", "←↖↑", "↖", "←↖"),
        ("↑", "↑", "↖", "↖", "←↖"),
    )
    passed = {
        (end - moves[:end].count("I"), end - moves[:end].count("D"))
        for moves in brute_force("ACGT", "CAG", EDIT)
        for end in range(len(moves) + 1)
    }
    assert (matrix.on_paths, matrix.ends) == (passed, {(3, 4)})


def test_the_matrix_is_of_the_better_strand_of_a_small_solid_pair():
    matrix = edalign.score_matrix("AAAC", "GTTT", strand="both")
    assert (matrix.strand, matrix.query, matrix.score) == ("-", "GTTT", 4)
    with pytest.raises(edalign.OptionError, match="up to 200 letters"):
        edalign.score_matrix("A", "A" * 201)
    with pytest.raises(edalign.OptionError, match="query is an ED-string"):
        edalign.score_matrix("A{C,G}", "A")
