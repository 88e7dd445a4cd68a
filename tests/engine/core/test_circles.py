"""The straight forms of a circle, against its letters twice in a row."""

from random import Random

import pytest

from edalign.core.alignment import Span
from edalign.core.records.record import Record
from edalign.core.sequences import Sequences
from edalign.core.windows.circles import Circle


@pytest.mark.parametrize("seed", range(20))
def test_a_span_of_a_junction_rolls_up_to_the_same_letters(seed):
    random = Random(seed)
    letters, margin = "".join(random.choices("ACGT", k=random.randint(1, 12))), 1 + seed % 9
    circle = Circle(Record("circle", letters))
    window = circle.junction(margin)
    straight = window.record.letters
    assert straight == letters[-margin:] + letters[:margin]
    for start in range(len(straight)):
        for end in range(start + 1, min(start + len(letters), len(straight)) + 1):
            span = circle.roll_up(window.lift(Span.of(window.record, start, end, ())))
            assert span.letters == straight[start:end]
            assert span.crosses_origin == (start < len(straight) // 2 < end)


def test_targets_keep_their_unrolled_form_for_as_long_as_it_suits():
    targets = Sequences.of([Record("circle", "ACGTT" * 20)])
    kept = targets.unrolled(10, local=False)
    assert targets.unrolled(12, local=False) is kept
    assert targets.unrolled(20, local=False)[1].lengths[0] > kept[1].lengths[0] >= 110
    assert targets.unrolled(20, local=True)[0].local
