from itertools import accumulate
from random import Random

import numpy as np
import pytest

from edalign.core.columns.arrays import integer_fields, running_total, spread


def test_integer_fields_keep_their_order():
    rows = np.arange(4).view(integer_fields("stop", "first"))
    assert (rows["stop"].tolist(), rows["first"].tolist()) == ([0, 2], [1, 3])


@pytest.mark.parametrize("count", [0, 1, 30])
def test_ranges_are_laid_end_to_end(count):
    random = Random(count)
    starts, sizes = (np.array(random.choices(range(4), k=count), np.int64) for _ in range(2))
    assert running_total(sizes).tolist() == list(accumulate(sizes, initial=0))
    ranges = map(range, starts, starts + sizes)
    assert spread(starts, sizes).tolist() == [number for one in ranges for number in one]
