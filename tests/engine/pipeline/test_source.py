"""A source gives each of its records once and in order, however they come and are taken."""

from random import Random

import pytest

from edalign import Record
from edalign.core.columns.texts import Texts
from edalign.core.sequences import Sequences, each_record
from edalign.pipeline.source import Source


def in_parts(rng, records):
    while records:
        some, records = records[: (cut := rng.randint(1, 9))], records[cut:]
        column = rng.choice([list, Texts.of, None])
        names, letters = [one.name for one in some], [one.letters for one in some]
        yield from [Sequences(column(names), column(letters))] if column else some


@pytest.mark.parametrize("seed", range(50))
def test_a_queue_cuts_what_slices_would(seed):
    rng = Random(seed)
    records = [Record(f"r{k}", "A" * rng.randint(1, 30)) for k in range(rng.randint(0, 80))]
    source = Source([])
    source.start(in_parts(rng, records), rng.choice([1, 2000, None]))
    assert source.count in (None, len(records))
    if rng.random() < 0.3:
        assert list(source.sequences()) == records
    queue = source.queue(skip := rng.randint(0, 20))
    assert queue.taken == min(skip, len(records))
    for _ in range(rng.randint(0, 8)):
        first, count, letters = queue.taken, rng.randint(1, 15), rng.choice([40, 10**6])
        taken = list(queue.take(count, letters))
        assert taken == records[first : queue.taken]
        assert bool(taken) == (first < len(records)) and len(taken) <= count
        assert letters == 40 or taken == records[first : first + count]
    assert list(each_record(queue)) == records[queue.taken :]
