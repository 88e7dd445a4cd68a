"""What a corpus and its groups say of a graph, against reading the ED-string's segments."""

from itertools import accumulate
from random import Random

import numpy as np
import pytest

from edalign import EDString, Record
from edalign.core.corpus import Corpus
from edalign.core.graphs.groups import Groups
from edalign.core.windows.cuts import Cutter, Window


def random_record(random):
    def letters(least):
        return "".join(random.choices("ACGT", k=random.randint(least, 4)))

    def segment():
        return letters(1) if random.random() < 0.5 else [letters(1), letters(0), letters(0)]

    parts = [segment() for _ in range(random.randrange(5))]
    parts.insert(random.randint(0, len(parts)), [letters(0), letters(1)])
    return Record("text", EDString.from_segments(parts))


def margins_of(record):
    segments = [(record.sequence,)] if record.is_solid else list(record.sequence.segments())
    shortest = [min(map(len, segment)) for segment in segments]
    return [
        (sum(shortest[:number]) + place, len(letters) - place - 1 + sum(shortest[number + 1 :]))
        for number, segment in enumerate(segments)
        for letters in segment
        for place in range(len(letters))
    ]


@pytest.mark.parametrize("seed", range(30))
def test_margins_are_the_fewest_letters_on_either_side(seed):
    random = Random(seed)
    records = [random_record(random), Record("solid", "GATT"), random_record(random)]
    corpus = Corpus(records)
    before, after = corpus.margins(np.arange(len(corpus.letters)))
    expected = [pair for record in records for pair in margins_of(record)]
    assert list(zip(before, after, strict=True)) == expected
    segments = (one for record in records[::2] for one in record.sequence.segments())
    assert corpus.live_segments == 1 + max(map(len, segments))


@pytest.mark.parametrize("seed", range(30))
def test_groups_lie_where_their_first_alternatives_do(seed):
    record = random_record(Random(seed))
    groups, segments = Groups(record), list(record.sequence.segments())
    starts = accumulate((len(segment[0]) for segment in segments), initial=0)
    placed = [pair for pair in zip(starts, segments, strict=False) if len(pair[1]) > 1]
    for group, (start, segment) in enumerate(placed):
        assert groups.starts[group] == start
        assert tuple(groups.spell(group, one) for one in range(groups.count(group))) == segment
    for place in range(len(record.reference) + 1):
        near = [n for n, (start, own) in enumerate(placed) if start <= place <= start + len(own[0])]
        assert list(groups.touching(place, place)) == near


@pytest.mark.parametrize("seed", range(30))
def test_a_window_that_reaches_back_or_on_has_enough_letters_in_every_spelling(seed):
    random = Random(seed)
    cutter, wanted = Cutter(record := random_record(random)), random.randint(1, 6)

    def shortest(first, last):
        part = Window(cutter, first, last).record
        return len(part) if part.is_solid else min(map(len, part.sequence.spellings()))

    last = cutter.reach_on(wanted)
    assert last == cutter.end or shortest(cutter.start, last) >= wanted
    for letter, (before, _) in enumerate(margins_of(record)):
        last = cutter.after(letter)
        assert shortest(cutter.start, last) == before + 1
        assert shortest(cutter.reach_back(last, wanted), last) >= min(wanted, before + 1)
