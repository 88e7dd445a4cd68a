from dataclasses import astuple
from random import Random

import pytest

import edalign
from edalign.index.bpgraph import build_graph
from edalign.progress import Monitor
from edalign.tasks.cover import covering, extension, matches
from edalign.tasks.cover.strands import SOURCE_SENTINEL, TARGET_SENTINEL, strand_codes
from tests.engine.tasks.cover import oracles

METHODS = ["auto", "bpgraph"]


@pytest.fixture(autouse=True)
def kmers_for_tiny_cases_too(monkeypatch):
    monkeypatch.setattr(covering, "FEWEST_FOR_KMERS", 0)


def intervals(result):
    return [(segment.target_start, segment.target_end) for segment in result.segments]


def assert_occurs(segment, sources, target, alphabet):
    found = sources[segment.source_record][segment.source_start : segment.source_end]
    found = found if segment.strand == "+" else oracles.reverse_complement(found, alphabet)
    assert found == target[segment.target_start : segment.target_end]
    assert segment.source_name == f"source{segment.source_record + 1}"
    assert alphabet != "dna" or set(found) <= set("ACGT")


@pytest.mark.parametrize("method", METHODS)
def test_the_most_letters_are_covered_by_the_fewest_segments_that_really_occur(method):
    for seed in range(400):
        sources, target, alphabet = oracles.random_case(seed)
        strand = "forward" if seed % 5 == 0 else "both"
        tests = oracles.substring_tests(sources, alphabet, strand)
        occurring = oracles.occurring_intervals(tests, target)
        index = edalign.CoverageIndex(sources, method=method, alphabet=alphabet, strand=strand)
        for length in Random(seed).sample(range(1, 22), 4):
            result = index.cover(target, min_length=length)
            coverable, fewest = oracles.best_covering(occurring, len(target), length)
            assert {p for span in intervals(result) for p in range(*span)} == coverable, seed
            assert (result.covered, len(result.segments)) == (len(coverable), fewest), seed
            uncovered = [p for gap in result.gaps for p in range(*gap)]
            assert uncovered == sorted(set(range(len(target))) - coverable)
            for segment in result.segments:
                assert segment.length >= length
                assert_occurs(segment, sources, target, alphabet)


@pytest.mark.parametrize("method", METHODS)
def test_the_longest_common_substring_is_exact_whatever_the_minimum_length(method):
    for seed in range(300):
        sources, target, alphabet = oracles.random_case(seed)
        strand = "forward" if seed % 2 else "both"
        tests = oracles.substring_tests(sources, alphabet, strand)
        occurring = oracles.occurring_intervals(tests, target)
        expected = max(occurring, key=lambda span: span[1] - span[0], default=None)
        for length in (2, 9, 500):
            options = {"method": method, "alphabet": alphabet, "strand": strand}
            found = edalign.cover(sources, target, min_length=length, **options).longest_common
            assert (found and (found.target_start, found.target_end)) == expected, seed
            if found:
                assert_occurs(found, sources, target, alphabet)


def test_both_methods_give_the_same_intervals_and_sweeps_agree_with_them():
    lengths = [3, 7, 8, 12, 17, 33, 70, 300]
    for seed in range(100):
        sources, target, alphabet = oracles.random_case(seed, scale=40)
        indexes = [edalign.CoverageIndex(sources, method=m, alphabet=alphabet) for m in METHODS]
        # Longest first, so that `auto` has to make its k-mers denser each time.
        results = [[i.cover(target, min_length=n) for n in lengths[::-1]][::-1] for i in indexes]
        assert list(map(intervals, results[0])) == list(map(intervals, results[1])), seed
        for index, singles in zip(indexes, results, strict=True):
            assert list(map(astuple, index.cover(target, sweep=lengths).sweep)) == [
                (r.min_length, r.covered, r.coverage, r.segment_count, iterations_of(r))
                for r in singles
            ]


def test_a_tiny_covering_is_the_same_from_kmers_and_from_the_graph(monkeypatch):
    for seed in range(100):
        sources, target, alphabet = oracles.random_case(seed)
        results = []
        for fewest in 0, 10**6:
            monkeypatch.setattr(covering, "FEWEST_FOR_KMERS", fewest)
            results.append(edalign.cover(sources, target, min_length=8, alphabet=alphabet))
        assert results[0] == results[1], seed


def test_a_stray_letter_is_found_however_long_the_source_is():
    for copies in 10, 100_000:
        with pytest.raises(edalign.InputError, match="not in the dna alphabet"):
            edalign.cover("ACGT" * copies + "E", "ACGT", alphabet="dna")


def iterations_of(result):
    return result.stats.iterations and astuple(result.stats.iterations)


def test_iterations_are_those_of_the_published_covering():
    totals = [0, 0, 0]
    for seed in range(200):
        sources, target, alphabet = oracles.random_case(seed)
        length = 1 + seed % 8
        result = edalign.cover(
            sources, target, min_length=length, method="bpgraph", alphabet=alphabet
        )
        tests = oracles.substring_tests(sources, alphabet)
        assert iterations_of(result) == oracles.published_iterations(tests, target, length), seed
        totals = [sum(pair) for pair in zip(totals, iterations_of(result), strict=True)]
    assert min(totals) > 100


@pytest.mark.vectors
def test_kmers_and_the_graph_find_the_same_matches_at_the_same_positions():
    for seed in range(300):
        sources, target, alphabet = oracles.random_case(seed, scale=10)
        (text,) = strand_codes(sources, alphabet, SOURCE_SENTINEL, "+")
        (codes,) = strand_codes([target], alphabet, TARGET_SENTINEL, "+")
        random = Random(seed)
        shortest = random.randint(1, 40)
        length = shortest + random.choice([0, 0, 5])
        table = extension.build_seeds(text, shortest, random.randint(1, 16), Monitor())
        found, budget = extension.kmer_matches(table, codes, length, 10**9, Monitor())
        whole = build_graph(text, Monitor())
        assert budget > 0
        assert found.tolist() == matches.graph_matches(whole, codes, length, Monitor()).tolist()


@pytest.mark.parametrize("method", METHODS)
def test_a_target_longer_than_a_slice_loses_nothing_at_the_boundaries(method):
    random = Random(1)
    source = oracles.random_letters(random, "ACGT", matches.SLICE + 5000)
    changed = [*range(30, len(source) - 30, 97)]
    target = list(source)
    for position in changed:
        target[position] = "N"
    result = edalign.cover(source, "".join(target), min_length=18, method=method)
    assert result.gaps == tuple((position, position + 1) for position in changed)
    assert result.segment_count == len(changed) + 1


@pytest.mark.parametrize("unit", ["A", "AC", oracles.random_letters(Random(0), "ACGT", 171)])
def test_repeats_that_exhaust_the_kmer_budget_are_still_covered_exactly(unit):
    random = Random(2)
    repeat = (unit * 150_000)[:150_000]
    source, target = (oracles.mutated(random, repeat * n, "ACGT", 0.01) for n in (1, 2))
    fast, slow = (edalign.cover(source, target, min_length=24, method=m) for m in METHODS)
    assert fast.stats.peak_bytes > 16 * len(source), "the graph should have taken over"
    assert intervals(fast) == intervals(slow)
    assert fast.longest_common == slow.longest_common
