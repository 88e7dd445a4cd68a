from itertools import combinations_with_replacement
from random import Random

from edalign import EDString, Record


def test_splicing_choices_into_the_reference_gives_the_spelling():
    random = Random(1)
    for _ in range(200):
        segments = [
            random.sample(["", "A", "CC", "GTG"], random.randint(1, 3))
            for _ in range(random.randrange(7))
        ]
        taken = [random.randrange(len(segment)) for segment in segments]
        in_groups = [n for n, segment in zip(taken, segments, strict=True) if len(segment) > 1]
        choices = tuple((group, n) for group, n in enumerate(in_groups) if n)
        record = Record("t", EDString.from_segments(segments))
        assert record.spell(choices) == "".join(map(list.__getitem__, segments, taken))
        spelling = record.spell(choices)
        for start, end in combinations_with_replacement(range(len(spelling) + 2), 2):
            assert record.spell_part(start, end, choices) == spelling[start:end]
