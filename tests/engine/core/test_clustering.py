import numpy as np
import pytest

from edalign.core.clustering import merge_clusters
from edalign.progress import Monitor

LINKAGES = {
    "single": np.minimum,
    "complete": np.maximum,
    "blended": lambda one, other: 0.4 * ((one + other) / 2) + 0.6 * np.minimum(one, other),
}


def merges_by_full_search(matrix, linkage):
    matrix = matrix.copy()
    np.fill_diagonal(matrix, np.inf)
    for _ in range(len(matrix) - 1):
        kept, gone = divmod(int(matrix.argmin()), len(matrix))
        yield kept, gone, float(matrix[kept, gone])
        merged = LINKAGES[linkage](matrix[kept], matrix[gone])
        matrix[kept] = matrix[:, kept] = merged
        matrix[kept, kept] = matrix[gone] = matrix[:, gone] = np.inf


@pytest.mark.parametrize("linkage", LINKAGES)
def test_merges_and_their_ties_are_those_of_a_full_search(linkage):
    random = np.random.default_rng(1)
    for count in [*range(1, 30)] * 3:
        values = random.random(random.integers(1, 9), np.float32)
        lower = np.tril(random.choice(values, (count, count)), -1)
        matrix = lower + lower.T
        found = list(merge_clusters(matrix, linkage, Monitor()))
        assert found == list(merges_by_full_search(matrix, linkage))


def test_the_blend_of_two_equal_distances_never_rounds_below_them():
    every = np.arange(1 << 23, 1 << 24, dtype=np.float32)
    assert (LINKAGES["blended"](every, every) >= every).all()
