import random
from itertools import groupby, product

import pytest

import edalign
from edalign import Scoring
from tests.engine.oracles import (
    best_score,
    check_path,
    outcome,
    random_dna,
    random_eds,
    segments_of,
)
from tests.engine.tasks.search.brute import letters_of_span

MODES = {"infix": {"free_ends": ("target-start", "target-end")}, "local": {"mode": "local"}}


def free_stretches(target, used, skipped):
    """The runs of unused letters, in each spelling with the used ones and no skipped group."""
    segments, stretches = segments_of(target), set()
    for taken in product(*(range(len(segment)) for segment in segments)):
        names = [(s, a, k) for s, a in enumerate(taken) for k in range(len(segments[s][a]))]
        if used <= set(names) and skipped.isdisjoint(name[0] for name in names):
            for is_used, run in groupby(names, key=used.__contains__):
                if not is_used:
                    stretches.add("".join(segments[s][a][k] for s, a, k in run))
    return stretches


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("scoring", [Scoring(), Scoring(2, -3, -4, -2)], ids=str)
@pytest.mark.parametrize("elastic", [False, True])
def test_each_alignment_is_the_best_in_what_the_earlier_ones_leave(mode, scoring, elastic):
    rng = random.Random(f"{mode}{scoring}")
    for _ in range(25):
        query = random_dna(rng, rng.randint(1, 6))
        target = random_eds(rng, 5, 7) if elastic else random_dna(rng, rng.randint(1, 30))
        found = edalign.align_top(query, target, 5, mode=mode, scoring=scoring)
        assert outcome(found[0]) == outcome(
            edalign.align(query, target, mode=mode, scoring=scoring)
        )
        used, skipped = set(), set()
        for result in found:
            check_path(result, query, target, scoring, **MODES[mode])
            span = result.target
            names = letters_of_span(target, span.start, span.end, span.choices)
            if not names:
                assert len(found) == 1
                break
            stretches = free_stretches(target, used, skipped)
            assert result.score == max(
                best_score(query, stretch, scoring, **MODES[mode]) for stretch in stretches
            )
            assert used.isdisjoint(names)
            used.update(names)
            skipped.update(set(range(names[0][0], names[-1][0])) - {name[0] for name in names})
        if len(found) < 5 and mode == "local":
            assert set("".join(free_stretches(target, used, skipped))).isdisjoint(query)


def test_copies_are_found_best_first_on_both_strands():
    target = "CC" + "ACGTTGAA" + "CCC" + "TTCAACGT" + "CC" + "ACGTAGAA" + "C"
    found = edalign.align_top("ACGTTGAA", target, 3, mode="infix", strand="both")
    assert [(one.score, one.strand, one.target.start) for one in found] == [
        (8, "+", 2),
        (8, "-", 13),
        (6, "+", 23),
    ]
    assert {(one.target.length, one.target.letters) for one in found[2:]} == {(32, "ACGTAGAA")}


def test_a_part_keeps_the_alphabet_of_the_whole():
    first, second = edalign.align_top("ANA", "EEANAACA", 2, mode="infix")
    assert (first.score, second.score, second.alphabet) == (3, 1, "protein")


def test_subproblems_are_on_the_whole_target():
    _, second = edalign.align_top("ACGT", "ACGTTTTTACGT", 2, mode="local", method="branching")
    assert (second.subproblems[0].target_start, second.subproblems[-1].target_end) == (8, 12)


@pytest.mark.parametrize(
    ("count", "options", "message"),
    [
        (0, {"mode": "local"}, "at least 1"),
        (2, {"mode": "global"}, "infix or local"),
        (2, {"mode": "local", "score_only": True}, "score-only"),
    ],
)
def test_what_has_no_top_is_refused(count, options, message):
    with pytest.raises(edalign.OptionError, match=message):
        edalign.align_top("AC", "ACAC", count, **options)
