"""Ragged columns behave as lists of lists do."""

import pickle
from random import Random

import numpy as np
import pytest

from edalign.core.columns.ragged import Ragged


@pytest.mark.parametrize("seed", range(12))
def test_any_rows_are_those_of_the_list(seed):
    rng = Random(seed)
    lists = [rng.sample(range(-9, 99), rng.choice([0, 0, 1, 2, 7])) for _ in range(20)]
    rows = np.array(rng.choices(range(20), k=seed), np.int64)
    column, chosen = Ragged.of(lists)[rows], [lists[row] for row in rows]
    assert list(column) == [column[row] for row in range(seed)] == chosen
    assert list(pickle.loads(pickle.dumps(column))) == chosen
    assert list(Ragged.chain([column, Ragged.of(lists)[3:9]])) == chosen + lists[3:9]
    assert list(Ragged.side_by_side(column, column[::-1])) == list(
        map(list.__add__, chosen, chosen[::-1])
    )
    assert column.owners().tolist() == [row for row, one in enumerate(chosen) for _ in one]
    replaced = Ragged.of(lists).replaced(np.array([4, 1]), Ragged.of([[], [5, 6]]))
    assert list(replaced) == [lists[0], [5, 6], *lists[2:4], [], *lists[5:]]
