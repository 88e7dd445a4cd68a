"""Circular targets, against every arc of the circle and every rotation of it."""

from random import Random

import pytest

import edalign
from tests.engine.tasks.cover import oracles

METHODS = ("auto", "bpgraph")


def circle_case(seed):
    """Return a case whose target is turned, so that its pieces lie across the origin."""
    sources, target, alphabet = oracles.random_case(seed)
    random = Random(seed)
    target = target[: random.choice([3, 12, 40])]
    turn = random.randint(0, len(target))
    options = {"alphabet": alphabet, "strand": random.choice(["both", "forward"])}
    return sources, target[turn:] + target[:turn], options, random.randint(1, 8)


def occurring_arcs(tests, target):
    size = len(target)
    intervals = oracles.occurring_intervals(tests, 2 * target)
    return [(start, end) for start, end in intervals if start < size and end - start <= size]


def best_on_circle(arcs, size, min_length):
    """Return the coverable positions and the fewest arcs that cover them, by trying all unions."""
    longest = [arc for arc in dict(arcs).items() if arc[1] - arc[0] >= min_length]
    sets = {frozenset(at % size for at in range(*arc)) for arc in longest}
    coverable = frozenset().union(*sets)
    left, count = {coverable}, 0
    while all(left):
        left, count = {rest - one for rest in left for one in sets if min(rest) in one}, count + 1
    return coverable, count


def check_letters(result, sources, target):
    for segment in result.segments:
        piece = sources[segment.source_record][segment.source_start : segment.source_end]
        if segment.strand == "-":
            piece = oracles.reverse_complement(piece, result.alphabet)
        assert piece == (2 * target)[segment.target_start : segment.target_end]


@pytest.mark.parametrize("method", METHODS)
def test_a_circle_is_covered_as_far_and_by_as_few_arcs_as_can_be(method):
    crossing = 0
    for seed in range(250):
        sources, target, options, least = circle_case(seed)
        size = len(target)
        arcs = occurring_arcs(oracles.substring_tests(sources, **options), target)
        result = edalign.cover(
            sources, target, min_length=least, sweep=[2, 9], method=method, circular=True, **options
        )
        coverable, fewest = best_on_circle(arcs, size, least)
        spans = [(one.target_start, one.target_end) for one in result.segments]
        assert {at % size for span in spans for at in range(*span)} == coverable, seed
        assert (result.covered, len(spans)) == (len(coverable), fewest), seed
        assert spans == sorted(spans)
        assert all(0 <= start < size and least <= end - start <= size for start, end in spans)
        check_letters(result, sources, target)
        uncovered = [at % size for gap in result.gaps for at in range(*gap)]
        assert sorted(uncovered) == sorted(set(range(size)) - coverable)
        longest = result.longest_common.length if result.longest_common else 0
        assert longest == max((end - start for start, end in arcs), default=0), seed
        for point in result.sweep:
            coverable, fewest = best_on_circle(arcs, size, point.min_length)
            assert (point.covered, point.segments) == (len(coverable), fewest), seed
        crossing += any(end > size for _, end in spans)
    assert crossing > 30


def test_every_rotation_gives_the_same_counts_and_no_line_does_better():
    for seed in range(40):
        sources, target, options, least = circle_case(seed)
        index = edalign.CoverageIndex(sources, **options)
        circle = index.cover(target, min_length=least, circular=True)
        for turn in range(len(target)):
            turned = target[turn:] + target[:turn]
            again = index.cover(turned, min_length=least, circular=True)
            assert (again.covered, again.segment_count) == (circle.covered, circle.segment_count)
            assert len(again.gaps) == len(circle.gaps)
            line = index.cover(turned, min_length=least)
            assert (-line.covered, line.segment_count) >= (-circle.covered, circle.segment_count)


def test_splitting_at_the_origin_keeps_the_letters_and_the_shares():
    for seed in range(200):
        sources, target, options, least = circle_case(seed)
        circle = edalign.cover(sources, target, min_length=least, circular=True, **options)
        line = circle.split_at_origin()
        assert all(one.target_start < one.target_end <= len(target) for one in line.segments)
        check_letters(line, sources, target)
        assert line.covered == circle.covered
        shares = circle.strand_shares(len(target) or 1)
        assert sum(map(sum, shares)) == pytest.approx(circle.covered)


def test_the_text_counts_round_the_origin():
    result = edalign.cover("GATTACAGG", "ACAGGCCCGATT", min_length=6, circular=True)
    assert (result.segments[0].target_start, result.segments[0].target_end) == (8, 17)
    lines = [" ".join(line.split()) for line in str(result).splitlines()]
    assert {"Target: target, 12 letters, circular", "9 5 9 + source 1 9", "6 8 3"} <= set(lines)
