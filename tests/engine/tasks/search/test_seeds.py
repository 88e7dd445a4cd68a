"""A search through the index of k-mers gives the hits of a scan of the whole text."""

import pickle
import random
from threading import Event

import numpy as np
import pytest

import edalign
from edalign.core.corpus import Corpus
from edalign.core.records.record import Record
from edalign.index import kmers
from edalign.progress import Monitor
from edalign.tasks.search import seeds
from edalign.tasks.search.options import SearchOptions
from edalign.tasks.search.searcher import Searcher
from tests.engine.oracles import mutate, random_dna, random_eds
from tests.engine.tasks.search.test_auto import check, with_copies


@pytest.fixture
def narrowed(monkeypatch):
    """For each search, whether the index narrowed it."""
    outcomes, possible_ends = [], seeds.SeedFilter.possible_ends

    def spy(*arguments):
        ends = possible_ends(*arguments)
        outcomes.append(ends is not None)
        return ends

    monkeypatch.setattr(seeds.SeedFilter, "possible_ends", spy)
    return outcomes


@pytest.fixture
def always(monkeypatch):
    """Index even a short text at once, and give the pieces any allowances."""
    rng = random.Random(0)

    def any_plan(length, edits, size, base, k, indels):
        plans = [seeds._plan_with(most, length, edits, size, base, k, indels) for most in range(3)]
        possible = [plan._replace(cost=0) for plan in plans if plan.cost < np.inf]
        return rng.choice(possible or plans)

    monkeypatch.setattr(seeds, "_plan", any_plan)
    monkeypatch.setattr(seeds, "_cost_per_place", lambda *_: 0.05)
    monkeypatch.setattr(seeds, "_COST_PER_PREFIX", 0.01)
    monkeypatch.setattr(seeds, "_COST_PER_LETTER_INDEXED", 0)
    monkeypatch.setattr(seeds, "_LEAST_LETTERS", 1)
    monkeypatch.setattr(kmers, "_WORK_PER_CALL", 97)
    monkeypatch.setattr(seeds, "_LETTERS_PER_KEY", 0.05)


@pytest.mark.parametrize("letters", ["ACGT", "AC", "ACGT" * 9 + "NRY"])
def test_hits_agree_with_brute_force(letters, always, narrowed):
    rng = random.Random(letters)
    for _ in range(50):
        pattern = random_dna(rng, rng.randint(4, 30), letters)
        # Copies lie at both ends of the text, where k-mers are cut short.
        text = mutate(rng, pattern, 0.1) + with_copies(rng, pattern, 4, 40, letters)
        check(pattern, text, rng.randint(0, len(pattern) // 4))
    assert np.mean(narrowed) > 0.9


def random_text(rng, kind, pattern, letters):
    def solid():
        return with_copies(rng, pattern, rng.randint(1, 5), 200, letters)

    if kind == "groups":
        return [solid() + random_eds(rng, 2) + "{" + solid() + ",A}" + solid(), solid()]
    if kind == "gaps":
        return [solid() + "N" * rng.randint(1, 90) + solid(), "N" + solid() + "N"]
    cuts = sorted(rng.choices(range(1, len(whole := solid() + solid())), k=9))
    return [whole[a:b] for a, b in zip([0, *cuts], [*cuts, None], strict=True) if a != b]


@pytest.mark.filterwarnings("ignore:a hit rests on a run of N")
@pytest.mark.parametrize("kind", ["records", "groups", "gaps", "protein", "rna"])
def test_hits_are_those_of_the_scan(kind, always, narrowed, monkeypatch):
    rng = random.Random(kind)
    letters = {"protein": "ACDEFGHIKLMNPQRSTVWYX", "rna": "ACGU"}.get(kind, "ACGT")
    for _ in range(30):
        pattern = random_dna(rng, rng.choice([8, 20, 23, 70]), letters)
        text = random_text(rng, kind, pattern, letters)
        pattern = pattern[:3] + rng.choice(["", "", "N", "RY"]) + pattern[3:]
        options = {
            "max_edits": rng.randint(0, len(pattern) // 5),
            "all_ends": rng.random() < 0.5,
            "ambiguous": rng.choice(["query", "mismatch", "match"]),
            "alphabet": "protein" if kind == "protein" else "dna",
            "strand": "forward" if kind == "protein" else "both",
        }
        found = edalign.search(pattern, text, **options)
        with monkeypatch.context() as patch:
            patch.setattr(seeds.SeedFilter, "possible_ends", lambda *_: None)
            assert found.hits == edalign.search(pattern, text, **options).hits
    assert np.mean(narrowed) > 0.8


@pytest.fixture(scope="module")
def genome():
    return random_dna(random.Random(1), 1 << 20) + "AC" * 50_000


def test_the_index_is_built_only_once_patterns_are_many(genome, narrowed):
    index = edalign.SearchIndex(genome)
    for start in range(0, 100_000, 2000):
        found = index.search(genome[start : start + 24], max_edits=1)
        assert [(hit.start, hit.edits) for hit in found.hits] == [(start, 0)]
    assert not any(narrowed[:10]) and all(narrowed[-10:])
    assert found.stats.peak_bytes > 5 * len(genome)
    copy = pickle.loads(pickle.dumps(index))
    assert copy.search(found.pattern, max_edits=1).hits == found.hits


@pytest.mark.parametrize(
    ("pattern", "max_edits", "expected"),
    [
        ("GATTACAGATTACAGATTACA", 2, True),
        ("GATTACAGATTACA", 4, False),
        ("ACACACACACACGGTTGGTTGGTT", 1, False),
        ("NNNNNNNNNNNNGATTACAGATTA", 1, False),
    ],
)
def test_a_known_number_of_patterns_decides_at_once_and_frequent_pieces_are_scanned_for(
    genome, narrowed, pattern, max_edits, expected
):
    options = SearchOptions(max_edits=max_edits, alphabet="dna")
    searcher = Searcher(Corpus([Record("text", genome)]), options, patterns=500)
    found = searcher.search(Record("pattern", pattern), options, Monitor())
    assert narrowed == [expected]
    assert found.hits == edalign.search(pattern, genome, max_edits=max_edits).hits


def test_a_search_that_is_cancelled_while_indexing_leaves_no_half_index(always):
    text, cancel = random_dna(random.Random(2), 2000), Event()
    index = edalign.SearchIndex(text)
    cancel.set()
    with pytest.raises(edalign.Cancelled):
        index.search(text[-20:], cancel=cancel)
    assert [hit.start for hit in index.search(text[-20:]).hits] == [1980]
