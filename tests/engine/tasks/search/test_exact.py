import random
import re
from itertools import product

import pytest

import edalign
from edalign.index import fm_index
from edalign.tasks.search.exact import scans
from edalign.tasks.search.options import EXACT_METHODS, METHODS
from tests.engine.oracles import random_dna


def starts(pattern, text, method, **options):
    return [hit.start for hit in edalign.search(pattern, text, method=method, **options).hits]


def occurrences(pattern, text):
    return [match.start() for match in re.finditer(f"(?={pattern})", text)]


def comparisons(pattern, text, method):
    return edalign.search(pattern, text, method=method).stats.comparisons


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("letters", ["A", "AC", "ACGT", "EFILPQ"])
def test_every_method_finds_every_occurrence(method, letters, monkeypatch):
    monkeypatch.setattr(scans, "SLICE", 7)
    monkeypatch.setattr(fm_index, "_ROWS_PER_SLICE", 50)
    rng = random.Random(letters)
    for size in (1, 2, 31, 63, 64, 127, 128, 400):
        unit = random_dna(rng, rng.choice([3, 7, size]), letters)
        text = (unit * size)[: size - 1] + rng.choice(letters)
        index = edalign.SearchIndex(text, method=method)
        for length in (1, 2, 5, 63, 64, 65, 129):
            start = rng.randrange(size)
            inside = text[start : start + length]
            for pattern in (inside, inside[:-1] + rng.choice(letters), text + inside):
                assert [h.start for h in index.search(pattern).hits] == occurrences(pattern, text)


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_records_strands_and_rna_give_the_hits_of_auto(method):
    texts = ["ACGUAC", "", "GTACGT", "AC", "GT"]
    for pattern in ("ACGT", "CGU", "ACGTACG"):
        found = edalign.search(pattern, texts, method=method, strand="both")
        assert found.hits == edalign.search(pattern, texts, strand="both").hits
    assert [hit.record for hit in edalign.search("ACGT", texts, method=method).hits] == [0, 2]


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_ambiguity_codes_match_as_sets_or_are_refused(method):
    assert starts("ANG", "ACGANGT", method, ambiguous="mismatch") == [3]
    if method in ("naive", "shift-and"):
        assert starts("ANG", "ACGANGT", method) == [0, 3]
    else:
        with pytest.raises(edalign.OptionError, match="cannot match ambiguity codes"):
            starts("ANG", "ACGANGT", method)


def test_exact_methods_refuse_edits_and_groups():
    with pytest.raises(edalign.OptionError, match="exact occurrences only"):
        edalign.search("AC", "ACGT", method="kmp", max_edits=1)
    with pytest.raises(edalign.OptionError, match="needs solid text"):
        edalign.search("AC", "AC{G,T}", method="kmp")


def test_comparisons_are_those_of_the_textbook_on_a_run():
    text, near = "A" * 1000, "A" * 9 + "C"
    assert comparisons(near, text, "naive") == 991 * 10
    assert comparisons(near, text, "kmp") == 9 + 991 * 2
    assert comparisons(near, text, "z") == 10 + 990 * 2
    assert comparisons(near, text, "boyer-moore") == 991
    assert comparisons("C" * 10, text, "boyer-moore") == 100
    assert comparisons("A" * 10, text, "boyer-moore") == 1000
    assert comparisons(near, text, "karp-rabin") == 991
    assert comparisons(near, text, "shift-and") == 1000
    assert comparisons(near, text, "suffix-array") <= 2 * 10 * 10
    assert comparisons(near, text, "auto") is None


def test_the_fm_index_takes_two_ranks_a_letter():
    text = random_dna(random.Random(1), 500)
    assert comparisons(text[:20], text, "fm-index") == 40


def test_good_suffix_shifts_are_the_least_that_could_match():
    for size in range(1, 8):
        for pattern in map("".join, product("AC", repeat=size)):
            for matched, shift in enumerate(scans._good_suffix_shifts(pattern)):
                miss = size - 1 - matched
                assert shift == next(
                    move
                    for move in range(1, size + 1)
                    if all(
                        pattern[k - move] == pattern[k] for k in range(max(miss + 1, move), size)
                    )
                    and (miss < move or pattern[miss - move] != pattern[miss])
                )


def test_karp_rabin_checks_a_window_with_the_same_fingerprint():
    rng, seen = random.Random(2), {}
    while True:
        word = random_dna(rng, 24)
        twin = seen.setdefault(int.from_bytes(word.encode(), "big") % scans.PRIME, word)
        if twin != word:
            break
    assert starts(word, twin + word, "karp-rabin") == [24]
    assert comparisons(word, twin, "karp-rabin") > 1
