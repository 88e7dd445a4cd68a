"""Circular targets, against brute force over all rotations of all spellings."""

import random
from dataclasses import replace
from itertools import pairwise

import pytest

import edalign
from edalign import Scoring
from edalign.core.records.alphabets import reverse_complement
from tests.engine.oracles import (
    ALL_MODES,
    ENDS,
    SCORINGS,
    best_score,
    check_path,
    mutate,
    outcome,
    random_dna,
    random_eds,
    random_spelling,
    spell,
    spellings,
)

ARC = "target-start", "target-end"
NAMED_MODES = [{"free_ends": ends} for ends in ((), ARC, ENDS)] + [{"mode": "local"}]


def rotations(letters):
    return {letters[place:] + letters[:place] for place in range(len(letters) + 1)}


def straight_modes(free_ends=(), mode=None):
    """A circle has no ends: the query lies on an arc, or overhangs a whole turn."""
    if mode:
        return [{"mode": mode}]
    turn = {"free_ends": tuple(end for end in free_ends if end not in ARC)}
    return [turn, {"free_ends": ARC}] if set(free_ends) & set(ARC) else [turn]


def best_on_circle(query, target, scoring, mode):
    return max(
        best_score(letters, rotation, scoring, **straight)
        for letters in spellings(query)
        for rotation in set().union(*map(rotations, spellings(target)))
        for straight in straight_modes(**mode)
    )


def check_on_circle(found, query, target, scoring, mode):
    """Turned so that it starts at the origin, it is a legal alignment of a straight target."""
    span, letters = found.target, spell(target, found.target.choices)
    size = span.end - span.start
    assert span.length == len(letters) and size <= span.length
    assert 0 <= span.start < span.length or not size
    turned = letters[span.start :] + letters[: span.start]
    assert span.letters == turned[:size]
    straight = replace(found, target=replace(span, start=0, end=size, choices=()))
    allowed = straight_modes(**mode)
    check_path(straight, query, turned, scoring, **allowed[0 if size == span.length else -1])


def round_the_circle(rng, target, most_turns=1.5):
    letters = random_spelling(rng, target)
    start, size = rng.randint(0, len(letters)), int(len(letters) * rng.uniform(0, most_turns))
    return mutate(rng, (letters * 4)[start : start + size], 0.15)


@pytest.mark.parametrize("shape", ["solid", "ed-target", "ed-query"])
def test_the_score_is_the_best_over_all_rotations_and_spellings(shape):
    rng, crossing = random.Random(shape), 0
    for _ in range(100):
        target = random_eds(rng, 3) if shape == "ed-target" else random_dna(rng, rng.randint(1, 13))
        query = random_eds(rng, 2) if shape == "ed-query" else round_the_circle(rng, target)
        scoring, mode = rng.choice(SCORINGS), rng.choice(rng.choice([ALL_MODES, NAMED_MODES]))
        found = edalign.align(query, target, scoring=scoring, circular=True, **mode)
        assert found.score == best_on_circle(query, target, scoring, mode), (query, target, mode)
        check_on_circle(found, query, target, scoring, mode)
        crossing += found.target.crosses_origin
    assert crossing > 20


def test_longer_pairs_get_the_best_of_aligning_each_rotation_on_each_strand():
    rng = random.Random(1)
    for _ in range(40):
        target = random_dna(rng, rng.randint(40, 90), rng.choice(["ACGT", "AT"]))
        query = round_the_circle(rng, target, 2.2) if rng.random() < 0.8 else random_dna(rng, 60)
        query = rng.choice([query, reverse_complement(query)])
        scoring, mode = rng.choice(SCORINGS), rng.choice(NAMED_MODES)
        options = {"scoring": scoring, "strand": "both"}
        found = edalign.align(query, target, circular=True, **options, **mode)
        straight = [
            edalign.align(query, rotation, score_only=True, **options, **one)
            for rotation in rotations(target)
            for one in straight_modes(**mode)
        ]
        assert (found.score, found.strand == "+") == max(
            (one.score, one.strand == "+") for one in straight
        )


def test_all_methods_and_budgets_give_the_same_alignment():
    rng = random.Random(2)
    for _ in range(30):
        target = random_eds(rng, 8)
        query = round_the_circle(rng, target)
        options = {"scoring": rng.choice(SCORINGS), "circular": True, **rng.choice(NAMED_MODES)}
        found = edalign.align(query, target, **options)
        for other in {"method": "matrix"}, {"max_memory": "1M", "threads": 2}:
            assert outcome(edalign.align(query, target, **options, **other)) == outcome(found)
        alone = edalign.align(query, target, score_only=True, **options)
        assert (alone.score, alone.cigar, alone.target.end) == (found.score, None, 0)


@pytest.mark.parametrize("score_only", [False, True])
def test_a_batch_gives_what_each_pair_gives_alone(score_only):
    rng = random.Random(3)
    for scoring, mode in zip(SCORINGS, NAMED_MODES * 3, strict=False):
        targets = [
            random_dna(rng, 9),
            random_dna(rng, 300),
            random_eds(rng, 6),
            random_eds(rng, 99),
        ]
        targets = targets[1::2] if rng.random() < 0.5 else targets
        queries = [round_the_circle(rng, target, 1)[:14] + "A" for target in targets]
        queries += [(letters := random_spelling(rng, one))[-7:] + letters[:6] for one in targets]
        options = {"scoring": scoring, "strand": "both", "score_only": score_only, **mode}
        found = edalign.align_many(queries, targets, circular=True, **options)
        alone = [edalign.align(q, t, circular=True, **options) for q in queries for t in targets]
        assert list(map(outcome, found)) == list(map(outcome, alone))
        assert [one.target.length for one in found] == [one.target.length for one in alone]
        assert {one.mode for one in found} == {one.mode for one in alone}


@pytest.mark.parametrize("mode", ["semiglobal", "infix", "local", "global"])
def test_a_circle_changes_nothing_away_from_its_origin(mode):
    rng = random.Random(4)
    target = random_dna(rng, 600)
    inner = mutate(rng, target[20:-20], 0.05)
    query = target[:20] + inner + target[-20:] if mode == "global" else "T" + inner[200:300] + "T"
    options = {"mode": mode, "scoring": Scoring.preset("blastn")}
    assert edalign.align(query, target, circular=True, **options) == edalign.align(
        query, target, **options
    )


def test_an_alignment_goes_round_only_once():
    target = random_dna(random.Random(5), 50)
    for mode in "local", "semiglobal":
        found = edalign.align((target * 3)[30:110], target, mode=mode, circular=True)
        assert (found.score, found.cigar) == (50, "50=")


def test_a_group_is_taken_in_one_way_even_where_the_alignment_meets_itself():
    target = "{AAAAAA,CCCCCC}GTGTTG"
    found = edalign.align("AAAGTGTTGCCC", target, mode="local", circular=True)
    assert found.cigar == "9="


def test_top_alignments_share_no_letter_and_each_is_the_best_that_is_left():
    rng = random.Random(6)
    for _ in range(30):
        target, query = random_dna(rng, rng.randint(8, 25)), random_dna(rng, 5)
        found = edalign.align_top(query, target, 4, mode="local", circular=True)
        assert found[0] == edalign.align(query, target, mode="local", circular=True)
        left = list(target)
        for previous, one in pairwise(found):
            for place in range(previous.target.start, previous.target.end):
                assert left[place % len(left)] != " "
                left[place % len(left)] = " "
            arcs = ("".join(left) * 2).split()
            assert one.score == max(best_score(query, arc, Scoring(), mode="local") for arc in arcs)
            check_on_circle(one, query, target, Scoring(), {"mode": "local"})


def test_top_alignments_on_an_ed_string_are_true_paths():
    rng, mode = random.Random(7), {"free_ends": ARC}
    for _ in range(30):
        target, query = random_eds(rng, 8), random_dna(rng, 4)
        for one in edalign.align_top(query, target, 4, mode="infix", circular=True):
            check_on_circle(one, query, target, Scoring(), mode)


@pytest.mark.parametrize("missing", [0, 400])
def test_similar_sequences_take_a_few_matrices_and_not_one_for_each_rotation(missing):
    rng = random.Random(8)
    target = random_dna(rng, 3000)
    turned = target[1234:] + target[:1234]
    query, scoring = mutate(rng, turned[missing:], 0.1), Scoring.preset("blastn")
    found = edalign.align(query, target, mode="global", scoring=scoring, circular=True)
    assert found.score >= edalign.align(query, turned, mode="global", scoring=scoring).score
    assert found.stats.cells_computed < (150 if missing else 20) * found.stats.cells


def test_the_text_counts_from_one_again_after_the_origin():
    text = str(edalign.align("GGTTAC", "ACCAGGTT", circular=True))
    assert "target, 5-2 of 8, across the origin" in text
    assert text.splitlines()[-1].split() == ["target", "5", "GGTTAC", "2"]
