import random
import threading
from itertools import product

import pytest

import edalign
from edalign.core.records.alphabets import reverse_complement
from edalign.examples.sequences import planted_word
from edalign.tasks.motifs import median
from edalign.tasks.motifs.options import METHODS

pytestmark = pytest.mark.vectors

NOTES = ["GGCGTTCAGGCA", "AAGAATCAGTCA", "CAAGGAGTTCGC", "CACGTCAATCAC", "CAATAATATTCG"]
SIDES = {"forward": "+", "reverse": "-", "both": "+-"}


def hamming(one, other):
    return sum(a != b for a, b in zip(one, other, strict=True))


def distances(word, sequences, strand):
    def nearest(sequence):
        reads = {"+": sequence, "-": reverse_complement(sequence)}
        starts = range(len(sequence) - len(word) + 1)
        pairs = product(SIDES[strand], starts)
        return min(hamming(word, reads[side][at : at + len(word)]) for side, at in pairs)

    return list(map(nearest, sequences))


def random_case(seed):
    chance = random.Random(seed)
    width = chance.randint(1, 4)
    lengths = [chance.choice((width, 7, 12, 70)) for _ in range(chance.randint(2, 5))]
    sequences = ["".join(chance.choices("ACGT" * 5 + "N", k=length)) for length in lengths]
    return sequences, width, chance.choice(list(SIDES))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_the_answers_of_the_notes(method):
    found = edalign.find_motif(NOTES, width=3, method=method)
    assert (found.distance, found.consensus in ("CAA", "TCA", "TTC")) == (2, True)
    assert found.medians == (("CAA", "TCA", "TTC") if found.exact else ())
    sites = ["AGGTACTT", "CCATACGT", "ACGTTAGT", "ACGTCCAT", "CCGTACGG"]
    found = edalign.find_motif(sites, width=8, method=method)
    assert (found.consensus, found.score) == ("ACGTACGT", 30)


@pytest.mark.parametrize("seed", range(20))
def test_the_exact_methods_find_all_the_words_that_brute_force_does(seed, monkeypatch):
    monkeypatch.setattr(median, "_WORK_PER_CALL", 10_000)
    sequences, width, strand = random_case(seed)
    words = map("".join, product("ACGT", repeat=width))
    sums = {word: sum(distances(word, sequences, strand)) for word in words}
    least = min(sums.values())
    medians = tuple(word for word in sums if sums[word] == least)[:100]
    bounded, every = (
        edalign.find_motif(sequences, width=width, strand=strand, method=method)
        for method in ("branch-and-bound", "exhaustive")
    )
    assert (
        (bounded.distance, bounded.medians) == (every.distance, every.medians) == (least, medians)
    )
    assert bounded.stats.nodes <= every.stats.nodes == sum(4**n for n in range(1, width + 1))


@pytest.mark.parametrize(("seed", "method"), list(product(range(8), METHODS)))
def test_each_site_is_a_nearest_window_of_its_sequence(seed, method):
    sequences, width, strand = random_case(seed)
    found = edalign.find_motif(sequences, width=width, strand=strand, method=method)
    assert [one.mismatches for one in found.sites] == distances(found.consensus, sequences, strand)
    for site, sequence in zip(found.sites, sequences, strict=True):
        letters = sequence[site.start : site.end]
        assert site.letters == (letters if site.strand == "+" else reverse_complement(letters))
        assert hamming(site.letters, found.consensus) == site.mismatches
        assert site.strand in SIDES[strand]


def test_the_best_word_scores_as_much_as_the_best_choice_of_sites():
    every = ([one[at : at + 3] for at in range(5)] for one in NOTES)
    columns = (zip(*sites, strict=True) for sites in product(*every))
    best = max(sum(max(map(one.count, "ACGT")) for one in some) for some in columns)
    assert edalign.find_motif([one[:7] for one in NOTES], width=3).score == best


def test_branch_and_bound_leaves_out_most_words():
    word, records = planted_word(10, 100, 10, 1, seed=1)
    found = edalign.find_motif(records, width=10)
    assert (found.consensus, found.stats.nodes < 4**10 / 10) == (word, True)


@pytest.mark.parametrize("method", ["randomised", "gibbs"])
def test_a_seed_gives_the_same_work_and_result_again(method):
    records = planted_word(6, 200, 12, 5, seed=1)[1]
    first, again, other = (
        edalign.find_motif(records, width=12, method=method, restarts=2, seed=seed)
        for seed in (1, 1, 2)
    )
    assert (first, first.stats.nodes) == (again, again.stats.nodes)
    assert first.sites != other.sites


def test_the_word_of_the_notes_challenge_is_found_in_most_trials():
    trials = [planted_word(20, 600, 15, 4, seed) for seed in range(1, 4)]
    found = [
        edalign.find_motif(records, width=15, method="randomised").consensus == word
        for word, records in trials
    ]
    assert sum(found) >= 2


@pytest.mark.parametrize(
    ("sequences", "options", "cause"),
    [
        (["ACGT" * 9] * 2, {"width": 30, "method": "exhaustive"}, "lower --width"),
        (planted_word(20, 600, 20, 10, 1)[1], {"width": 20, "max_nodes": 10**6}, "would visit"),
        (NOTES[:1], {"width": 3}, "two or more"),
        (NOTES, {"width": 13}, "12 letters, too few"),
        (["AC{G,T}A", "ACGA"], {"width": 3}, "solid"),
        (["MKVLEEFQ", "MKVLEEFQ"], {"width": 3}, "not DNA"),
    ],
)
def test_what_cannot_be_finished_or_has_no_answer_is_refused(sequences, options, cause):
    with pytest.raises(edalign.EdalignError, match=cause):
        edalign.find_motif(sequences, **options)


@pytest.mark.parametrize("method", METHODS)
def test_a_search_can_be_cancelled(method):
    (cancel := threading.Event()).set()
    with pytest.raises(edalign.Cancelled):
        edalign.find_motif(NOTES, width=3, method=method, cancel=cancel)
