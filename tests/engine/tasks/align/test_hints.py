import random

import pytest

from edalign import Scoring, align, hints
from edalign.core.records.alphabets import reverse_complement
from edalign.dp.options import AlignOptions
from edalign.tasks.align.hints import Hints
from tests.engine.oracles import mutate, random_dna

GENOME = random_dna(random.Random(0), 3000)
BLASTN = Scoring.preset("blastn")


def reads(count, length, rate):
    rng = random.Random(length)
    starts = (rng.randrange(len(GENOME) - length) for _ in range(count))
    return [mutate(rng, GENOME[start : start + length], rate, 1) for start in starts]


@pytest.mark.parametrize("scoring", [Scoring(), BLASTN])
@pytest.mark.parametrize("length, rate", [(150, 0.02), (600, 0.15)])
def test_good_reads_get_no_hint_and_reversed_ones_do(scoring, length, rate):
    for read in reads(15, length, rate):
        assert hints(align(read, GENOME, scoring=scoring)) == []
        [hint] = hints(align(reverse_complement(read), GENOME, scoring=scoring))
        assert "--strand both" in hint


def test_most_unrelated_pairs_are_told_from_kin():
    rng = random.Random(1)
    found = [hints(align(random_dna(rng, 200), GENOME)) for _ in range(30)]
    assert sum("no better than chance" in hint for lines in found for hint in lines) >= 25


def test_a_long_pair_is_judged_by_a_piece():
    rng = random.Random(2)
    first, second = random_dna(rng, 6000), random_dna(rng, 6000)
    assert "no better than chance" in hints(align(first, second, mode="global"))[0]
    assert hints(align(mutate(rng, first, 0.3, 1), first, mode="global")) == []


def test_a_split_deletion_is_one_gap_under_the_preset_that_the_hint_names():
    told = 0
    for start in range(40, 440, 10):
        pair = GENOME[:start] + GENOME[start + 12 : 500], GENOME[:500]
        found = align(*pair, mode="global")
        lines = hints(found)
        assert bool(lines) == (found.gap_opens > 1)
        assert all("a single 12D" in line for line in lines)
        assert align(*pair, mode="global", scoring=BLASTN).gap_opens == 1
        told += len(lines)
    assert told > 10


@pytest.mark.filterwarnings("ignore::edalign.InputWarning")
def test_a_sample_is_called_one_and_rows_outside_it_count_only_for_runs_of_n():
    collector = Hints(AlignOptions())
    for number, read in enumerate(reads(4, 100, 0.01)):
        collector.add(align(reverse_complement(read) if number else read, GENOME))
    for read in reads(2, 50, 0.01):
        collector.add(align(read, "N" * 60), sampled=False)
    warning, hint = collector.summaries(total=5000)
    assert warning.startswith("2 of 5,000 alignments")
    assert hint.startswith("hint: in 3 of 4 alignments checked")
