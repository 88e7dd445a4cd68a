import random

import pytest

import edalign
from edalign.dp.search import band, myers, sellers, strips
from tests.engine.oracles import mutate, random_dna, random_eds, random_spelling
from tests.engine.tasks.search.brute import (
    check_cigar,
    ends_of,
    expected_ends,
    last_row,
    reverse_complement,
)


def check(pattern, text, max_edits):
    for all_ends in (True, False):
        hits = edalign.search(
            pattern, text, max_edits=max_edits, all_ends=all_ends, alphabet="dna"
        ).hits
        assert ends_of(hits, text) == expected_ends(pattern, text, max_edits, all_ends)
        for hit in hits[:20]:
            check_cigar(hit, pattern, text)


def with_copies(rng, pattern, copies, spacing, letters="ACGT"):
    parts = (
        random_dna(rng, rng.randrange(spacing), letters) + mutate(rng, pattern, rng.random() / 4)
        for _ in range(copies)
    )
    return "".join(parts) or "A"


@pytest.fixture(params=["large", "tiny"])
def slices(request, monkeypatch):
    if request.param == "tiny":
        monkeypatch.setattr(strips, "STRIP_LETTERS", 1)
        monkeypatch.setattr(myers, "ROWS_PER_SLICE", 1)
        monkeypatch.setattr(myers, "ENDS_PER_SLICE", myers.LANES * myers.WORD)
        monkeypatch.setattr(sellers, "CELLS_PER_SLICE", 1)
        monkeypatch.setattr(sellers, "ENDS_PER_SLICE", 1)


def test_rat_in_serratura_gives_the_last_row_of_the_notes():
    hits = edalign.search("RAT", "SERRATURA", max_edits=3, all_ends=True).hits
    assert [hit.edits for hit in hits] == [3, 3, 2, 2, 1, 0, 1, 2, 1]
    assert [hit.end for hit in hits] == list(range(1, 10))


def test_rat_in_serratura_has_two_local_minima():
    hits = edalign.search("RAT", "SERRATURA", max_edits=2).hits
    assert [(hit.start, hit.end, hit.cigar) for hit in hits] == [(3, 6, "3="), (7, 9, "2=1I")]


def test_a_level_stretch_is_one_hit_unless_it_is_exact():
    assert [hit.cigar for hit in edalign.search("ACGT", "ACGAAA", max_edits=1).hits] == ["3=1X"]
    assert [hit.start for hit in edalign.search("AA", "AAAA", max_edits=1).hits] == [0, 1, 2]


@pytest.mark.parametrize("letters", ["ACGT", "AC", "ACGTACGTNRY"])
def test_short_patterns_agree_with_brute_force(letters, slices):
    rng = random.Random(letters)
    for _ in range(40):
        pattern = random_dna(rng, rng.randint(1, 14), letters)
        text = random_dna(rng, rng.choice([1, 5, 63, 64, 65, 128, 400]), letters)
        check(pattern, text, rng.randint(0, len(pattern) // rng.randint(1, 4) + 1))


@pytest.mark.vectors
@pytest.mark.parametrize("length", [31, 63, 64, 65, 129, 200])
def test_long_patterns_have_the_true_last_row(length, slices):
    rng = random.Random(length)
    pattern = random_dna(rng, length)
    text = with_copies(rng, pattern, 5, 300)
    row = last_row(pattern, text)
    for max_edits in (0, 3, length // 8, length // 3, length // 2):
        hits = edalign.search(pattern, text, max_edits=max_edits, all_ends=True).hits
        expected = [(end, edits) for end, edits in enumerate(row, 1) if edits <= max_edits]
        assert [(hit.end, hit.edits) for hit in hits] == expected
        for hit in hits[::50]:
            check_cigar(hit, pattern, text)


@pytest.mark.parametrize("letters", ["ACGT", "AC", "ACGTACGTNRY"])
def test_hits_across_groups_agree_with_every_spelling(letters, slices):
    rng = random.Random(letters)
    for _ in range(60):
        text = random_eds(rng, rng.randint(1, 6), rng.choice([2, 4, 30]), letters)
        start = rng.randrange(4)
        pattern = mutate(rng, random_spelling(rng, text)[start : start + rng.randint(1, 9)], 0.2)
        check(pattern or "A", text, rng.randint(0, 3))


def test_long_patterns_cross_groups(slices):
    rng = random.Random(5)
    for _ in range(8):
        text = random_eds(rng, 4, 90)
        pattern = mutate(rng, random_spelling(rng, text)[:80], 0.05) or "A"
        check(pattern, text, rng.choice([2, 15, 16, 17, 33]))


def test_alternatives_that_end_the_same_hit_give_one():
    assert len(edalign.search("ACGA", "TTACG{A,ATT}C").hits) == 1
    assert len(edalign.search("ACGA", "TTACG{C,G}C", max_edits=1).hits) == 1
    assert len(edalign.search("ACGA", "TTACG{A,ATT}C", all_ends=True).hits) == 2


def test_the_first_spelling_wins_where_it_is_as_good():
    (hit,) = edalign.search("ACGT", "A{C,}{,C}GT").hits
    assert hit.choices == ()


@pytest.mark.vectors
def test_records_are_searched_as_if_each_were_alone(slices):
    rng = random.Random(3)
    for _ in range(15):
        makers = (lambda: random_dna(rng, rng.randrange(90), "AC"), lambda: random_eds(rng, 3))
        texts = [rng.choice(makers)() for _ in range(rng.randint(2, 20))]
        pattern, max_edits = random_dna(rng, 5, "AC"), rng.randint(0, 2)
        hits = edalign.search(pattern, texts, max_edits=max_edits).hits
        for number, text in enumerate(texts):
            own = [hit for hit in hits if hit.record == number]
            assert ends_of(own, text) == expected_ends(pattern, text, max_edits, False)
            assert all(hit.name == f"text{number + 1}" for hit in own)


def test_the_reverse_strand_is_the_search_for_the_reverse_complement():
    rng = random.Random(4)
    for _ in range(20):
        pattern, text = random_dna(rng, 5, "ACGTACGTR"), random_eds(rng, 5, 12)
        hits = edalign.search(pattern, text, max_edits=1, strand="both", alphabet="dna").hits
        for strand, letters in (("+", pattern), ("-", reverse_complement(pattern))):
            own = [hit for hit in hits if hit.strand == strand]
            assert ends_of(own, text) == expected_ends(letters, text, 1, False)
        for hit in hits:
            check_cigar(hit, pattern, text)


def test_the_band_and_the_aligner_give_the_same_alignments(monkeypatch):
    rng = random.Random(6)
    pattern = random_dna(rng, 20, "AC")
    text = with_copies(rng, pattern, 6, 20, "AC")
    banded = edalign.search(pattern, text, max_edits=20, all_ends=True)
    monkeypatch.setattr(band, "MOST_BAND_CELLS", 1)
    assert edalign.search(pattern, text, max_edits=20, all_ends=True) == banded


@pytest.mark.parametrize(("length", "size"), [(25, 300_000), (100, 300_000), (3000, 40_000)])
def test_the_best_hits_are_those_of_edlib(length, size):
    edlib = pytest.importorskip("edlib")
    rng = random.Random(length)
    text = random_dna(rng, size)
    for start in (0, size // 3, size - length):
        pattern = mutate(rng, text[start : start + length], 0.06)
        peer = edlib.align(pattern, text, mode="HW", task="locations")
        best = peer["editDistance"]
        hits = edalign.search(pattern, text, max_edits=best + 2, all_ends=True).hits
        assert min(hit.edits for hit in hits) == best
        ends = [hit.end - 1 for hit in hits if hit.edits == best]
        assert ends == [end for _, end in peer["locations"]]
        check_cigar(hits[0], pattern, text)
