"""Names are admitted only while a set would find none twice."""

import pytest

from edalign.core.columns.texts import Texts
from edalign.io import distinct as module


@pytest.mark.parametrize("few", [0, 150, 10_000])
@pytest.mark.parametrize("repeated", [None, *range(0, 300, 37)])
def test_a_name_that_comes_again_is_never_admitted(repeated, few, monkeypatch):
    monkeypatch.setattr(module, "_FEW", few)
    names, distinct = [f"read{number}" for number in range(300)], module.DistinctNames(300)
    assert all(distinct.admit(Texts.of(names[start : start + 100])) for start in (0, 100, 200))
    assert distinct.admit(Texts.of(["one more"]))
    assert distinct.admit(["one more"])
    twice = ["new", "new"] if repeated is None else ["a name that is much longer", names[repeated]]
    assert not distinct.admit(Texts.of(twice))
    assert sorted(distinct.release()) == sorted(names)
    assert not distinct.admit(Texts.of(["new"]))
