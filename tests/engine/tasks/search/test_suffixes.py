import random
from itertools import pairwise
from os.path import commonprefix

import pytest

import edalign
from edalign.tasks.search.exact import scans
from edalign.tasks.search.suffixes import MOST_LETTERS
from tests.engine.oracles import random_dna


def starts_of(word, text):
    return [start for start in range(len(text)) if text.startswith(word, start)]


def test_the_textbook_words_have_their_arrays():
    table = edalign.suffix_table("BANANA$")
    assert table == edalign.suffix_table("BANANA")
    assert table.suffix_array == (6, 5, 3, 1, 0, 4, 2)
    assert (table.lcp, table.bwt) == ((0, 1, 3, 0, 0, 2), "ANNB$AA")
    assert edalign.suffix_table("panamabananas$").bwt == "smnpbnnaaaaa$a".upper()


@pytest.mark.parametrize("letters", ["A", "AC", "ACGT", "!#AZ"])
def test_the_arrays_are_those_of_sorting_every_suffix(letters):
    rng = random.Random(letters)
    for size in range(40):
        text = random_dna(rng, size, letters)
        order = sorted(range(size + 1), key=lambda start: text[start:])
        table = edalign.suffix_table(edalign.Record("text", text))
        assert list(table.suffix_array) == order
        assert list(table.lcp) == [
            len(commonprefix([text[a:], text[b:]]))  # noqa: RUF071
            for a, b in pairwise(order)
        ]


@pytest.mark.parametrize("letters", ["A", "AC", "ACGT"])
def test_the_common_substrings_are_those_of_trying_every_one(letters):
    rng = random.Random(letters)
    for _ in range(150):
        texts = [random_dna(rng, rng.randrange(14), letters) for _ in range(rng.randint(2, 5))]
        words = {texts[0][a:b] for b in range(len(texts[0]) + 1) for a in range(b)}
        shared = sorted(word for word in words if all(word in text for text in texts))
        length = max(map(len, shared), default=0)
        found = edalign.common_substrings(texts)
        assert found.length == length
        assert list(found.starts.items()) == [
            (word, [starts_of(word, text) for text in texts])
            for word in shared
            if len(word) == length
        ]


@pytest.mark.parametrize(
    ("call", "given", "message"),
    [
        (edalign.suffix_table, "BA$NANA", "marks the end"),
        (edalign.suffix_table, "A{C,G}", "ED-string"),
        (edalign.suffix_table, "A" * (MOST_LETTERS + 1), "choose a region"),
        (edalign.common_substrings, ["ACGT"], "two or more"),
        (edalign.common_substrings, ["ACGT", "A{C,G}"], "ED-string"),
    ],
    ids=range(5),
)
def test_what_has_no_answer_is_refused(call, given, message):
    with pytest.raises(edalign.InputError, match=message):
        call(given)


def test_letters_that_mean_more_than_themselves_get_a_warning():
    with pytest.warns(edalign.InputWarning, match="run of N"):
        edalign.common_substrings(["ACNNNNNT", "GNNNNNA"])
    with pytest.warns(edalign.InputWarning, match="U and others T"):
        edalign.common_substrings(["ACGU", "ACGT"])


@pytest.mark.parametrize("letters", ["A", "AC", "ACGU"])
def test_one_pass_finds_patterns_that_hold_each_other(letters, monkeypatch):
    monkeypatch.setattr(scans, "SLICE", 7)
    rng = random.Random(letters)
    for _ in range(10):
        texts = [random_dna(rng, rng.randrange(1, 60), letters) for _ in range(2)]
        patterns = [random_dna(rng, rng.randint(1, 6), letters) for _ in range(12)]
        index = edalign.SearchIndex(texts, method="aho-corasick")
        found = index.search_many(patterns, strand="both")
        assert [one.hits for one in found] == [
            edalign.search(pattern, texts, strand="both", method="naive").hits
            for pattern in patterns
        ]
        steps = sum(one.stats.comparisons for one in found)
        assert steps < sum(map(len, texts)) + 2 * len(patterns)
