"""Bundles of columns come back as they were, whatever their letters."""

import random

import pytest

from edalign.core.columns.texts import Texts
from edalign.core.sequences import Sequences
from edalign_storage import packing
from edalign_storage.packing import pack_bundle, unpack_bundle
from edalign_storage.two_bits import split_bases


@pytest.mark.parametrize("letters", ["ACGT", "ACGT" * 20 + "NRU", "ACDEFGHIKLMNPQRSTVWY"])
@pytest.mark.parametrize("length", [0, 1, 97, 98, 99, 100])
@pytest.mark.parametrize("has_qualities", [False, True])
def test_columns_are_unpacked_whole_and_damage_is_seen(letters, length, has_qualities):
    rng = random.Random(length)
    reads = ["".join(rng.choices(letters, k=length)) for _ in range(9)]
    qualities = ["I" * length or None] * 9 if has_qualities else None
    records = Sequences([f"r{k}" for k in range(9)], reads, ["é"] + [""] * 8, qualities)
    digest, size, data = pack_bundle(records)
    assert size == 9
    assert list(unpack_bundle(data, digest)) == list(records)
    assert unpack_bundle(data[:-1], digest) is None


@pytest.mark.vectors
@pytest.mark.parametrize("letters", ["ACGT", "ACGT" * 20 + "NRU", "ACDEFGHIKLMNPQRSTVWY"])
def test_the_kernel_splits_bases_as_numpy_does(letters):
    rng = random.Random(1)
    for length in range(200):
        lines = Texts.of(["".join(rng.choices(letters, k=length)), "TGCA"]).lines()
        quick, slow = split_bases(lines), packing._split_bases(lines)
        assert [one.tolist() for one in quick] == [one.tolist() for one in slow]
