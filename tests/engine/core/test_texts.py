"""Strings in buffers behave as lists of strings do."""

import pickle
import random

import numpy as np
import pytest

from edalign.core.columns.lines import fill_lines, fill_lists
from edalign.core.columns.texts import Texts, joined_text
from edalign.io.write.columns import spelt


def random_strings(rng, letters, count):
    sizes = rng.choices([0, 1, 2, 3, 7, 8, 20, 150], k=count)
    return ["".join(rng.choices(letters, k=size)) for size in sizes]


@pytest.mark.parametrize("letters", ["ACGN", "aN\n\té\udc80𝄞"])
@pytest.mark.parametrize("seed", range(20))
def test_any_rows_of_texts_are_those_of_the_list(seed, letters):
    rng = random.Random(seed)
    strings = random_strings(rng, letters, 30)
    rows = np.array(rng.choices(range(30), k=seed), np.int64)
    texts, chosen = Texts.of(strings)[rows], [strings[row] for row in rows]
    assert list(texts) == [texts[k] for k in range(seed)] == chosen
    assert list(pickle.loads(pickle.dumps(texts))) == chosen
    assert joined_text(texts) == "".join(chosen)
    assert list(Texts.chain([texts, Texts.of(strings)[3:9]])) == chosen + strings[3:9]
    assert list(texts.or_else("*")) == [one or "*" for one in chosen]
    for usual in "ACG", "ACGabcdefghijk":
        others = [bool(set(one) - set(usual)) for one in chosen]
        assert texts.has_other_than(usual.encode()).tolist() == others
    assert texts.repeats_previous().tolist() == [
        k > 0 and one == chosen[k - 1] for k, one in enumerate(chosen)
    ]
    assert list(Texts.side_by_side([texts, ", ", texts])) == [f"{one}, {one}" for one in chosen]
    assert list(fill_lines([texts, ", ", texts])) == [f"{one}, {one}" for one in chosen]
    sizes = np.array([0, seed // 2, 0, seed - seed // 2])
    halves = ";".join(chosen[: seed // 2]), ";".join(chosen[seed // 2 :])
    assert list(fill_lists([texts], sizes, ";")) == ["", halves[0], "", halves[1]]


@pytest.mark.parametrize(
    "numbers",
    [[0], [-3, -2] * 20, [0, -1, 9, 10, -10, 99, 100, 2**63 - 1, 1 - 2**63], [0.5, -2.0, 1e-9], []],
)
def test_numbers_are_spelt_as_python_spells_them(numbers):
    column = np.array(numbers)
    field = column if column.dtype.kind == "i" else spelt(column, str)
    lines = fill_lines([field, "%\t", field])
    assert list(lines) == [f"{number}%\t{number}" for number in numbers]
